"""A log made ready for simulation: its sessions, each matched with one of the case's."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.text.clock import DAY, clock_text
from slotwise_apps.check import bookings, team, usable
from slotwise_apps.check.between import AddedWork, added_work
from slotwise_apps.check.hours import CaseHours, Hours
from slotwise_apps.check.layout import Booked, Layout
from slotwise_apps.check.services import with_services
from slotwise_apps.check.waits import Recorded
from slotwise_apps.fit.sessions import VisitsInSessions
from slotwise_apps.fit.visit_times import has
from slotwise_apps.visit_log.status import NO_SHOW
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase

_MUCH = 0.05  # of the rows or the sessions: leaving out more is a doubt, and less a remark
_TIMED = 0.8  # of the patients who came, in a session that can be compared
_EARLIEST = -6 * 60  # a time this far before a session's start is one after the next midnight


@dataclass
class Replay:
    """``rows`` has each visit that is replayed, with these columns.

    - ``session``: its place in ``sessions``. ``day``: a number from 0.
    - ``service``, and ``named`` for whether that is the visit's own.
    - ``provider``, ``room``, ``walk_in``, ``status`` and ``minutes``, as logged; and ``came``.
    - From the session's start: ``scheduled``, ``due`` and the times in ``usable.STEPS``.
    - What the case says of its provider, as ``team.with_shifts`` gives it.
    """

    rows: pd.DataFrame
    in_hours: pd.DataFrame  # with the rows of sessions that cannot be replayed, as ``fit`` has them
    sessions: list[Booked]
    resolution: float
    recorded: Recorded
    between: AddedWork
    remarks: list[str]
    doubts: list[str]

    @property
    def days(self) -> int:
        """Those with a visit in the case's hours, whether or not it is replayed."""
        return int(self.in_hours["day"].max()) + 1

    def visits_in_sessions(self) -> VisitsInSessions:
        """The rows as the estimates of ``fit`` take them."""
        held_in = self.rows["session"].to_numpy()
        return VisitsInSessions(
            frame=self.rows.fillna({"service": ""}),
            held_in=held_in,
            opened=self.rows["shift_start"].to_numpy(),
            providers=np.array([booked.layout.providers for booked in self.sessions])[held_in],
            resolution=self.resolution,
            between=self.between.minutes,
        )


class _Held(NamedTuple):
    """When a logged session was held."""

    weekday: int | None  # None in a log without dates
    hours: Hours


def replay_of(case: TraditionalCase, visits: Visits, between_minutes: float | None) -> Replay:
    usable.require_columns(case, visits.frame)
    remarks, doubts = list(visits.remarks), list(visits.doubts)
    left_out: Counter[str] = Counter()
    for (what, why), count in visits.left_out.items():
        if what == "everything":
            left_out[f"rows with {why}"] = count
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
    rows["day"] = pd.factorize(rows["day"], sort=True)[0]
    differ = bool(team.differing_keys(case))
    if differ:
        rows = team.with_case_names(case, rows)
    in_hours = rows = rows.assign(row=np.arange(len(rows)))
    rows = usable.without_impossible_times(rows, visits.resolution, left_out)
    rows = _whole_sessions(case, rows, left_out)
    sessions = _booked(case, rows, case_hours, held, remarks, doubts)
    rows["session"] = pd.factorize(rows["session"], sort=True)[0]
    rows = team.with_shifts(case, rows, sessions)
    pace = in_hours["row"].map(rows.set_index("row")["pace"]) if differ else 1.0
    in_hours = in_hours.assign(pace=pace)

    recorded = usable.recorded_in(rows, "status" in visits.frame)
    between = added_work(
        team.between_breaks(rows) if differ else visits.frame,
        visits.resolution,
        between_minutes,
        hides_steps=recorded.hides_steps(case),
        hides_rooms=recorded.hides_waits_for_rooms(case),
    )
    if between.minutes >= 0.05:
        remarks.append(
            f"Each consultation in the log is counted with {between.minutes:.1f} min of work "
            "between patients, as a case's durations are."
        )
    remarks += usable.remarks_on(recorded, case)
    if unclear := int((~rows["came"] & (rows["status"] != NO_SHOW)).sum()):
        marked = (in_hours["status"] == NO_SHOW).any()
        how = "left out of the no-show rate" if marked else "counted as no-shows"
        (doubts if unclear > _MUCH * total else remarks).append(
            f"{counted(unclear, 'appointment')} with no status and no times {how}."
        )
    for what, count in (+left_out).items():
        (doubts if count > _MUCH * total else remarks).append(f"Left out: {count:,} {what}.")
    return Replay(rows, in_hours, sessions, visits.resolution, recorded, between, remarks, doubts)


