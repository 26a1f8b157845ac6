"""A log made ready for simulation: its sessions, each matched with one of the case's."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.text.clock import DAY, clock_text
from slotwise_apps.check import bookings, usable
from slotwise_apps.check.between import Allowance, allowance
from slotwise_apps.check.hours import CaseHours, Hours
from slotwise_apps.check.layout import Booked
from slotwise_apps.check.services import with_services
from slotwise_apps.check.waits import Recorded
from slotwise_apps.fit.visit_times import has
from slotwise_apps.visit_log.clean import Visits
from slotwise_apps.visit_log.status import NO_SHOW
from slotwise_tasks.traditional.case import TraditionalCase

_MUCH = 0.05  # of the rows or the sessions: leaving out more is a doubt, and less a remark
_TIMED = 0.8  # of the patients who came, in a session that can be compared
_EARLIEST = -6 * 60  # a time this far before a session's start is one after the next midnight


@dataclass
class Replay:
    """``rows`` has a visit each, with its ``session`` (a place in ``sessions``), ``day``, ``list``
    and ``provider`` (numbers from 0), ``service``, ``named``, ``walk_in``, ``came`` and
    ``minutes``; and from the session's start, ``due`` and the times in ``usable.STEPS``."""

    rows: pd.DataFrame
    sessions: list[Booked]
    days: int
    recorded: Recorded
    between: Allowance
    remarks: list[str]
    doubts: list[str]


def replay_of(case: TraditionalCase, visits: Visits, between_minutes: float | None) -> Replay:
    usable.require_columns(case, visits.frame)
    remarks, doubts = list(visits.remarks), list(visits.doubts)
    left_out = Counter(
        {
            f"rows with {why}": n
            for (what, why), n in visits.left_out.items()
            if what == "everything"
        }
    )
    rows = with_services(case, usable.usable_rows(visits), doubts)
    total = len(rows)
    walked_in = rows["arrived"].fillna(rows["scheduled"]).fillna(rows["start"])
    rows["due"] = rows["scheduled"].where(~rows["walk_in"], walked_in)
    placed = rows["day"].notna() & rows["due"].notna() & (rows["came"] | ~rows["walk_in"])
    left_out["visits without a day or an appointment time"] += int((~placed).sum())
    rows = rows[placed].reset_index(drop=True)

    timed = rows if rows["walk_in"].all() else rows[~rows["walk_in"]]
    case_hours = CaseHours(case, timed["day"], timed["due"])
    if case_hours.assumed:
        remarks.append(
            "The case has no start_time, so sessions were taken to start at "
            f"{' and '.join(map(clock_text, case_hours.assumed))}."
        )
    rows, held = _in_sessions(rows, case_hours, has(visits.frame, "day"), left_out)
    rows = usable.without_impossible_times(rows, visits.resolution, left_out)
    rows = _whole_sessions(case, rows, left_out)
    sessions = _booked(case, rows, case_hours, held, remarks, doubts)

    recorded, days = usable.recorded_in(rows, "status" in visits.frame), int(rows["day"].max()) + 1
    between = allowance(
        visits.frame, visits.resolution, between_minutes, recorded.hides_steps(case)
    )
    if between.minutes >= 0.05:
        remarks.append(
            f"Each consultation in the log is counted with {between.minutes:.1f} min of work "
            "between patients, as a case's durations are."
        )
    remarks += usable.remarks_on(recorded, case)
    if unclear := int((~rows["came"] & (rows["status"] != NO_SHOW)).sum()):
        (doubts if unclear > _MUCH * total else remarks).append(
            f"{counted(unclear, 'appointment')} with no status and no times counted as no-shows."
        )
    for what, count in (+left_out).items():
        (doubts if count > _MUCH * total else remarks).append(f"Left out: {count:,} {what}.")
    return Replay(rows, sessions, days, recorded, between, remarks, doubts)


def _in_sessions(
    rows: pd.DataFrame, case_hours: CaseHours, dated: bool, left_out: Counter
) -> tuple[pd.DataFrame, list[tuple[int | None, Hours]]]:
    """The rows with their ``session``, and each session's weekday and hours."""
    due, session = rows["due"].to_numpy(), np.full(len(rows), -1)
    held: list[tuple[int | None, Hours]] = []
    for day, places in rows.groupby("day").indices.items():
        weekday = (int(day) - 1) % 7 if dated else None
        for hours, inside in case_hours.divide(weekday, due[places]):
            session[places[inside]] = len(held)
            held.append((weekday, hours))
    hours_text = ", ".join(map(str, sorted(case_hours.sessions)))
    if not held:
        raise InputError(
            f"No visit in the log falls within the case's hours ({hours_text}). Correct the "
            "case's start_time, or name the column of appointment times with --scheduled."
        )
    left_out[f"visits outside the case's hours ({hours_text})"] += int((session < 0).sum())
    rows = rows.assign(session=session)[session >= 0]
    opens = np.array([hours.opens for _, hours in held])[rows["session"]]
    for column in ["due", *usable.STEPS]:
        rows[column] = (rows[column] - opens - _EARLIEST) % DAY + _EARLIEST
    rows["length"] = np.array([hours.closes - hours.opens for _, hours in held])[rows["session"]]
    return rows, held


