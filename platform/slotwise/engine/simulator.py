"""Draws one block of scenarios, runs templates on it and sums up, all in the calling thread."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from slotwise.compiled.lanes import LANES
from slotwise.engine.sums import as_float32, batch_sums, require_finite
from slotwise.engine.tally import Series
from slotwise.errors import SlotwiseError
from slotwise.search.statistics import BATCHES
from slotwise.space.grid import Space
from slotwise.task.case import Case, Demand
from slotwise.task.excess import Excess
from slotwise.task.nearness import Leeway
from slotwise.task.session import Template
from slotwise.task.streams import Streams
from slotwise.task.targets import Target, applying

_VALUES_IN_CACHE = 2**18  # so many figures stay in the processor's cache until they are summed
_KEPT_BYTES = 128 * 2**20
# The purposes whose scenarios are worth keeping.
_REVISITED = ("search", "exhaustive", "tradeoff", "order")
_KEPT_OF_VALIDATION = 2**14  # its first replications, which the breakdowns go through again

Figures = Callable[[np.ndarray, Any], Any]
"""From templates and scenarios to ``[template, replication]``, perhaps with rows in between."""


@dataclass(frozen=True)
class SessionSpec:
    """One session to simulate: all that a worker needs. ``key`` stands for the rest."""

    key: str
    case: Case = field(compare=False)
    session: int = field(compare=False)
    demand: Demand = field(compare=False)
    given: list[Template] = field(compare=False)
    seed: int = field(compare=False)
    prices: list[float] = field(compare=False, default_factory=list)
    """Of each row of the targets' excess. With them, a score is the objective plus their price."""
    current: Template | None = field(compare=False, default=None)
    """The one in use, if targets or the leeway refer to it."""
    leeway: Leeway | None = field(compare=False, default=None)

    @property
    def targets(self) -> list[Target]:
        return applying(self.case.limits(), has_current=self.current is not None)


class Simulator:
    """Several threads may use one at the same time."""

    def __init__(self, spec: SessionSpec) -> None:
        self.spec = spec
        given = spec.given if spec.current is None else [*spec.given, spec.current]
        self.model = spec.case.model(spec.session, spec.demand, given)
        self.space: Space = self.model.space
        if spec.leeway is not None:
            from slotwise.task.limited_space import limited_space  # it has kernels to load

            session = spec.case.timetable()[spec.session]
            self.space = limited_space(self.model, session, spec.leeway, spec.current)
        current = None if spec.current is None else self.model.encode(spec.current)
        pilot = Streams(spec.seed, "pilot", spec.session)
        self.targets = Excess(self.model, spec.targets, current, pilot)
        self._kept: dict[tuple[str, range], Any] = {}
        self._kept_bytes = 0

    def scenarios(self, purpose: str, block: range) -> Any:
        if (drawn := self._kept.get((purpose, block))) is None:
            drawn = self.model.draw(Streams(self.spec.seed, purpose, self.spec.session), block)
            is_new = (purpose, block) not in self._kept  # another thread may have drawn it too
            if is_new and _is_revisited(purpose, block) and self._kept_bytes < _KEPT_BYTES:
                self._kept[purpose, block] = drawn
                self._kept_bytes += 1024 + sum(getattr(part, "nbytes", 0) for part in drawn)
        return drawn

    def score(self, templates: np.ndarray, purpose: str, block: range) -> np.ndarray:
        """Batch sums of the objective, as ``[template, batch]``."""
        scenarios = self.scenarios(purpose, block)
        if self.spec.prices:
            return _batch_sums(self._priced, templates, scenarios, block, self.model.space.slots)
        return _batch_sums(self.model.score, templates, scenarios, block)

    def excess(self, templates: np.ndarray, purpose: str, block: range) -> np.ndarray:
        """Batch sums as ``[template, row, batch]``: the objective, then the targets' excess."""
        scenarios = self.scenarios(purpose, block)
        return _batch_sums(self.targets.rows, templates, scenarios, block, self.model.space.slots)

    def lower_bounds(
        self, templates: np.ndarray, slots: int, purpose: str, block: range
    ) -> np.ndarray | None:
        """Batch sums of the model's bounds, if it gives any."""

        def bounds(group: np.ndarray, scenarios: Any) -> np.ndarray | None:
            return self.model.lower_bounds(group, slots, scenarios)

        scenarios = self.scenarios(purpose, block)
        if bounds(templates[:0], scenarios) is None:
            return None
        return _batch_sums(bounds, templates, scenarios, block)

    def series(self, templates: np.ndarray, purpose: str, block: range) -> Series:
        return self.model.measure(templates, self.scenarios(purpose, block))

    def _priced(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        values = self.targets.rows(templates, scenarios)
        priced = values[:, 0]
        for row, price in enumerate(self.spec.prices, 1):
            if price:
                priced = priced + np.float32(price) * values[:, row]
        return priced


def _is_revisited(purpose: str, block: range) -> bool:
    return purpose in _REVISITED or (purpose == "validation" and block.stop <= _KEPT_OF_VALIDATION)


def _batch_sums(
    figures: Figures, templates: np.ndarray, scenarios: Any, block: range, rows: int = 1
) -> np.ndarray:
    """Sum the templates' figures by batch, for as many at a time as the processor's cache holds.

    ``rows`` is about how many values ``figures`` computes for a template and a replication.
    """

    def sums_of(group: np.ndarray) -> np.ndarray:
        values = figures(group, scenarios)
        _require_shape(values, len(group), len(block))
        return _by_batch(values, block)

    at_once = max(_VALUES_IN_CACHE // (max(len(block), LANES) * rows), 1)
    if len(templates) <= at_once:
        return sums_of(templates)
    starts = range(0, len(templates), at_once)
    return np.concatenate([sums_of(templates[start : start + at_once]) for start in starts])


def _by_batch(values: np.ndarray, block: range) -> np.ndarray:
    """The sums of a block's replications, which are on the last axis."""
    if values.ndim > 2:
        rows = as_float32(values).reshape(-1, len(block))
        return _by_batch(rows, block).reshape(*values.shape[:-1], BATCHES)
    has_contiguous_rows = values.dtype == np.float32 and values.strides[1] == values.itemsize
    sums, are_finite = batch_sums(
        values if has_contiguous_rows else as_float32(values), block.start
    )
    require_finite(are_finite)
    return sums


def _require_shape(values: np.ndarray, templates: int, replications: int) -> None:
    """The kernels that take these sums do not check their indices."""
    if values.ndim < 2 or (len(values), values.shape[-1]) != (templates, replications):
        raise SlotwiseError(
            f"The model gave figures of shape {values.shape} for {templates} templates and "
            f"{replications} replications. They must be [template, replication]."
        )
