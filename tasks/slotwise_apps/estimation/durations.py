"""Fits a distribution to durations.

A case gives a distribution by its mean and sd, so each family is matched to the sample's own: the
workload then stays exactly what the log shows. The likeliest family is taken if it fits well
enough, and otherwise the data themselves.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from slotwise.task.distributions import weibull_shape

FEW = 20  # durations, below which the families cannot be told apart
_CLOSE_ENOUGH = 0.03  # in probability: with many rows, a test alone would reject every family
_MOST_VALUES = 1000  # in an empirical distribution


@dataclass(frozen=True)
class Family:
    name: str
    law: Any  # frozen, from scipy.stats
    log_likelihood: float
    distance: float  # Kolmogorov-Smirnov


@dataclass(frozen=True)
class DurationFit:
    minutes: np.ndarray
    families: list[Family]  # the likeliest first
    chosen: dict[str, Any]  # as a case states it


def fit_durations(minutes: np.ndarray, rounding: float = 0.0) -> DurationFit:
    """``rounding`` is how far off a value may be, if it lies between two rounded times."""
    minutes = np.sort(minutes)
    mean, sd = float(minutes.mean()), float(minutes.std(ddof=1)) if len(minutes) > 1 else 0.0
    if sd < 1e-4 * mean:
        return DurationFit(minutes, [], {"distribution": "fixed", "value": round(mean, 4)})
    families = sorted(
        _families(minutes, mean, sd, rounding), key=lambda family: -family.log_likelihood
    )
    few = len(minutes) < FEW
    if few or families[0].distance <= _tolerance(len(minutes)):
        name = "lognormal" if few else families[0].name
        chosen = {"distribution": name, "mean": round(mean, 4), "sd": round(sd, 4)}
        return DurationFit(minutes, families, chosen)
    values = equal_shares(minutes, _MOST_VALUES)
    return DurationFit(minutes, families, {"distribution": "empirical", "values": values})


def equal_shares(minutes: np.ndarray, most: int) -> list[float]:
    """The means of equal shares of sorted data, which keep the overall mean."""
    size = min(len(minutes), most)
    area = np.interp(
        np.linspace(0, len(minutes), size + 1),
        np.arange(len(minutes) + 1),
        np.append(0, minutes.cumsum()),
    )
    values: list[float] = ((np.diff(area) * size / len(minutes)).round(3) + 0.0).tolist()
    return values


def is_close(law: Any, minutes: np.ndarray) -> bool:
    values, counts = np.unique(minutes.round(6), return_counts=True)
    return _distance(law, values, counts) <= _tolerance(len(minutes))


def _tolerance(count: int) -> float:
    return max(_CLOSE_ENOUGH, 1.36 / math.sqrt(count))


def _families(minutes: np.ndarray, mean: float, sd: float, rounding: float) -> list[Family]:
    variance, shape = math.log1p((sd / mean) ** 2), weibull_shape(sd / mean)
    laws = {
        "lognormal": stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2)),
        "gamma": stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
        "weibull": stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape)),
    }
    values, counts = np.unique(minutes.round(6), return_counts=True)
    # A visit that is logged as no time still took some, and no family has a density at 0.
    lasted = np.maximum(values, rounding / 3)
    return [
        Family(
            name, law, float(law.logpdf(lasted) @ counts), _distance(law, values, counts, rounding)
        )
        for name, law in laws.items()
    ]


def _distance(law: Any, values: np.ndarray, counts: np.ndarray, rounding: float = 0.0) -> float:
    """Kolmogorov and Smirnov's, without holding rounding against a fit.

    A rounded value is compared half a step to either side. One between two rounded times may be
    off by a whole ``rounding``, so only what that cannot explain counts.
    """
    through = counts.cumsum() / counts.sum()
    below = through - counts / counts.sum()
    half_step = np.median(np.diff(values)) / 2 if len(values) >= 8 else 0
    if 0 < half_step < rounding:
        gaps = [law.cdf(values - rounding) - below, through - law.cdf(values + rounding)]
        return float(np.max(gaps, initial=0))
    gaps = [law.cdf(values - half_step) - below, through - law.cdf(values + half_step)]
    return float(np.abs(gaps).max())
