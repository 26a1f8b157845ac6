"""Ratios of means, such as the minutes waited over the patients seen, with standard errors."""

from typing import NamedTuple

import numpy as np


class Ratio(NamedTuple):
    """A template's ratio beside that of the reported template, on the same replications.

    It rests on four means: the reported template's numerator and denominator, and how much higher
    this template's are. Errors follow from their covariance by the delta method. A ratio with a
    denominator of 0 counts as 0.
    """

    means: np.ndarray  # [4]
    covariance: np.ndarray  # [4, 4], of the means

    def plus(self, other: "Ratio") -> "Ratio":
        """Of the sums over two sessions, whose draws are independent."""
        return Ratio(self.means + other.means, self.covariance + other.covariance)

    def estimate(self, paired: bool = False) -> tuple[float, float]:
        """The ratio, or its difference from the reported template's, and the standard error."""
        value, slopes = _with_slopes(*(self.means[:2] + self.means[2:]))
        gradient = np.concatenate([slopes, slopes])
        if paired:
            reported, slopes = _with_slopes(*self.means[:2])
            value -= reported
            gradient[:2] -= slopes
        variance = (np.outer(gradient, gradient) * self.covariance).sum()
        return value, float(np.sqrt(max(variance, 0)))

    def as_list(self) -> list[float]:
        return [*self.means.tolist(), *self.covariance.ravel().tolist()]

    @classmethod
    def from_list(cls, numbers: list[float]) -> "Ratio":
        return cls(np.array(numbers[:4]), np.reshape(numbers[4:], (4, 4)))


def _with_slopes(numerator: float, denominator: float) -> tuple[float, np.ndarray]:
    if denominator <= 0:
        return 0.0, np.zeros(2)
    value = float(numerator / denominator)
    return value, np.array([1, -value]) / denominator
