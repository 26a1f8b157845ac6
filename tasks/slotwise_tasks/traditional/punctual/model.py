"""A session with one queue of punctual patients, as the platform sees it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import by_replication, lane_array
from slotwise.task.case import Demand
from slotwise.task.model import Event
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.patients import NO_SHOW
from slotwise_tasks.traditional.punctual import bounds, kernel, readable
from slotwise_tasks.traditional.schema import TraditionalClinic


class Scenarios(NamedTuple):
    replications: int
    durations: np.ndarray  # [group, patient, lane], the patients listed service by service


class PunctualModel(SessionModel):
    def __init__(
        self, case: TraditionalClinic, session: int, demand: Demand, given: Sequence[Template]
    ) -> None:
        super().__init__(case, session, demand, given)
        self.rules = kernel.Rules(
            self.providers,
            case.slot_minutes,
            case.idle_until == "session_end",
            case.weights.waiting,
            case.weights.idle,
            case.weights.overtime,
            case.wait_target,
        )
        self.nanoseconds = 0.5 + 0.015 * sum(self.patients) * (2 + self.providers)

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        return Scenarios(len(replications), self.draw_durations(streams, replications))

    def run_kernel(self, templates: np.ndarray, scenarios: Scenarios, out: np.ndarray) -> None:
        inputs = templates, self.first_row, scenarios.durations, scenarios.replications, self.rules
        if out.shape[1] > 1:
            kernel.measure(*inputs, out)
        else:
            kernel.score(*inputs, out.reshape(len(out), out.shape[2] * out.shape[3]))

    def lower_bounds(self, templates: np.ndarray, slots: int, scenarios: Scenarios) -> np.ndarray:
        out, space = lane_array(len(templates), len(scenarios.durations)), self.space
        beginnings, totals = templates[:, :, :slots].copy(), (space.least, space.most, space.slots)
        draws = scenarios.durations, scenarios.replications
        bounds.lower_bounds(beginnings, self.first_row, totals, *draws, self.rules, out)
        return by_replication(out, scenarios.replications)

    def appointments(
        self, template: np.ndarray, scenarios: Scenarios, replication: int = 0
    ) -> list[readable.Appointment]:
        """One replication's patients, for the readable simulator."""
        group, lane = divmod(replication, scenarios.durations.shape[-1])
        patients = []
        for name, counts, first in zip(self.services, template, self.first_row, strict=True):
            slots = np.repeat(np.arange(len(counts)), counts).tolist()
            for number, slot in enumerate(slots):
                drawn = float(scenarios.durations[group, first + number, lane])
                duration = None if drawn == NO_SHOW else drawn
                patients.append(readable.Appointment(f"{name} {number + 1}", name, slot, duration))
        return sorted(patients, key=lambda patient: patient.slot)

    def trace(self, template: np.ndarray, scenarios: Scenarios) -> list[Event]:
        patients = self.appointments(template, scenarios)
        return readable.simulate_session(patients, self.space.slots, self.rules).events
