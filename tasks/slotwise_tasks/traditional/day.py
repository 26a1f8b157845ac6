"""One simulated day: who comes to it, what happened, and the figures that follow from that."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slotwise.task.model import Event
from slotwise_tasks.traditional.clock import Span
from slotwise_tasks.traditional.provider import Provider
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import Step


def rounded(minutes: float) -> float:
    """To float32, as the kernels' times are, so that all put close events in the same order."""
    return float(np.float32(minutes))


@dataclass(frozen=True, eq=False)
class Patient:
    name: str
    visit: Visit
    list_number: int
    slot: int | None  # from 0; None for a walk-in
    due: float
    lateness: float
    steps: tuple[tuple[Step, float], ...]  # those that they take, with minutes; none for a no-show

    @property
    def arrival(self) -> float:
        return rounded(self.due + self.lateness)


class Day(NamedTuple):
    patients: list[Patient]
    provider_arrivals: list[float]


class StepTaken(NamedTuple):
    step: Step
    span: Span
    provider: int | None  # from 0


@dataclass
class Shift:
    """What one provider did."""

    provider: Provider
    arrival: float
    steps: list[Span] = field(default_factory=list)
    breaks: list[Span] = field(default_factory=list)

    @property
    def work(self) -> float:
        return sum(step.minutes for step in self.steps)

    @property
    def finish(self) -> float:
        """0 if they saw nobody."""
        return self.steps[-1].end if self.steps else 0.0

    @property
    def overtime(self) -> float:
        return max(self.finish - self.provider.hours.end, 0)

    def idle(self, until_hours_end: bool) -> float:
        end = max(self.finish, self.provider.hours.end if until_hours_end else 0)
        present = Span(self.arrival, end)
        resting = sum(taken.within(present).minutes for taken in self.breaks)
        return max(present.minutes - self.work - resting, 0)


@dataclass
class Outcome:
    session: ResolvedSession
    shifts: list[Shift]
    events: list[Event] = field(default_factory=list)
    visits: dict[Patient, list[StepTaken]] = field(default_factory=dict)  # of those who were seen
    turned_away: int = 0

    @property
    def waits(self) -> dict[Patient, float]:
        return {patient: self._wait(patient) for patient in self.visits}

    def _wait(self, patient: Patient) -> float:
        from_arrival = self.session.policies.waiting_from == "arrival"
        since, wait = max(patient.arrival, 0 if from_arrival else patient.due), 0.0
        for taken in self.visits[patient]:
            wait += Span(since, taken.span.start).minutes
            since = max(since, taken.span.end)
        return wait

    @property
    def idle(self) -> float:
        until_hours_end = self.session.policies.idle_until == "session_end"
        return sum(shift.idle(until_hours_end) for shift in self.shifts)

    @property
    def overtime(self) -> float:
        return sum(shift.overtime for shift in self.shifts)

    @property
    def time_in_clinic(self) -> float:
        """Of all patients together."""
        return sum(steps[-1].span.end - patient.arrival for patient, steps in self.visits.items())

    @property
    def late_finish(self) -> float:
        last = max((steps[-1].span.end for steps in self.visits.values()), default=0)
        return max(last - self.session.minutes, 0)

    @property
    def cost(self) -> float:
        waiting = sum(wait * patient.visit.waiting_price for patient, wait in self.waits.items())
        prices = self.session.prices
        return waiting + self.idle * prices.idle + self.overtime * prices.overtime