def _whole_sessions(case: TraditionalCase, rows: pd.DataFrame, left_out: Counter) -> pd.DataFrame:
    """A short list is simulated as it is, unless the model would bring walk-ins to a shut door."""
    session = rows["session"]
    came, timed = rows["came"].groupby(session).sum(), rows["start"].groupby(session).count()
    recorded = rows["status"].notna() & (rows["came"] | (came.median() < 4))
    untimed = (timed < _TIMED * came) | ((came == 0) & ~recorded.groupby(session).any())
    left_out["visits in sessions whose times were mostly not recorded"] += int(
        untimed[session].sum()
    )
    first = (rows["due"] / rows["length"]).groupby(session).min()
    last = (rows[["due", "start"]].max(axis=1) / rows["length"]).groupby(session).max()
    part = (first > first.median() + 0.4) | (last < min(last.median(), 1) - 0.4)
    part &= ~untimed & bool(case.walk_ins()) & (came.median() >= 8)
    left_out["visits in sessions that ran for only part of their hours"] += int(part[session].sum())
    rows = rows[~(untimed | part)[session].to_numpy()].reset_index(drop=True)
    if not rows["start"].notna().any():
        raise InputError("No session of the log has the start times of most of its consultations.")
    return rows


def _booked(
    case: TraditionalCase,
    rows: pd.DataFrame,
    case_hours: CaseHours,
    held: list[tuple[int | None, Hours]],
    remarks: list[str],
    doubts: list[str],
) -> list[Booked]:
    """Also numbers the days, sessions, providers and lists in ``rows``."""
    names = bookings.provider_order(case, list(rows["provider"].dropna().unique()))
    rows["provider"] = pd.Index(names).get_indexer(rows["provider"])
    rows["day"] = pd.factorize(rows["day"], sort=True)[0]
    service = np.where(rows["walk_in"], -1, pd.Index(case.columns()).get_indexer(rows["service"]))
    columns = [service, *(rows[name].to_numpy() for name in ("provider", "due", "start", "end"))]
    weekdays = defaultdict(set)
    for weekday, hours in held:
        weekdays[hours].add(weekday)
    staffing, slots = case.staffing(), [session.slots for session in case.timetable()]
    sessions, days, lists, moved = [], rows["day"].to_numpy(), np.zeros(len(rows), int), 0
    for logged, places in sorted(rows.groupby("session").indices.items()):
        (weekday, hours), own = held[logged], bookings.SessionRows(*(c[places] for c in columns))
        staff = {
            number: bookings.providers_at_work(case, own, staffing[number])
            for number in case_hours.on(weekday, hours)
        }
        # Sessions with the same hours, and no names to tell them by, follow the days of the week.
        in_turn = dict(zip(sorted(weekdays[hours], key=str), staff, strict=False)).get(weekday)
        number = min(staff, key=lambda n: (abs(staff[n] - staffing[n]), n != in_turn))
        lists[places] = bookings.lists_of(case, own, staff[number])
        layout, template, shifts = bookings.template_of(
            case, own, lists[places], number, staff[number], slots[number]
        )
        moved += int((shifts > bookings.ON_THE_GRID).sum())
        sessions.append(Booked(int(days[places[0]]), layout, template))
    rows["session"], rows["list"] = pd.factorize(rows["session"], sort=True)[0], lists

    layouts = [booked.layout for booked in sessions]
    if other := sum(layout.providers != staffing[layout.session] for layout in layouts):
        remarks.append(
            f"{counted(other, 'session')} had more or fewer providers than the case, and ran so "
            "in the simulation."
        )
    if off := sum(layout.split > 1 for layout in layouts):
        but = f", but for {moved:,} that were rounded" if moved else ""
        remarks.append(
            f"{counted(off, 'session')} had appointments between the case's slots. They were "
            f"simulated at their real times{but}."
        )
    if longer := sum(layout.before + layout.after > 0 for layout in layouts):
        (doubts if longer > _MUCH * len(layouts) else remarks).append(
            f"{counted(longer, 'session')} had appointments just outside the case's hours. Such a "
            "session was lengthened to hold them, and its overtime counts from that later end."
        )
    nobodys = int(((rows["provider"] < 0) & ~rows["walk_in"]).sum())
    if nobodys and case.lists == "own" and max(staffing) > 1:
        remarks.append(
            f"{counted(nobodys, 'appointment')} without a provider went to the emptiest list."
        )
    return sessions
