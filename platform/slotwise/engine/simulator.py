"""What every worker does: draw a block of scenarios, run the templates on it, and sum up."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import accumulate, pairwise, starmap
from typing import Any

import numpy as np

from slotwise.engine.base import Result
from slotwise.engine.tally import (
    BINS,
    Tally,
    add_moments,
    add_products,
    add_to_histogram,
    batch_sums,
    of_ratios,
    outer,
)
from slotwise.engine.threads import ThreadEngine
from slotwise.errors import SlotwiseError
from slotwise.search.statistics import BATCHES
from slotwise.task.case import Case, Demand
from slotwise.task.metric import SLOT_WAIT
from slotwise.task.session import Template
from slotwise.task.streams import Streams

BLOCK = 2048  # replications drawn and summed at a time
_VALUES_AT_ONCE = 2**18  # templates x replications: their objectives stay in the processor's cache
DRAWING = 15  # drawing a scenario costs about as much as running this many templates on it
_THREAD_NANOSECONDS = 150_000  # the least work that is worth handing over
_MEASURED_VALUES = 100 * BLOCK  # a block with every metric is always worth it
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
    """With ``threads``, the pieces of a request run side by side, and are summed in order."""

    def __init__(self, spec: SessionSpec, threads: ThreadEngine | None = None) -> None:
        self.spec, self._threads = spec, threads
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

    def _map(self, work: Callable[..., Result], pieces: list[tuple], each: int) -> Iterator[Result]:
        """``each`` is a piece's templates x replications."""
        if self._threads and len(pieces) > 1 and self._is_worth_a_thread(each):
            return self._threads.map(partial(work, *piece) for piece in pieces)
        return starmap(work, pieces)

    def _is_worth_a_thread(self, values: int) -> bool:
        return values * self.model.nanoseconds > _THREAD_NANOSECONDS

    def _batch_sums(
        self,
        figures: Callable[..., np.ndarray],
        templates: np.ndarray,
        purpose: str,
        replications: range,
    ) -> np.ndarray:
        """``figures`` gives ``[template, replication]``, or ``[template, row, replication]``."""
        blocks = list(cut(replications, BLOCK))
        drawn = self.scenarios(purpose, blocks[0]) if len(blocks) == 1 else None
        step = self._at_once(blocks[0], measured=figures in (self._priced, self._with_excess))
        share = len(templates)
        if self._threads and len(blocks) == 1:  # too few blocks to share, so share the templates
            part = -(-len(templates) // self._threads.workers)
            share = part if self._is_worth_a_thread(part * len(replications)) else share

        def sums_of(some: np.ndarray, scenarios: Any, block: range) -> np.ndarray:
            values = figures(some, scenarios)
            _require_shape(values, len(some), len(block))
            return _by_batch(values, block)

        def summed(block: range, first: int) -> np.ndarray:
            scenarios = self.scenarios(purpose, block) if drawn is None else drawn
            mine = templates[first : first + share]
            if len(mine) <= step:
                return sums_of(mine, scenarios, block)
            parts = (mine[start : start + step] for start in range(0, len(mine), step))
            return np.concatenate([sums_of(part, scenarios, block) for part in parts])

        if len(blocks) == 1 and share == len(templates):  # as are most of a search's requests
            return summed(blocks[0], 0)
        if self._threads and len(blocks) == 1:
            shares = [partial(summed, blocks[0], at) for at in range(0, len(templates), share)]
            return np.concatenate(self._threads.side_by_side(shares))
        pieces = [(block, 0) for block in blocks]
        return reduce(np.add, self._map(summed, pieces, (share + DRAWING) * len(blocks[0])))

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """Batch sums of the objective, as ``[template, batch]``."""
        figures = self._priced if self.spec.prices else self.model.score
        return self._batch_sums(figures, templates, purpose, replications)

    def _at_once(self, block: range, measured: bool) -> int:
        """How many templates to simulate in one call."""
        rows = self.model.space.slots if measured else 1
        return max(_VALUES_AT_ONCE // max(len(block), 64) // rows, 1)

    def _priced(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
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
        return self._batch_sums(self._with_excess, templates, purpose, replications)

    def lower_bounds(
        self, templates: np.ndarray, slots: int, purpose: str, replications: range
    ) -> np.ndarray | None:
        """The means of the model's bounds, if it gives any."""
        first = self.scenarios(purpose, next(cut(replications, BLOCK)))
        if self.model.lower_bounds(templates[:0], slots, first) is None:
            return None

        def bounds(some: np.ndarray, scenarios: Any) -> Any:
            return self.model.lower_bounds(some, slots, scenarios)

        return self._batch_sums(bounds, templates, purpose, replications).sum(axis=1) / len(
            replications
        )

    def measure(
        self, templates: np.ndarray, purpose: str, replications: range, quantiles: bool
    ) -> Tally:
        metrics, count = self.spec.case.metrics, len(replications)
        ranked = [m.source for m in metrics if quantiles and m.quantile is not None]
        histograms = {name: np.zeros((len(templates), BINS), np.int64) for name in ranked}
        first, *later = cut(replications, BLOCK)
        series = self.model.measure(templates, self.scenarios(purpose, first))
        sizes = (values.size // len(templates) // len(first) for values in series.values())
        rows = dict(zip(series, map(list, pairwise(accumulate(sizes, initial=0))), strict=True))
        ratios = [(rows[m.source][0], rows[m.per][0]) for m in metrics if m.per]
        pairs = np.array(ratios, np.int64).reshape(-1, 2)
        # Summing deviations from a typical value keeps a variance of 0 exactly 0.
        origin = _stacked(series, len(first))[:, :, 0].astype(np.float64)

        def summed(
            block: range, known: Any = None
        ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
            series = known or self.model.measure(templates, self.scenarios(purpose, block))
            values, sums = _stacked(series, len(block)), np.zeros((2, 2, *origin.shape))
            products = np.zeros((len(templates), len(pairs), 4, 4))
            add_moments(values, origin, sums)
            add_products(values, origin, pairs, products)
            return sums, products, [_plain(series[name]) for name in histograms]

        sums = products = np.zeros(1)
        pieces = [(first, series), *((block,) for block in later)]
        for more_sums, more_products, ranks in self._map(summed, pieces, _MEASURED_VALUES):
            sums, products = sums + more_sums, products + more_products
            for values, histogram in zip(ranks, histograms.values(), strict=True):
                add_to_histogram(values, histogram)
        means = np.stack([origin, origin - origin[0]]) + sums[0] / count
        _require_finite(math.isfinite(means.sum()))
        return Tally(
            count,
            means,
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


def _by_batch(values: np.ndarray, block: range) -> np.ndarray:
    """The sums of a block's replications, which are on the last axis."""
    if values.ndim > 2:
        rows = _plain(values).reshape(-1, len(block))
        return _by_batch(rows, block).reshape(*values.shape[:-1], BATCHES)
    is_plain = values.dtype == np.float32 and values.strides[1] == 4
    sums, are_finite = batch_sums(values if is_plain else _plain(values), block.start)
    _require_finite(are_finite)
    return sums


def _stacked(series: dict[str, np.ndarray], replications: int) -> np.ndarray:
    """``[template, row, replication]``."""
    parts = [values.reshape(len(values), -1, replications) for values in series.values()]
    return _plain(np.concatenate(parts, axis=1, dtype=np.float32))


def _plain(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)


def _require_shape(values: np.ndarray, templates: int, replications: int) -> None:
    """The kernels that take these sums do not check their indices."""
    if values.ndim < 2 or (len(values), values.shape[-1]) != (templates, replications):
        raise SlotwiseError(
            f"The model gave figures of shape {values.shape} for {templates} templates and "
            f"{replications} replications. They must be [template, replication]."
        )


def _require_finite(are_finite: bool) -> None:
    if not are_finite:
        raise SlotwiseError("The model gave a figure that is not a finite number.")


_workers = threading.local()


def simulator_of(spec: SessionSpec) -> Simulator:
    """A worker keeps its last session, and with it the scenarios that it has drawn."""
    last: Simulator | None = getattr(_workers, "simulator", None)
    if last is None or last.spec != spec:
        last = _workers.simulator = Simulator(spec)
    return last


def on_worker(spec: SessionSpec, method: str, templates: np.ndarray, *arguments: Any) -> Any:
    """The templates are copied, since a read-only array would need its own compiled kernels."""
    return getattr(simulator_of(spec), method)(templates.copy(), *arguments)
