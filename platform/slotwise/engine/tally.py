"""Summaries of replications whose size does not depend on their number."""

from dataclasses import dataclass, replace

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.jit import kernel, kernel_holding_gil, lean
from slotwise.compiled.lanes import LANES, broadcast, load, store
from slotwise.engine.dot import batched_dot
from slotwise.estimates.intervals import Z95
from slotwise.estimates.ratios import Ratio
from slotwise.search.statistics import BATCHES
from slotwise.task.metric import SLOT_WAIT, Metric

# A histogram's bins are the float32 values with 10 bits of mantissa, from 2**-10 to 2**30. They
# are 0.1% apart and include every whole number up to 2,048. Bin 0 takes all below.
_DROPPED_BITS = 13
_FIRST_BIN = int(np.float32(2.0**-10).view(np.int32)) >> _DROPPED_BITS
BINS = 40 * 1024


@kernel_holding_gil
def batch_sums(values: np.ndarray, first: int) -> tuple[np.ndarray, bool]:
    """Sum ``values[template, replication]``, which begin at ``first``, by batch.

    The second result says whether all the sums are finite. Each row must be contiguous. A lane adds
    its few deviations from the row's first value in float32, which loses no more than the values'
    own rounding.
    """
    count = values.shape[1]
    vectors, lanes, sums = count // LANES, scratch(1), np.zeros((len(values), BATCHES))
    for t in range(len(values)):
        origin, total = values[t, 0], broadcast(0)
        for vector in range(vectors):
            total += load(values, (t, vector * LANES)) - origin
        store(lanes, 0, total)
        base = 2.0 * vectors * origin
        for batch in range(BATCHES):
            deviations = np.float64(lanes[0, batch]) + lanes[0, batch + BATCHES]
            sums[t, np.uint64(first + batch) & np.uint64(BATCHES - 1)] += base + deviations
        for rest in range(vectors * LANES, count):
            sums[t, np.uint64(first + rest) & np.uint64(BATCHES - 1)] += values[t, rest]
    flat = sums.reshape(-1)
    return sums, np.isfinite(batched_dot(flat, flat))  # quicker than a look at each


