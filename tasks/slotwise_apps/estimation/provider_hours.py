"""When a provider's hours begin and end, if that is not with the session's."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from slotwise.text.clock import DAY
from slotwise_apps.estimation.attendance import KEPT_WAITING, Attendance
from slotwise_apps.estimation.overlaps import on_one_line

_MATTERS = 15  # minutes by which their hours differ from their colleagues'
_HOUR = 60
_FEWEST_SESSIONS = 4
_ONE_STRAY_IN = 25  # sessions
_NEAR = 7  # minutes; a start so near a first booking or a quarter of an hour is taken as that
_SELDOM, _EVEN = 0.1, 0.5  # the least chances of a sign, in a session in which they are there

_Sign = tuple[np.ndarray, float]
"""Whether each session shows it, and the chance that one does though the provider is there."""


class Edge(NamedTuple):
    minute: float  # from the session's start
    note: str


def start_of_hours(who: Attendance, opens: float, chance: float) -> Edge | None:
    """``opens`` is the session's time of day."""
    firsts = _first_times(who.visits, who.work, who.own_lists)
    if len(firsts) < _FEWEST_SESSIONS or (earliest := _earliest(firsts)) < _MATTERS - _NEAR:
        return None
    minute = 5 * math.floor((opens + earliest + 0.5) / 5) - opens
    if (past_a_quarter := (opens + earliest) % 15) <= _NEAR:
        minute = earliest - past_a_quarter
    booked = who.visits[who.visits["booked"]].groupby("session")["due"].min()
    if who.own_lists and len(booked) and abs(_earliest(booked) - earliest) <= _NEAR:
        minute = _earliest(booked)
    theirs = _first_times(who.others_visits, who.others_work, who.own_lists)
    if len(theirs) < _FEWEST_SESSIONS or minute - max(_earliest(theirs), 0) < _MATTERS:
        return None
    worked = int((firsts < minute - _NEAR).sum())
    span = _span(who, 0, minute)
    # One who is there may be late, or seem to be where the log hides an intake.
    by_chance = max(who.colleagues_late(minute), who.usual_neglect, _SELDOM)
    signs = [(who.waited(*span) >= KEPT_WAITING, by_chance), _passed_by(who, span)]
    note = _evidence(signs, worked, chance, "before")
    if note is None and who.own_lists and minute >= _HOUR:
        note = f"no patient before then in {len(firsts) - worked:,} of {len(firsts):,} sessions"
    return Edge(minute, note) if note else None


def end_of_hours(who: Attendance, opens: float, length: float, chance: float) -> Edge | None:
    lasts = _last_times(who.visits, who.work, who.own_lists)
    if len(lasts) < _FEWEST_SESSIONS:
        return None
    minute = 15 * math.ceil((opens - _earliest(-lasts) - 0.5) / 15) - opens
    if not 0 < minute < length:
        return None
    theirs = _last_times(who.others_visits, who.others_work, who.own_lists)
    if len(theirs) < _FEWEST_SESSIONS or minute >= -_earliest(-theirs):
        return None
    worked = int((lasts > minute + 1).sum())
    span = _span(who, minute, DAY)
    signs = [_passed_by(who, span)]
    if not who.own_lists:
        signs.append((who.waited(*span) >= KEPT_WAITING, max(2 * who.usual_neglect, _EVEN)))
    note = _evidence(signs, worked, chance, "after")
    if note is None and who.own_lists and minute <= min(length, _diary_end(who, opens)) - _HOUR:
        note = f"no new patient after then in {len(lasts) - worked:,} of {len(lasts):,} sessions"
    return Edge(minute, note) if note else None


def _first_times(visits: pd.DataFrame, work: pd.DataFrame, own_lists: bool) -> pd.Series:
    """In each session, the first step or, on own lists, the first booking if that is sooner."""
    times = [work.set_index("session")["start"]]
    if own_lists:
        times.append(visits[visits["booked"]].set_index("session")["due"])
    return pd.concat(times).groupby(level=0).min()


def _last_times(visits: pd.DataFrame, work: pd.DataFrame, own_lists: bool) -> pd.Series:
    """In each session, how far the hours must reach for the patients who were taken on.

    Hours end with the last new patient, since a provider stays to finish their own.
    """
    if not own_lists:
        return work[work["number"] == 0].groupby("session")["start"].max()
    # A clinic may book a last visit that is likely to run over.
    most_of_a_visit = 0.6 * visits.groupby("service")["minutes"].transform("mean")
    length = visits["booked_minutes"].fillna(most_of_a_visit).fillna(5)
    return (visits["due"] + length * visits["booked"]).groupby(visits["session"]).max()


def _diary_end(who: Attendance, opens: float) -> float:
    """The half hour at which colleagues' bookings end. Walk-ins may keep a session going."""
    lasts = _last_times(
        who.others_visits[who.others_visits["booked"]], who.others_work, own_lists=True
    )
    return 30 * math.ceil((opens - _earliest(-lasts)) / 30) - opens if len(lasts) else 0


def _earliest(times: pd.Series) -> float:
    return float(np.sort(times)[len(times) // _ONE_STRAY_IN])


def _span(who: Attendance, since: float, until: float) -> tuple[np.ndarray, np.ndarray]:
    return on_one_line(who.sessions, np.array(since)), on_one_line(who.sessions, np.array(until))


def _passed_by(who: Attendance, span: tuple[np.ndarray, np.ndarray]) -> _Sign:
    """With own lists, most walk-ins go to a colleague anyway."""
    return who.passed(*span) > 0, max(1 - 1 / who.team_size, _EVEN) if who.own_lists else _EVEN


def _evidence(signs: list[_Sign], worked: int, chance: float, side: str) -> str | None:
    """``worked`` counts the sessions in which they did take a patient on that side of the edge."""
    chances = [
        stats.binom.sf(shown.sum() - 1, shown.sum() + worked, min(by_chance, 1))
        for shown, by_chance in signs
    ]
    if min(chances) >= chance / len(signs):
        return None
    away = np.any([shown for shown, _ in signs], axis=0)
    return (
        f"{side} then, patients waited or passed them by in {away.sum():,} of {len(away):,} "
        f"sessions, and they took one in {worked:,}"
    )
