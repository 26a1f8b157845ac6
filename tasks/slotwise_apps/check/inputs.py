"""The case's inputs beside the log's estimates of them, kept as sums for each day.

The values that are summed are those from which ``fit`` estimates. Sums make it cheap to estimate
again from other selections of days.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from slotwise_apps.check import noise
from slotwise_apps.check.between import AddedWork
from slotwise_apps.check.refit import FACTORS, ON_TIME, Key, quantiles, sd_of
from slotwise_apps.check.replay import Replay
from slotwise_apps.fit import samples
from slotwise_apps.fit.provider_start import provider_start
from slotwise_apps.visit_log.status import NO_SHOW
from slotwise_tasks.traditional.case import TraditionalCase

_FEWEST_VALUES = 5
_NOTHING = AddedWork()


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

    @property
    def logged(self) -> float:
        return float(self.estimate(self.by_day.sum(axis=0))) + self.added.minutes

    def differs(self, chance: float) -> bool:
        margin = noise.margin(self.by_day, self.estimate, self.model_error, chance)
        margin = math.hypot(margin, noise.margin_of(self.added.error, chance))
        return abs(self.logged - self.stated) > max(margin, self.negligible)

    def setting(self, value: Any) -> Any:
        """What ``refitted`` takes for a value of this quantity."""
        if self.key is not None and self.key[1] in FACTORS:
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
    log: Replay, rows: pd.DataFrame, values: np.ndarray, service: str | None, key: str, law: Any
) -> Iterator[Input]:
    """Of a time. A consultation's mean includes the work between patients."""
    known = ~np.isnan(values)
    if known.sum() < _FEWEST_VALUES:
        return
    values, is_lateness = values[known], key == "lateness"
    mean, sd = (law or ON_TIME).expectation, sd_of(law or ON_TIME)
    added = log.between if key == "duration" else _NOTHING
    can_change = law is not None or is_lateness
    of_mean = Input(
        cause=key if is_lateness else f"{key}s",
        service=service,
        quantity=f"mean {key}",
        unit="min",
        key=(service, f"{key}.mean") if can_change else None,
        stated=mean,
        by_day=_sums(log, rows["day"][known], values, 1, values**2),
        model_error=sd / math.sqrt(len(values)),
        negligible=(2.0 if is_lateness else max(0.5, 0.05 * mean)) + added.slack,
    )
    yield replace(of_mean, added=added)
    yield replace(
        of_mean,
        quantity=f"sd of the {key}",
        key=(service, f"{key}.sd") if can_change else None,
        stated=sd,
        estimate=_sd,
        negligible=max(1.5, 0.15 * sd),
    )


def _lengths(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    for name, rows in log.in_hours.query("came and named").groupby("service"):
        service, minutes = case.services[name], _at_usual_pace(rows, log.between.minutes)
        yield from _mean_and_sd(log, rows, minutes, name, "duration", service.duration)
        if service.intake or samples.has_intake(rows):
            minutes = samples.intake_minutes(rows, log.resolution)
            yield from _mean_and_sd(log, rows, minutes, name, "intake", service.intake)


def _at_usual_pace(rows: pd.DataFrame, between: float) -> np.ndarray:
    """The consultations' minutes at a ``duration_factor`` of 1, which scales all their work."""
    pace = rows["pace"].to_numpy()
    return rows["minutes"].to_numpy() / pace + between * (1 / pace - 1)


def _no_shows(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    if not log.recorded.no_shows:
        return
    if (log.in_hours["status"] == NO_SHOW).any():
        missed = samples.status_flags(log.in_hours, NO_SHOW, samples.NOT_CANCELLED)
        rows = log.in_hours.assign(missed=missed).dropna(subset="missed")
    else:
        # Here `fit` can only assume none. But in a session that is timed well enough to be
        # replayed, a booking without any time is a no-show.
        rows = log.rows.assign(missed=~log.rows["came"])
    for name, own in rows.query("named and not walk_in").groupby("service"):
        rates = case.services[name].no_show
        if isinstance(rates, tuple):  # their mean over the hours for which the log has bookings
            hours = (own["due"] // 60).clip(0, len(rates) - 1).astype(int)
            rate = float(np.take(rates, hours).mean())
        else:
            rate = rates
        yield Input(
            cause="no-shows",
            service=name,
            quantity="no-show rate",
            unit="share",
            key=(name, "no_shows" if isinstance(rates, tuple) and rate else "no_show"),
            stated=rate,
            by_day=_sums(log, own["day"], own["missed"], 1),
            model_error=math.sqrt(rate * (1 - rate) / len(own)),
            negligible=0.02,
        )


def _lateness(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    if not log.recorded.arrivals:
        return
    visits = log.in_hours
    own = {name: service.lateness for name, service in case.services.items() if service.lateness}
    groups = [(name, law, visits[visits["service"] == name]) for name, law in own.items()]
    others = None, case.lateness, visits[~visits["service"].isin(list(own))]
    for name, law, rows in (*groups, others):
        yield from _mean_and_sd(log, rows, samples.lateness_minutes(rows), name, "lateness", law)


def _walk_ins(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    rows = log.rows[log.rows["walk_in"]]
    sessions = np.bincount([booked.day for booked in log.sessions], minlength=log.days)
    week = case.resolved_sessions
    turns = np.bincount([booked.layout.session for booked in log.sessions], minlength=len(week))
    names: list[Any] = list(case.walk_ins()) or ([None] if len(rows) else [])
    for name in names:
        came = rows[rows["service"] == name] if name else rows
        rates = [s.visit(name).walk_ins_by(s.minutes) if name else 0 for s in week]
        rate = float(np.average(rates, weights=turns))
        yield Input(
            cause="walk-ins",
            service=name,
            quantity="number of walk-ins a session",
            unit="",
            key=(name, "walk_ins") if rate else None,
            stated=rate,
            by_day=np.stack([np.bincount(came["day"], minlength=log.days), sessions], axis=1),
            model_error=math.sqrt(rate / sessions.sum()),
            negligible=max(0.1, 0.1 * rate),
        )


def _providers_start(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    if log.recorded.hides_steps(case) or log.recorded.hides_waits_for_rooms(case):
        return
    visits = log.visits_in_sessions()
    visits.frame["start"] = visits.frame["start"].where(visits.frame["breaks_before"] == 0)
    if not log.recorded.arrivals:  # then the case's patients are punctual
        visits.frame["arrived"] = visits.frame["arrived"].fillna(visits.frame["due"])
    start, late = provider_start(visits), quantiles(case.provider_lateness or ON_TIME)
    if start is not None and (start.delays.any() or late.max() > 0):
        yield Input(
            cause="providers' start",
            service=None,
            quantity="providers' mean lateness",
            unit="min",
            key=(None, "provider_lateness"),
            stated=float(np.maximum(late, 0).mean()),
            by_day=_sums(log, log.rows["day"].iloc[start.rows], start.delays, 1),
            model_error=late.std() / math.sqrt(len(start.rows)),
            negligible=max(3.0, start.hidden),
        )
