"""Ratios of means, such as the minutes waited over the patients seen, with standard errors."""

from typing import NamedTuple

import numpy as np


class Ratio(NamedTuple):
    """A template's ratio beside that of the reported template, on the same replications.

    It rests on four means: the reported template's numerator and denominator, and how much higher
    this template's are. Errors follow from their covariance by the delta method. A ratio with a
    denominator of 0 counts as 0. Further axes in front hold many ratios at once.
    """

    means: np.ndarray  # [..., 4]
    covariance: np.ndarray  # [..., 4, 4], of the means

    def plus(self, other: "Ratio") -> "Ratio":
        """Of the sums over two sessions, whose draws are independent."""
        return Ratio(self.means + other.means, self.covariance + other.covariance)

    def estimates(self, paired: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The ratios, or their differences from the reported template's, and standard errors."""
        of_reported, differences = self.means[..., :2], self.means[..., 2:]
        values, slopes = _with_slopes(of_reported + differences)
        gradients = np.concatenate([slopes, slopes], axis=-1)
        if paired:
            reported, slopes = _with_slopes(of_reported)
            values = values - reported
            gradients[..., :2] -= slopes
        terms = gradients[..., :, None] * gradients[..., None, :] * self.covariance
        variances = terms.reshape(*values.shape, 16).sum(axis=-1)
        return values, np.sqrt(np.maximum(variances, 0))

    def estimate(self, paired: bool = False) -> tuple[float, float]:
        """The same of a single ratio."""
        value, error = self.estimates(paired)
        return float(value), float(error)

    def as_array(self) -> np.ndarray:
        """The means and then the covariance, as ``[..., 20]``."""
        covariance = self.covariance.reshape(*self.means.shape[:-1], 16)
        return np.concatenate([self.means, covariance], axis=-1)

    def as_list(self) -> list[float]:
        return self.as_array().tolist()

    @classmethod
    def from_list(cls, numbers: list[float]) -> "Ratio":
        return cls(np.array(numbers[:4]), np.reshape(numbers[4:], (4, 4)))


def _with_slopes(parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From numerators and denominators, ``[..., 2]``, to ratios and their slopes along each."""
    is_defined = parts[..., 1] > 0
    denominators = np.where(is_defined, parts[..., 1], np.inf)
    values = np.where(is_defined, parts[..., 0] / denominators, 0.0)
    return values, np.stack([1 / denominators, -values / denominators], axis=-1)
