"""An open-access day, as the platform sees it."""

from collections.abc import Sequence

import numpy as np

from slotwise.compiled.buffers import by_replication, lane_array
from slotwise.space.genes import GenePerSlot
from slotwise.task.case import Demand
from slotwise.task.model import Event, Model, Waits
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.open_access import kernel, readable
from slotwise_tasks.open_access.scenarios import Scenarios, draw_days
from slotwise_tasks.open_access.schema import PREBOOKED, OpenAccessClinic
from slotwise_tasks.rules import classic_rules, dome_rules
from slotwise_tasks.series import (
    OBJECTIVE,
    SAME_DAY_SEEN,
    breakdown_rows,
    measured_rows,
    time_series,
    waits_of,
)
from slotwise_tasks.team import Team


class DayModel(Model):
    def __init__(self, case: OpenAccessClinic, demand: Demand, given: Sequence[Template]) -> None:
        self._case = case
        self._seats = max([case.max_per_slot, *(max(t.get(PREBOOKED, [0])) for t in given)])
        per_hour = case.same_day.per_hour + case.walk_in.per_hour
        least, most = demand.get(PREBOOKED, (0, 0))
        self.services = [PREBOOKED]
        self.space = GenePerSlot(case.timetable()[0].caps, [least], [most])
        self.rules = kernel.Rules(
            (case.lead_minutes + case.slot_minutes * np.arange(case.slots + 1)).astype(np.float32),
            self.space.caps > 0,
            case.slot_minutes,
            case.weights.waiting,
            case.weights.idle,
            case.weights.overtime,
            case.per_same_day_patient,
            case.wait_target,
        )
        self.nanoseconds = case.slots * (0.5 + per_hour * case.day_minutes / 800)

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        return draw_days(self._case, self._seats, streams, replications)

    def _simulate(self, templates: np.ndarray, scenarios: Scenarios, rows: int) -> np.ndarray:
        out = lane_array(len(templates), rows, len(scenarios.arrivals))
        kernel.simulate(templates, scenarios, self.rules, out)
        return by_replication(out, scenarios.replications)

    def score(self, templates: np.ndarray, scenarios: Scenarios) -> np.ndarray:
        return self._simulate(templates, scenarios, 1)[:, OBJECTIVE]

    def measure(self, templates: np.ndarray, scenarios: Scenarios) -> dict[str, np.ndarray]:
        rows = self._simulate(templates, scenarios, measured_rows(self.space.slots))
        return time_series(rows, 1) | {"same_day_seen": rows[:, SAME_DAY_SEEN]}

    def trace(self, template: np.ndarray, scenarios: Scenarios) -> list[Event]:
        return readable.simulate_day(
            template[0].tolist(), readable.day_of(scenarios), self.rules
        ).events

    def waits(self, template: np.ndarray, scenarios: Scenarios) -> Waits:
        slots = self.space.slots
        (rows,) = self._simulate(template[None], scenarios, breakdown_rows(slots, 3))
        return waits_of(rows, slots, kernel.KINDS)

    def baselines(self) -> dict[str, np.ndarray]:
        return classic_rules(self.space, self._by_rule(), np.ones(1), Team.of_one(self.space))

    def baseline_families(self) -> dict[str, np.ndarray]:
        return {
            "dome": dome_rules(self.space, self._by_rule(), np.ones(1), Team.of_one(self.space))
        }

    def _by_rule(self) -> np.ndarray:
        """The rules pre-book half of the open slots, or the least number if that is more."""
        half = np.array([np.count_nonzero(self.space.caps) // 2])
        return np.clip(half, self.space.least, self.space.most)
