"""The sessions of the clinic's usual week, from those that were held."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.text.clock import DAY, clock_text, parse_clock
from slotwise_apps.estimation import slots
from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.hours import SessionsByStart, UsualTimes, recut, usual_times
from slotwise_apps.estimation.open_days import is_regular, turns_of
from slotwise_apps.estimation.rounding import keeping_total
from slotwise_apps.estimation.sessions import WEEKDAYS, LoggedSession, logged_sessions, rows_of
from slotwise_apps.estimation.visit_times import appointments, has
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import CANCELLED, with_status
from slotwise_apps.visit_log.visits import Visits

_CLINIC_COLUMNS = ("scheduled", "arrived", "intake_start", "intake_end", "provider", "room")
_MOSTLY = 0.8  # of the rows must be in regular sessions, for the week to have a pattern


@dataclass
class UsualSession:
    """A session of the usual week, with the times that it was held."""

    name: str | None
    start: float
    slots: int
    held: list[LoggedSession]
    copies: int = 1  # how many sessions of the week share these logged ones
    blocked: list[int] = field(default_factory=list)

    @property
    def rows(self) -> np.ndarray:
        return rows_of(self.held)


@dataclass
class Timetable:
    """The usual week. Its arrays have an entry for each row of the log."""

    sessions: list[UsualSession]
    slot_minutes: float
    notes: dict[str, CaseValue]  # on ``sessions``, ``slots``, ``slot_minutes`` and ``start_time``
    held_in: np.ndarray  # a number for the row's logged session, or -1
    opened: np.ndarray  # when that session started
    weights: np.ndarray  # the part of a week that the row stands for
    held_a_week: float  # the logged sessions in that week, whatever --sessions says


def shows_more_than_durations(frame: pd.DataFrame) -> bool:
    return any(has(frame, column) for column in _CLINIC_COLUMNS)


def timetable_of(
    visits: Visits, options: FitOptions, weights: np.ndarray | None
) -> Timetable | None:
    """None unless most rows have a day and a time. ``weights`` are the calendar's, if any."""
    frame = visits.frame
    logged = logged_sessions(frame, visits.steps) if shows_more_than_durations(frame) else []
    kept = ~with_status(frame, CANCELLED)
    if 2 * sum(len(session.rows) for session in logged) <= kept.sum():
        return None
    dated = weights is not None
    by_start = recut(frame, logged, options, dated)
    hours = usual_times(visits, by_start, options)
    slot_note = _slot_minutes(frame, by_start, hours, options)
    slot = slot_note.value
    sessions = [_usual(key, by_start[key], hours[key], slot, options) for key in sorted(by_start)]
    held_in, opened = np.full(len(frame), -1), np.full(len(frame), np.nan)
    for number, held in enumerate(held for session in sessions for held in session.held):
        held_in[held.rows], opened[held.rows] = number, held.start

    count = sum(len(session.held) for session in sessions)
    if weights is None:
        parts = _parts(sessions) if options.task == "traditional" else 1
        sessions = _pooled(sessions, options.sessions or parts)
        weights = kept * len(sessions) / count
        week_note = assumed(None, "no dates; set it with --sessions")
        held_a_week = float(len(sessions))
    else:
        weights = weights.copy()
        sessions, week_note, held_a_week = _week(visits, sessions, options, weights)
    if len(sessions) > limits.SESSIONS:
        raise InputError(f"The log shows {len(sessions)} sessions a week. Give --sessions.")
    closes = max(session.start + session.slots * slot for session in sessions)
    if min(session.start for session in sessions) <= 30 and closes >= DAY:
        visits.doubts.append(
            "The clinic seems to work through midnight. Its sessions are cut there, and the case "
            "carries no queue from one into the next."
        )
    _move_to_stated_start(visits, sessions, options)
    booked = has(frame, "scheduled")
    first = f"the usual first {'appointment' if booked else 'visit'} of {count:,} logged sessions"
    last = "to just after the last usual visit; set it with --session-minutes"
    stated = CaseValue(None)
    notes = {
        "sessions": stated if options.sessions else week_note,
        "slots": stated if options.slots or options.session_minutes else assumed(None, last),
        "slot_minutes": slot_note,
        "start_time": stated if options.start_time else CaseValue(None, first, assumed=not booked),
    }
    return Timetable(sessions, slot, notes, held_in, opened, weights, held_a_week)


def _slot_minutes(
    frame: pd.DataFrame,
    by_start: SessionsByStart,
    hours: dict[tuple[int, float], UsualTimes],
    options: FitOptions,
) -> CaseValue:
    stated, length = slots.stated_slots(options)
    if stated:
        return CaseValue(stated)
    booked = appointments(frame)
    offsets = np.concatenate([booked[rows_of(by_start[key])] - hours[key].start for key in hours])
    offsets = offsets[~np.isnan(offsets)]
    if slot := slots.booked_slot(offsets, length):
        share = slots.on_grid(offsets, slot).mean()
        return CaseValue(slot, f"{share:.0%} of {len(offsets):,} appointments start on such a slot")
    usual = 30 if options.task == "open_access" else 5 if offsets.any() else 15
    slot = slots.slot_near(usual, length)
    return assumed(slot, "the log shows no grid of appointments; set it with --slot-minutes")


