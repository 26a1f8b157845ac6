"""Reads what bears on the durations before they are fitted.

The order matters. A delay before the visit would pass for a break, and a break for work between
patients, which in turn is part of each provider's pace.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slotwise_apps.fit.between import gaps_of, include_between, usual_gap, without_breaks
from slotwise_apps.fit.delay import Delay, after_delays, delays_of
from slotwise_apps.fit.estimates import CaseValue, Findings
from slotwise_apps.fit.overlaps import groups_of
from slotwise_apps.fit.pace import paces_of, set_pace
from slotwise_apps.fit.providers import count_of, lists_key, providers_of
from slotwise_apps.fit.sessions import VisitsInSessions
from slotwise_apps.fit.staff import Roster, Staff, staff_of
from slotwise_apps.fit.timetable import Timetable
from slotwise_apps.fit.visit_times import days_of, has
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
    gaps, stated = gaps_of(log, log.resolution), options.between_minutes
    log = replace(log, between=usual_gap(gaps, log.resolution) if stated is None else stated)
    lists, staff = lists_key(log, options.lists), Staff()
    if options.staff != "alike" and all(map(_is_named, teams)):
        rosters = [
            Roster(np.unique(held_in[one.rows]), one.slots * timetable.slot_minutes, team.value)
            for one, team in zip(timetable.sessions, filter(None, teams), strict=True)
        ]
        staff = staff_of(log, rosters, own_lists=lists is not None and lists.value == "own")
    log, breaks = _with_shifts(log, timetable, staff)
    include_between(visits, options, findings, without_breaks(gaps, breaks))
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


def _with_shifts(
    log: VisitsInSessions, timetable: Timetable, staff: Staff
) -> tuple[VisitsInSessions, pd.DataFrame]:
    """The log with ``shift_start``, and each break's ``day``, ``provider`` and ``middle``."""
    frame, starts, breaks = log.frame, log.opened.copy(), []
    days = days_of(frame)
    for session, team in zip(timetable.sessions, staff.shifts, strict=False):
        rows = session.rows
        firsts = np.array([held.rows[0] for held in session.held])
        for name, shift in team.items():
            if shift.since:
                theirs = rows[frame["provider"].iloc[rows] == name]
                starts[theirs] = log.opened[theirs] + shift.since.minute
            for pause in shift.breaks:
                middle = log.opened[firsts] + pause.at + pause.minutes / 2
                breaks.append(
                    pd.DataFrame({"day": days[firsts], "provider": name, "middle": middle})
                )
    taken = pd.concat(breaks) if breaks else pd.DataFrame(columns=["day", "provider", "middle"])
    return replace(log, frame=frame.assign(shift_start=starts)), taken
