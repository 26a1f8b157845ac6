"""One replication of the general session as a plain discrete-event simulation.

It is written to be read, and the kernel is tested against it. Times are rounded to float32 as the
kernel's are, so that both put close events in the same order.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from slotwise.task.model import Event, PatientState
from slotwise_tasks.traditional.general.inputs import Rules


def rounded(minutes: float) -> float:
    return float(np.float32(minutes))


class Patient(NamedTuple):
    name: str
    service: str
    service_number: int  # in the rules, where the shorter service comes first
    list_number: int
    slot: int | None  # from 0; None for a walk-in
    due: float
    arrival: float
    intake: float | None
    duration: float | None  # None for a no-show


class Day(NamedTuple):
    patients: list[Patient]
    provider_arrivals: list[float]


@dataclass
class Outcome:
    events: list[Event] = field(default_factory=list)
    waits: dict[Patient, float] = field(default_factory=dict)  # of those who came
    idle: float = 0.0
    overtime: float = 0.0
    cost: float = 0.0


@dataclass(eq=False)
class _Provider:
    number: int
    list_number: int
    free_since: float  # infinite while they are busy
    last_end: float = 0.0


def simulate_session(day: Day, rules: Rules) -> Outcome:
    return _Clinic(day, rules).run()


class _Clinic:
    def __init__(self, day: Day, rules: Rules) -> None:
        self.rules, self.outcome, self.now = rules, Outcome(), 0.0
        self.calendar: list[tuple[Any, ...]] = []
        self.tickets = count()
        self.to_call: list[Patient] = []
        self.to_see: dict[Patient, float] = {}  # since when
        self.states: dict[Patient, PatientState] = {}
        self.booking_order = {patient: place for place, patient in enumerate(day.patients)}
        self.free_nurses = rules.nurses
        self.free_rooms = [rules.rooms or math.inf] * rules.lists
        self.providers = [
            _Provider(number, number // rules.providers, arrival)
            for number, arrival in enumerate(day.provider_arrivals)
        ]
        for arrival in day.provider_arrivals:
            self.schedule(arrival, lambda: None)  # a consultation may start then
        for patient in day.patients:
            if patient.duration is None:
                self.schedule(patient.due, self.log, "no_show", patient, "absent")
            else:
                self.schedule(patient.arrival, self.arrive, patient)

    def run(self) -> Outcome:
        while self.calendar:
            self.now = self.calendar[0][0]
            while self.end_or_arrive() or self.start_consultation() or self.call():
                pass
            for patient in self.to_call:
                has_room = self.free_rooms[patient.list_number] > 0
                self.note_wait(patient, "nurse" if has_room else "room")
        return self.close()

    def schedule(self, time: float, handle: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self.calendar, (rounded(time), next(self.tickets), handle, arguments))

    def log(
        self, event: str, patient: Patient, state: PatientState, provider: int | None = None
    ) -> None:
        if provider is None and self.rules.lists > 1:
            provider = patient.list_number
        numbers = (None if number is None else number + 1 for number in (patient.slot, provider))
        self.states[patient] = state
        self.outcome.events.append(
            Event(self.now, event, patient.name, patient.service, state, *numbers)
        )

    def note_wait(self, patient: Patient, cause: str) -> None:
        state: PatientState = "waiting_for_room" if cause == "room" else "waiting_for_nurse"
        if self.states[patient] != state:
            self.log(f"wait_for_{cause}", patient, state)

    def order(self, patient: Patient) -> tuple[float, ...]:
        return (
            self.rules.priorities[patient.service_number],
            patient.arrival if self.rules.order_by_arrival else patient.due,
            math.inf if patient.slot is None else patient.slot,
            patient.service_number,
            patient.list_number,
            self.booking_order[patient],
        )

    def wait_since(self, patient: Patient, since: float) -> float:
        """The part of the time from ``since`` until now that counts as waiting."""
        counts_from = max(patient.arrival, 0 if self.rules.wait_from_arrival else patient.due)
        return max(0.0, self.now - max(since, counts_from))

    def end_or_arrive(self) -> bool:
        if not self.calendar or self.calendar[0][0] > self.now:
            return False
        _, _, handle, arguments = heapq.heappop(self.calendar)
        handle(*arguments)
        return True

    def arrive(self, patient: Patient) -> None:
        ready = max(patient.arrival, 0 if self.rules.see_early else patient.due)
        self.log("arrival", patient, "early" if ready > self.now else "waiting")
        self.schedule(ready, self.to_call.append, patient)

    def can_be_called(self) -> list[Patient]:
        return [
            patient
            for patient in self.to_call
            if self.free_rooms[patient.list_number] and (patient.intake is None or self.free_nurses)
        ]

    def call(self) -> bool:
        if not (patients := self.can_be_called()):
            return False
        patient = min(patients, key=self.order)
        self.to_call.remove(patient)
        self.free_rooms[patient.list_number] -= 1
        self.outcome.waits[patient] = self.wait_since(patient, 0)
        self.log("call", patient, "waiting" if patient.intake is None else "intake")
        if patient.intake is None:
            self.to_see[patient] = self.now
        else:
            self.free_nurses -= 1
            self.schedule(self.now + patient.intake, self.end_intake, patient)
        return True

    def end_intake(self, patient: Patient) -> None:
        self.free_nurses += 1
        self.log("intake_end", patient, "waiting")
        self.to_see[patient] = self.now

    def start_consultation(self) -> bool:
        """The calls come first, so a list on which someone can be called is passed over."""
        calling = {patient.list_number for patient in self.can_be_called()}
        for provider in sorted(self.providers, key=lambda provider: provider.free_since):
            patients = [p for p in self.to_see if p.list_number == provider.list_number]
            if patients and provider.free_since <= self.now and provider.list_number not in calling:
                patient = min(patients, key=self.order)
                assert patient.duration is not None
                self.outcome.waits[patient] += self.wait_since(patient, self.to_see.pop(patient))
                self.outcome.idle += self.now - provider.free_since
                provider.free_since = math.inf
                self.log("consultation_start", patient, "consulting", provider.number)
                self.schedule(self.now + patient.duration, self.end_consultation, patient, provider)
                return True
        return False

    def end_consultation(self, patient: Patient, provider: _Provider) -> None:
        provider.free_since = provider.last_end = self.now
        self.free_rooms[patient.list_number] += 1
        self.log("consultation_end", patient, "done", provider.number)

    def close(self) -> Outcome:
        outcome, rules = self.outcome, self.rules
        end = rules.slots * rules.slot_minutes
        for provider in self.providers:
            outcome.overtime += max(0.0, provider.last_end - end)
            if rules.idle_to_session_end:
                outcome.idle += max(0.0, end - provider.free_since)
        outcome.cost = outcome.idle * rules.idle_weight + outcome.overtime * rules.overtime_weight
        for patient, wait in outcome.waits.items():
            outcome.cost += wait * float(rules.waiting_weights[patient.service_number])
        return outcome
