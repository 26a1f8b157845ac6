"""A delay before the visit, such as forms to fill in, which keeps neither staff nor a room busy.

It shows in patients who were not called at once, though all that they needed was free.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from slotwise_apps.estimation.durations import FEW, fit_durations
from slotwise_apps.estimation.estimates import CaseValue, Findings
from slotwise_apps.estimation.order import see_early_of
from slotwise_apps.estimation.overlaps import freed_at, groups_of, most_at_once
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.thinning import thinned
from slotwise_apps.estimation.visit_times import (
    appointments,
    consultations,
    has,
    times_of,
    visit_spans,
)

_CHANCE = 0.005
_MATTERS = 3  # minutes
_NOTICEABLE = 2  # minutes, which rounding cannot explain
_FEWEST = 10  # patients, to judge one service by its own
_MOSTLY = 0.75
_RARE = 0.05  # the share of the delays that count as the shortest, or as the longest


class Delay(NamedTuple):
    minutes: np.ndarray  # of each patient who was kept by nothing else
    from_appointment: bool  # whether it begins only once the patient is due
    before_opening: int = 0  # how many patients show that it runs before the session opens

    @property
    def mean(self) -> float:
        return float(self.minutes.mean())

    @property
    def long(self) -> float:
        """The minutes within which nearly all are over."""
        return float(np.quantile(self.minutes, 1 - _RARE))

    @property
    def error(self) -> float:
        return float(stats.sem(self.minutes))


def delays_of(log: VisitsInSessions) -> dict[str, Delay]:
    """The delay of each service that has one."""
    log = thinned(log)
    frame = log.frame
    if not has(frame, "arrived"):
        return {}
    arrived, booked = times_of(frame, "arrived"), appointments(frame)
    call = visit_spans(log)[0]
    free = _all_free_at(log, call)
    free[~(arrived >= log.opened)] = np.nan  # a delay may or may not run before the doors open
    see_early = see_early_of(log)
    allowed = free if see_early.value else np.where(booked > free, booked, free)
    readings = [_delays(frame, call - arrived, allowed - arrived, from_appointment=False)]
    if see_early.assumed or not see_early.value:
        due = np.where(booked > arrived, booked, arrived)
        readings.append(_delays(frame, call - due, free - due, from_appointment=True))
    delays = min(filter(None, readings), key=_spread, default={})
    after_opening = np.where(arrived < log.opened, call - log.opened, np.nan)
    return {
        name: _with_head_start(delay, after_opening[frame["service"] == name])
        for name, delay in delays.items()
    }


def after_delays(log: VisitsInSessions, delays: dict[str, Delay]) -> VisitsInSessions:
    """The log with each arrival moved to when the delay was surely over."""
    if not delays:
        return log
    frame = log.frame
    arrived = times_of(frame, "arrived")
    runs_early = any(delay.before_opening for delay in delays.values())
    begun = arrived if runs_early else np.fmax(arrived, log.opened)
    if any(delay.from_appointment for delay in delays.values()):
        begun = np.fmax(begun, appointments(frame))
    longest = frame["service"].map({name: delay.minutes.max() for name, delay in delays.items()})
    over = begun + longest.to_numpy(float)
    moved = np.where(np.isnan(over + arrived), arrived, np.fmin(over, visit_spans(log)[0]))
    return replace(log, frame=frame.assign(arrived=moved))


def add_delay(name: str, keys: dict[str, CaseValue], delay: Delay, findings: Findings) -> None:
    """Put it first in a service's ``steps``, which replace its ``intake`` and ``duration``."""
    estimate = findings.mean(name, "mean delay before the visit (min)", delay.minutes)
    law = fit_durations(delay.minutes, findings.rounding).chosen
    note = f"a delay of mean {delay.mean:.2f} before the call, though staff were free"
    steps = [CaseValue({"in_room": False, "duration": law}, f"{note}; {estimate.note}")]
    for key, by in (("intake", "nurse"), ("duration", "provider")):
        if key in keys:
            length = keys.pop(key)
            steps.append(length._replace(value={"by": by, "duration": length.value}))
    others = keys.get("steps", CaseValue([]))
    keys["steps"] = others._replace(value=steps + others.value)


