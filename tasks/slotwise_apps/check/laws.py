"""A case's distributions as tables of values, and with another mean or spread."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from slotwise.task.distributions import Empirical, Fixed, Lognormal, SignedEmpirical
from slotwise_tasks.traditional.service import Visit

ON_TIME = Fixed(value=0)
_POINTS = (np.arange(256) + 0.5) / 256


@lru_cache(maxsize=512)
def quantiles(law: Any) -> np.ndarray:
    """Equally likely values that stand for a distribution. Tables this short are quick to build."""
    return _quantiles(law, _POINTS)


@lru_cache(maxsize=512)
def fine_quantiles(law: Any) -> np.ndarray:
    """The same, with the tails."""
    return _quantiles(law, (np.arange(8192) + 0.5) / 8192)


def sd_of(law: Any) -> float:
    return float(fine_quantiles(law).std())


def no_show_rates(visit: Visit, due: np.ndarray) -> np.ndarray:
    """An appointment outside the session has the rate of the nearest hour."""
    times, which = np.unique(np.maximum(due, 0), return_inverse=True)
    return np.array([visit.no_show_at(minute) for minute in times])[which]


def _quantiles(law: Any, points: np.ndarray) -> np.ndarray:
    if hasattr(law, "quantile"):
        return law.quantile(points)
    values, weights = law.outcomes()
    order = np.argsort(values)
    return values[order][np.searchsorted(np.cumsum(weights[order]) / weights.sum(), points)]


def stretched(law: Any, mean: float, sd: float) -> Empirical:
    """A power of a length of time stays positive, and for a lognormal is again lognormal."""
    old_mean, old_sd = law.expectation, sd_of(law)
    variation = sd / mean
    if old_sd < 1e-6:
        values = Lognormal(mean=1, sd=0).unit_quantile(_POINTS, variation)
    else:
        power = math.sqrt(math.log1p(variation**2) / math.log1p((old_sd / old_mean) ** 2))
        values = (quantiles(law) / old_mean) ** min(power, 20)
    return Empirical.model_construct(values=tuple((values * mean / (values.mean() or 1)).tolist()))


def shifted(law: Any, mean: float, sd: float) -> SignedEmpirical:
    old_sd = sd_of(law)
    if old_sd < 1e-6:
        spread = (_POINTS - 0.5) * math.sqrt(12) * sd
    else:
        spread = (quantiles(law) - law.expectation) * (sd / old_sd)
    return SignedEmpirical.model_construct(values=tuple((spread + mean).tolist()))
