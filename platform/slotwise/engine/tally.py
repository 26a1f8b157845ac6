"""Summaries of replications whose size does not depend on their number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slotwise.engine.sums import (
    BINS,
    add_moments,
    add_products,
    add_to_histogram,
    as_float32,
    bin_value,
    require_finite,
)
from slotwise.estimates.intervals import Z95
from slotwise.estimates.ratios import Ratio
from slotwise.task.metric import SLOT_WAIT, Metric

Series = dict[str, np.ndarray]
"""What ``Model.measure`` gives."""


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
            self.products + later.products + _outer(_ratio_variables(step, self.pairs)) * weight,
        )

    def with_templates_of(self, other: "Tally") -> "Tally":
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
        low, middle, high = map(bin_value, bins)
        width = bin_value(bins[1] + 1) - middle if middle else 0
        return middle, float(np.hypot((high - low) / (2 * Z95), width / np.sqrt(12)))


class BlockSums(NamedTuple):
    replications: int
    moments: np.ndarray  # [power, paired, template, row]
    products: np.ndarray  # [template, ratio, 4, 4]
    for_histograms: Series


class RunningTally:
    """A tally in the making. Any thread may sum up a block, but the sums are added in order.

    They are of deviations from the first replication, which keeps a variance of 0 exactly 0.
    """

    def __init__(
        self, first: Series, count: int, metrics: Sequence[Metric], quantiles: bool
    ) -> None:
        """``first`` is the first block, of ``count`` replications."""
        self._origin = _stacked(first, count)[:, :, 0].astype(np.float64)
        self._rows = _rows_of(first, count)
        pairs = [(self._rows[m.source][0], self._rows[m.per][0]) for m in metrics if m.per]
        self._pairs = np.array(pairs, np.int64).reshape(-1, 2)
        ranked = [m.source for m in metrics if quantiles and m.quantile is not None]
        self._histograms = {name: np.zeros((len(self._origin), BINS), np.int64) for name in ranked}
        self._moments = np.zeros((2, 2, *self._origin.shape))
        self._products = np.zeros((len(self._origin), len(self._pairs), 4, 4))
        self._count = 0
        self.add(self.sum_up(first, count))

    def sum_up(self, block: Series, count: int) -> BlockSums:
        values = _stacked(block, count)
        moments, products = np.zeros(self._moments.shape), np.zeros(self._products.shape)
        add_moments(values, self._origin, moments)
        add_products(values, self._origin, self._pairs, products)
        ranked = {name: as_float32(block[name]) for name in self._histograms}
        return BlockSums(count, moments, products, ranked)

    def add(self, sums: BlockSums) -> None:
        self._count += sums.replications
        self._moments += sums.moments
        self._products += sums.products
        for name, histogram in self._histograms.items():
            add_to_histogram(sums.for_histograms[name], histogram)

    def finished(self) -> Tally:
        count = self._count
        sums, squares = self._moments
        means = np.stack([self._origin, self._origin - self._origin[0]]) + sums / count
        require_finite(math.isfinite(means.sum()))
        return Tally(
            count=count,
            means=means,
            squares=np.maximum(squares - sums**2 / count, 0),
            rows=self._rows,
            histograms=self._histograms,
            pairs=self._pairs,
            products=self._products - _outer(_ratio_variables(sums, self._pairs)) / count,
        )


def _stacked(series: Series, count: int) -> np.ndarray:
    """``[template, row, replication]``."""
    parts = [values.reshape(len(values), -1, count) for values in series.values()]
    return as_float32(np.concatenate(parts, axis=1, dtype=np.float32))


def _rows_of(series: Series, count: int) -> dict[str, list[int]]:
    """Where each series starts and stops among the rows of ``_stacked``."""
    rows, start = {}, 0
    for name, values in series.items():
        stop = start + values[0].size // count
        rows[name], start = [start, stop], stop
    return rows


def _ratio_variables(means: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """From ``[paired, template, row]`` to each ``Ratio``'s four, as ``[template, ratio, 4]``."""
    differences = means[1][:, pairs]
    return np.concatenate([np.broadcast_to(means[0, 0][pairs], differences.shape), differences], 2)


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[..., :, None] * vectors[..., None, :]
