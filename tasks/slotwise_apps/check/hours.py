"""Which of the case's hours each row of a log falls in, and so which session it belongs to."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.text.clock import DAY, clock_text, parse_clock
from slotwise_tasks.traditional.case import TraditionalCase

MARGIN = 45  # minutes outside a session within which a visit still belongs to it
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)(day|s|sday|nesday|rs?|rsday|urday)?\b")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MOST_A_DAY = 4  # sessions, where the case does not give their times
_EARLIEST = -6 * 60  # a time this far before a session's start is one after the next midnight


class Hours(NamedTuple):
    """In minutes after midnight."""

    opens: float
    closes: float

    def __str__(self) -> str:
        return f"{clock_text(self.opens)} to {clock_text(self.closes)}"


class CaseHours:
    """The hours at which each of the case's sessions may appear in a log."""

    def __init__(self, case: TraditionalCase, day: pd.Series, time: pd.Series) -> None:
        """``day`` and ``time`` are the log's appointments, for a case that gives no start time."""
        timetable = case.timetable()
        lengths = [session.slots * case.slot_minutes for session in timetable]
        stated = [parse_clock(session.start_time or "") for session in timetable]
        self.assumed = _usual_openings(day, time, max(lengths)) if None in stated else []
        self.weekdays = [_weekday_in(session.name) for session in timetable]
        self.sessions: dict[Hours, list[int]] = {}
        for number, (start, length) in enumerate(zip(stated, lengths, strict=True)):
            for opens in self.assumed if start is None else [start]:
                self.sessions.setdefault(Hours(opens, opens + length), []).append(number)
        if late := [hours for hours in self.sessions if hours.closes > DAY]:
            raise InputError(f"check cannot follow a session past midnight, such as {late[0]}.")

    def on(self, weekday: int | None, hours: Hours) -> list[int]:
        """The sessions with these hours: those named after the weekday, if there are any."""
        sessions = self.sessions[hours]
        return [number for number in sessions if self.weekdays[number] == weekday] or sessions

    def divide(self, weekday: int | None, times: np.ndarray) -> list[tuple[Hours, np.ndarray]]:
        """A day's sessions, each with the places of its visits. Some visits may be in none."""

        def outside(hours: Hours) -> np.ndarray:
            return np.maximum(hours.opens - times, times - hours.closes + 1e-6).clip(0)

        def preference(hours: Hours) -> tuple[float, ...]:
            inside = times[outside(hours) == 0]
            named = weekday is not None and self.weekdays[self.on(weekday, hours)[0]] == weekday
            return not named, -len(inside), inside.min() - hours.opens, hours.closes

        held: list[Hours] = []
        for hours in sorted((h for h in self.sessions if not outside(h).all()), key=preference):
            if all(hours.closes <= other.opens or other.closes <= hours.opens for other in held):
                held.append(hours)
        if not held:
            return []
        held.sort()
        distances = np.array([outside(hours) for hours in held])
        nearest = np.where(distances.min(axis=0) <= MARGIN, distances.argmin(axis=0), -1)
        return [(hours, np.flatnonzero(nearest == place)) for place, hours in enumerate(held)]


def in_session(time: pd.Series, opens: pd.Series | np.ndarray) -> pd.Series:
    """From minutes after midnight to minutes from the session's start."""
    return (time - opens - _EARLIEST) % DAY + _EARLIEST


def _weekday_in(name: str | None) -> int | None:
    found = _WEEKDAY.search((name or "").lower().replace("_", " "))
    return _WEEKDAYS.index(found[1]) if found else None


def _usual_openings(day: pd.Series, time: pd.Series, length: float) -> list[float]:
    """A session is taken to start at the usual time of its first appointment.

    ``fit`` cuts a day only where it breaks off, but here the case's length must cut it.
    """
    openings: list[float] = []
    left = time
    while len(left) > 0.1 * len(time) and len(openings) < _MOST_A_DAY:
        opens = float(left.groupby(day[left.index]).min().quantile(0.1, "lower"))
        openings.append(opens)
        left = left[left > opens + length + MARGIN]
    return openings
