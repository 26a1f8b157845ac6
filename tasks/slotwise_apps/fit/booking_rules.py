"""How the clinic books: each service's length in the diary, its overbooks, and its totals.

A case that keeps to these gives a template that the clinic's booking system takes.
"""

import heapq
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from slotwise.config.resolver import parse_case
from slotwise.errors import InputError
from slotwise.task.bookings import overbooks_of
from slotwise.task.session import Week
from slotwise_apps.fit.case_file import values_of
from slotwise_apps.fit.estimates import CaseValue, assumed
from slotwise_apps.fit.sessions import logged_sessions
from slotwise_apps.fit.visit_times import appointments, has
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase

_MOST_SESSIONS = 300  # the latest of a longer log
_REGULAR = 0.6  # the share of a service's bookings with one gap, for that to be its length
_ROUNDING = 0.5  # minutes
_OFTEN = 0.85  # of the logged lists keep within max_overbooks


def add_booking_rules(tree: dict[str, Any], visits: Visits, current: Week | None) -> None:
    """Without a current template, only the lengths that the log states."""
    case = _case_of(tree)
    diaries = list(_diaries(case, visits.frame)) if current else []
    gaps = pd.concat([_gaps(diary) for diary in diaries]) if diaries else None
    for name in case.columns():
        if stated := _stated_length(visits.frame, name):
            _add_stated(tree, name, stated, visits)
        elif current and gaps is not None:
            _add_inferred(tree, name, _usual_length(case, name, gaps), current)
    if not current:
        return
    rules = {"max_overbooks": _most_overbooks(_case_of(tree), diaries, current)}
    whose = "provider" if case.lists == "own" else "session"
    reason = f"the numbers of each service stay with each {whose}; none lets them move"
    rules["keep_totals"] = assumed(whose, reason)
    tree |= rules | {"services": tree.pop("services")}


def _case_of(tree: dict[str, Any]) -> TraditionalCase:
    case = parse_case(values_of(tree))
    assert isinstance(case, TraditionalCase)
    return case


def _diaries(case: TraditionalCase, frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Each logged list's ``service``, ``start`` and number of ``lines``, in order of time."""
    usual_staff = int(np.median(case.staffing()))
    by_provider = case.lists == "own" and has(frame, "provider")
    for session in logged_sessions(frame)[-_MOST_SESSIONS:]:
        rows = frame.iloc[session.rows]
        rows = rows.assign(start=appointments(rows))
        named = rows["provider"].nunique() if "provider" in rows else 0
        rows = rows[rows["start"].notna() & rows["service"].isin(case.columns())]
        rows = rows.sort_values(["start", "service"])
        lists = [own for _, own in rows.groupby("provider")] if by_provider else [rows]
        lines = 1 if by_provider else named or usual_staff
        yield from (own[["service", "start"]].assign(lines=lines) for own in lists if len(own))


def _gaps(diary: pd.DataFrame) -> pd.DataFrame:
    """From each booking until its line is needed again, where the lines take turns."""
    starts = diary["start"]
    gap = starts.shift(-int(diary["lines"].iloc[0])) - starts
    return diary.assign(gap=gap)[gap > 0]


def _stated_length(frame: pd.DataFrame, service: str) -> CaseValue | None:
    if not has(frame, "booked_minutes"):
        return None
    minutes = frame["booked_minutes"][frame["service"] == service]
    if not len(minutes := minutes[minutes > 0]):
        return None
    usual = float(minutes.mode().min())
    return CaseValue(usual, f"as {(minutes == usual).mean():.0%} of {len(minutes):,} were booked")


def _add_stated(tree: dict[str, Any], service: str, length: CaseValue, visits: Visits) -> None:
    tree["services"][service]["booked_minutes"] = length
    try:
        _case_of(tree).check_searchable(None)
    except InputError:
        del tree["services"][service]["booked_minutes"]
        visits.doubts.append(
            f"The log books {service} for {length.value:g} minutes, which the case's sessions "
            "have no room for. So it has no booked_minutes: check the sessions' hours."
        )


def _usual_length(case: TraditionalCase, service: str, gaps: pd.DataFrame) -> CaseValue:
    """An empty slot lengthens a gap, so a short gap tells more than a long one."""
    slot, own = case.slot_minutes, gaps["gap"][gaps["service"] == service]
    if not len(slots := (own / slot).round().clip(lower=1)):
        return assumed(slot, "the log does not show it")
    length = slots.quantile(0.25, "lower")
    if (slots == length).mean() < _REGULAR:  # then the diary may just be thinly booked
        work = case.resolved(0).visit(service).provider_minutes
        length = min(length, max(math.ceil(work / slot - 0.1), 1))
    share = (slots >= length).mean()
    return assumed(length * slot, f"the diary left this long after {share:.0%} of {len(own):,}")


def _add_inferred(tree: dict[str, Any], service: str, length: CaseValue, current: Week) -> None:
    """It is shortened until the clinic's own bookings end in time, and run into no break."""
    keys, slot = tree["services"][service], tree["slot_minutes"].value
    for slots in range(round(length.value / slot), 0, -1):
        keys["booked_minutes"] = length._replace(value=slots * slot)
        if _fits(tree, service, current):
            return
        length = assumed(None, "the longest that the clinic's own bookings have room for")
    del keys["booked_minutes"]


def _fits(tree: dict[str, Any], service: str, current: Week) -> bool:
    try:
        timetable = _case_of(tree).timetable()
    except InputError:
        return False
    return not any(
        session.breach({service: template[service]}, of_advice=True)
        for session, template in zip(timetable, current, strict=True)
    )


def _most_overbooks(case: TraditionalCase, diaries: list[pd.DataFrame], current: Week) -> CaseValue:
    """Never fewer than the typical week has, so that it keeps to the limit."""
    timetable = case.timetable()
    minutes = {name: timetable[0].length_of(name) * case.slot_minutes for name in case.columns()}
    logged = np.array([_overbooks(diary, minutes) for diary in diaries] or [0])
    typical = max(max(overbooks_of(*pair)) for pair in zip(current, timetable, strict=True))
    most = max(int(np.quantile(logged, _OFTEN, method="lower")), typical)
    lists = "providers' lists" if case.lists == "own" else "sessions"
    return CaseValue(most, f"{(logged <= most).mean():.0%} of {len(logged):,} {lists} had no more")


def _overbooks(diary: pd.DataFrame, minutes: dict[str, float]) -> int:
    """As ``task.bookings`` counts them, but for times off the grid and lines that are alike."""
    free_from, count = [-math.inf] * int(diary["lines"].iloc[0]), 0
    bookings = zip(diary["start"], diary["service"].map(minutes), strict=True)
    for start, length in sorted(bookings, key=lambda booking: (booking[0], -booking[1])):
        if free_from[0] <= start + _ROUNDING:
            heapq.heapreplace(free_from, start + length)
        else:
            count += 1
    return count
