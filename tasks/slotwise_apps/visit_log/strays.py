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
    in_order = np.flatnonzero(usable)[np.argsort(due[usable], kind="stable")]
    turns = 1
    for weekday in np.unique(weekdays[usable]):
        rows = in_order[weekdays[in_order] == weekday]
        held = len(np.unique(days[rows]))
        stray[rows], turns = _are_strays(due[rows], held), max(turns, held)
    # In a short log, it may take all the weekdays together to show the hours.
    stray[in_order] |= _are_strays(due[in_order], turns)
    if not stray.any():
        return
    visits.left_out["times", "far outside the usual hours"] += int(stray.sum())
    visits.doubts.append(
        "These times lie far outside the usual hours, and are not used: "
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


def _are_strays(times: np.ndarray, turns: int) -> np.ndarray:
    """Of times in order, the few that lie between gaps which chance cannot explain.

    ``turns`` is how often a weekly appointment would be among them.
    """
    gaps = np.diff(times)
    if len(times) < _FEWEST_ROWS or not gaps.any():
        return np.zeros(len(times), bool)
    far = max(_FAR, 3 * np.quantile(gaps[gaps > 0], 0.5, method="lower"))
    clusters = np.split(times, np.flatnonzero(gaps >= far) + 1)
    few = max(1, min(turns // 2, len(times) // 20))
    hours = [cluster for cluster in clusters if len(cluster) > few]

    def is_stray(cluster: np.ndarray) -> bool:
        if len(cluster) > few or not hours:
            return False
        gap = min(max(usual[0] - cluster[-1], cluster[0] - usual[-1]) for usual in hours)
        span = sum(np.subtract(*np.quantile(usual, [0.95, 0.05])) for usual in hours)
        by_chance = (span / (span + gap)) ** sum(map(len, hours))
        seldom = len(cluster) <= max(1, turns // 10) or gap >= _VERY_FAR
        return bool(seldom and by_chance < _BY_CHANCE)

    return np.repeat(list(map(is_stray, clusters)), list(map(len, clusters)))


def _named(days: np.ndarray | None, times: np.ndarray) -> str:
    names = [clock_text(time % DAY) for time in times]
    if days is not None:
        names = [f"{date.fromordinal(int(d))} {name}" for d, name in zip(days, names, strict=True)]
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(sorted(names)[:_MOST_NAMED]) + more
