"""A session with one queue of punctual patients, as the platform sees it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import by_replication, lane_array
from slotwise.compiled.lanes import LANES
from slotwise.task.case import Demand
from slotwise.task.model import Event, Usage
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.day import Day, Patient, rounded
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.patients import NO_SHOW
from slotwise_tasks.traditional.punctual import bounds, kernel
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.support import LOWER_BOUNDS


class Scenarios(NamedTuple):
    replications: int
    durations: np.ndarray  # [group, patient, lane], the patients listed service by service
    streams: Streams
    numbers: range  # of the replications


class PunctualModel(SessionModel):
    def __init__(self, session: ResolvedSession, demand: Demand, given: Sequence[Template]) -> None:
        super().__init__(session, demand, given)
        self.rules = kernel.Rules(
            providers=len(session.providers),
            slot_minutes=session.slot_minutes,
            idle_to_session_end=session.policies.idle_until == "session_end",
            waiting_weight=session.prices.waiting,
            idle_weight=session.prices.idle,
            overtime_weight=session.prices.overtime,
            wait_target=session.wait_target,
        )
        self._booking = demand, given
        self.nanoseconds = 0.5 + 0.015 * sum(self.patients) * (2 + len(session.providers))

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        return Scenarios(
            len(replications), self.draw_work(streams, replications), streams, replications
        )

    def run_kernel(self, templates: np.ndarray, scenarios: Scenarios, out: np.ndarray) -> None:
        inputs = templates, self.first_row, scenarios.durations, scenarios.replications, self.rules
        if out.shape[1] > 1:
            kernel.measure(*inputs, out)
        else:
            kernel.score(*inputs, out.reshape(len(out), out.shape[2] * out.shape[3]))

    def lower_bounds(
        self, templates: np.ndarray, slots: int, scenarios: Scenarios
    ) -> np.ndarray | None:
        if not self.session.keys <= LOWER_BOUNDS:
            return None
        out, space = lane_array(len(templates), len(scenarios.durations)), self.space
        beginnings, totals = templates[:, :, :slots].copy(), (space.least, space.most, space.slots)
        draws = scenarios.durations, scenarios.replications
        bounds.lower_bounds(beginnings, self.first_row, totals, *draws, self.rules, out)
        return by_replication(out, scenarios.replications)

    def usage(self, template: np.ndarray, scenarios: Scenarios) -> Usage | None:
        """This kernel does not tell providers apart, so for named ones the general kernel runs."""
        if "providers.*" not in self.session.keys:
            return None
        from slotwise_tasks.traditional.general.model import GeneralModel

        general = GeneralModel(self.session, *self._booking)
        return general.usage(template, general.draw(scenarios.streams, scenarios.numbers))

    def day(self, template: np.ndarray, scenarios: Scenarios, replication: int = 0) -> Day:
        group, lane = divmod(replication, LANES)
        drawn, patients = scenarios.durations[group, :, lane].tolist(), []
        for name, visit, _, slot, row in self.appointments(template):
            due = rounded(slot * self.session.slot_minutes)
            steps = () if drawn[row] == NO_SHOW else ((visit.consultation, drawn[row]),)
            patients.append(Patient(name, visit, 0, slot, due, lateness=0.0, steps=steps))
        return Day(patients, provider_arrivals=[0.0] * len(self.session.providers))

    def trace(self, template: np.ndarray, scenarios: Scenarios) -> list[Event]:
        """With no room or nurse to wait for, a call says nothing that the arrival has not."""
        return [event for event in super().trace(template, scenarios) if event.event != "call"]
