"""A template's figures by service and slot, and by provider and resource."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.engine.pieces import BLOCK, cut
from slotwise.estimates.moments import Moments
from slotwise.pipeline.validation import VALIDATION
from slotwise.task.bookings import bookings_of
from slotwise.task.session import Hours, Session

Row = dict[str, Any]

_MOST_REPLICATIONS = 2**17


class _Figures(NamedTuple):
    """What a table's row has, of the series that the model gives for it."""

    means: tuple[str, ...]
    ratios: dict[str, tuple[str, str]]  # each with its numerator and its denominator


_SERIES_OF_WAITS = ("waiting", "patients_seen", "on_target")  # the middle axis of ``Waits``
_WAITS = _Figures(
    means=("patients_seen",),
    ratios={
        "mean_wait": ("waiting", "patients_seen"),
        "within_target": ("on_target", "patients_seen"),
    },
)
_PROVIDERS = _Figures(
    means=("patients_seen", "work", "idle", "overtime"),
    ratios={
        "mean_wait": ("waiting", "patients_seen"),
        "utilization": ("work", "work_and_idle"),
        "finish": ("finish", "saw_somebody"),
    },
)
_RESOURCES = _Figures(
    means=("capacity", "uses", "waiting", "in_use", "working"),
    ratios={"mean_wait": ("waiting", "uses")},
)


class WaitRows(NamedTuple):
    by_service: list[Row]
    by_slot: list[Row]


def wait_rows(evaluator: Evaluator, template: np.ndarray, replications: int) -> WaitRows | None:
    """None if the model gives no such breakdown."""
    moments = Moments()
    for scenarios in _first_scenarios(evaluator, replications):
        if (waits := evaluator.model.waits(template, scenarios)) is None:
            return None
        values = np.concatenate([waits.by_service, waits.by_slot])
        moments.add(dict(zip(_SERIES_OF_WAITS, values.swapaxes(0, 1), strict=True)))
    assert waits is not None
    rows = _rows(moments, _WAITS)
    named = [{"service": name} | row for name, row in zip(waits.services, rows, strict=False)]
    return WaitRows([row for row in named if row["patients_seen"]], rows[len(named) :])


def usage_tables(
    evaluator: Evaluator, template: np.ndarray, replications: int
) -> dict[str, list[Row]]:
    """The tables ``providers`` and ``resources``, or neither if the model gives no breakdown."""
    providers, resources = Moments(), Moments()
    for scenarios in _first_scenarios(evaluator, replications):
        if (usage := evaluator.model.usage(template, scenarios)) is None:
            return {}
        series = _stacked(usage.providers)
        series["work_and_idle"] = series["work"] + series["idle"]
        series["saw_somebody"] = series["finish"] > 0
        providers.add(series)
        resources.add(_stacked(usage.resources))
    assert usage is not None
    session = evaluator.spec.case.timetable()[evaluator.spec.session]
    bookings = bookings_of(evaluator.model.decode(template), session)
    works_alone = len(usage.providers) == 1  # then even a shared list's overbooks are theirs
    booked = Counter(0 if works_alone else booking.provider for booking in bookings)
    provider_rows = zip(usage.providers, _rows(providers, _PROVIDERS), strict=True)
    resource_rows = zip(usage.resources, _rows(resources, _RESOURCES), strict=True)
    return {
        "providers": [
            {"provider": place + 1, "booked": booked[place]} | _hours_row(session, name) | row
            for place, (name, row) in enumerate(provider_rows)
        ],
        "resources": [{"resource": name} | row for name, row in resource_rows],
    }


def _first_scenarios(evaluator: Evaluator, replications: int) -> Iterator[Any]:
    """Of the first of the reported replications, a block at a time."""
    for block in cut(range(min(replications, _MOST_REPLICATIONS)), BLOCK):
        yield evaluator.simulator.scenarios(VALIDATION, block)


def _stacked(by_name: Mapping[str, Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """Each series as ``[name, replication]``."""
    first = next(iter(by_name.values()))
    return {series: np.array([its[series] for its in by_name.values()]) for series in first}


def _hours_row(session: Session, name: str) -> Row:
    """A provider for whom the session has no hours works all of it."""
    all_along = Hours(name, 0, session.minutes)
    hours = next((its for its in session.hours if its.name == name), all_along)
    return {
        "name": name,
        "start": hours.start,
        "end": hours.end,
        "breaks": json.dumps(hours.breaks),
        "has_time_off": hours._replace(services=None) != all_along,
    }


def _rows(moments: Moments, figures: _Figures) -> list[Row]:
    """A ratio is None where its denominator is 0: if nobody was seen, there is no mean wait."""
    columns: dict[str, list[Any]] = {name: moments.means(name) for name in figures.means}
    columns |= {name: moments.ratios(*parts) for name, parts in figures.ratios.items()}
    rows: list[Row] = [{} for _ in range(moments.groups)]
    for name, estimates in columns.items():
        for row, estimate in zip(rows, estimates, strict=True):
            row[name], row[f"{name}_se"] = estimate or (None, None)
    return rows
