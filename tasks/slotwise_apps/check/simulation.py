"""Simulates every logged session with its own bookings, and says what a log like it should show."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slotwise.task.model import Model
from slotwise.task.streams import Streams
from slotwise_apps.check.layout import Booked, Layout, session_model
from slotwise_apps.check.measures import Measures
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.waits import Recorded, waits_from
from slotwise_tasks.series import ON_TARGET, SEEN, WAITED
from slotwise_tasks.traditional import readable
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.general.model import GeneralModel

_TOGETHER = 8  # templates that meet the same patients
_REPLICATIONS, _LEAST_REPLICATIONS = 16_384, 64  # over the whole log, and for one template
_TRACES, _LEAST_TRACES = 1_200, 2


class SimulatedFigures(NamedTuple):
    """For each figure: its simulated value, and the standard error of a log's difference from it.

    The error is that of a log of these very sessions, if the case were true.
    """

    value: np.ndarray
    error: np.ndarray


def simulate(
    case: TraditionalCase, log: Replay, measures: Measures, seed: int, by_trace: bool = False
) -> SimulatedFigures:
    """``by_trace`` is slow, but measures waits as a log without arrivals or intakes must."""
    sessions, recorded = log.sessions, log.recorded
    means = np.zeros((measures.size, 2))
    spread = np.zeros((measures.size, 2, 2))  # covariances of numerator and denominator
    total, least = (_TRACES, _LEAST_TRACES) if by_trace else (_REPLICATIONS, _LEAST_REPLICATIONS)
    drawn = 0
    for layout, templates, counts in _batches(sessions, 1 if by_trace else _TOGETHER):
        replications = max(least, total * sum(counts) // len(sessions))
        model = session_model(case, layout, templates)
        scenarios = model.draw(Streams(seed, "check", 0), range(drawn, drawn + replications))
        drawn += replications
        early = layout.before * case.slot_minutes
        due = np.arange(model.space.slots) * case.slot_minutes / layout.split - early
        order = [case.columns().index(name) for name in model.services]
        encoded = np.ascontiguousarray(np.stack(templates)[:, order])
        if by_trace:
            all_sums = _traced(case, model, encoded, scenarios, measures, recorded, due)
        else:
            all_sums = _compiled(model, encoded, scenarios, measures, recorded, due)
        for count, sums in zip(counts, all_sums, strict=True):
            mean = sums.mean(axis=2, keepdims=True)
            means += count * mean[..., 0]
            covariance = (sums - mean) @ (sums - mean).transpose(0, 2, 1) / (replications - 1)
            spread += count * covariance * (1 + sum(counts) / replications)  # our own error too
    with np.errstate(invalid="ignore", divide="ignore"):
        value = means[:, 0] / means[:, 1]
        variance = spread[:, 0, 0] - 2 * value * spread[:, 0, 1] + value**2 * spread[:, 1, 1]
        return SimulatedFigures(value, np.sqrt(np.maximum(variance, 0)) / means[:, 1])


def _batches(
    sessions: list[Booked], size: int
) -> Iterator[tuple[Layout, list[np.ndarray], list[int]]]:
    """Distinct templates of one layout, and how many sessions had each."""
    alike: dict[Layout, dict[bytes, list[np.ndarray]]] = defaultdict(lambda: defaultdict(list))
    for booked in sessions:
        alike[booked.layout][booked.template.tobytes()].append(booked.template)
    for layout, by_template in alike.items():
        groups = list(by_template.values())
        for first in range(0, len(groups), size):
            batch = groups[first : first + size]
            yield layout, [same[0] for same in batch], [len(same) for same in batch]


def _compiled(
    model: Model,
    templates: np.ndarray,
    scenarios: tuple,
    measures: Measures,
    recorded: Recorded,
    due: np.ndarray,
) -> Iterator[np.ndarray]:
    """Each template's ``[figure, numerator or denominator, replication]``."""
    spans = measures.in_spans(due)
    overtimes = model.measure(templates, scenarios)["overtime"]
    for template, overtime in zip(templates, overtimes, strict=True):
        waits = model.waits(template, scenarios)
        assert waits is not None
        everyone = (waits.by_service if recorded.walk_in_arrivals else waits.by_slot).sum(axis=0)
        yield np.array(
            [
                everyone[[WAITED, SEEN]],
                everyone[[ON_TARGET, SEEN]],
                (overtime, np.ones_like(overtime)),
                *(waits.by_slot[slots].sum(axis=0)[[WAITED, SEEN]] for slots in spans),
            ],
            float,
        )


def _traced(
    case: TraditionalCase,
    model: Model,
    templates: np.ndarray,
    scenarios: tuple,
    measures: Measures,
    recorded: Recorded,
    due: np.ndarray,
) -> Iterator[np.ndarray]:
    """The same, from each patient's times in the readable simulator."""
    assert isinstance(model, GeneralModel)  # any other has no steps to hide
    for template in templates:
        rows, overtimes = [], []
        for replication in range(scenarios[0]):
            day = model.day(template, scenarios, replication)  # type: ignore[arg-type]
            outcome = readable.simulate_session(day, model.session)
            overtimes.append(outcome.overtime)
            rows += [
                (
                    replication,
                    np.nan if patient.slot is None else due[patient.slot],
                    patient.due,
                    patient.arrival,
                    *(steps[0].span if len(steps) > 1 else (np.nan, np.nan)),  # the intake
                    steps[-1].span.start,
                )
                for patient, steps in outcome.visits.items()
            ]
        whose, booked_for, *columns = np.array(rows, float).reshape(-1, 7).T
        names = ("due", "arrived", "intake_start", "intake_end", "start")
        times = dict(zip(names, columns, strict=True), walk_in=np.isnan(booked_for))
        wait = waits_from(times, case, recorded)
        yield measures.sums(whose.astype(int), wait, booked_for, np.array(overtimes))
