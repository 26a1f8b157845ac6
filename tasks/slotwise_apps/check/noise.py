"""How far a log's figure can stray by chance. Days are taken as independent, and patients not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

FEWEST_DAYS = 5  # from which the log's own spread between days is worth estimating

Estimator = Callable[[np.ndarray], np.ndarray]
"""From sums over days, on the last axis, to a figure; NaN where they are empty."""


def ratio(sums: np.ndarray) -> np.ndarray:
    """Of sums that begin with a numerator and a denominator."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(sums[..., 1] > 0, sums[..., 0] / sums[..., 1], np.nan)


def margin_of(error: float, chance: float) -> float:
    """What a normal deviate with this standard error passes, either way, with this chance."""
    return float(ndtri(1 - chance / 2) * np.nan_to_num(error))


def margin(by_day: np.ndarray, estimate: Estimator, model_error: float, chance: float) -> float:
    """The difference from the truth that the log's figure passes with at most this chance.

    It is the wider of what the model predicts and what the log's days show when each in turn is
    left out. The first guards against a log that lacks the rare bad day, and the second against a
    clinic whose days differ more than the model's.
    """
    predicted = margin_of(model_error, chance)
    days = by_day[by_day.any(axis=1)]
    if len(days) < FEWEST_DAYS:
        return predicted
    shown = stdtrit(len(days) - 1, 1 - chance / 2) * error_between_days(days, estimate)
    return max(predicted, float(shown))


def error_between_days(by_day: np.ndarray, estimate: Estimator) -> float:
    """The jackknife's standard error; 0 from too few days."""
    days = by_day[by_day.any(axis=1)]
    if len(days) < FEWEST_DAYS:
        return 0.0
    return float(np.sqrt((len(days) - 1) * np.nanvar(estimate(days.sum(axis=0) - days))))


class Expected(NamedTuple):
    """What a log of these very sessions would show of a figure, if the case were true."""

    value: float
    error: float  # the standard error of such a log's difference from ``value``
    skewness: float

    def error_towards(self, observed: float, chance: float) -> float:
        """Widened on the side of a long tail, such as overtime has (Cornish and Fisher)."""
        deviate = margin_of(1, chance)
        tail = max(self.skewness * np.sign(observed - self.value), 0)
        return self.error * (1 + tail * (deviate**2 - 1) / 6 / deviate)


def expected(sums: np.ndarray, sessions: int) -> Expected:
    """From a ratio's sums in a simulation that goes through so many sessions again and again."""
    value = float(ratio(sums.sum(axis=0)))
    if np.isnan(value):
        return Expected(value, value, value)
    replays = len(sums) // sessions
    deviations = (sums[:, 0] - value * sums[:, 1]).reshape(replays, sessions)
    deviations -= deviations.mean(axis=0)
    variance = float((deviations**2).sum() / (replays - 1))
    third = float((deviations**3).sum() * replays / max((replays - 1) * (replays - 2), 1))
    error = np.sqrt(variance * (1 + 1 / replays)) * replays / sums[:, 1].sum()  # with our own
    return Expected(value, float(error), third / variance**1.5 if variance > 1e-9 else 0.0)
