"""A template's figures by service and slot, and by provider and resource."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.engine.pieces import BLOCK, cut
from slotwise.estimates.moments import Moments
from slotwise.pipeline.validation import VALIDATION
from slotwise.task.bookings import bookings_of
from slotwise.task.model import Usage, Waits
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


class Breakdowns(NamedTuple):
    """A part has no rows if the model does not give it."""

    services: list[Row]
    slots: list[Row]
    usage: dict[str, list[Row]]  # the tables ``providers`` and ``resources``, or neither
    current_providers: list[Row]


def break_down(
    evaluator: Evaluator, reported: np.ndarray, current: np.ndarray | None, replications: int
) -> Breakdowns:
    """From the first of the reported replications, in one pass over their scenarios."""
    model = evaluator.model
    waits, usage, current_usage = _WaitSums(), _UsageSums(), _UsageSums()
    for block in cut(range(min(replications, _MOST_REPLICATIONS)), BLOCK):
        scenarios = evaluator.simulator.scenarios(VALIDATION, block)
        waits.add(model.waits(reported, scenarios))
        usage.add(model.usage(reported, scenarios))
        if not (waits.is_given or usage.is_given):
            break
        if current is not None:
            current_usage.add(model.usage(current, scenarios))
    current_tables = {} if current is None else current_usage.tables(evaluator, current)
    services, slots = waits.by_service_and_by_slot()
    return Breakdowns(
        services, slots, usage.tables(evaluator, reported), current_tables.get("providers", [])
    )


class _WaitSums:
    def __init__(self) -> None:
        self.is_given = False
        self._services: list[str] = []
        self._moments = Moments()

    def add(self, waits: Waits | None) -> None:
        if waits is None:
            return
        self.is_given, self._services = True, list(waits.services)
        values = np.concatenate([waits.by_service, waits.by_slot])
        self._moments.add(dict(zip(_SERIES_OF_WAITS, values.swapaxes(0, 1), strict=True)))

    def by_service_and_by_slot(self) -> tuple[list[Row], list[Row]]:
        if not self.is_given:
            return [], []
        rows = _rows(self._moments, _WAITS)
        named = [{"service": name} | row for name, row in zip(self._services, rows, strict=False)]
        return [row for row in named if row["patients_seen"]], rows[len(named) :]


class _UsageSums:
    def __init__(self) -> None:
        self.is_given = False
        self._provider_names: list[str] = []
        self._resource_names: list[str] = []
        self._providers, self._resources = Moments(), Moments()

    def add(self, usage: Usage | None) -> None:
        if usage is None:
            return
        self.is_given = True
        self._provider_names, self._resource_names = list(usage.providers), list(usage.resources)
        series = _stacked(usage.providers)
        series["work_and_idle"] = series["work"] + series["idle"]
        series["saw_somebody"] = series["finish"] > 0
        self._providers.add(series)
        self._resources.add(_stacked(usage.resources))

    def tables(self, evaluator: Evaluator, template: np.ndarray) -> dict[str, list[Row]]:
        if not self.is_given:
            return {}
        session = evaluator.spec.case.timetable()[evaluator.spec.session]
        bookings = bookings_of(evaluator.model.decode(template), session)
        works_alone = self._providers.groups == 1  # then even a shared list's overbooks are theirs
        booked = Counter(0 if works_alone else booking.provider for booking in bookings)
        providers = zip(self._provider_names, _rows(self._providers, _PROVIDERS), strict=True)
        resources = zip(self._resource_names, _rows(self._resources, _RESOURCES), strict=True)
        return {
            "providers": [
                {"provider": place + 1, "booked": booked[place]} | _hours_row(session, name) | row
                for place, (name, row) in enumerate(providers)
            ],
            "resources": [{"resource": name} | row for name, row in resources],
        }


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
