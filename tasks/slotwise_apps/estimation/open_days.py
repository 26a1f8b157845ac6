"""The days on which the clinic was open, and so what part of a full week each row stands for."""

import math
from datetime import date

import numpy as np
import pandas as pd
from scipy import stats

from slotwise_apps.estimation.thin_weeks import thin_weeks
from slotwise_apps.estimation.visit_times import has, times_of
from slotwise_apps.visit_log.status import CANCELLED, with_status
from slotwise_apps.visit_log.visits import Visits

_NEARLY_CLOSED = 0.25  # of that weekday's usual rows
_MOST_NAMED = 12


def drop_unfinished(visits: Visits) -> None:
    """Leave out the weeks that were not worked in full."""
    days = times_of(visits.frame, "day")
    mondays, lasting = thin_weeks(days[~np.isnan(days) & ~with_status(visits.frame, CANCELLED)])
    if len(lasting):
        visits.doubts.append(
            "The number of visits changed for good, and the demand is the mean of before and "
            "after. To plan for one of them, keep only its rows. The weeks from these days have "
            f"far fewer visits: {_named(lasting)}."
        )
    if len(mondays):
        visits.doubts.append(
            "The demand is that of a full week. The weeks from these days have far fewer visits "
            f"than the others, and are left out: {_named(mondays)}."
        )
        rows = pd.Series(np.isin(days - (days - 1) % 7, mondays), visits.frame.index)
        visits.drop(rows, "in a week that was not worked in full")


def is_regular(held: int, turns: int, weekday: int) -> bool:
    """Whether something held so often is part of every week, and its absences are closures."""
    return held > 0.6 * turns or (2 * held >= turns and turns - held <= 2 and weekday < 5)


def turns_of(days: np.ndarray) -> np.ndarray:
    """Every day from the first of these to the last, but for the weeks that hold none of them."""
    weeks = np.unique((days - 1) // 7)
    every = (weeks[:, None] * 7 + np.arange(1, 8)).ravel()
    return every[(days.min() <= every) & (every <= days.max())]


def weekly_weights(visits: Visits) -> np.ndarray | None:
    """For each row, 1 over the times that its weekday came round, so the sum is a full week.

    Closed days do not count as times. A cancelled row has no weight. None without dates.
    """
    frame = visits.frame
    if not has(frame, "day"):
        return None
    dates = times_of(frame, "day")
    kept = ~np.isnan(dates) & ~with_status(frame, CANCELLED)
    weights = np.zeros(len(frame))
    if not kept.any():
        return weights
    days = dates[kept].astype(int)
    turns = turns_of(days)
    places, weekdays = np.searchsorted(turns, days), (turns - 1) % 7
    counts = np.bincount(places, minlength=len(turns))
    closed, occasional = np.zeros(len(turns), bool), np.zeros(len(turns), bool)
    for weekday in np.unique(weekdays[counts > 0]):
        same = weekdays == weekday
        closed[same] = _closures(counts[same], weekday)
        occasional[same] = (counts[same] == 0) & ~closed[same]
    times_open = np.bincount(weekdays[~closed], minlength=7)
    weights[kept] = (~closed / np.maximum(times_open[weekdays], 1))[places]

    if closed.any():
        visits.doubts.append(
            f"The demand is that of a full week. These days had no visits or very few, and are "
            f"taken as closed: {_named(turns[closed])}."
        )
        visits.left_out["demand", "on a day that was nearly closed"] += int(counts[closed].sum())
    if occasional.sum() > 0.1 * (counts > 0).sum():
        visits.doubts.append(
            "These days had no visits, and count as open days without demand because their weekday "
            f"is often empty or has few visits: {_named(turns[occasional])}."
        )
    mondays = np.arange((days.min() - 1) // 7, (days.max() - 1) // 7 + 1) * 7 + 1
    if len(empty := np.setdiff1d(mondays, turns - weekdays)):
        visits.remarks.append(f"Weeks without visits are taken as closed: from {_named(empty)}.")
    return weights


def _closures(counts: np.ndarray, weekday: int) -> np.ndarray:
    """Which of one weekday's turns are too empty to be chance."""
    usual = float(np.median(counts[counts > 0]))
    low = (counts == 0) | ((counts < _NEARLY_CLOSED * usual) & (usual >= 12))
    others = counts[~low]
    if not is_regular(len(others), len(counts), weekday) or others.mean() < 2:
        return np.zeros(len(counts), bool)
    # A booked clinic fills much the same number of slots each day, so it varies less than Poisson.
    mean = float(others.mean())
    steadiness = min(float(others.var(ddof=1)) / mean, 0.999) if len(others) > 1 else 0.999
    by_chance = math.exp(mean * math.log(max(steadiness, 1e-3)) / (1 - steadiness))
    return low & (stats.binom.sf(low.sum() - 1, len(counts), by_chance) < 0.05)


def _named(days: np.ndarray) -> str:
    names = ", ".join(date.fromordinal(day).isoformat() for day in days[:_MOST_NAMED].tolist())
    return names + (f" and {len(days) - _MOST_NAMED:,} more" if len(days) > _MOST_NAMED else "")