def _usual(
    key: tuple[int, float],
    held: list[LoggedSession],
    hours: UsualTimes,
    slot: float,
    options: FitOptions,
) -> UsualSession:
    early = max(math.floor((hours.start - hours.first_call) / slot + 0.1), 0)
    start = hours.start - early * slot
    length = slots.stated_slots(options)[1]
    count = options.slots or (
        round(length / slot) if length else slots.slots_until(start, hours.least_end(slot), slot)
    )
    name = WEEKDAYS[key[0]] if key[0] >= 0 else None
    blocked = list(range(1, min(early + 1, count)))
    held = [replace(session, start=start) for session in held]
    return UsualSession(name, start, count, held, blocked=blocked)


def _week(
    visits: Visits, sessions: list[UsualSession], options: FitOptions, weights: np.ndarray
) -> tuple[list[UsualSession], CaseValue, float]:
    """The regular sessions, or else as many as a mean week holds. It corrects the weights.

    The last value is the number of sessions in a week of the log.
    """
    days = np.array([held.day for session in sessions for held in session.held])
    turns = np.bincount((turns_of(days) - 1) % 7, minlength=7)
    regular: list[UsualSession] = []
    occasional: list[UsualSession] = []
    for session in sessions:
        weekday = WEEKDAYS.index(session.name or "")
        usual = is_regular(len(session.held), turns[weekday], weekday)
        (regular if usual else occasional).append(session)
    usual_rows, rare_rows = (sum(len(s.rows) for s in some) for some in (regular, occasional))
    if options.task == "open_access":
        return _pooled(regular or sessions, 1), CaseValue(None), 1
    if usual_rows < _MOSTLY * (usual_rows + rare_rows):
        a_week = sum(len(s.held) / turns[WEEKDAYS.index(s.name or "")] for s in sessions)
        reason = f"a mean week held {a_week:.1f}, on changing days; set it with --sessions"
        week = _pooled(sessions, options.sessions or max(round(a_week), 1))
        return week, assumed(None, reason), a_week

    for session in occasional:
        weights[session.rows] = 0
    if occasional:
        names = ", ".join(f"{s.name} {clock_text(s.start)} ({len(s.held)})" for s in occasional)
        visits.doubts.append(
            f"These sessions were held too seldom to be in the usual week or its demand: {names}."
        )
        visits.left_out["demand", "in a session that is seldom held"] += rare_rows
    for session in regular:
        # The calendar knows of closed days, but not of a closed afternoon.
        full = [held.rows for held in session.held if weights[held.rows].any()]
        if full and len(session.rows) >= 4 * len(session.held):
            weights[np.concatenate(full)] = 1 / len(full)
    if options.sessions not in (None, len(regular)):
        visits.doubts.append(
            f"The log shows {len(regular)} sessions a week, but --sessions is {options.sessions}. "
            "The whole week's demand is divided among those, and walk-ins keep their hourly rate."
        )
        return _pooled(regular, options.sessions or 1), CaseValue(None), len(regular)
    _name_parts_of_days(regular)
    fewest, most = (extreme(len(s.held) for s in regular) for extreme in (min, max))
    times = f"{fewest}" if fewest == most else f"{fewest} to {most}"
    if days.max() - days.min() < 4:
        return regular, assumed(None, "the log covers less than a week"), len(regular)
    return regular, CaseValue(None, f"each was held {times} times in the log"), len(regular)


def _part_of_day(session: UsualSession) -> str:
    if session.start < 11.5 * 60:
        return "morning"
    return "afternoon" if session.start < 17 * 60 else "evening"


def _parts(sessions: list[UsualSession]) -> int:
    return len(set(map(_part_of_day, sessions)))


def _name_parts_of_days(sessions: list[UsualSession]) -> None:
    by_day = defaultdict(list)
    for session in sessions:
        by_day[session.name].append(session)
    for day, same in by_day.items():
        for number, session in enumerate(same if len(same) > 1 else (), 1):
            part = _part_of_day(session) if _parts(same) == len(same) else f"session {number}"
            session.name = f"{day} {part}"


def _pooled(sessions: list[UsualSession], count: int) -> list[UsualSession]:
    """``count`` unnamed sessions, with mornings and afternoons kept apart if there are enough."""
    by_part = defaultdict(list)
    for session in sorted(sessions, key=lambda session: session.start):
        by_part[_part_of_day(session)].append(session)
    groups = list(by_part.values())
    copies = keeping_total(np.array([sum(len(s.held) for s in g) for g in groups], float), count)
    if not copies.all():
        groups, copies = [sessions], np.array([count])
    week = []
    for group, times in zip(groups, copies.tolist(), strict=True):
        commonest = max(group, key=lambda session: len(session.held))
        held = [held for session in group for held in session.held]
        week += [replace(commonest, name=None, held=held, copies=times) for _ in range(times)]
    return week


def _move_to_stated_start(
    visits: Visits, sessions: list[UsualSession], options: FitOptions
) -> None:
    """A stated start that is near no logged one moves the earliest sessions, bookings and all."""
    stated = parse_clock(options.start_time or "")
    if stated is None or any(session.start == stated for session in sessions):
        return
    earliest = min(session.start for session in sessions)
    visits.doubts.append(
        f"No logged session starts near --start-time {options.start_time}. Those that start at "
        f"{clock_text(earliest)} are moved there."
    )
    for session in sessions:
        session.start = stated if session.start == earliest else session.start
