"""How the clinic books: each service's length in the diary, its overbooks, and its totals.

A case that keeps to these gives a template that the clinic's booking system takes.
"""

import heapq
import math
from typing import Any

import numpy as np
import pandas as pd

from slotwise.config.resolver import parse_case
from slotwise.errors import InputError
from slotwise.task.bookings import overbooks_of
from slotwise.task.session import Week
from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.sessions import logged_sessions, rows_of
from slotwise_apps.estimation.visit_times import appointments, has
from slotwise_apps.fit.case_file import values_of
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase

_MOST_SESSIONS = 300  # the latest of a longer log
_REGULAR = 0.6  # the share of a service's bookings with one gap, for that to be its length
_SPARE = 0.1  # of a slot, by which the mean work may exceed its booking
_ROUNDING = 0.5  # minutes
_OFTEN = 0.85  # of the logged lists keep within max_overbooks


def add_booking_rules(tree: dict[str, Any], visits: Visits, current: Week | None) -> None:
    """Without a current template, only the lengths that the log states."""
    case = _case_of(tree)
    diaries = _diaries(case, visits) if current else pd.DataFrame()
    for name in case.columns():
        if stated := _stated_length(visits.frame, name):
            _add_stated(tree, name, stated, visits)
        elif current:
            _add_inferred(tree, name, _usual_length(case, name, diaries), current)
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


def _diaries(case: TraditionalCase, visits: Visits) -> pd.DataFrame:
    """Each booking's ``list``, ``service`` and ``start``, in order, and its list's ``lines``.

    ``gap`` is the time until its line is needed again, where the lines take turns.
    """
    sessions = logged_sessions(visits.frame, visits.steps)[-_MOST_SESSIONS:]
    rows = visits.frame.iloc[rows_of(sessions)]
    session = np.repeat(np.arange(len(sessions)), [len(held.rows) for held in sessions])
    lists, lines = session, np.full(len(rows), int(np.median(case.staffing())))
    if has(rows, "provider") and case.lists == "own":
        lists, lines = groups_of(session, rows["provider"]), np.ones(len(rows), int)
    elif has(rows, "provider"):
        named = rows["provider"].groupby(session).transform("nunique").to_numpy()
        lines = np.where(named > 0, named, lines)
    diaries = pd.DataFrame(
        {"list": lists, "start": appointments(rows), "service": rows["service"], "lines": lines}
    )
    is_booked = (lists >= 0) & diaries["start"].notna() & diaries["service"].isin(case.columns())
    diaries = diaries[is_booked].sort_values(["list", "start", "service"])
    lists, start = diaries["list"].to_numpy(), diaries["start"].to_numpy()
    following = np.arange(len(diaries)) + diaries["lines"].to_numpy()
    same_list = np.take(np.append(lists, -1), following, mode="clip") == lists
    gap = np.take(start, following, mode="clip") - start
    return diaries.assign(gap=np.where(same_list & (gap > 0), gap, np.nan))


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


def _usual_length(case: TraditionalCase, service: str, diaries: pd.DataFrame) -> CaseValue:
    """An empty slot lengthens a gap, so a short gap tells more than a long one."""
    slot, work = case.slot_minutes, case.resolved(0).visit(service).provider_minutes
    slots_of_work = max(math.ceil(work / slot - _SPARE), 1)
    gaps = (diaries["gap"][diaries["service"] == service].dropna() / slot).round().clip(lower=1)
    if not len(gaps):
        return assumed(slots_of_work * slot, "no booking follows one, so as long as its work")
    length = gaps.quantile(0.25, "lower")
    if (gaps == length).mean() < _REGULAR:  # then the diary may just be thinly booked
        length = min(length, slots_of_work)
    share = (gaps >= length).mean()
    return assumed(length * slot, f"the diary left this long after {share:.0%} of {len(gaps):,}")


def _add_inferred(tree: dict[str, Any], service: str, length: CaseValue, current: Week) -> None:
    """It is shortened until the clinic's own bookings end in time, and run into no break."""
    keys, slot = tree["services"][service], tree["slot_minutes"].value
    reason = "the longest that the clinic's own bookings have room for"
    fewer_slots = range(round(length.value / slot) - 1, 0, -1)
    for candidate in (length, *(assumed(slots * slot, reason) for slots in fewer_slots)):
        keys["booked_minutes"] = candidate
        if _fits(tree, service, current):
            return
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


def _most_overbooks(case: TraditionalCase, diaries: pd.DataFrame, current: Week) -> CaseValue:
    """Never fewer than the typical week has, so that it keeps to the limit."""
    timetable = case.timetable()
    minutes = {name: timetable[0].length_of(name) * case.slot_minutes for name in case.columns()}
    logged = _overbooks(diaries.assign(minutes=diaries["service"].map(minutes)))
    typical = max(max(overbooks_of(*pair)) for pair in zip(current, timetable, strict=True))
    most = max(int(np.quantile(logged, _OFTEN, method="lower")), typical)
    lists = "providers' lists" if case.lists == "own" else "sessions"
    return CaseValue(most, f"{(logged <= most).mean():.0%} of {len(logged):,} {lists} had no more")


def _overbooks(diaries: pd.DataFrame) -> np.ndarray:
    """Of each list, as ``task.bookings`` counts them, but for times off the grid too."""
    in_order = diaries.sort_values(["list", "start", "minutes"], ascending=[True, True, False])
    counts: dict[int, int] = {}
    free_from: list[float] = []  # a heap, with an entry for each line
    for whose, lines, start, minutes in in_order[["list", "lines", "start", "minutes"]].to_numpy():
        if whose not in counts:
            counts[whose], free_from = 0, [-math.inf] * int(lines)
        if free_from[0] <= start + _ROUNDING:
            heapq.heapreplace(free_from, start + minutes)
        else:
            counts[whose] += 1
    return np.array(list(counts.values()) or [0])
