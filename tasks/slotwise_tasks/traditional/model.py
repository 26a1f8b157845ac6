"""What both kernels of a traditional session share: its space, metrics, trace and baselines."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from slotwise.compiled.buffers import by_replication, groups_of, lane_array
from slotwise.space.genes import GenePerAppointment
from slotwise.task.case import Demand
from slotwise.task.exact import ExactCost
from slotwise.task.model import Event, Model, Waits
from slotwise.task.session import Template, total_booked
from slotwise.task.streams import Streams
from slotwise_tasks.rules import classic_rules, dome_rules
from slotwise_tasks.series import (
    COST,
    LATE_FINISH,
    OBJECTIVE,
    OVERTIME,
    PRICED_WAITING,
    STAY,
    TURNED_AWAY,
    breakdown_rows,
    measured_rows,
    time_series,
    waits_of,
)
from slotwise_tasks.team import Team
from slotwise_tasks.traditional import readable
from slotwise_tasks.traditional.day import Day
from slotwise_tasks.traditional.patients import Draws
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.starts.templates import Booking, good_templates, replications_wanted
from slotwise_tasks.traditional.steps import PROVIDER
from slotwise_tasks.traditional.support import FLOOR
from slotwise_tasks.traditional.team import team_of


class Appointment(NamedTuple):
    patient: str
    visit: Visit
    list_number: int
    slot: int
    row: int  # of the draws


class SessionModel(Model):
    def __init__(self, session: ResolvedSession, demand: Demand, given: Sequence[Template]) -> None:
        self.session = session
        most = {name: bounds[1] for name, bounds in demand.items()}
        for template in given:
            for name, count in total_booked(template).items():
                most[name] = max(most.get(name, 0), count)
        bookable = [visit for visit in session.visits if not visit.walks_in]
        chosen = [visit for visit in bookable if visit.service in most] or bookable[:1]
        self.booked = sorted(chosen, key=lambda visit: visit.rank)
        self.services = [visit.service for visit in self.booked]
        self.visits = [*self.booked, *session.walk_ins]
        """In the order of every axis of services."""
        self.patients = [most.get(name, 0) for name in self.services]
        """How many of each booked service are drawn."""
        self.first_row = np.cumsum([0, *self.patients])[:-1]
        self.workloads = np.array([visit.workload for visit in self.booked])

        bounds = [demand.get(name, (0, 0)) for name in self.services]
        self.space = GenePerAppointment(
            session.diary.list_caps(),
            [least for least, _ in bounds],
            [highest for _, highest in bounds],
            lists=len(session.diary.lists),
            service_caps=[session.diary.list_caps(name) for name in self.services],
        )

    @abstractmethod
    def day(self, template: np.ndarray, scenarios: Any, replication: int = 0) -> Day:
        """One replication's patients and providers, for the readable simulator."""

    @abstractmethod
    def run_kernel(self, templates: np.ndarray, scenarios: Any, out: np.ndarray) -> None:
        """Write ``out``, as ``series`` describes it."""

    def appointments(self, template: np.ndarray) -> Iterator[Appointment]:
        """A service's nth appointment takes its nth row of draws, one list after another."""
        for visit, counts, first in zip(self.booked, template, self.first_row, strict=True):
            for number, place in enumerate(np.repeat(range(self.space.places), counts).tolist()):
                whose, slot = divmod(place, self.space.slots)
                name = f"{visit.service} {number + 1}"
                yield Appointment(name, visit, whose, slot, int(first) + number)

    def draw_work(self, streams: Streams, replications: range) -> np.ndarray:
        """Each booked patient's minutes with providers, or ``NO_SHOW``, at the mean no-show rate.

        They are ``[group, patient, lane]``, service by service.
        """
        draws = Draws(streams, replications.start)
        work = lane_array(groups_of(len(replications)), sum(self.patients))
        for visit, first, count in zip(
            self.booked, self.first_row.tolist(), self.patients, strict=True
        ):
            main = visit.consultation
            draws.minutes(main.source, main.duration, (first, count), work, visit.no_show)
            for step in visit.steps:
                if step.by == PROVIDER and step is not main:
                    draws.step(step, (0, count), more := lane_array(len(work), count))
                    work[:, first : first + count] += np.maximum(more, 0)
        return work

    def _simulate(self, templates: np.ndarray, scenarios: Any, rows: int) -> np.ndarray:
        out = lane_array(len(templates), rows, groups_of(scenarios.replications))
        self.run_kernel(templates, scenarios, out)
        return by_replication(out, scenarios.replications)

    def score(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        return self._simulate(templates, scenarios, 1)[:, OBJECTIVE]

    def measure(self, templates: np.ndarray, scenarios: Any) -> dict[str, np.ndarray]:
        rows = self._simulate(templates, scenarios, measured_rows(self.space.slots))
        return time_series(rows, len(self.session.providers)) | {
            "avoidable_cost": self._avoidable(templates, rows),
            "stay": rows[:, STAY],
            "turned_away": rows[:, TURNED_AWAY],
            "late_finish": rows[:, LATE_FINISH],
        }

    def waits(self, template: np.ndarray, scenarios: Any) -> Waits:
        slots, services = self.space.slots, [visit.service for visit in self.visits]
        (rows,) = self._simulate(template[None], scenarios, breakdown_rows(slots, len(services)))
        return waits_of(rows, slots, services)

    def trace(self, template: np.ndarray, scenarios: Any) -> list[Event]:
        return readable.simulate_session(self.day(template, scenarios), self.session).events

    def exact_cost(self, error: float) -> ExactCost:
        from slotwise_tasks.traditional.exact.cost import SessionCost

        return SessionCost(self.session, self.booked, self.space, error)

    def floor(self, template: np.ndarray) -> float:
        return self.session.prices.idle * float(self._certain_idle(template[None])[0])

    def _certain_idle(self, templates: np.ndarray) -> np.ndarray:
        """The mean idle time that no arrangement avoids: the capacity less the expected work."""
        session = self.session
        if not (session.keys <= FLOOR and session.policies.idle_until == "session_end"):
            return np.zeros(len(templates))
        expected_work = (templates.sum(axis=2) * self.workloads).sum(axis=1)
        return np.maximum(session.capacity - expected_work, 0)

    def _avoidable(self, templates: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The cost above the floor, where there is one.

        Idle time is capacity - work + overtime, so this form has the mean of cost - floor without
        the noise of the day's work, which in a light session would drown it.
        """
        prices, has_floor = self.session.prices, self._certain_idle(templates) > 0
        above = rows[:, PRICED_WAITING] + (prices.idle + prices.overtime) * rows[:, OVERTIME]
        return np.where(has_floor[:, None], above, rows[:, COST])

    def baselines(self) -> dict[str, np.ndarray]:
        """Every session of a week has the same rules, so that their figures add up."""
        per_provider = self.session.most_providers > 1
        return classic_rules(self.space, self._by_rule(), self.workloads, self._team, per_provider)

    def baseline_families(self) -> dict[str, np.ndarray]:
        return {"dome": dome_rules(self.space, self._by_rule(), self.workloads, self._team)}

    def good_starts(
        self, streams: Streams, budget: int, order: dict[str, float] | None = None
    ) -> tuple[list[np.ndarray], int]:
        if not self.space.most.any():
            return [], 0
        booking = Booking(
            session=self.session,
            visits=self.booked,
            team=self._team,
            space=self.space,
            totals=self._by_rule(),
            first_row=self.first_row,
            order=order,
        )
        durations = self.draw_work(streams, range(replications_wanted(budget)))
        return good_templates(booking, durations, budget, streams.generator("orders"))

    @cached_property
    def _team(self) -> Team:
        return team_of(self.session, self.booked)

    def _by_rule(self) -> np.ndarray:
        """With a range of demand, the rules book as many as fill the session on average."""
        least, most = self.space.least, self.space.most
        spare_minutes = self.session.capacity - (least * self.workloads).sum()
        share = spare_minutes / max(((most - least) * self.workloads).sum(), 1e-9)
        return least + np.rint(np.clip(share, 0, 1) * (most - least)).astype(int)
