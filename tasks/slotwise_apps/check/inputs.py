"""The case's inputs beside the log's estimates of them, from the values that ``fit`` takes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from slotwise_apps.check.between import AddedWork
from slotwise_apps.check.estimate import Input, day_sums, sd_from
from slotwise_apps.check.laws import ON_TIME, fine_quantiles, no_show_rates, quantiles
from slotwise_apps.check.refit import Key
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.shifts import of_each
from slotwise_apps.check.step_inputs import FEWEST_VALUES, step_inputs
from slotwise_apps.estimation import samples
from slotwise_apps.estimation.provider_start import provider_start
from slotwise_apps.visit_log.status import NO_SHOW
from slotwise_tasks.traditional.case import TraditionalCase


def inputs_of(case: TraditionalCase, log: Replay, between: AddedWork) -> list[Input]:
    """Those that the log can estimate."""
    found = [*step_inputs(case, log, between), *_no_shows(case, log), *_lateness(case, log)]
    found += [*_walk_ins(case, log), *_providers_start(case, log, between)]
    return [item for item in found if not math.isnan(item.logged)]


def bookings_of(case: TraditionalCase, log: Replay) -> pd.DataFrame:
    """Those of which the log tells whether they were ``missed``, with the ``rate`` of the case.

    A patient who is turned away has missed theirs.
    """
    rows = log.in_hours.rows
    if (rows["status"] == NO_SHOW).any():
        missed = samples.status_flags(rows, NO_SHOW, samples.NOT_CANCELLED)
        rows = rows.assign(missed=missed).dropna(subset="missed")
    else:
        # Here `fit` can only assume none. But in a session that is timed well enough to be
        # replayed, a booking without any time is a no-show.
        rows = log.times.rows.assign(missed=1.0 - log.times.rows["came"])
    rows = rows[rows["named"] & ~rows["walk_in"] & log.recorded.no_shows]
    longest, rates = max(case.resolved_sessions, key=lambda s: s.slots), np.zeros(len(rows))
    for name, places in rows.groupby("service").indices.items():
        visit = longest.visit(str(name))
        too_late = (fine_quantiles(visit.lateness or ON_TIME) > _late_limit(case)).mean()
        absent = no_show_rates(visit, rows["due"].to_numpy()[places])
        rates[places] = absent + (1 - absent) * too_late
    return rows.assign(rate=rates)


def _late_limit(case: TraditionalCase) -> float:
    return math.inf if case.late_limit is None else case.late_limit


def _no_shows(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    for name, own in bookings_of(case, log).groupby("service"):
        rate = round(float(own["rate"].mean()), 12)
        by_hour = isinstance(case.services[str(name)].no_show, tuple) and rate > 0
        yield Input(
            cause="no-shows",
            service=str(name),
            quantity="no-show rate",
            unit="share",
            key=Key("no_shows" if by_hour else "no_show", str(name)),
            stated=rate,
            by_day=day_sums(log.days, own["day"], own["missed"], 1),
            model_error=math.sqrt(rate * (1 - rate) / len(own)),
            negligible=0.02,
        )


def _lateness(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    """Of those who came within the ``late_limit``."""
    if not log.recorded.arrivals:
        return
    visits, limit = log.in_hours.rows, _late_limit(case)
    own = {name: service.lateness for name, service in case.services.items() if service.lateness}
    groups = [(name, law, visits[visits["service"] == name]) for name, law in own.items()]
    others = None, case.lateness, visits[~visits["service"].isin(list(own))]
    for name, law, rows in (*groups, others):
        minutes, stated = samples.lateness_minutes(rows), fine_quantiles(law or ON_TIME)
        known, stated = minutes <= limit, stated[stated <= limit]
        if min(known.sum(), len(stated)) < FEWEST_VALUES:
            continue
        of_mean = Input(
            cause="lateness",
            service=name,
            quantity="mean lateness",
            unit="min",
            key=Key("lateness.mean", name),
            stated=(law or ON_TIME).expectation if limit == math.inf else float(stated.mean()),
            by_day=day_sums(log.days, rows["day"][known], minutes[known], 1, minutes[known] ** 2),
            model_error=stated.std() / math.sqrt(known.sum()),
            negligible=2.0,
        )
        yield of_mean
        yield replace(
            of_mean,
            quantity="sd of the lateness",
            key=Key("lateness.sd", name),
            stated=float(stated.std()),
            estimate=sd_from,
            negligible=max(1.5, 0.15 * stated.std()),
        )


def _walk_ins(case: TraditionalCase, log: Replay) -> Iterator[Input]:
    rows = log.times.rows[log.times.rows["walk_in"]]
    sessions = log.by_day(np.ones(len(log.layouts)))
    week = case.resolved_sessions
    turns = np.bincount([layout.session for layout in log.layouts], minlength=len(week))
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
            key=Key("walk_ins", name) if rate else None,
            stated=rate,
            by_day=np.stack([np.bincount(came["day"], minlength=log.days), sessions], axis=1),
            model_error=math.sqrt(rate / sessions.sum()),
            negligible=max(0.1, 0.1 * rate),
        )


def _providers_start(case: TraditionalCase, log: Replay, between: AddedWork) -> Iterator[Input]:
    """Each counts from the start of their own hours, unless a break came first."""
    if log.recorded.hides_when_ready(case) or log.recorded.hides_waits_for_rooms(case):
        return
    visits, rows = log.for_estimates(log.times, between.minutes), log.times.rows
    whose = rows["session"].to_numpy(), log.numbers_of(rows["provider"])
    since = np.fmax(of_each(log.shifts.since, *whose), 0)
    after_break = rows["start"] > of_each(log.shifts.first_break, *whose)
    visits.frame["shift_start"] = np.where(after_break, np.nan, visits.opened + since)
    if not log.recorded.arrivals:  # then the case's patients are punctual
        visits.frame["arrived"] = visits.frame["arrived"].fillna(visits.opened + rows["due"])
    start, late = provider_start(visits), quantiles(case.provider_lateness or ON_TIME)
    if start is not None and (start.delays.any() or late.max() > 0):
        yield Input(
            cause="providers' start",
            service=None,
            quantity="providers' mean lateness",
            unit="min",
            key=Key("provider_lateness"),
            stated=float(np.maximum(late, 0).mean()),
            by_day=day_sums(log.days, rows["day"].iloc[start.rows], start.delays, 1),
            model_error=late.std() / math.sqrt(len(start.rows)),
            negligible=max(3.0, start.hidden),
        )
