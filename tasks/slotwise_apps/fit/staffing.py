"""Reads what bears on the durations before they are fitted.

The order matters. A delay before the visit would pass for a break, and a break for work between
patients, which in turn is part of each provider's pace.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slotwise_apps.estimation.between import gaps_of, include_between, usual_gap, without_breaks
from slotwise_apps.estimation.delay import Delay, after_delays, delays_of
from slotwise_apps.estimation.estimates import CaseValue, Findings
from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.pace import paces_of, set_pace
from slotwise_apps.estimation.providers import count_of, lists_key, providers_of
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.staff import Roster, Staff, staff_of
from slotwise_apps.estimation.thinning import thinned
from slotwise_apps.estimation.timetable import Timetable
from slotwise_apps.estimation.visit_times import days_of, has
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits


@dataclass
class Staffing:
    log: VisitsInSessions  # with arrivals after the delays, and each provider's ``shift_start``
    teams: list[CaseValue | None]  # for each session; None if the log does not show them
    lists: CaseValue | None  # None if the log shows no providers side by side
    staff: Staff
    delays: dict[str, Delay]


def staffing_of(
    visits: Visits, timetable: Timetable, options: FitOptions, findings: Findings
) -> Staffing:
    """It sets ``findings.between``, and the ``pace`` of the visits."""
    frame, held_in = visits.frame, timetable.held_in
    teams, at_work = [], np.zeros(len(frame), int)
    for rows in (session.rows for session in timetable.sessions):
        teams.append(team := providers_of(frame.iloc[rows], held_in[rows], options.providers))
        at_work[rows] = count_of(team.value) if team else 1
    log = VisitsInSessions(
        frame, held_in, timetable.opened, at_work, visits.resolution, 0.0, steps=visits.steps
    )
    delays = delays_of(log)
    log = after_delays(log, delays)
    gaps, stated = gaps_of(thinned(log), log.resolution), options.between_minutes
    log = replace(log, between=usual_gap(gaps, log.resolution) if stated is None else stated)
    rosters = [] if options.staff == "alike" else _rosters(timetable, teams)
    lists = lists_key(log, options.lists)
    staff = staff_of(log, rosters, _is_own(lists)) if rosters else Staff()
    if _is_own(lists) and len(breaks := _breaks(log, timetable, staff)):
        # A provider on a break looks like one who is free and leaves others' patients waiting.
        lists = lists_key(log, options.lists, breaks)
        staff = staff if _is_own(lists) else staff_of(log, rosters, own_lists=False)
    include_between(visits, options, findings, without_breaks(gaps, _breaks(log, timetable, staff)))
    log = replace(log, frame=log.frame.assign(shift_start=_shift_starts(log, timetable, staff)))
    if staff.factors:
        set_pace(visits, staff.factors)
    return Staffing(replace(log, between=findings.between), teams, lists, staff, delays)


def staffing_without_times(visits: Visits, options: FitOptions, findings: Findings) -> Staffing:
    """Of the providers' differences, such a log shows only their pace."""
    include_between(visits, options, findings)
    frame, team, staff = visits.frame, None, Staff()
    held_in = groups_of(days_of(frame), *([frame["session"]] if has(frame, "session") else []))
    if has(frame[inside := held_in >= 0], "provider"):
        team = providers_of(frame[inside], held_in[inside], options.providers)
    if options.staff != "alike" and team and _is_named(team):
        staff.paces = paces_of(visits, team.value, findings.between)
    if staff.factors:
        set_pace(visits, staff.factors)
    opened, at_work = np.full(len(frame), np.nan), np.ones(len(frame), int)
    log = VisitsInSessions(
        frame, held_in, opened, at_work, visits.resolution, findings.between, steps=visits.steps
    )
    return Staffing(log, [team], None, staff, {})


def _is_named(team: CaseValue | None) -> bool:
    return team is not None and isinstance(team.value, list)


def _is_own(lists: CaseValue | None) -> bool:
    return lists is not None and lists.value == "own"


def _rosters(timetable: Timetable, teams: list[CaseValue | None]) -> list[Roster]:
    """None at all unless every session has a named team."""
    if not all(map(_is_named, teams)):
        return []
    return [
        Roster(
            np.unique(timetable.held_in[one.rows]), one.slots * timetable.slot_minutes, team.value
        )
        for one, team in zip(timetable.sessions, filter(None, teams), strict=True)
    ]


def _shift_starts(log: VisitsInSessions, timetable: Timetable, staff: Staff) -> np.ndarray:
    """When the hours of each row's provider began."""
    starts = log.opened.copy()
    for session, team in zip(timetable.sessions, staff.shifts, strict=False):
        rows = session.rows
        for name, shift in team.items():
            if shift.since:
                theirs = rows[log.frame["provider"].iloc[rows] == name]
                starts[theirs] = log.opened[theirs] + shift.since.minute
    return starts


def _breaks(log: VisitsInSessions, timetable: Timetable, staff: Staff) -> pd.DataFrame:
    """Each logged break's ``day``, ``provider`` and planned ``middle``."""
    days, breaks = days_of(log.frame), []
    for session, team in zip(timetable.sessions, staff.shifts, strict=False):
        rows = np.array([held.rows[0] for held in session.held])
        for name, shift in team.items():
            for pause in shift.breaks:
                middle = log.opened[rows] + pause.at + pause.minutes / 2
                breaks.append(pd.DataFrame({"day": days[rows], "provider": name, "middle": middle}))
    return pd.concat(breaks) if breaks else pd.DataFrame(columns=["day", "provider", "middle"])
