"""A session of the general clinic, as the platform sees it."""

from collections.abc import Sequence

import numpy as np

from slotwise.compiled.buffers import groups_of, lane_array
from slotwise.compiled.lanes import LANES
from slotwise.task.case import Demand
from slotwise.task.distributions import Distribution, SignedDistribution, sampler_of
from slotwise.task.model import Event
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.general import kernel, readable
from slotwise_tasks.traditional.general.inputs import Rules, Scenarios
from slotwise_tasks.traditional.general.queues import queues_of
from slotwise_tasks.traditional.general.walk_ins import copy_dealt, deal, draw_walk_ins
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.patients import NO_SHOW, draw_patients
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.service import PRIORITIES


class GeneralModel(SessionModel):
    def __init__(
        self, case: TraditionalClinic, session: int, demand: Demand, given: Sequence[Template]
    ) -> None:
        super().__init__(case, session, demand, given)
        services = [case.services[name] for name in self.services + self.walk_ins]
        lists, usual = max(self.space.lists, 1), case.weights.waiting
        weights = [usual if s.waiting_weight is None else s.waiting_weight for s in services]
        self.rules = Rules(
            self.space.slots,
            case.slot_minutes,
            lists,
            self.providers // lists,
            (case.rooms_per_provider or 0) * self.providers // lists,
            case.nursing()[session],
            case.call_order == "arrival",
            case.see_early,
            case.waiting_from == "arrival",
            case.idle_until == "session_end",
            case.weights.idle,
            case.weights.overtime,
            case.wait_target,
            np.array(weights, np.float32),
            np.array([PRIORITIES.index(service.priority) for service in services]),
            np.array([service.intake is not None for service in services]),
            self.first_row,
        )
        self._kinds, self._queues = queues_of(self.rules)
        if case.provider_lateness:
            sample = Streams(0, "mean", 0).sample("", case.provider_lateness, 1, range(2**14))
            self.capacity -= self.providers * float(sample.clip(0, self.minutes).mean(dtype=float))
        patients = sum(self.patients) + sum(s.walk_ins_in(self.minutes) for s in services)
        stages = 1 + (self.rules.rooms > 0 or bool(self.rules.has_intake.any()))
        self.nanoseconds = 5 + 1.8 * stages * patients * (1 + self.providers + (lists > 1))

    def draw(self, streams: Streams, replications: range) -> Scenarios:
        case, groups = self.case, groups_of(len(replications))
        coming = {name: case.services[name] for name in self.walk_ins}
        walk_ins = draw_walk_ins(coming, self.minutes, streams, replications)
        queues, places, lengths = deal(walk_ins, self.rules.lists)
        first_walk_in = sum(self.patients) + np.cumsum([0, *lengths])

        durations = self.draw_durations(streams, replications, int(lengths.sum()))
        intakes, lateness = lane_array(*durations.shape[:2]), lane_array(*durations.shape[:2])
        arrivals = lane_array(groups, self.providers)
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

        for name, first, count in zip(
            self.services, self.first_row.tolist(), self.patients, strict=True
        ):
            service = case.services[name]
            fill(intakes, (first, count), f"intake/{name}", service.intake)
            fill(lateness, (first, count), f"lateness/{name}", service.lateness or case.lateness)
        fill(arrivals, (0, self.providers), "provider_lateness", case.provider_lateness)
        np.maximum(arrivals, 0, out=arrivals)
        return Scenarios(len(replications), durations, intakes, lateness, first_walk_in, arrivals)

    def run_kernel(self, templates: np.ndarray, scenarios: Scenarios, out: np.ndarray) -> None:
        kernel.simulate(templates, scenarios, self.rules, self._kinds, self._queues, out)

    def day(self, template: np.ndarray, scenarios: Scenarios, replication: int = 0) -> readable.Day:
        """One replication's patients and providers, for the readable simulator."""
        group, lane = divmod(replication, LANES)
        durations, intakes, lateness = (
            draws[group, :, lane].tolist()
            for draws in (scenarios.durations, scenarios.intakes, scenarios.lateness)
        )
        patients = []

        def add(name: str, service: int, whose: int, slot: int | None, row: int) -> None:
            due = lateness[row] if slot is None else readable.rounded(slot * self.case.slot_minutes)
            patients.append(
                readable.Patient(
                    name,
                    (self.services + self.walk_ins)[service],
                    service,
                    whose,
                    slot,
                    due,
                    arrival=due if slot is None else readable.rounded(due + lateness[row]),
                    intake=intakes[row] if self.rules.has_intake[service] else None,
                    duration=None if durations[row] == NO_SHOW else durations[row],
                )
            )

        for service, name in enumerate(self.services):
            for number, place in enumerate(np.repeat(range(self.space.places), template[service])):
                whose, slot = divmod(int(place), self.space.slots)
                add(f"{name} {number + 1}", service, whose, slot, self.first_row[service] + number)
        first, walking = scenarios.first_walk_in, len(self.walk_ins)
        for kind, name in enumerate(self.walk_ins):
            came = sorted(
                (lateness[row], whose, row)
                for whose, stream in enumerate(range(kind, len(first) - 1, walking))
                for row in range(first[stream], first[stream + 1])
                if durations[row] != NO_SHOW
            )
            for number, (_, whose, row) in enumerate(came, 1):
                add(f"{name} {number}", len(self.services) + kind, whose, None, row)
        return readable.Day(patients, scenarios.provider_arrivals[group, :, lane].tolist())

    def trace(self, template: np.ndarray, scenarios: Scenarios) -> list[Event]:
        return readable.simulate_session(self.day(template, scenarios), self.rules).events
