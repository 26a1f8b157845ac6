"""A session of the general clinic, as the platform sees it."""

from collections.abc import Sequence

import numpy as np

from slotwise.compiled.buffers import by_replication, groups_of, lane_array
from slotwise.compiled.lanes import LANES
from slotwise.task.case import Demand
from slotwise.task.model import Usage
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.day import Day, Patient, rounded
from slotwise_tasks.traditional.general.figures import Shifts, prices_of
from slotwise_tasks.traditional.general.scenarios import Scenarios, draw_scenarios
from slotwise_tasks.traditional.general.staff import Roster
from slotwise_tasks.traditional.general.strips import Rules, simulate
from slotwise_tasks.traditional.general.usage import Uses, usage_of
from slotwise_tasks.traditional.general.visits import visits_of
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.patients import SKIPPED
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import Step


class GeneralModel(SessionModel):
    def __init__(self, session: ResolvedSession, demand: Demand, given: Sequence[Template]) -> None:
        super().__init__(session, demand, given)
        self._roster = Roster(session)
        self.rules = Rules(
            staff=self._roster.staff(),
            visits=visits_of(session, self.visits, self._roster),
            prices=prices_of(session, self.visits),
        )
        patients = sum(self.patients) + sum(v.walk_ins_by(session.minutes) for v in self.visits)
        stages = int(self.rules.visits.services["stages"].max(initial=1))
        # Where a visit is long, stages past the second count half, to give its search more time.
        certain = max(sum(step.chance == 1 for step in visit.steps) for visit in self.visits)
        counted = 1 + stages / 2 if certain > 2 else stages
        providers = len(session.providers)
        scanned = 1 + min(providers, 3) + 0.15 * max(providers - 3, 0) + (session.lists > 1)
        self.nanoseconds = 5 + 1.8 * counted * patients * scanned

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        return draw_scenarios(self.session, self.booked, self.patients, streams, replications)

    def run_kernel(self, templates: np.ndarray, scenarios: Scenarios, out: np.ndarray) -> None:
        simulate(templates, scenarios, self.rules, out)

    def usage(self, template: np.ndarray, scenarios: Scenarios) -> Usage:
        staff, groups = self.rules.staff, groups_of(scenarios.replications)
        rules = self.rules._replace(staff=staff._replace(notes_rooms=True))
        of_shifts = len(Shifts._fields)
        usage = lane_array(of_shifts + len(Uses._fields), staff.servers + 1, groups)
        simulate(template[None], scenarios, rules, lane_array(1, 1, groups), usage)
        columns = by_replication(usage, scenarios.replications)
        shifts, uses = Shifts(*columns[:of_shifts]), Uses(*columns[of_shifts:])
        return usage_of(self.session, self._roster, shifts, uses)

    def day(self, template: np.ndarray, scenarios: Scenarios, replication: int = 0) -> Day:
        group, lane = divmod(replication, LANES)

        def steps_of(visit: Visit, row: int) -> tuple[tuple[Step, float], ...]:
            drawn = zip(
                visit.steps, scenarios.durations[:, group, row, lane].tolist(), strict=False
            )
            return tuple((step, minutes) for step, minutes in drawn if minutes != SKIPPED)

        patients = []
        for name, visit, whose, slot, row in self.appointments(template):
            minute = slot * self.session.slot_minutes
            comes = scenarios.attendance[group, row, lane] >= rounded(visit.no_show_at(minute))
            lateness = float(scenarios.lateness[group, row, lane])
            steps = steps_of(visit, row) if comes else ()
            patients.append(Patient(name, visit, whose, slot, rounded(minute), lateness, steps))

        first_rows = scenarios.first_row[len(self.booked) :].tolist()
        for visit, first, stop in zip(
            self.session.walk_ins, first_rows, first_rows[1:], strict=False
        ):
            for number, row in enumerate(range(first, stop), 1):
                at = group, row - first_rows[0], lane
                if (arrival := float(scenarios.walk_in_arrivals[at])) < np.inf:
                    name, whose = f"{visit.service} {number}", int(scenarios.walk_in_lists[at])
                    patients.append(
                        Patient(name, visit, whose, None, arrival, 0.0, steps_of(visit, row))
                    )
        return Day(patients, scenarios.provider_arrivals[group, :, lane].tolist())