def _in_sessions(
    rows: pd.DataFrame, case_hours: CaseHours, dated: bool, left_out: Counter
) -> tuple[pd.DataFrame, list[_Held]]:
    """The rows with their ``session``, and each session's weekday and hours."""
    due, session = rows["due"].to_numpy(), np.full(len(rows), -1)
    held: list[_Held] = []
    for day, places in rows.groupby("day").indices.items():
        weekday = (int(day) - 1) % 7 if dated else None
        for hours, inside in case_hours.divide(weekday, due[places]):
            session[places[inside]] = len(held)
            held.append(_Held(weekday, hours))
    hours_text = ", ".join(map(str, sorted(case_hours.sessions)))
    if not held:
        raise InputError(
            f"No visit in the log falls within the case's hours ({hours_text}). Correct the "
            "case's start_time, or name the column of appointment times with --scheduled."
        )
    left_out[f"visits outside the case's hours ({hours_text})"] += int((session < 0).sum())
    rows = rows.assign(session=session)[session >= 0]
    opens = np.array([hours.opens for _, hours in held])[rows["session"]]
    for column in ["scheduled", "due", *usable.STEPS]:
        rows[column] = (rows[column] - opens - _EARLIEST) % DAY + _EARLIEST
    rows["length"] = np.array([hours.closes - hours.opens for _, hours in held])[rows["session"]]
    return rows, held


def _whole_sessions(case: TraditionalCase, rows: pd.DataFrame, left_out: Counter) -> pd.DataFrame:
    """A short list is simulated as it is, unless the model would bring walk-ins to a shut door."""
    session = rows["session"]
    came, timed = rows["came"].groupby(session).sum(), rows["start"].groupby(session).count()
    recorded = rows["status"].notna() & (rows["came"] | (came.median() < 4))
    untimed = (timed < _TIMED * came) | ((came == 0) & ~recorded.groupby(session).any())
    reason = "visits in sessions whose times were mostly not recorded"
    left_out[reason] += int(untimed[session].sum())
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
    held: list[_Held],
    remarks: list[str],
    doubts: list[str],
) -> list[Booked]:
    """Each logged session as the case's session that it was, with its own staff and bookings."""
    staffing, differ = case.staffing(), bool(team.differing_keys(case))
    all_rows, days = bookings.session_rows(case, rows), rows["day"].to_numpy()
    turns = _turns(held)
    sessions, rounded = [], 0
    for logged, places in sorted(rows.groupby("session").indices.items()):
        visits, when = all_rows.at(places), held[logged]
        candidates = case_hours.on(when.weekday, when.hours)
        in_turn = candidates[turns[when]] if turns[when] < len(candidates) else None
        if differ:
            staffed = _likeliest_by_name(case, rows.iloc[places], candidates, in_turn)
            visits = bookings.session_rows(case, rows.iloc[places], staffed.team)
        else:
            staffed = _likeliest(case, visits, candidates, in_turn)
        layout, template, moved = bookings.template_of(case, visits, staffed)
        sessions.append(Booked(int(days[places[0]]), layout, template))
        rounded += moved
    _note_layouts([booked.layout for booked in sessions], staffing, rounded, remarks, doubts)
    unnamed = int((rows["provider"].isna() & ~rows["walk_in"]).sum())
    if unnamed and case.lists == "own" and max(staffing) > 1:
        remarks.append(
            f"{counted(unnamed, 'appointment')} without a provider went to the emptiest list."
        )
    return sessions


def _turns(held: list[_Held]) -> dict[_Held, int]:
    """How many earlier days of the week have a session at the same hours."""
    turns: dict[_Held, int] = {}
    for when in sorted(set(held)):
        turns[when] = sum(earlier.hours == when.hours for earlier in turns)
    return turns


def _likeliest(
    case: TraditionalCase,
    visits: bookings.SessionRows,
    candidates: list[int],
    in_turn: int | None,
) -> Layout:
    """Which of the case's sessions this was, and how many providers worked in it.

    It is the one whose staff is nearest. Those equally near follow the days of the week.
    """
    staffing = case.staffing()
    at_work = {n: bookings.providers_at_work(case, visits, staffing[n]) for n in candidates}
    number = min(candidates, key=lambda n: (abs(at_work[n] - staffing[n]), n != in_turn))
    return Layout(number, at_work[number])


def _likeliest_by_name(
    case: TraditionalCase, visits: pd.DataFrame, candidates: list[int], in_turn: int | None
) -> Layout:
    """The same where providers differ: it is the one with the fewest names that are not alike."""
    named = set(visits["provider"].dropna())
    number = min(
        candidates, key=lambda n: (len(named ^ {*team.stated_team(case, n)}), n != in_turn)
    )
    at_work = team.team_at_work(case, number, visits)
    layout = Layout(number, len(at_work), team=at_work)
    team.require_hours(case, layout)
    return layout


def _note_layouts(
    layouts: list[Layout], staffing: list[int], rounded: int, remarks: list[str], doubts: list[str]
) -> None:
    """Say where the sessions were not run as the case has them."""
    if other := sum(layout.providers != staffing[layout.session] for layout in layouts):
        remarks.append(
            f"{counted(other, 'session')} had more or fewer providers than the case, and ran so "
            "in the simulation."
        )
    if off := sum(layout.split > 1 for layout in layouts):
        but = f", but for {rounded:,} that were rounded" if rounded else ""
        remarks.append(
            f"{counted(off, 'session')} had appointments between the case's slots. They were "
            f"simulated at their real times{but}."
        )
    if longer := sum(layout.before + layout.after > 0 for layout in layouts):
        (doubts if longer > _MUCH * len(layouts) else remarks).append(
            f"{counted(longer, 'session')} had appointments just outside the case's hours. Such a "
            "session was lengthened to hold them, and its overtime counts from that later end."
        )
