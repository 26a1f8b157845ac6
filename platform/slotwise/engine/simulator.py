"""What every worker does: draw a block of scenarios, run the templates on it, and sum up."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from slotwise.engine.tally import (
    BINS,
    Tally,
    add_batch_sums,
    add_moments,
    add_products,
    add_to_histogram,
    of_ratios,
    outer,
)
from slotwise.errors import SlotwiseError
from slotwise.search.statistics import BATCHES
from slotwise.task.case import Case, Demand
from slotwise.task.metric import SLOT_WAIT
from slotwise.task.session import Template
from slotwise.task.streams import Streams

BLOCK = 2048  # replications drawn and summed at a time
_VALUES_AT_ONCE = 2**17  # templates x replications: their objectives stay in the processor's cache
_KEPT_BYTES = 128 * 2**20
_REVISITED = ("search", "exhaustive", "tradeoff")  # the purposes whose scenarios are worth keeping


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


def cut(replications: range, size: int) -> Iterator[range]:
    """Split at the multiples of ``size``, so that the pieces depend on nothing but the request."""
    start = replications.start
    while start < replications.stop:
        stop = min(start - start % size + size, replications.stop)
        yield range(start, stop)
        start = stop


class Simulator:
    def __init__(self, spec: SessionSpec) -> None:
        self.spec = spec
        self.model = spec.case.model(spec.session, spec.demand, spec.given)
        self._targets = spec.case.limits()
        self._kept: dict[tuple[str, range], Any] = {}
        self._kept_bytes = 0

    def scenarios(self, purpose: str, block: range) -> Any:
        if (drawn := self._kept.get((purpose, block))) is None:
            drawn = self.model.draw(Streams(self.spec.seed, purpose, self.spec.session), block)
            if purpose in _REVISITED and self._kept_bytes < _KEPT_BYTES:
                self._kept[purpose, block] = drawn
                self._kept_bytes += 1024 + sum(getattr(part, "nbytes", 0) for part in drawn)
        return drawn

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        sums = np.zeros((len(templates), BATCHES))
        for block in cut(replications, BLOCK):
            scenarios = self.scenarios(purpose, block)
            step = self._at_once(block, measured=bool(self.spec.prices))
            for first in range(0, len(templates), step):
                values = self._objective(templates[first : first + step], scenarios)
                if values.dtype != np.float32 or values.strides[1] != 4:
                    values = _plain(values)
                add_batch_sums(values, block.start, sums[first : first + step])
        return _finite(sums)

    def _at_once(self, block: range, measured: bool) -> int:
        """How many templates to simulate in one call."""
        rows = self.model.space.slots if measured else 1
        return max(_VALUES_AT_ONCE // max(len(block), 64) // rows, 1)

    def _objective(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        if not self.spec.prices:
            return self.model.score(templates, scenarios)
        values = self._with_excess(templates, scenarios)
        priced = values[:, 0]
        for row, price in enumerate(self.spec.prices, 1):
            priced = priced + np.float32(price) * values[:, row] if price else priced
        return priced

    def _with_excess(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        series = self.model.measure(templates, scenarios)
        excesses = (target.excess(series) for target in self._targets)
        return np.concatenate([series["objective"][:, None], *excesses], axis=1, dtype=np.float32)

    def excess(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """Batch sums as ``[template, row, batch]``: the objective, then the targets' excess."""
        sums: Any = None
        for block in cut(replications, BLOCK):
            scenarios, step = self.scenarios(purpose, block), self._at_once(block, measured=True)
            for first in range(0, len(templates), step):
                values = _plain(self._with_excess(templates[first : first + step], scenarios))
                if sums is None:
                    sums = np.zeros((len(templates), values.shape[1], BATCHES))
                part = sums[first : first + step].reshape(-1, BATCHES)
                add_batch_sums(values.reshape(-1, len(block)), block.start, part)
        return _finite(sums)

    def measure(
        self, templates: np.ndarray, purpose: str, replications: range, quantiles: bool
    ) -> Tally:
        metrics, count = self.spec.case.metrics, len(replications)
        ranked = [m.source for m in metrics if quantiles and m.quantile is not None]
        histograms = {name: np.zeros((len(templates), BINS), np.int64) for name in ranked}
        for block in cut(replications, BLOCK):
            series = self.model.measure(templates, self.scenarios(purpose, block))
            parts = [values.reshape(len(templates), -1, len(block)) for values in series.values()]
            values = _plain(np.concatenate(parts, axis=1, dtype=np.float32))
            if block.start == replications.start:
                ends = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()
                rows = {name: ends[place : place + 2] for place, name in enumerate(series)}
                ratios = [(rows[m.source][0], rows[m.per][0]) for m in metrics if m.per]
                pairs = np.array(ratios, np.int64).reshape(-1, 2)
                # Summing deviations from a typical value keeps a variance of 0 exactly 0.
                origin = values[:, :, 0].astype(np.float64)
                sums = np.zeros((2, 2, *origin.shape))
                products = np.zeros((len(templates), len(pairs), 4, 4))
            add_moments(values, origin, sums)
            add_products(values, origin, pairs, products)
            for name, histogram in histograms.items():
                add_to_histogram(_plain(series[name]), histogram)
        return Tally(
            count,
            _finite(np.stack([origin, origin - origin[0]]) + sums[0] / count),
            np.maximum(sums[1] - sums[0] ** 2 / count, 0),
            rows,
            histograms,
            pairs,
            products - outer(of_ratios(sums[0], pairs)) / count,
        )

    def rows(
        self, templates: np.ndarray, purpose: str, replications: range
    ) -> dict[str, np.ndarray]:
        """Every replication's own figures, as ``[template, replication]``."""
        blocks = []
        for block in cut(replications, BLOCK):
            series = self.model.measure(templates, self.scenarios(purpose, block))
            blocks.append({name: np.array(series[name]) for name in series if name != SLOT_WAIT})
        return {
            name: np.concatenate([block[name] for block in blocks], axis=1) for name in blocks[0]
        }


def _plain(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)


def _finite(values: np.ndarray) -> np.ndarray:
    if not np.isfinite(values.sum()):
        raise SlotwiseError("The model gave a figure that is not a finite number.")
    return values


@lru_cache(maxsize=1)
def simulator_of(spec: SessionSpec) -> Simulator:
    """A worker keeps its last spec, and with it the scenarios that it has drawn."""
    return Simulator(spec)


def on_worker(spec: SessionSpec, method: str, templates: np.ndarray, *arguments: Any) -> Any:
    """The templates are copied, since a read-only array would need its own compiled kernels."""
    return getattr(simulator_of(spec), method)(templates.copy(), *arguments)
