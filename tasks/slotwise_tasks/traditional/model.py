"""What both simulators of a traditional session share: its space, its metrics and its rules."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from slotwise.compiled.buffers import by_replication, groups_of, lane_array
from slotwise.space.genes import GenePerAppointment
from slotwise.task.case import Demand
from slotwise.task.distributions import sampler_of
from slotwise.task.exact import ExactCost
from slotwise.task.model import Model, Waits
from slotwise.task.session import Template, total_booked
from slotwise.task.streams import Streams
from slotwise_tasks.rules import classic_rules, dome_rules
from slotwise_tasks.series import (
    COST,
    OBJECTIVE,
    OVERTIME,
    PRICED_WAITING,
    breakdown_rows,
    measured_rows,
    time_series,
    waits_of,
)
from slotwise_tasks.traditional.patients import draw_patients
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.starts.templates import Booking, good_templates, replications_wanted


class SessionModel(Model):
    def __init__(
        self, case: TraditionalClinic, session: int, demand: Demand, given: Sequence[Template]
    ) -> None:
        self.case, self.session = case, case.timetable()[session]
        self.providers = case.staffing()[session]
        most = {name: bounds[1] for name, bounds in demand.items()}
        for template in given:
            for name, count in total_booked(template).items():
                most[name] = max(most.get(name, 0), count)
        self.services = self._shortest_first(most or case.columns()[:1])
        self.walk_ins = self._shortest_first(case.walk_ins())
        self.patients = [most.get(name, 0) for name in self.services]
        """How many of each service are drawn."""
        self.first_row = np.cumsum([0, *self.patients])[:-1]
        self.workloads = np.array([case.services[name].workload for name in self.services])

        bounds = [demand.get(name, (0, 0)) for name in self.services]
        service_caps = dict(self.session.service_caps)
        self.space = GenePerAppointment(
            self.session.caps,
            [least for least, _ in bounds],
            [highest for _, highest in bounds],
            lists=len(self.session.lists),
            service_caps=[service_caps.get(name, self.session.caps) for name in self.services],
        )
        self.minutes = self.session.slots * case.slot_minutes
        self.capacity = self.providers * self.minutes - case.walk_in_work(self.session)
        """The providers' expected minutes that are left for appointments."""

    def _shortest_first(self, names: Any) -> list[str]:
        """Within a slot the shorter service goes first, so this is the order of every axis."""
        return sorted(names, key=lambda name: (self.case.services[name].duration.expectation, name))

    @abstractmethod
    def run_kernel(self, templates: np.ndarray, scenarios: Any, out: np.ndarray) -> None:
        """Write ``out``, as ``series`` describes it."""

    def draw_durations(self, streams: Streams, replications: range, spare: int = 0) -> np.ndarray:
        """``[group, patient, lane]`` of the booked, service by service, then ``spare`` rows."""
        durations = lane_array(groups_of(len(replications)), sum(self.patients) + spare)
        for name, first, count in zip(
            self.services, self.first_row.tolist(), self.patients, strict=True
        ):
            service = self.case.services[name]
            draw_patients(
                streams.key(f"service/{name}"),
                service.no_show,
                sampler_of(service.duration),
                replications.start,
                (first, count),
                durations,
            )
        return durations

    def _simulate(self, templates: np.ndarray, scenarios: Any, rows: int) -> np.ndarray:
        out = lane_array(len(templates), rows, len(scenarios.durations))
        self.run_kernel(templates, scenarios, out)
        return by_replication(out, scenarios.replications)

    def score(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        return self._simulate(templates, scenarios, 1)[:, OBJECTIVE]

    def measure(self, templates: np.ndarray, scenarios: Any) -> dict[str, np.ndarray]:
        rows = self._simulate(templates, scenarios, measured_rows(self.space.slots))
        return time_series(rows, self.providers) | {
            "avoidable_cost": self._avoidable(templates, rows)
        }

    def waits(self, template: np.ndarray, scenarios: Any) -> Waits:
        slots, services = self.space.slots, self.services + self.walk_ins
        (rows,) = self._simulate(template[None], scenarios, breakdown_rows(slots, len(services)))
        return waits_of(rows, slots, services)

    def exact_cost(self, error: float) -> ExactCost:
        from slotwise_tasks.traditional.exact.cost import SessionCost

        return SessionCost(self.case, self.services, self.space, error)

    def floor(self, template: np.ndarray) -> float:
        spare = self.capacity - (template.sum(axis=1) * self.workloads).sum()
        return self.case.weights.idle * max(spare, 0) * (self.case.idle_until == "session_end")

    def _avoidable(self, templates: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The cost above the floor, idle weight x (capacity - expected work), where there is one.

        Idle time is capacity - work + overtime, so this form has the mean of cost - floor without
        the noise of the day's work, which in a light session would drown it.
        """
        weights = self.case.weights
        expected_work = (templates.sum(axis=2) * self.workloads).sum(axis=1)
        has_floor = (self.case.idle_until == "session_end") & (expected_work < self.capacity)
        above = rows[:, PRICED_WAITING] + (weights.idle + weights.overtime) * rows[:, OVERTIME]
        return np.where(has_floor[:, None], above, rows[:, COST])

    def baselines(self) -> dict[str, np.ndarray]:
        """Every session of a week has the same rules, so that their figures add up."""
        providers = self.providers if max(self.case.staffing()) > 1 else None
        return classic_rules(self.space, self._by_rule(), self.workloads, providers)

    def baseline_families(self) -> dict[str, np.ndarray]:
        return {"dome": dome_rules(self.space, self._by_rule(), self.workloads, self.providers)}

    def good_starts(
        self, streams: Streams, budget: int, order: dict[str, float] | None = None
    ) -> tuple[list[np.ndarray], int]:
        if not self.space.most.any():
            return [], 0
        usable = self.capacity / (self.providers * self.minutes)
        booking = Booking(
            self.case,
            self.services,
            self.space,
            self._by_rule(),
            self.providers,
            usable,
            self.first_row,
            order,
        )
        durations = self.draw_durations(streams, range(replications_wanted(budget)))
        return good_templates(booking, durations, budget, streams.generator("orders"))

    def _by_rule(self) -> np.ndarray:
        """With a range of demand, the rules book as many as fill the session on average."""
        least, most = self.space.least, self.space.most
        spare_minutes = self.capacity - (least * self.workloads).sum()
        share = spare_minutes / max(((most - least) * self.workloads).sum(), 1e-9)
        return least + np.rint(np.clip(share, 0, 1) * (most - least)).astype(int)
