"""One session of a traditional clinic, as the platform sees it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import by_replication, groups_of, lane_array
from slotwise.space.genes import GenePerAppointment
from slotwise.task.case import Demand
from slotwise.task.distributions import sampler_of
from slotwise.task.model import Event, Model
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.rules import classic_rules
from slotwise_tasks.series import FIRST_SLOT, OBJECTIVE, time_series
from slotwise_tasks.traditional import kernel, readable
from slotwise_tasks.traditional.schema import TraditionalClinic


class Scenarios(NamedTuple):
    replications: int
    durations: np.ndarray  # [group, patient, lane], the patients listed service by service


class SessionModel(Model):
    def __init__(
        self, case: TraditionalClinic, session: int, demand: Demand, given: Sequence[Template]
    ) -> None:
        most = {name: bounds[1] for name, bounds in demand.items()}
        for template in given:
            for name, counts in template.items():
                most[name] = max(most.get(name, 0), sum(counts))
        # Within a slot the shorter service goes first, so this is the order of the service axis.
        self.services = sorted(
            most or case.columns()[:1], key=lambda name: (case.services[name].duration.mean, name)
        )
        self._details = [case.services[name] for name in self.services]
        self._patients = [most.get(name, 0) for name in self.services]
        self._first_row = np.cumsum([0, *self._patients])[:-1]
        self._workloads = np.array([service.workload for service in self._details])
        least, highest = zip(*(demand.get(name, (0, 0)) for name in self.services), strict=True)
        self.space = GenePerAppointment(case.timetable()[session].caps, least, highest)
        self.rules = kernel.Rules(
            case.staffing()[session],
            case.slot_minutes,
            case.idle_until == "session_end",
            case.weights.waiting,
            case.weights.idle,
            case.weights.overtime,
        )
        self._capacity = self.rules.providers * self.space.slots * case.slot_minutes
        self.nanoseconds = 0.5 + 0.015 * sum(self._patients) * (2 + self.rules.providers)

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        durations = lane_array(groups_of(len(replications)), sum(self._patients))
        for name, service, first, count in zip(
            self.services, self._details, self._first_row.tolist(), self._patients, strict=True
        ):
            kernel.draw_patients(
                streams.key(f"service/{name}"),
                service.no_show,
                sampler_of(service.duration),
                replications.start,
                (first, count),
                durations,
            )
        return Scenarios(len(replications), durations)

    def _simulate(self, templates: np.ndarray, scenarios: Scenarios, rows: int) -> np.ndarray:
        out = lane_array(len(templates), rows, len(scenarios.durations))
        kernel.simulate(templates, self._first_row, scenarios.durations, self.rules, out)
        return by_replication(out, scenarios.replications)

    def score(self, templates: np.ndarray, scenarios: Scenarios) -> np.ndarray:
        return self._simulate(templates, scenarios, 1)[:, OBJECTIVE]

    def measure(self, templates: np.ndarray, scenarios: Scenarios) -> dict[str, np.ndarray]:
        series = time_series(self._simulate(templates, scenarios, FIRST_SLOT + self.space.slots))
        return series | {"avoidable_cost": self._avoidable(templates, series)}

    def _avoidable(self, templates: np.ndarray, series: dict[str, np.ndarray]) -> np.ndarray:
        """The cost above the floor, idle weight x (capacity - expected work), where there is one.

        Idle time is capacity - work + overtime, so this form has the mean of cost - floor without
        the noise of the day's work, which in a light session would drown it.
        """
        rules = self.rules
        expected_work = (templates.sum(axis=2) * self._workloads).sum(axis=1)
        has_floor = rules.idle_to_session_end & (expected_work < self._capacity)
        above = rules.waiting_weight * series["waiting"]
        above += (rules.idle_weight + rules.overtime_weight) * series["overtime"]
        return np.where(has_floor[:, None], above, series["cost"])

    def appointments(
        self, template: np.ndarray, scenarios: Scenarios, replication: int = 0
    ) -> list[readable.Appointment]:
        """One replication's patients, for the readable simulator."""
        group, lane = divmod(replication, scenarios.durations.shape[-1])
        patients = []
        for name, counts, first in zip(self.services, template, self._first_row, strict=True):
            slots = np.repeat(np.arange(len(counts)), counts).tolist()
            for number, slot in enumerate(slots):
                drawn = float(scenarios.durations[group, first + number, lane])
                duration = None if drawn == kernel.NO_SHOW else drawn
                patients.append(readable.Appointment(f"{name} {number + 1}", name, slot, duration))
        return sorted(patients, key=lambda patient: patient.slot)

    def trace(self, template: np.ndarray, scenarios: Scenarios) -> list[Event]:
        patients = self.appointments(template, scenarios)
        return readable.simulate_session(patients, self.space.slots, self.rules).events

    def baselines(self) -> dict[str, np.ndarray]:
        """With a range of demand, the rules book as many as fill the session on average."""
        least, most = self.space.least, self.space.most
        spare_minutes = self._capacity - (least * self._workloads).sum()
        share = spare_minutes / max(((most - least) * self._workloads).sum(), 1e-9)
        totals = least + np.rint(np.clip(share, 0, 1) * (most - least)).astype(int)
        return classic_rules(self.space, totals, self._workloads)
