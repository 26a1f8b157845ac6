"""A lone time far outside its weekday's hours, such as 2:30 for 14:30, is a slip."""

from datetime import date

import numpy as np
import pandas as pd

from slotwise.text.clock import DAY, clock_text
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.clocks import first_known
from slotwise_apps.visit_log.options import STEPS
from slotwise_apps.visit_log.visits import Visits

_FAR, _VERY_FAR = 60, 180  # minutes
_BY_CHANCE = 0.001
_FEWEST_ROWS = 6  # of a weekday, to show its hours
_MOST_NAMED = 5


def blank_strays(visits: Visits) -> None:
    """The visit still counts, with those of its times that lie within the hours."""
    frame = visits.frame
    roles = list(frame.filter(["scheduled", "arrived", "intake_start", "start"]))
    if not roles or not {"day", "session"} & set(frame) or not _shows_hours(frame):
        return
    due = first_known(*(frame[role].to_numpy(float) for role in roles))
    dated = "day" in frame
    days = frame["day"].to_numpy() if dated else pd.factorize(frame["session"])[0]
    weekdays = days % 7 if dated else np.zeros(len(frame))
    usable = ~np.isnan(due + days) & ~status.with_status(frame, status.CANCELLED)
    stray = np.zeros(len(frame), bool)
    for weekday in np.unique(weekdays[usable]):
        rows = np.flatnonzero(usable & (weekdays == weekday))
        rows = rows[np.argsort(due[rows], kind="stable")]
        stray[rows] = _are_strays(due[rows], len(np.unique(days[rows])))
    if not stray.any():
        return
    visits.left_out["times", "far outside the usual hours"] += int(stray.sum())
    visits.doubts.append(
        "These times lie far outside their weekday's usual hours, and are not used: "
        f"{_named(days[stray] if dated else None, due[stray])}. If they are slips, correct the log."
    )
    times = frame.filter(STEPS)
    with_it = times.sub(due, axis=0).abs().lt(_FAR).mul(stray, axis=0)
    # If the consultation began at the stray time, its end goes too, however long it lasted.
    if {"start", "end"} <= set(times):
        with_it["end"] |= with_it["start"]
    visits.frame = frame.assign(**times.mask(with_it))


def _shows_hours(frame: pd.DataFrame) -> bool:
    return bool({"scheduled", "arrived", "intake_start", "provider", "room"} & set(frame))


def _are_strays(times: np.ndarray, days: int) -> np.ndarray:
    """Of one weekday's times in order, the few before or after a gap that chance cannot explain."""
    stray = np.zeros(len(times), bool)
    gaps = np.diff(times)
    if len(times) < _FEWEST_ROWS or not gaps.any():
        return stray
    far = max(_FAR, 3 * np.quantile(gaps[gaps > 0], 0.5, method="lower"))
    for place in np.flatnonzero(gaps >= far):
        early, late = slice(None, place + 1), slice(place + 1, None)
        few, rest = (early, late) if place < len(times) / 2 else (late, early)
        # Something that is held on many of the days is a part of the clinic's week.
        most = max(1, min(days // (2 if gaps[place] >= _VERY_FAR else 10), len(times) // 20))
        span = np.subtract(*np.quantile(times[rest], [0.9, 0.1]))
        by_chance = (span / (span + gaps[place])) ** len(times[rest])
        stray[few] |= len(times[few]) <= most and by_chance < _BY_CHANCE
    return stray


def _named(days: np.ndarray | None, times: np.ndarray) -> str:
    names = [clock_text(time % DAY) for time in times]
    if days is not None:
        names = [f"{date.fromordinal(int(d))} {name}" for d, name in zip(days, names, strict=True)]
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(sorted(names)[:_MOST_NAMED]) + more
