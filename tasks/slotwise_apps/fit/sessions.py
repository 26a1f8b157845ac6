"""Cuts a log into the sessions that were held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slotwise.clock import parse_clock
from slotwise.task.session import Session
from slotwise_apps.fit.moments import appointments, days_of, due, groups_of, has, with_status
from slotwise_apps.visit_log.status import CANCELLED

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_BREAK = 60  # the fewest minutes from one session's last appointment to the next one's first
_LONG_BREAK = 150  # parts two sessions at any time of day
_MEALS = ((12 * 60, 14 * 60), (17 * 60, 18.5 * 60))
_STRAY = 0.05  # bookings a day that may lie outside the clinic's hours


@dataclass(frozen=True)
class LoggedSession:
    """One session as it was held.

    Attributes:
        day: The date's ordinal; in a log without dates, a number for the session that it marks.
        start: Minutes after midnight: the timetable's, or else the usual first appointment.
        providers: The names in its rows, sorted; none if the log has no providers.
        rows: The positions of its rows in the frame, for ``iloc``. Cancelled ones are left out.
        number: Its place in the timetable, from 0; None without a timetable.
    """

    day: int
    start: float
    providers: tuple[str, ...]
    rows: np.ndarray
    number: int | None = None


def logged_sessions(
    frame: pd.DataFrame, timetable: Sequence[Session] | None = None
) -> list[LoggedSession]:
    """The sessions in order of time. A row without a day or any time is in none.

    With a timetable, a row goes to the nearest in time of the sessions named after its weekday,
    or of all sessions if none is. Without one, or without start times in it, a day is cut where
    that weekday's appointments usually break off.
    """
    days, times, weekdays = days_of(frame), due(frame), weekdays_of(frame)
    usable = ~np.isnan(days + times) & ~with_status(frame, CANCELLED)
    booked = ~np.isnan(appointments(frame))
    starts = np.full(len(frame), np.nan)
    for weekday in np.unique(weekdays[usable]):
        rows = usable & (weekdays == weekday)
        hours = [_hours(timetable[n]) for n in _on(weekday, timetable)] if timetable else []
        if not hours or np.isnan(hours).any():
            marks = rows & booked if (rows & booked).any() else rows
            hours = usual_hours(times[marks], len(np.unique(days[rows])))
        starts[rows] = np.array(hours)[nearest(times[rows], hours), 0]
    names = frame["provider"].to_numpy(object) if "provider" in frame else None
    sessions = []
    for rows in positions_by(groups_of(days, starts)):
        first = rows[0]
        staff = () if names is None else sorted({n for n in names[rows] if isinstance(n, str)})
        number = _match(timetable, weekdays[first], starts[first], staff) if timetable else None
        sessions.append(
            LoggedSession(int(days[first]), float(starts[first]), tuple(staff), rows, number)
        )
    return sorted(sessions, key=lambda session: (session.day, session.start))


def weekdays_of(frame: pd.DataFrame) -> np.ndarray:
    """0 for a Monday, and -1 without a date."""
    if not has(frame, "day"):
        return np.full(len(frame), -1)
    return ((frame["day"] - 1) % 7).fillna(-1).to_numpy(int)


def positions_by(group: np.ndarray) -> list[np.ndarray]:
    """The positions of each group's rows, but for group -1."""
    order = np.argsort(group, kind="stable")
    order = order[group[order] >= 0]
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if len(order) else []


def usual_hours(times: np.ndarray, days: int) -> list[tuple[float, float]]:
    """The first and last usual time of each session, from the times of several like days."""
    times = np.sort(times)
    strays = min(int(_STRAY * days), len(times) // 50)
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


def nearest(times: np.ndarray, hours: Sequence[tuple[float, float]]) -> np.ndarray:
    """For each time, the place of the stretch that is nearest; of two that hold it, the later."""
    order = np.argsort([-first for first, _ in hours], kind="stable")
    first, last = np.array(hours)[order].T[:, :, None]
    return order[np.maximum(np.maximum(first - times, times - last), 0).argmin(axis=0)]


def _hours(session: Session) -> tuple[float, float]:
    start = parse_clock(session.start_time or "")
    start = np.nan if start is None else start
    return start, start + session.slots * session.slot_minutes


def _on(weekday: int, timetable: Sequence[Session]) -> list[int]:
    prefix = WEEKDAYS[weekday][:3].lower()
    named = [n for n, s in enumerate(timetable) if (s.name or "").lower().startswith(prefix)]
    return named if named and weekday >= 0 else list(range(len(timetable)))


def _match(timetable: Sequence[Session], weekday: int, start: float, staff: Sequence[str]) -> int:
    """The session that starts then, with the most of these providers and the nearest number."""

    def misfit(number: int) -> tuple[float, int, int]:
        lists = timetable[number].lists
        apart = float(np.nan_to_num(abs(_hours(timetable[number])[0] - start)))
        return apart, -len(set(lists) & set(staff)), abs(len(lists) - len(staff))

    return min(_on(weekday, timetable), key=misfit)
