"""One replication of a session as a plain discrete-event simulation, with a method for each rule.

It gives the trace, and both kernels are tested against it. Times are rounded to float32 as the
kernels' are, so that all put close events in the same order.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from slotwise.task.model import Event, PatientState
from slotwise_tasks.traditional.provider import Provider
from slotwise_tasks.traditional.service import PROVIDER, Step, Visit
from slotwise_tasks.traditional.session import ResolvedSession


def rounded(minutes: float) -> float:
    return float(np.float32(minutes))


@dataclass(frozen=True, eq=False)
class Patient:
    name: str
    visit: Visit
    list_number: int
    slot: int | None  # from 0; None for a walk-in
    due: float
    arrival: float
    durations: tuple[float, ...] | None  # of the visit's steps; None for a no-show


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
class _AtWork:
    """A provider during the day."""

    provider: Provider
    number: int
    list_number: int
    free_since: float  # infinite while they are busy
    last_end: float = 0.0


def simulate_session(day: Day, session: ResolvedSession) -> Outcome:
    return _Clinic(day, session).run()


class _Clinic:
    def __init__(self, day: Day, session: ResolvedSession) -> None:
        self.session, self.policies = session, session.policies
        self.outcome, self.now = Outcome(), 0.0
        self.calendar: list[tuple[Any, ...]] = []
        self.tickets = count()
        self.order = {p: self.place_in_order(p, number) for number, p in enumerate(day.patients)}
        self.states: dict[Patient, PatientState] = {}
        self.steps_done = dict.fromkeys(day.patients, 0)
        self.to_call: list[Patient] = []
        self.to_see: dict[Patient, float] = {}  # since when
        self.free = dict(session.resources)
        self.free_rooms = [session.rooms or math.inf] * session.lists
        self.staff = [
            _AtWork(provider, number, number if session.own_lists else 0, free_since=arrival)
            for number, (provider, arrival) in enumerate(
                zip(session.providers, day.provider_arrivals, strict=True)
            )
        ]
        for arrival in day.provider_arrivals:
            self.schedule(arrival, lambda: None)  # a consultation may start then
        for patient in day.patients:
            if patient.durations is None:
                self.schedule(patient.due, self.log, "no_show", patient, "absent")
            else:
                self.schedule(patient.arrival, self.arrive, patient)

    def run(self) -> Outcome:
        while self.calendar:
            self.now = self.calendar[0][0]
            while self.end_or_arrive() or self.start_consultation() or self.call():
                pass
            for patient in self.to_call:
                self.log_wait(patient)
        return self.close()

    def schedule(self, time: float, handle: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self.calendar, (rounded(time), next(self.tickets), handle, arguments))

    def log(
        self, event: str, patient: Patient, state: PatientState, provider: int | None = None
    ) -> None:
        if provider is None and self.session.lists > 1:
            provider = patient.list_number
        numbers = (None if number is None else number + 1 for number in (patient.slot, provider))
        self.states[patient] = state
        self.outcome.events.append(
            Event(self.now, event, patient.name, patient.visit.service, state, *numbers)
        )

    def log_wait(self, patient: Patient) -> None:
        has_room = self.free_rooms[patient.list_number] > 0
        state: PatientState = "waiting_for_nurse" if has_room else "waiting_for_room"
        if self.states[patient] != state:
            self.log("wait_for_nurse" if has_room else "wait_for_room", patient, state)

    def place_in_order(self, patient: Patient, booking_number: int) -> tuple[Any, ...]:
        return (
            patient.visit.priority,
            patient.arrival if self.policies.call_order == "arrival" else patient.due,
            math.inf if patient.slot is None else patient.slot,
            patient.visit.rank,
            patient.list_number,
            booking_number,
        )

    def wait_since(self, patient: Patient, since: float) -> float:
        """The part of the time from ``since`` until now that counts as waiting."""
        from_arrival = self.policies.waiting_from == "arrival"
        counts_from = max(patient.arrival, 0 if from_arrival else patient.due)
        return max(0.0, self.now - max(since, counts_from))

    def next_step(self, patient: Patient) -> Step:
        return patient.visit.steps[self.steps_done[patient]]

    def begin_step(self, patient: Patient, at_its_end: Callable[..., None], server: Any) -> None:
        assert patient.durations is not None
        minutes = patient.durations[self.steps_done[patient]]
        self.steps_done[patient] += 1
        self.schedule(self.now + minutes, at_its_end, patient, server)

    def end_or_arrive(self) -> bool:
        if not self.calendar or self.calendar[0][0] > self.now:
            return False
        _, _, handle, arguments = heapq.heappop(self.calendar)
        handle(*arguments)
        return True

    def arrive(self, patient: Patient) -> None:
        ready = max(patient.arrival, 0 if self.policies.see_early else patient.due)
        self.log("arrival", patient, "early" if ready > self.now else "waiting")
        self.schedule(ready, self.to_call.append, patient)

    def can_be_called(self, patient: Patient) -> bool:
        by = self.next_step(patient).by
        return self.free_rooms[patient.list_number] > 0 and (by == PROVIDER or self.free[by] > 0)

    def call(self) -> bool:
        """The patient takes a room, and begins their first step unless that is a provider's."""
        if not (patients := list(filter(self.can_be_called, self.to_call))):
            return False
        patient = min(patients, key=self.order.__getitem__)
        step = self.next_step(patient)
        self.to_call.remove(patient)
        self.free_rooms[patient.list_number] -= 1
        self.outcome.waits[patient] = self.wait_since(patient, 0)
        if step.by == PROVIDER:
            self.log("call", patient, "waiting")
            self.to_see[patient] = self.now
        else:
            self.log("call", patient, "intake")
            self.free[step.by] -= 1
            self.begin_step(patient, self.end_intake, step)
        return True

    def end_intake(self, patient: Patient, step: Step) -> None:
        self.free[step.by] += 1
        self.log(f"{step.name}_end", patient, "waiting")
        self.to_see[patient] = self.now

    def start_consultation(self) -> bool:
        """The calls come first, so a list on which someone can be called is passed over."""
        calling = {patient.list_number for patient in filter(self.can_be_called, self.to_call)}
        for at_work in sorted(self.staff, key=lambda at_work: at_work.free_since):
            if at_work.free_since > self.now or at_work.list_number in calling:
                continue
            if patients := [p for p in self.to_see if p.list_number == at_work.list_number]:
                patient = min(patients, key=self.order.__getitem__)
                self.outcome.waits[patient] += self.wait_since(patient, self.to_see.pop(patient))
                self.outcome.idle += self.now - at_work.free_since
                at_work.free_since = math.inf
                self.log("consultation_start", patient, "consulting", at_work.number)
                self.begin_step(patient, self.end_consultation, at_work)
                return True
        return False

    def end_consultation(self, patient: Patient, at_work: _AtWork) -> None:
        at_work.free_since = at_work.last_end = self.now
        self.free_rooms[patient.list_number] += 1
        self.log("consultation_end", patient, "done", at_work.number)

    def close(self) -> Outcome:
        outcome, prices = self.outcome, self.session.prices
        for at_work in self.staff:
            end = at_work.provider.hours.end
            outcome.overtime += max(0.0, at_work.last_end - end)
            if self.policies.idle_until == "session_end":
                outcome.idle += max(0.0, end - at_work.free_since)
        outcome.cost = outcome.idle * prices.idle + outcome.overtime * prices.overtime
        for patient, wait in outcome.waits.items():
            outcome.cost += wait * patient.visit.waiting_price
        return outcome
