"""How far a log's figure can stray by chance. Days are taken as independent, and patients not."""

from collections.abc import Callable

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
    without_one = estimate(days.sum(axis=0) - days)
    error = np.sqrt((len(days) - 1) * np.nanvar(without_one))
    return max(predicted, float(stdtrit(len(days) - 1, 1 - chance / 2) * error))
