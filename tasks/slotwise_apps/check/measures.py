"""The figures on which a log and its simulation are compared. One function measures both."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.check.replay import Replay
from slotwise_apps.check.steps import Place, by_place
from slotwise_apps.check.times import Times
from slotwise_tasks.series import ROUNDING_MINUTES
from slotwise_tasks.traditional.steps import PROVIDER

PICTURED = "wait_in_picture"  # a metric that is drawn, and not judged
_PARTS = 3  # of a session, in the verdict
_MOST_PICTURED = 12


class Figure(NamedTuple):
    """``Check.metrics`` describes these."""

    metric: str
    span: tuple[float, float] | None = None  # of appointment times
    provider: str | None = None
    step: Place | None = None


Sums = dict[Figure, np.ndarray]
"""Each figure is a ratio. These are its ``[session, numerator or denominator]``."""


def measured(times: Times, log: Replay, between: float = 0.0) -> Sums:
    """``between`` is the work after each consultation. What is unknown counts for nothing."""
    rows, session = times.rows, times.rows["session"].to_numpy()

    def sums(values: np.ndarray, whose: np.ndarray = session) -> np.ndarray:
        known = ~np.isnan(values)
        weights = values[known], None
        return np.stack([np.bincount(whose[known], w, len(times.replayed)) for w in weights], 1)

    is_consultation = (times.steps["kind"] == PROVIDER).to_numpy()
    end = times.steps["end"].to_numpy() + between * is_consultation
    before_steps = _waits_before_steps(times, end, log)
    wait = np.bincount(times.positions, before_steps, len(rows))
    wait = np.where(rows["start"].notna(), wait, np.nan)
    on_target = np.where(np.isnan(wait), np.nan, wait <= log.runs[0].wait_target + ROUNDING_MINUTES)
    found = {Figure("mean_wait"): sums(wait), Figure("within_target"): sums(on_target)}

    if log.recorded.ends:
        overtime, by_provider = _overtime(times, log, between)
        found[Figure("overtime")] = sums(overtime, np.arange(len(overtime)))
    for figure, is_inside in _spans(rows, log):
        found[figure] = sums(np.where(is_inside, wait, np.nan))
    if log.recorded.ends and log.recorded.arrivals:
        found[Figure("time_in_clinic")] = sums(_stays(times, end, log))

    seen_by = log.numbers_of(rows["provider"])
    for number, name in enumerate(log.compared):
        theirs = np.where(seen_by == number, wait, np.nan)
        found[Figure("provider_wait", provider=name)] = sums(theirs)
        if log.recorded.ends:
            own = sums(by_provider[:, number], np.arange(len(by_provider)))
            found[Figure("provider_overtime", provider=name)] = own
    if len(log.recorded.places) > 1:
        held_in = times.steps["session"].to_numpy()
        for place, own in by_place(times.steps).items():
            found[Figure("step_wait", step=place)] = sums(before_steps[own], held_in[own])
    return found


def _waits_before_steps(times: Times, end: np.ndarray, log: Replay) -> np.ndarray:
    """By the rule of the models. Time before the session opens is no wait."""
    rows, recorded = times.rows, log.recorded
    early = np.array([layout.before for layout in log.layouts]) * log.runs[0].slot_minutes
    opens = -early[times.replayed][rows["session"]]
    due, arrived = rows["due"].to_numpy(), rows["arrived"].to_numpy()
    since = due
    if recorded.arrivals:
        from_arrival = log.runs[0].policies.waiting_from == "arrival"
        since = np.maximum(arrived, opens if from_arrival else due)
    walked_in = np.maximum(arrived, opens) if recorded.walk_in_arrivals else np.nan
    visit = times.positions
    since = np.where(rows["walk_in"], walked_in, since)[visit]
    follows = np.diff(visit, prepend=-1) == 0
    busy_until = np.roll(pd.Series(end).groupby(visit).cummax().to_numpy(), 1)
    since = np.where(follows, np.maximum(since, busy_until), since)
    return np.maximum(times.steps["start"].to_numpy() - since, 0)


def _stays(times: Times, end: np.ndarray, log: Replay) -> np.ndarray:
    rows, left = times.rows, np.full(len(times.rows), -np.inf)
    with np.errstate(invalid="ignore"):
        np.maximum.at(left, times.positions, end)
    is_timed = rows["start"].notna() & (~rows["walk_in"] | log.recorded.walk_in_arrivals)
    return np.where(is_timed, left - rows["arrived"], np.nan)


def _overtime(times: Times, log: Replay, between: float) -> tuple[np.ndarray, np.ndarray]:
    """Of each session, and ``[session, provider]``."""
    steps = times.steps[(times.steps["kind"] == PROVIDER) & times.steps["start"].notna()]
    session, whose = steps["session"].to_numpy(), log.numbers_of(steps["who"])
    done = (steps["end"].fillna(steps["start"]) + between).to_numpy()
    shifts, is_named = log.shifts, log.shifts.is_named[times.replayed]
    last = np.full((len(times.replayed), len(log.providers)), -np.inf)
    np.maximum.at(last, (session[whose >= 0], whose[whose >= 0]), done[whose >= 0])
    by_provider = np.maximum(last - shifts.until[times.replayed], 0)
    by_provider[~is_named] = np.nan

    # Without names, the last ends are taken to be one for each provider.
    staff = np.array([len(layout.team) for layout in log.layouts])[times.replayed]
    is_last = pd.Series(done).groupby(session).rank("first", ascending=False) <= staff[session]
    closes = shifts.all_until[times.replayed]
    over = np.where(is_last, np.maximum(done - closes[session], 0), 0)
    unnamed = np.where(np.isnan(closes), np.nan, np.bincount(session, over, len(closes)))
    return np.where(is_named, np.nansum(by_provider, axis=1), unnamed), by_provider


def _spans(rows: pd.DataFrame, log: Replay) -> Iterator[tuple[Figure, np.ndarray]]:
    """Which visits were booked in each. A time outside the session counts for its nearest span."""
    slots, slot_minutes = log.most_slots, log.runs[0].slot_minutes
    due = rows["due"].mask(rows["walk_in"]).to_numpy()
    due = np.clip(due + ROUNDING_MINUTES, 0, slots * slot_minutes - ROUNDING_MINUTES)
    fine = max(math.ceil(slots / _MOST_PICTURED), min(round(30 / slot_minutes), slots // 6))
    for metric, width in (("wait", math.ceil(slots / _PARTS)), (PICTURED, fine)):
        for first in range(0, slots, width):
            low, high = first * slot_minutes, min(first + width, slots) * slot_minutes
            yield Figure(metric, (low, high)), (low <= due) & (due < high)
