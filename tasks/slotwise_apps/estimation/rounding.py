"""Whole numbers of appointments from mean ones, without losing any."""

import numpy as np


def keeping_total(values: np.ndarray, total: int | None = None) -> np.ndarray:
    """Round down, then raise those with the largest remainders until the total is met.

    A stated total scales the values first.
    """
    if total is None:
        total = round(float(values.sum()))
    else:
        values = values if values.any() else np.ones(len(values))
        values = values * total / values.sum()
    whole = np.floor(values + 1e-9).astype(int)
    largest = np.argsort(-(values - whole).round(9), kind="stable")
    whole[largest[: total - whole.sum()]] += 1
    return whole


def spread(weights: np.ndarray, count: int) -> np.ndarray:
    """The places of ``count`` things, at equal steps through the running total of the weights."""
    running = weights.cumsum()
    return np.searchsorted(running, (np.arange(count) + 0.5) * running[-1] / max(count, 1))
