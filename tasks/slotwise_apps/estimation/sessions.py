"""Finds the sessions that were held, from the log alone.

``check.hours`` does the reverse: it knows a case's hours, and sorts the log's rows into them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slotwise_apps.estimation.visit_times import (
    appointments,
    days_of,
    due_times,
    has,
    visit_minutes,
)
from slotwise_apps.visit_log.status import CANCELLED, with_status

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_BREAK = 60  # the fewest minutes from one session's last appointment to the next one's first
_LONG_BREAK = 150  # parts two sessions at any time of day
_MEALS = ((12 * 60, 14 * 60), (17 * 60, 18.5 * 60))


@dataclass(frozen=True)
class LoggedSession:
    """One session as it was held.

    Attributes:
        day: The date's ordinal; in a log without dates, a number for the session that it marks.
        start: The usual first appointment, in minutes after midnight.
        rows: The positions of its rows in the frame, for ``iloc``. Cancelled ones are left out.
    """

    day: int
    start: float
    rows: np.ndarray


@dataclass(frozen=True)
class VisitsInSessions:
    """All that the estimates of staffing and rules read. Each array has an entry for each row.

    ``fit`` makes one from the sessions that it finds, and ``check`` from those that it replays.
    """

    frame: pd.DataFrame  # with the columns of ``Visits.frame``, and a service in every row
    held_in: np.ndarray  # a number for the row's session, or -1
    opened: np.ndarray  # that session's start, or NaN
    providers: np.ndarray  # how many work in it, or 0
    resolution: float  # the minutes to which the times are rounded
    between: float  # the minutes of work between patients
    steps: pd.DataFrame | None = None  # as in ``Visits``


def logged_sessions(frame: pd.DataFrame, steps: pd.DataFrame | None = None) -> list[LoggedSession]:
    """The sessions in order of time. A row without a day or any time is in none.

    A day is cut where that weekday's appointments usually break off, unless visits usually run on
    through that break even if nobody waits. A queue that does so is only overtime.
    """
    days, times = days_of(frame), due_times(frame)
    weekdays = (days - 1) % 7 if has(frame, "day") else np.zeros(len(frame))
    usable = ~np.isnan(days + times) & ~with_status(frame, CANCELLED)
    booked = ~np.isnan(appointments(frame))
    ends = times + visit_minutes(frame, steps)
    starts = np.full(len(frame), np.nan)
    for weekday in np.unique(weekdays[usable]):
        rows = usable & (weekdays == weekday)
        marks = rows & booked if (rows & booked).any() else rows
        hours = _usual_hours(times[marks], len(np.unique(days[rows])))
        hours = _joined_by_visits(hours, days[rows], times[rows], ends[rows])
        starts[rows] = np.array(hours)[_nearest(times[rows], hours), 0]
    held = pd.DataFrame({"day": days, "start": starts})[usable].groupby(["day", "start"]).indices
    places = np.flatnonzero(usable)
    return [
        LoggedSession(int(day), float(start), places[rows])
        for (day, start), rows in sorted(held.items())
    ]


def rows_of(sessions: list[LoggedSession]) -> np.ndarray:
    return np.concatenate([session.rows for session in sessions])


def stray_count(times: int, days: int) -> int:
    """How many of the earliest times, and of the latest, may lie outside the clinic's hours."""
    return min(days // 20, times // 50)


def _usual_hours(times: np.ndarray, days: int) -> list[tuple[float, float]]:
    """The first and last usual time of each session, from the times of several like days."""
    times = np.sort(times)
    strays = stray_count(len(times), days)
    times = times[strays : len(times) - strays]
    distinct = np.unique(times)
    if len(distinct) < 4:
        return [(times[0], times[-1])]
    # A stretch with no more than a few strays in it is a break.
    reach = times[strays + 1 :] - times[: -strays - 1]
    least = max(_BREAK, 2 * float(np.median(np.diff(distinct))))
    breaks: list[tuple[float, float]] = []
    candidates = np.flatnonzero(reach >= least)
    for place in candidates[np.argsort(-reach[candidates], kind="stable")]:
        last, first = times[place], times[place + strays + 1]
        at_a_meal = any(last < until and first > since for since, until in _MEALS)
        inside = distinct[0] < last and first < distinct[-1]
        apart = all(first < since or last > until for since, until in breaks)
        if inside and apart and (at_a_meal or first - last >= _LONG_BREAK):
            breaks.append((last, first))
    edges = [times[0], *np.ravel(sorted(breaks)), times[-1]]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _joined_by_visits(
    hours: list[tuple[float, float]], days: np.ndarray, due: np.ndarray, ends: np.ndarray
) -> list[tuple[float, float]]:
    """A stretch joins the one before if, on most days, an earlier visit lasts into it."""
    joined = hours[:1]
    for first, last in hours[1:]:
        began, broke_off = joined[-1]
        runs_on = (due <= broke_off) & (ends > first)
        if len(np.unique(days[runs_on])) > len(np.unique(days)) / 2:
            joined[-1] = (began, last)
        else:
            joined.append((first, last))
    return joined


def _nearest(times: np.ndarray, hours: Sequence[tuple[float, float]]) -> np.ndarray:
    """For each time, the place of the stretch that is nearest; of two that hold it, the later."""
    order = np.argsort([-first for first, _ in hours], kind="stable")
    first, last = np.array(hours)[order].T[:, :, None]
    return order[np.maximum(np.maximum(first - times, times - last), 0).argmin(axis=0)]
