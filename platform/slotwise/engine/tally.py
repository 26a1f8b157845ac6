"""Summaries of replications whose size does not depend on their number."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slotwise.engine.sums import (
    BINS,
    add_moments,
    add_products,
    add_to_histogram,
    as_float32,
    bin_values,
    require_finite,
)
from slotwise.estimates.intervals import Z95
from slotwise.estimates.ratios import Ratio
from slotwise.task.metric import SLOT_WAIT, Metric

Series = dict[str, np.ndarray]
"""What ``Model.measure`` gives."""

Estimates = tuple[np.ndarray, np.ndarray]
"""Values and their standard errors."""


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
    quantiles: dict[str, np.ndarray] = field(default_factory=dict)
    """Once ``settled``: by metric, the values and their errors as ``[2, template]``."""

    def merged(self, later: "Tally") -> "Tally":
        """Both together (Chan, Golub and LeVeque 1979)."""
        assert not self.quantiles, "a settled tally takes no more replications"
        count, step = self.count + later.count, later.means - self.means
        weight = self.count * later.count / count
        return Tally(
            count,
            self.means + step * (later.count / count),
            self.squares + later.squares + step**2 * weight,
            self.rows,
            {  # 32 bits are enough only within a span
                name: np.add(bins, later.histograms[name], dtype=np.int64)
                for name, bins in self.histograms.items()
            },
            self.pairs,
            self.products + later.products + _outer(_ratio_variables(step, self.pairs)) * weight,
        )

    def settled(self, metrics: Sequence[Metric]) -> "Tally":
        """With the metrics' quantiles in place of the histograms, which are far larger."""
        quantiles = dict(self.quantiles)
        for source, histograms in self.histograms.items():
            levels = {m.name: m.quantile for m in metrics if m.source == source}
            ranked = {name: level for name, level in levels.items() if level is not None}
            found = _quantiles(histograms, list(ranked.values()), self.count)
            quantiles.update(zip(ranked, found, strict=True))
        return replace(self, histograms={}, quantiles=quantiles)

    def with_templates_of(self, *others: "Tally") -> "Tally":
        """With the templates of tallies that start with the same one. None may have histograms."""
        assert not self.histograms, "settle a tally before joining it"

        def joined(part: Callable[[Tally], np.ndarray], axis: int) -> np.ndarray:
            later = (np.delete(part(other), 0, axis) for other in others)
            return np.concatenate([part(self), *later], axis)

        def quantiles(name: str) -> np.ndarray:
            return joined(lambda tally: tally.quantiles[name], axis=1)

        return replace(
            self,
            means=joined(lambda tally: tally.means, axis=1),
            squares=joined(lambda tally: tally.squares, axis=1),
            products=joined(lambda tally: tally.products, axis=0),
            quantiles={name: quantiles(name) for name in self.quantiles},
        )

    def ratios(self, metric: Metric) -> Ratio:
        """Of every template."""
        place = self._place_of_ratio(metric)
        return Ratio(self._ratios.means[:, place], self._ratios.covariance[:, place])

    def ratio(self, metric: Metric, template: int) -> Ratio:
        means, covariances = self.ratios(metric)
        return Ratio(means[template], covariances[template])

    def series(self, name: str, template: int, paired: bool = False) -> Estimates:
        """Of each of a series' rows."""
        place = int(paired), template, slice(*self.rows[name])
        return self.means[place], self._errors[place]

    def estimates(self, metric: Metric, paired: bool = False) -> Estimates:
        """Of every template."""
        if metric.per:
            values, errors = self._ratio_differences if paired else self._ratio_values
            place = self._place_of_ratio(metric)
            return values[:, place], errors[:, place]
        if metric.quantile is not None:
            values, errors = self.settled([metric]).quantiles[metric.name]
            return values, errors
        means, errors = self.means[int(paired)], self._errors[int(paired)]
        first, stop = self.rows[metric.source]
        if metric.source != SLOT_WAIT:
            return means[:, first], errors[:, first]
        longest = np.arange(len(means)), first + means[:, first:stop].argmax(axis=1)
        return means[longest], errors[longest]

    def estimate(self, metric: Metric, template: int, paired: bool = False) -> tuple[float, float]:
        values, errors = self.estimates(metric, paired)
        return float(values[template]), float(errors[template])

    def _place_of_ratio(self, metric: Metric) -> int:
        return self.pairs.tolist().index([self.rows[metric.source][0], self.rows[metric.per][0]])

    @cached_property
    def _errors(self) -> np.ndarray:
        return np.sqrt(self.squares / (self.count - 1) / self.count)

    @cached_property
    def _ratios(self) -> Ratio:
        """All of them, as ``[template, ratio]``."""
        covariances = self.products / (self.count - 1) / self.count
        return Ratio(_ratio_variables(self.means, self.pairs), covariances)

    @cached_property
    def _ratio_values(self) -> Estimates:
        return self._ratios.estimates()

    @cached_property
    def _ratio_differences(self) -> Estimates:
        return self._ratios.estimates(paired=True)


def _quantiles(histograms: np.ndarray, levels: list[float], count: int) -> np.ndarray:
    """Values and errors, as ``[level, 2, template]``.

    An error comes from the order statistics that bracket the value, and the bin's width.
    """
    level = np.array(levels)
    centre, reach = count * level, Z95 * np.sqrt(count * level * (1 - level))
    ranks = np.ceil([centre - reach, centre, centre + reach]).clip(1, count).astype(np.int64)
    bins = np.stack([_bins_at(ranks, histogram) for histogram in histograms], axis=-1)
    low, middle, high = bin_values(bins)
    width = np.where(middle > 0, bin_values(bins[1] + 1) - middle, 0)
    return np.stack([middle, np.hypot((high - low) / (2 * Z95), width / np.sqrt(12))], axis=1)


def _bins_at(ranks: np.ndarray, histogram: np.ndarray) -> np.ndarray:
    """Where the values of these ranks lie. Most bins are empty, and need not be counted up."""
    (used,) = histogram.astype(bool).nonzero()
    return used[histogram[used].cumsum(dtype=np.int64).searchsorted(ranks)]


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
        first_replication = {name: values[..., :1] for name, values in first.items()}
        self._origin = _stacked(first_replication, 1)[:, :, 0].astype(np.float64)
        self._rows = _rows_of(first, count)
        pairs = [(self._rows[m.source][0], self._rows[m.per][0]) for m in metrics if m.per]
        self._pairs = np.array(pairs, np.int64).reshape(-1, 2)
        ranked = dict.fromkeys(m.source for m in metrics if quantiles and m.quantile is not None)
        self._histograms = {name: np.zeros((len(self._origin), BINS), np.int32) for name in ranked}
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