def _all_free_at(log: VisitsInSessions, call: np.ndarray) -> np.ndarray:
    """Since when each visit's first step had its server and a room; NaN if that does not show."""
    frame, session, end = log.frame, log.held_in, visit_spans(log)[1]
    work = consultations(log)
    rows, first = work["row"].to_numpy(), (work["number"] == 0).to_numpy()
    pools, places = [session], np.maximum(log.providers[rows], 1)
    shift = session[rows]
    if has(frame, "provider"):
        pools.append(groups_of(session, frame["provider"]))
        shift, places = groups_of(shift, work["provider"]), np.ones(len(rows), int)
    provider = np.full(len(frame), np.nan)
    start, finish = times_of(work, "start"), times_of(work, "end")
    provider[rows[first]] = freed_at(shift, start, finish, places)[first]
    intake, intake_end = times_of(frame, "intake_start"), times_of(frame, "intake_end")
    nurse = freed_at(session, intake, intake_end, most_at_once(session, intake, intake_end))
    nurse = np.where(np.isnan(intake_end), np.nan, np.fmax(nurse, log.opened))
    is_first = [call == intake, call == times_of(frame, "start")]
    free = np.select(is_first, [nurse, provider], np.nan)
    for pool in pools:
        room = freed_at(pool, call, end, most_at_once(pool, call, end))
        free = np.where(room > free, room, free)
    # The soonest calls after a release show the work between patients.
    gaps = (call - free)[free > times_of(frame, "arrived")]
    between = max(float(np.quantile(gaps, 0.25)), 0) if len(gaps) else 0
    return np.where(session >= 0, free + between, np.nan)


def _delays(
    frame: pd.DataFrame, waited: np.ndarray, blocked: np.ndarray, *, from_appointment: bool
) -> dict[str, Delay]:
    """``blocked`` is how much of each wait is explained by staff or rooms that were busy."""
    known = ~np.isnan(waited + blocked)
    witnesses = {}
    for name, rows in frame.groupby("service").indices.items():
        rows = rows[known[rows]]
        # A wait that is blocked for less than the shortest delays is all delay.
        shortest = np.quantile(waited[rows], _RARE) if len(rows) else 0
        witnesses[str(name)] = rows[blocked[rows] <= max(shortest - _NOTICEABLE, 0)]

    def shows(rows: np.ndarray) -> bool:
        kept = int((waited[rows] - np.maximum(blocked[rows], 0) >= _NOTICEABLE).sum())
        chance = stats.binom.sf(kept - 1, len(rows), 0.5) * (len(witnesses) + 1)
        is_clear = chance < _CHANCE and kept >= _MOSTLY * len(rows)
        return bool(is_clear and np.median(waited[rows]) >= _MATTERS)

    def delay(rows: np.ndarray) -> Delay:
        minutes = waited[rows][waited[rows] > 0]
        return Delay(minutes[minutes <= 4 * np.median(minutes)], from_appointment)

    all_have = shows(np.concatenate(list(witnesses.values())))
    delayed = {
        name: rows
        for name, rows in witnesses.items()
        if shows(rows)
        or (all_have and (len(rows) < _FEWEST or np.median(waited[rows]) >= _MATTERS))
    }
    pooled = np.concatenate([np.empty(0, int), *delayed.values()])
    return {name: delay(rows if len(rows) >= FEW else pooled) for name, rows in delayed.items()}


def _with_head_start(delay: Delay, calls: np.ndarray) -> Delay:
    """``calls`` are those of early patients, in minutes from the opening; NaN for the others."""
    calls = calls[~np.isnan(calls)]
    too_soon = int((calls <= np.quantile(delay.minutes, _RARE) - _NOTICEABLE).sum())
    is_clear = stats.binom.sf(too_soon - 1, len(calls), _RARE) < _CHANCE
    return delay._replace(before_opening=too_soon if is_clear else 0)


def _spread(delays: dict[str, Delay]) -> float:
    return float(np.mean([delay.minutes.std() for delay in delays.values()]))
