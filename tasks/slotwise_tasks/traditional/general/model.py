"""A session of the general clinic, as the platform sees it."""

from collections.abc import Sequence

import numpy as np

from slotwise.compiled.buffers import groups_of, lane_array
from slotwise.compiled.lanes import LANES
from slotwise.task.case import Demand
from slotwise.task.distributions import Distribution, SignedDistribution, sampler_of
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.traditional import readable
from slotwise_tasks.traditional.general import kernel
from slotwise_tasks.traditional.general.queues import queues_of
from slotwise_tasks.traditional.general.scenarios import Scenarios
from slotwise_tasks.traditional.general.walk_ins import copy_dealt, deal, draw_walk_ins
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.patients import NO_SHOW, draw_patients
from slotwise_tasks.traditional.service import PROVIDER, Visit
from slotwise_tasks.traditional.session import ResolvedSession


class GeneralModel(SessionModel):
    def __init__(self, session: ResolvedSession, demand: Demand, given: Sequence[Template]) -> None:
        super().__init__(session, demand, given)
        self.rules = kernel.rules_of(session, self.visits, self.first_row)
        self._kinds, self._queues = queues_of(self.rules.queues)
        patients = sum(self.patients) + sum(v.walk_ins_by(session.minutes) for v in self.visits)
        stages = 1 + (self.rules.rooms > 0 or bool(self.rules.queues.has_intake.any()))
        scanned = 1 + len(session.providers) + (session.lists > 1)
        self.nanoseconds = 5 + 1.8 * stages * patients * scanned

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        session, groups = self.session, groups_of(len(replications))
        walk_ins = draw_walk_ins(session.walk_ins, session.minutes, streams, replications)
        queues, places, lengths = deal(walk_ins, self.rules.lists)
        first_walk_in = sum(self.patients) + np.cumsum([0, *lengths])

        durations = self.draw_durations(streams, replications, int(lengths.sum()))
        intakes, lateness = lane_array(*durations.shape[:2]), lane_array(*durations.shape[:2])
        arrivals = lane_array(groups, len(session.providers))
        durations[:, first_walk_in[0] :], intakes[:], lateness[:], arrivals[:] = NO_SHOW, 0, 0, 0
        copy_dealt(walk_ins.durations, queues, places, first_walk_in, durations)
        copy_dealt(walk_ins.intakes, queues, places, first_walk_in, intakes)
        copy_dealt(walk_ins.arrivals, queues, places, first_walk_in, lateness)

        def fill(
            out: np.ndarray,
            rows: tuple[int, int],
            source: str,
            law: Distribution | SignedDistribution | None,
        ) -> None:
            if law is not None:
                draw_patients(
                    streams.key(source), 0.0, sampler_of(law), replications.start, rows, out
                )

        for visit, first, count in zip(
            self.booked, self.first_row.tolist(), self.patients, strict=True
        ):
            for intake in visit.steps[:-1]:
                fill(intakes, (first, count), intake.source, intake.duration)
            fill(lateness, (first, count), f"lateness/{visit.service}", visit.lateness)
        (law,) = {provider.lateness for provider in session.providers}
        fill(arrivals, (0, len(session.providers)), "provider_lateness", law)
        np.maximum(arrivals, 0, out=arrivals)
        return Scenarios(len(replications), durations, intakes, lateness, first_walk_in, arrivals)

    def run_kernel(self, templates: np.ndarray, scenarios: Scenarios, out: np.ndarray) -> None:
        kernel.simulate(templates, scenarios, self.rules, self._kinds, self._queues, out)

    def day(self, template: np.ndarray, scenarios: Scenarios, replication: int = 0) -> readable.Day:
        group, lane = divmod(replication, LANES)
        durations, intakes, lateness = (
            draws[group, :, lane].tolist()
            for draws in (scenarios.durations, scenarios.intakes, scenarios.lateness)
        )

        def steps_of(visit: Visit, row: int) -> tuple[float, ...] | None:
            if durations[row] == NO_SHOW:
                return None
            return tuple(durations[row] if s.by == PROVIDER else intakes[row] for s in visit.steps)

        patients = []
        for name, visit, whose, slot, row in self.appointments(template):
            due = readable.rounded(slot * self.session.slot_minutes)
            arrival = readable.rounded(due + lateness[row])
            steps = steps_of(visit, row)
            patients.append(readable.Patient(name, visit, whose, slot, due, arrival, steps))
        first, walk_ins = scenarios.first_walk_in, self.session.walk_ins
        for kind, visit in enumerate(walk_ins):
            came = sorted(
                (lateness[row], whose, row)
                for whose, stream in enumerate(range(kind, len(first) - 1, len(walk_ins)))
                for row in range(first[stream], first[stream + 1])
                if durations[row] != NO_SHOW
            )
            for number, (arrival, whose, row) in enumerate(came, 1):
                name, steps = f"{visit.service} {number}", steps_of(visit, row)
                patients.append(readable.Patient(name, visit, whose, None, arrival, arrival, steps))
        return readable.Day(patients, scenarios.provider_arrivals[group, :, lane].tolist())
