"""Patients who fill in their forms before the opening.

In a case no step begins before its session does. So the session opens earlier, by blocked slots,
and the providers' hours begin when they did.
"""

import math
from dataclasses import replace
from itertools import combinations

from slotwise.task import limits
from slotwise_apps.estimation.provider_hours import Edge
from slotwise_apps.estimation.staff import Shift
from slotwise_apps.estimation.timetable import Timetable, UsualSession
from slotwise_apps.estimation.visit_times import has
from slotwise_apps.fit.staffing import Staffing
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits


def open_for_delays(
    visits: Visits, timetable: Timetable, staffing: Staffing, options: FitOptions
) -> tuple[Timetable, Staffing]:
    """Both as they are, unless delays run before the opening. It adds a doubt if it cannot help."""
    early = [delay for delay in staffing.delays.values() if delay.before_opening]
    if not early:
        return timetable, staffing
    slots = math.ceil(max(delay.long for delay in early) / timetable.slot_minutes)
    lead = slots * timetable.slot_minutes
    count = sum(delay.before_opening for delay in early)
    evidence = f"{count:,} early patients began their delay, such as forms, before the opening"
    if obstacle := _obstacle(visits, timetable, staffing, options, slots):
        visits.doubts.append(
            f"{evidence}. In a case no step begins before start_time, so its first patients wait "
            f"too long. The sessions were not opened earlier, since {obstacle}."
        )
        return timetable, staffing

    start = timetable.notes["start_time"]
    note = f"{lead:g} min before {start.note}, since {evidence}"
    timetable = replace(
        timetable,
        sessions=[_opened_earlier(session, slots, lead) for session in timetable.sessions],
        notes=timetable.notes | {"start_time": start._replace(note=note)},
        opened=timetable.opened - lead,
    )
    shifts = [
        {name: _from_earlier_start(shift, lead) for name, shift in team.items()}
        for team in staffing.staff.shifts
    ]
    log = replace(staffing.log, opened=timetable.opened)
    return timetable, replace(staffing, log=log, staff=replace(staffing.staff, shifts=shifts))


def _obstacle(
    visits: Visits, timetable: Timetable, staffing: Staffing, options: FitOptions, slots: int
) -> str | None:
    """Why the sessions cannot open so many slots earlier."""
    sessions, slot = timetable.sessions, timetable.slot_minutes
    if options.start_time or options.slots or options.session_minutes:
        return "their hours were stated"
    if not staffing.staff.shifts:
        return "only providers with names and keys of their own can begin later"
    has_others = visits.steps is not None and (visits.steps["by"].dropna() != "provider").any()
    if has_others or has(visits.frame, "intake_start"):
        return "the nurses and other staff would then begin earlier too"
    spans = [
        (s.start - slots * slot, s.start + s.slots * slot, {held.day for held in s.held})
        for s in sessions
    ]
    collide = any(
        opens != other_opens and opens < other_closes and other_opens < closes and days & other_days
        for (opens, closes, days), (other_opens, other_closes, other_days) in combinations(spans, 2)
    )
    if collide or any(s.start < slots * slot or s.slots + slots > limits.SLOTS for s in sessions):
        return "there is no room before them"
    return None


def _opened_earlier(session: UsualSession, slots: int, lead: float) -> UsualSession:
    return replace(
        session,
        start=session.start - lead,
        slots=session.slots + slots,
        held=[replace(held, start=held.start - lead) for held in session.held],
        blocked=[*range(1, slots + 1), *(blocked + slots for blocked in session.blocked)],
    )


def _from_earlier_start(shift: Shift, lead: float) -> Shift:
    """The same times of day, counted from a start that is ``lead`` minutes earlier."""
    since = shift.since or Edge(0, "the usual opening; before it, patients only fill in forms")
    return Shift(
        since._replace(minute=since.minute + lead),
        shift.until._replace(minute=shift.until.minute + lead) if shift.until else None,
        [pause._replace(at=pause.at + lead) for pause in shift.breaks],
    )
