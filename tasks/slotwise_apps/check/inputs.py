"""The case's inputs beside the log's estimates of them, kept as sums for each day.

Such sums make it cheap to estimate again from other selections of days.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from slotwise_apps.check import noise
from slotwise_apps.check.between import Allowance
from slotwise_apps.check.refit import ON_TIME, Key, quantiles, sd_of
from slotwise_apps.check.replay import Replay
from slotwise_tasks.traditional.case import TraditionalCase

_FEWEST_VALUES = 5
_NOTHING = Allowance()
_SHIFTS = np.arange(-60.0, 121.0)  # of the providers' start


@dataclass(frozen=True)
class Input:
    cause: str
    service: str | None
    quantity: str
    unit: str
    key: Key | None  # for ``refitted``; None if the case has no such thing to change
    stated: float  # in the case
    by_day: np.ndarray  # [day, sum]
    estimate: noise.Estimator
    model_error: float  # the estimate's standard error, if the case were true
    negligible: float
    added: Allowance = _NOTHING  # to the estimate

    @property
    def logged(self) -> float:
        return float(self.estimate(self.by_day.sum(axis=0))) + self.added.minutes

    def differs(self, chance: float) -> bool:
        margin = noise.margin(self.by_day, self.estimate, self.model_error, chance)
        margin = math.hypot(margin, noise.margin_of(self.added.error, chance))
        return abs(self.logged - self.stated) > max(margin, self.negligible)

    def setting(self, value: Any) -> Any:
        """What ``refitted`` takes for a value of this quantity."""
        if self.cause == "walk-ins":
            return value / self.stated
        return value - self.stated if self.cause == "providers' start" else value

    def resampled(self, drawn: np.ndarray, deviates: np.ndarray) -> np.ndarray:
        """The case's setting, moved as the estimate moves when days count ``[resample, day]``.

        ``deviates`` are standard normal, and move the work between patients for all services alike.
        """
        again = self.estimate(drawn @ self.by_day)
        again += self.added.minutes + self.added.error * deviates
        again = np.where(np.isnan(again), self.logged, again)
        signed = self.key is not None and self.key[1] in ("lateness.mean", "provider_lateness")
        if signed or self.cause == "no-shows" or not self.logged:
            return self.setting(self.stated + again - self.logged)
        return self.setting(self.stated * again / self.logged)


def inputs_of(case: TraditionalCase, log: Replay) -> list[Input]:
    """Those that the log can estimate."""
    found = [*_lengths(case, log), *_no_shows(case, log), *_lateness(case, log)]
    found += [*_walk_ins(case, log), *_providers_start(case, log)]
    return [item for item in found if not math.isnan(item.logged)]


def _sums(log: Replay, day: Any, *columns: Any) -> np.ndarray:
    ones = np.ones(len(day))
    return np.stack([np.bincount(day, ones * column, log.days) for column in columns], axis=1)


def _sd(sums: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        squares = np.maximum(sums[..., 2] - sums[..., 0] * noise.ratio(sums), 0)
        return np.where(sums[..., 1] > 1, np.sqrt(squares / (sums[..., 1] - 1)), np.nan)


def _mean_and_sd(
    log: Replay, day: pd.Series, values: pd.Series, service: str | None, key: str, law: Any
) -> Iterator[Input]:
    """The mean and the sd of a time. A consultation's mean includes the work between patients."""
    day, values = day[values.notna()], values.dropna()
    if len(values) < _FEWEST_VALUES:
        return
    sums, sd = _sums(log, day, values, 1, values**2), sd_of(law or ON_TIME)
    mean, error = (law or ON_TIME).expectation, sd / math.sqrt(len(values))
    cause = key if key == "lateness" else f"{key}s"
    can_change = law is not None or key == "lateness"
    mean_key, sd_key = (
        (service, f"{key}.{part}") if can_change else None for part in ("mean", "sd")
    )
    small = 2.0 if key == "lateness" else max(0.5, 0.05 * mean)
    added = log.between if key == "duration" else _NOTHING
    quantity, small = f"mean {key}", small + added.slack
    yield Input(
        cause, service, quantity, "min", mean_key, mean, sums, noise.ratio, error, small, added
    )
    small = max(1.5, 0.15 * sd)
    yield Input(cause, service, f"sd of the {key}", "min", sd_key, sd, sums, _sd, error, small)


