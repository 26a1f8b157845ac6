"""Means and ratios of means with their standard errors, from blocks of replications."""

from functools import cached_property

import numpy as np

from slotwise.estimates.ratios import Ratio

Estimate = tuple[float, float]
"""A value and its standard error."""


class Moments:
    """The same series for each of several groups, such as providers. Add all before asking."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._count = 0
        self._sums, self._products = np.zeros(1), np.zeros(1)

    def add(self, series: dict[str, np.ndarray]) -> None:
        """Each series is ``[group, replication]``."""
        self._names = list(series)
        values = np.stack(list(series.values()), axis=1, dtype=np.float64)
        self._count += values.shape[2]
        self._sums = self._sums + values.sum(axis=2)
        self._products = self._products + np.einsum("gar,gbr->gab", values, values)

    @property
    def groups(self) -> int:
        return len(self._sums)

    def means(self, name: str) -> list[Estimate]:
        at = self._names.index(name)
        errors = np.sqrt(self._covariances[:, at, at].clip(0))
        return list(zip(self._means[:, at].tolist(), errors.tolist(), strict=True))

    def ratios(self, numerator: str, denominator: str) -> list[Estimate | None]:
        """None for a group whose denominator is 0."""
        pair = [self._names.index(numerator), self._names.index(denominator)]
        means, covariances = np.zeros((self.groups, 4)), np.zeros((self.groups, 4, 4))
        means[:, :2] = self._means[:, pair]
        covariances[:, :2, :2] = self._covariances[:, pair][:, :, pair]
        values, errors = Ratio(means, covariances).estimates()
        groups = zip(values.tolist(), errors.tolist(), means[:, 1].tolist(), strict=True)
        return [(value, error) if divisor else None for value, error, divisor in groups]

    @cached_property
    def _means(self) -> np.ndarray:
        return self._sums / self._count

    @cached_property
    def _covariances(self) -> np.ndarray:
        """Of the means, as ``[group, series, series]``."""
        squares = self._means[:, :, None] * self._means[:, None, :]
        return (self._products / self._count - squares) / (self._count - 1)