@kernel
def add_moments(values: np.ndarray, origin: np.ndarray, sums: np.ndarray) -> None:
    """Add to ``sums[power, paired, template, row]`` the first two powers of ``values - origin``,
    and of their differences from the first template's."""
    templates, rows, count = values.shape
    padded = np.zeros((2, -(-count // BATCHES) * BATCHES))
    ones = np.ones(padded.shape[1])
    for row in range(rows):
        for t in range(templates):
            own = padded[min(t, 1)]
            _deviations(values[t, row], origin[t, row], own)
            sums[0, 0, t, row] += batched_dot(own, ones)
            sums[1, 0, t, row] += batched_dot(own, own)
            if t:
                _subtract(own, padded[0])
                sums[0, 1, t, row] += batched_dot(own, ones)
                sums[1, 1, t, row] += batched_dot(own, own)


@kernel
def add_products(
    values: np.ndarray, origin: np.ndarray, pairs: np.ndarray, sums: np.ndarray
) -> None:
    """Add to ``sums[template, ratio, 4, 4]`` the products of a ``Ratio``'s four variables.

    ``pairs[ratio]`` holds the rows of its numerator and denominator. Like ``add_moments``, it works
    on ``values - origin``.
    """
    templates, _, count = values.shape
    padded, first = np.zeros((4, -(-count // BATCHES) * BATCHES)), np.empty((2, 2))
    for ratio in range(len(pairs)):
        for t in range(templates):
            for side, row in enumerate(pairs[ratio]):
                _deviations(values[t, row], origin[t, row], padded[2 + side if t else side])
                if t:
                    _subtract(padded[2 + side], padded[side])
            for a in range(4 if t else 2):
                for b in range(a + 1):
                    is_known = t > 0 and a < 2  # the first template's own products
                    product = first[a, b] if is_known else batched_dot(padded[a], padded[b])
                    if not t:
                        first[a, b] = product
                    sums[t, ratio, a, b] += product
                    sums[t, ratio, b, a] = sums[t, ratio, a, b]


@lean
def _deviations(values: np.ndarray, origin: float, out: np.ndarray) -> None:
    for i in range(len(values)):
        out[i] = values[i] - origin


@lean
def _subtract(values: np.ndarray, others: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] -= others[i]


def of_ratios(means: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """From ``[paired, template, row]`` to each ``Ratio``'s four, as ``[template, ratio, 4]``."""
    differences = means[1][:, pairs]
    return np.concatenate([np.broadcast_to(means[0, 0][pairs], differences.shape), differences], 2)


def outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., :, None] * vectors[..., None, :]


@kernel
def add_to_histogram(values: np.ndarray, histogram: np.ndarray) -> None:
    for t in range(len(values)):
        for bits in values[t].view(np.int32):
            nearest = (bits + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
            histogram[t, min(max(nearest - _FIRST_BIN, 0), BINS - 1)] += 1


def _bin_value(index: int) -> float:
    return float(np.int32((index + _FIRST_BIN) << _DROPPED_BITS).view(np.float32)) if index else 0.0


@dataclass
class Tally:
    """Means and squared deviations as ``[paired, template, row]``, with histograms by series.

    ``paired`` 1 holds each template's difference from the first. A series has one row, or one for
    each slot; ``rows`` gives the first and the one after the last. ``products`` are the summed
    products of deviations behind each ``Ratio``, whose two rows are in ``pairs``.
    """

    count: int
    means: np.ndarray
    squares: np.ndarray
    rows: dict[str, list[int]]
    histograms: dict[str, np.ndarray]
    pairs: np.ndarray  # [ratio, 2]
    products: np.ndarray  # [template, ratio, 4, 4]

    def merged(self, later: "Tally") -> "Tally":
        """Both together (Chan, Golub and LeVeque 1979)."""
        count, step = self.count + later.count, later.means - self.means
        weight = self.count * later.count / count
        return Tally(
            count,
            self.means + step * (later.count / count),
            self.squares + later.squares + step**2 * weight,
            self.rows,
            {name: bins + later.histograms[name] for name, bins in self.histograms.items()},
            self.pairs,
            self.products + later.products + outer(of_ratios(step, self.pairs)) * weight,
        )

    def beside(self, other: "Tally") -> "Tally":
        """With the templates of a tally that starts with the same one. It has no quantiles."""
        return replace(
            self,
            means=np.concatenate([self.means, other.means[:, 1:]], axis=1),
            squares=np.concatenate([self.squares, other.squares[:, 1:]], axis=1),
            products=np.concatenate([self.products, other.products[1:]]),
        )

    def ratio(self, metric: Metric, template: int) -> Ratio:
        pair = [self.rows[metric.source][0], self.rows[metric.per][0]]
        products = self.products[template, self.pairs.tolist().index(pair)]
        means = np.concatenate([self.means[0, 0, pair], self.means[1, template, pair]])
        return Ratio(means, products / (self.count - 1) / self.count)

    def series(
        self, name: str, template: int, paired: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard error of each of a series' rows."""
        place = int(paired), template, slice(*self.rows[name])
        return self.means[place], np.sqrt(self.squares[place] / (self.count - 1) / self.count)

    def estimate(self, metric: Metric, template: int, paired: bool = False) -> tuple[float, float]:
        if metric.per:
            return self.ratio(metric, template).estimate(paired)
        if metric.quantile is not None:
            return self._quantile(self.histograms[metric.source][template], metric.quantile)
        means, errors = self.series(metric.source, template, paired)
        row = means.argmax() if metric.source == SLOT_WAIT else 0
        return float(means[row]), float(errors[row])

    def _quantile(self, histogram: np.ndarray, level: float) -> tuple[float, float]:
        """Its error comes from the order statistics that bracket it, and the bin's width."""
        reach = Z95 * np.sqrt(self.count * level * (1 - level))
        ranks = np.clip(self.count * level + np.array([-reach, 0, reach]), 1, self.count)
        bins = histogram.cumsum().searchsorted(ranks).tolist()
        low, middle, high = map(_bin_value, bins)
        width = _bin_value(bins[1] + 1) - middle if middle else 0
        return middle, float(np.hypot((high - low) / (2 * Z95), width / np.sqrt(12)))
