"""When each weekday's sessions begin and end."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.text.clock import parse_clock
from slotwise_apps.estimation.sessions import LoggedSession, rows_of, stray_count
from slotwise_apps.estimation.slots import stated_slots
from slotwise_apps.estimation.visit_times import appointments, call_times, due_times, times_of
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits

SessionsByStart = dict[tuple[int, float], list[LoggedSession]]
"""The logged sessions by weekday (-1 without dates) and rough start."""

_NEAR = 150  # minutes within which two starts belong to the same part of the day
_SHORTEST_HALF = 150  # minutes
_LONG_VISIT = 60  # minutes past the last booking
_FEWEST_CALLS = 5  # first calls, to show when a session usually begins
_EARLY_DAY, _USUAL_DAY, _LATE_DAY = 0.25, 0.5, 0.75  # quantiles, over the logged sessions
_NEARLY_ALL = 0.99  # of a session's bookings lie within its span


@dataclass(frozen=True)
class UsualTimes:
    start: float
    first_call: float  # the usual one, if it is before the start
    last_booked: float
    last_length: float  # of a visit booked then
    last_walk_in: float
    last_booking_ends: float  # by its booked length
    last_work: float  # the providers' usual last, if long visits keep them past the bookings

    def least_end(self, slot: float) -> float:
        after_booking = self.last_booked + max(slot, self.last_length / 2)
        return max(after_booking, self.last_booking_ends, self.last_walk_in, self.last_work)


def recut(
    frame: pd.DataFrame, logged: list[LoggedSession], options: FitOptions, dated: bool
) -> SessionsByStart:
    """Group the sessions, first joining or dividing them where the options call for it."""
    by_start: SessionsByStart = defaultdict(list)
    for session in logged:
        weekday = (session.day - 1) % 7 if dated else -1
        by_start[weekday, session.start].append(session)
    if not dated:
        return by_start
    weekdays = {weekday for weekday, _ in by_start}
    if options.sessions == len(weekdays) or options.task == "open_access":
        return _one_a_day(by_start)
    length = stated_slots(options)[1]
    if length and 0 < _farthest_starts(by_start) < 0.8 * length:
        by_start = _one_a_day(by_start)  # a day's parts all begin within one stated session
    return _divided(frame, by_start, options)


def _farthest_starts(by_start: SessionsByStart) -> float:
    """The most minutes between two starts on one weekday."""
    return max(start - other for day, start in by_start for same, other in by_start if day == same)


def _one_a_day(by_start: SessionsByStart) -> SessionsByStart:
    """Each day's sessions as one, under its weekday's earliest start."""
    by_weekday: SessionsByStart = defaultdict(list)
    earliest: dict[int, float] = {}
    for weekday, start in sorted(by_start):
        by_weekday[weekday, earliest.setdefault(weekday, start)] += by_start[weekday, start]
    return {key: _joined(held) for key, held in by_weekday.items()}


def _divided(
    frame: pd.DataFrame, by_start: SessionsByStart, options: FitOptions
) -> SessionsByStart:
    """Each session in as many pieces as the options call for."""
    times, booked = due_times(frame), ~np.isnan(appointments(frame))
    pieces: SessionsByStart = defaultdict(list)
    for (weekday, start), held in by_start.items():
        rows = rows_of(held)
        if booked[rows].any():
            rows = rows[booked[rows]]
        span = float(np.quantile(times[rows], _NEARLY_ALL)) - start
        starts = start + _piece_starts(span, options, logged_a_week=len(by_start))
        for session in held:
            piece = np.searchsorted(starts[1:], times[session.rows], side="right")
            for number in np.unique(piece):
                part = replace(session, rows=session.rows[piece == number])
                pieces[weekday, starts[number]].append(part)
    return pieces


def _piece_starts(span: float, options: FitOptions, logged_a_week: int) -> np.ndarray:
    """In minutes from the start of a session that is booked for ``span`` minutes."""
    length = stated_slots(options)[1]
    if length and length >= _SHORTEST_HALF and not options.sessions:
        return length * np.arange(max(math.floor(span / length + 0.5), 1))
    if options.sessions == 2 * logged_a_week and span >= 2 * _SHORTEST_HALF:
        whole_hours = 60 * math.ceil(span / 2 / 60)
        return np.array([0, length or whole_hours])
    return np.zeros(1)


def _joined(held: list[LoggedSession]) -> list[LoggedSession]:
    by_day = defaultdict(list)
    for session in held:
        by_day[session.day].append(session)
    return [replace(same[0], rows=rows_of(same)) for same in by_day.values()]


def usual_times(
    visits: Visits, by_start: SessionsByStart, options: FitOptions
) -> dict[tuple[int, float], UsualTimes]:
    frame = visits.frame
    stated = parse_clock(options.start_time or "")
    if options.start_time and stated is None:
        raise InputError(f"--start-time: {options.start_time!r} is not a time, such as 08:30.")
    booked, due, called = appointments(frame), due_times(frame), call_times(frame)
    lengths, walks = times_of(frame, "minutes"), frame["walk_in"].to_numpy(bool)
    times = {key: _usual(booked[rows_of(held)], len(held)) for key, held in by_start.items()}
    booked_until = booked + times_of(frame, "booked_minutes")
    unhindered, finished = _ends_of_work(visits)
    hours = {}
    for key, held in by_start.items():
        mine = rows_of(held)
        calls = np.array([np.fmin.reduce(called[session.rows]) for session in held])
        calls = calls[~np.isnan(calls)]
        unbooked = mine[walks[mine]] if len(times[key]) else mine
        arrivals = _usual(due[unbooked], 2 * len(held))
        if len(times[key]):
            alike = [times[k] for k in by_start if k != key and abs(k[1] - key[1]) <= _NEAR]
            start, last = _edge(times[key], alike), -_edge(-times[key], [-t for t in alike])
            first_call = float(np.median(calls)) if len(calls) >= _FEWEST_CALLS else start
        else:
            first = np.quantile(calls, _EARLY_DAY) if len(calls) else np.nanmin(due[mine])
            start = first_call = 30 * math.floor((first + 5) / 30)
            last = start
        if stated is not None and abs(stated - start) <= _NEAR:
            start = first_call = stated
        at_last = lengths[mine][(booked[mine] == last) & ~np.isnan(lengths[mine])]
        # A long infusion keeps the staff for hours after the last booking. A queue is overtime.
        is_long = _last_of_each(unhindered, held, _USUAL_DAY) > last + _LONG_VISIT
        last_work = _last_of_each(finished, held, _LATE_DAY) if is_long else 0.0
        later_starts = [other for day, other in by_start if day == key[0] and other > key[1]]
        hours[key] = UsualTimes(
            start=float(start),
            first_call=max(first_call, 0),
            last_booked=last,
            last_length=float(np.median(at_last)) if len(at_last) else 0.0,
            last_walk_in=float(arrivals[-1]) if len(arrivals) else 0.0,
            last_booking_ends=_last_of_each(booked_until, held, _LATE_DAY),
            last_work=min([last_work, *later_starts]),
        )
    return hours


def _ends_of_work(visits: Visits) -> tuple[np.ndarray, np.ndarray]:
    """When each visit's last step by a provider would end if nobody waited, and when it did."""
    frame, steps = visits.frame, visits.steps
    if steps is None:
        return np.full(len(frame), np.nan), np.full(len(frame), np.nan)
    so_far = (steps["end"] - steps["start"]).fillna(0).groupby(steps["visit"]).cumsum()
    theirs = steps.assign(so_far=so_far)[steps["by"] == "provider"]
    last = theirs.groupby("visit")[["so_far", "end"]].max().reindex(frame.index)
    return due_times(frame) + last["so_far"].to_numpy(), last["end"].to_numpy()


def _last_of_each(times: np.ndarray, held: list[LoggedSession], quantile: float) -> float:
    """A quantile of the sessions' latest times; 0 if none is known."""
    latest = np.array([np.fmax.reduce(times[session.rows]) for session in held])
    latest = latest[~np.isnan(latest)]
    return float(np.quantile(latest, quantile, method="lower")) if len(latest) else 0.0


def _usual(times: np.ndarray, sessions: int) -> np.ndarray:
    """The known times in order, without the few at either end that are seldom used."""
    times = np.sort(times[~np.isnan(times)])
    strays = stray_count(len(times), sessions)
    return times[strays : len(times) - strays]


def _edge(own: np.ndarray, alike: list[np.ndarray]) -> float:
    """The earliest time, or other weekdays' if chance alone can have left it unbooked here."""

    def by_chance(others: np.ndarray) -> bool:
        return bool((others < own.min()).sum() * len(own) < 3 * len(others))

    lenders = list(filter(by_chance, alike))
    if lenders and by_chance(np.concatenate(alike)):
        return float(min(times.min() for times in (own, *lenders)))
    return float(own.min())
