"""One input of a case beside the log's estimate of it, which is kept as sums for each day.

Sums make it cheap to estimate again from other selections of days.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotwise_apps.check import noise
from slotwise_apps.check.between import AddedWork
from slotwise_apps.check.refit import FACTORS, Key

_NOTHING = AddedWork()
_SIGNED = ("lateness.mean", "provider_lateness", "no_show", "no_shows", "chance")


@dataclass(frozen=True, eq=False)
class Input:
    cause: str
    service: str | None
    quantity: str
    unit: str
    key: Key | None  # for ``refitted``; None if the case has no such thing to change
    stated: float  # in the case
    by_day: np.ndarray  # [day, sum]
    model_error: float  # the estimate's standard error, if the case were true
    negligible: float
    estimate: noise.Estimator = noise.ratio
    added: AddedWork = _NOTHING  # to the estimate
    provider: str | None = None
    step: str | None = None
    # The log's work that a unit of error stands for; 0 unless the input counts by itself.
    minutes_each: float = 0.0

    @property
    def logged(self) -> float:
        return float(self.estimate(self.by_day.sum(axis=0))) + self.added.minutes

    @property
    def minutes_at_stake(self) -> float:
        return abs(self.logged - self.stated) * self.minutes_each

    def differs(self, chance: float) -> bool:
        margin = noise.margin(self.by_day, self.estimate, self.model_error, chance)
        margin = math.hypot(margin, noise.margin_of(self.added.error, chance))
        return abs(self.logged - self.stated) > max(margin, self.negligible)

    def change_to(self, value: Any) -> Any:
        """What ``refitted`` takes for a value of this quantity."""
        is_factor = self.key is not None and self.key.quantity in FACTORS
        return value / self.stated if is_factor else value - self.stated

    def resampled(self, drawn: np.ndarray, deviates: np.ndarray) -> np.ndarray:
        """The change that moves the case as the estimate moves when days count ``[resample, day]``.

        ``deviates`` are standard normal, and move the work between patients for all services alike.
        """
        again = self.estimate(drawn @ self.by_day)
        again += self.added.minutes + self.added.error * deviates
        again = np.where(np.isnan(again), self.logged, again)
        if (self.key is not None and self.key.quantity in _SIGNED) or not self.logged:
            return self.change_to(self.stated + again - self.logged)
        return self.change_to(self.stated * again / self.logged)


def day_sums(days: int, day: Any, *columns: Any) -> np.ndarray:
    ones = np.ones(len(day))
    return np.stack([np.bincount(day, ones * column, days) for column in columns], axis=1)


def sd_from(sums: np.ndarray) -> np.ndarray:
    """Of the sums of some values, of ones, and of their squares."""
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = np.maximum(sums[..., 2] - sums[..., 0] * noise.ratio(sums), 0)
        return np.where(sums[..., 1] > 1, np.sqrt(squares / (sums[..., 1] - 1)), np.nan)