def _lengths(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    for name, rows in log.rows[log.rows["came"] & log.rows["named"]].groupby("service"):
        service = case.services[name]
        yield from _mean_and_sd(
            log, rows["day"], rows["minutes"], name, "duration", service.duration
        )
        intakes = rows["intake_end"] - rows["intake_start"]
        intakes = intakes.where(intakes >= 0)
        if log.recorded.intakes and (service.intake or intakes.notna().mean() > 0.5):
            yield from _mean_and_sd(log, rows["day"], intakes, name, "intake", service.intake)


def _no_shows(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    booked = log.rows[~log.rows["walk_in"] & log.rows["named"]]
    for name, rows in booked.groupby("service") if log.recorded.no_shows else ():
        rate, sums = case.services[name].no_show, _sums(log, rows["day"], ~rows["came"], 1)
        error, key = math.sqrt(rate * (1 - rate) / len(rows)), (name, "no_show")
        yield Input(
            "no-shows", name, "no-show rate", "share", key, rate, sums, noise.ratio, error, 0.02
        )


def _lateness(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    rows = log.rows[log.rows["came"] & ~log.rows["walk_in"]]
    own = {name: service.lateness for name, service in case.services.items() if service.lateness}
    groups = [(name, law, rows[rows["service"] == name]) for name, law in own.items()]
    others = None, case.lateness, rows[~rows["service"].isin(list(own))]
    for name, law, group in (*groups, others) if log.recorded.arrivals else ():
        yield from _mean_and_sd(
            log, group["day"], group["arrived"] - group["due"], name, "lateness", law
        )


def _walk_ins(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    rows = log.rows[log.rows["walk_in"]]
    sessions = np.bincount([booked.day for booked in log.sessions], minlength=log.days)
    minutes = [session.slots * case.slot_minutes for session in case.timetable()]
    turns = np.bincount([booked.layout.session for booked in log.sessions], minlength=len(minutes))
    services: dict[Any, Any] = case.walk_ins()
    for name, service in (services or ({None: None} if len(rows) else {})).items():
        came = rows[rows["service"] == name] if service else rows
        rates = [service.walk_ins_in(length) if service else 0 for length in minutes]
        rate = float(np.average(rates, weights=turns))
        sums = np.stack([np.bincount(came["day"], minlength=log.days), sessions], axis=1)
        key, error = (name, "walk_ins") if rate else None, math.sqrt(rate / sessions.sum())
        quantity, small = "number of walk-ins a session", max(0.1, 0.1 * rate)
        yield Input("walk-ins", name, quantity, "", key, rate, sums, noise.ratio, error, small)


def _providers_start(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    """A provider's arrival shows only in how long their first patient was kept, once ready.

    The estimate is the case's lateness, shifted until it would keep patients as long as in the log.
    """
    if log.recorded.hides_steps(case):
        return
    rows = log.rows[log.rows["start"].notna()]
    ready = rows["arrived"].fillna(rows["due"]).clip(lower=0)
    ready = np.fmax(ready if case.see_early else np.fmax(ready, rows["due"]), rows["intake_end"])
    firsts = rows.assign(ready=ready).groupby(["session", "list"])[["day", "ready", "start"]].min()
    firsts = firsts.dropna()
    if len(firsts) < _FEWEST_VALUES:
        return
    late = quantiles(case.provider_lateness or ON_TIME)
    # On a shared list it is the first of the providers who shows.
    team = 1 if case.lists == "own" else np.median([b.layout.providers for b in log.sessions])
    chances = -np.diff(np.linspace(1, 0, len(late) + 1) ** team)
    usual = np.quantile(firsts["ready"], (np.arange(32) + 0.5) / 32)
    kept = np.maximum((late + _SHIFTS[:, None])[:, None] - usual[:, None], 0)
    curve = (kept @ chances).mean(axis=1)
    starts = np.maximum(late + _SHIFTS[:, None], 0).mean(axis=1)
    first = max(np.count_nonzero(curve == 0) - 1, 0)  # any earlier start would look the same
    stated = float(np.maximum(late, 0).mean())

    def estimate(sums: np.ndarray) -> np.ndarray:
        return np.interp(noise.ratio(sums), curve[first:], starts[first:])

    sums = _sums(log, firsts["day"].astype(int), (firsts["start"] - firsts["ready"]).clip(0), 1)
    if sums[:, 0].any() or curve[_SHIFTS == 0].item():
        key, error = (None, "provider_lateness"), late.std() / math.sqrt(len(firsts))
        quantity = "providers' mean lateness"
        yield Input(
            "providers' start", None, quantity, "min", key, stated, sums, estimate, error, 3
        )
