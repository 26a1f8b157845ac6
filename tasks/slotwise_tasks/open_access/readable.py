"""One day as a plain discrete-event simulation, with the twelve events of the thesis's appendix.

It is written to be read, and the kernel is tested against it.
"""

import heapq
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from slotwise.task.model import Event
from slotwise_tasks.open_access.kernel import Rules
from slotwise_tasks.open_access.scenarios import ATTENDS, NO_SHOW, WALKS_IN, Scenarios

# Events at the same minute happen in this order, then by slot, then as they were scheduled.
_END, _RELEASE, _PRESENT, _ARRIVE, _LEAVE = range(5)


class Arrival(NamedTuple):
    time: float
    leaves: float
    pick: float
    fate: float


class Day(NamedTuple):
    """The draws of one day; ``scenarios`` says what each means."""

    fates: list[list[float]]
    durations: list[list[float]]
    arrivals: list[Arrival]


def day_of(scenarios: Scenarios, replication: int = 0) -> Day:
    group, lane = divmod(replication, scenarios.fates.shape[-1])
    rows = scenarios.arrivals[group, :, :, lane]
    arrivals = [Arrival(*row) for row in rows[: np.argmax(rows[:, 0] == np.inf)].tolist()]
    fates, durations = scenarios.fates[group, ..., lane], scenarios.durations[group, ..., lane]
    return Day(fates.tolist(), durations.tolist(), arrivals)


@dataclass(eq=False)
class _Patient:
    kind: str  # prebooked, same_day or walk_in
    name: str
    fate: float
    slot: int = -1


@dataclass
class Outcome:
    events: list[Event] = field(default_factory=list)
    waiting: float = 0.0
    idle: float = 0.0
    overtime: float = 0.0
    cost: float = 0.0
    same_day_seen: int = 0

    @property
    def objective(self) -> float:
        return self.cost / max(self.same_day_seen, 1)


def simulate_day(template: list[int], day: Day, rules: Rules) -> Outcome:
    return _Clinic(template, day, rules).run()


class _Clinic:
    def __init__(self, template: list[int], day: Day, rules: Rules) -> None:
        self.rules, self.starts = rules, rules.starts.tolist()
        self.durations = [iter(turns) for turns in day.durations]
        self.holders = list(template)
        self.now = self.work = self.finish = 0.0
        self.busy = False
        self.waiting_room: deque[_Patient] = deque()
        self.walk_in_queue: deque[_Patient] = deque()
        self.calendar: list[tuple[Any, ...]] = []
        self.tickets = count()
        self.outcome = Outcome()
        numbers = {kind: count(1) for kind in ("prebooked", "same_day", "walk_in")}

        def patient(kind: str, fate: float, slot: int = -1) -> _Patient:
            return _Patient(kind, f"{kind} {next(numbers[kind])}", fate, slot)

        for slot, booked in enumerate(template):
            for fate in day.fates[slot][:booked]:
                self.expect(patient("prebooked", fate, slot))
        for time, leaves, pick, fate in day.arrivals:
            if fate == WALKS_IN:
                self.schedule(time, _ARRIVE, self.walk_in, patient("walk_in", ATTENDS), leaves)
            else:
                self.schedule(time, _ARRIVE, self.request, patient("same_day", fate), pick)

    def run(self) -> Outcome:
        while self.calendar:
            self.now, _, _, _, handle, arguments = heapq.heappop(self.calendar)
            handle(*arguments)
        outcome, rules, opening, closing = self.outcome, self.rules, self.starts[0], self.starts[-1]
        outcome.overtime = max(0.0, self.finish - closing)
        outcome.idle = max(self.finish, closing) - opening - self.work
        outcome.cost = outcome.waiting * rules.waiting_weight + outcome.idle * rules.idle_weight
        outcome.cost += outcome.overtime * rules.overtime_weight
        return outcome

    def schedule(
        self, time: float, rank: int, handle: Callable[..., None], patient: _Patient, *more: float
    ) -> None:
        entry = (time, rank, patient.slot, next(self.tickets), handle, (patient, *more))
        heapq.heappush(self.calendar, entry)

    def log(self, event: str, patient: _Patient, state: Any) -> None:
        slot = patient.slot + 1 if patient.slot >= 0 else None
        provider = 1 if state in ("consulting", "done") else None
        minute = self.now - self.starts[0]
        self.outcome.events.append(
            Event(minute, event, patient.name, patient.kind, state, slot, provider)
        )

    def available(self) -> list[int]:
        return [
            slot
            for slot, holders in enumerate(self.holders)
            if not holders and self.rules.is_open[slot] and self.now < self.starts[slot]
        ]

    def book(self, patient: _Patient, slot: int) -> None:
        patient.slot = slot
        self.holders[slot] += 1
        self.expect(patient)

    def expect(self, patient: _Patient) -> None:
        """Schedule what the holder of a slot will do."""
        start = self.starts[patient.slot]
        if patient.fate == ATTENDS:
            self.schedule(start, _PRESENT, self.present, patient)
        elif patient.fate == NO_SHOW:
            self.schedule(start, _RELEASE, self.release, patient)
        else:  # in float32 like the kernel, so that both put close events in the same order
            window = np.float32(start) - np.float32(self.rules.slot_minutes)
            time = max(self.now, float(np.float32(patient.fate) * window))
            self.schedule(time, _RELEASE, self.release, patient)

    def request(self, patient: _Patient, pick: float) -> None:
        if slots := self.available():
            self.book(patient, slots[int(np.float32(pick) * np.float32(len(slots)))])
        self.log("same_day_request", patient, "booking" if slots else "absent")

    def walk_in(self, patient: _Patient, leaves: float) -> None:
        if slots := self.available():
            self.book(patient, slots[0])
        else:
            self.walk_in_queue.append(patient)
            self.schedule(leaves, _LEAVE, self.give_up, patient)
        self.log("walk_in_arrival", patient, "booking")

    def give_up(self, patient: _Patient) -> None:
        if patient in self.walk_in_queue:
            self.walk_in_queue.remove(patient)
            self.log("walk_in_left", patient, "absent")

    def release(self, patient: _Patient) -> None:
        reason = "no_show" if patient.fate == NO_SHOW else "cancellation"
        self.log(f"{patient.kind}_{reason}", patient, "absent")
        slot = patient.slot
        self.holders[slot] -= 1
        if not self.holders[slot] and self.rules.is_open[slot] and self.walk_in_queue:
            self.book(self.walk_in_queue.popleft(), slot)

    def present(self, patient: _Patient) -> None:
        event = "walk_in_admission" if patient.kind == "walk_in" else f"{patient.kind}_on_time"
        self.log(event, patient, "waiting")
        self.outcome.same_day_seen += patient.kind != "prebooked"
        self.waiting_room.append(patient)
        self.call_next()

    def call_next(self) -> None:
        if self.busy or not self.waiting_room:
            return
        patient = self.waiting_room.popleft()
        duration = next(self.durations[patient.slot])
        self.busy = True
        self.work += duration
        self.outcome.waiting += self.now - self.starts[patient.slot]
        self.log("consultation_start", patient, "consulting")
        self.schedule(self.now + duration, _END, self.end_consultation, patient)

    def end_consultation(self, patient: _Patient) -> None:
        self.busy, self.finish = False, self.now
        self.log("consultation_end", patient, "done")
        self.call_next()
