"""A log made ready for simulation: its sessions, each matched with one of the case's."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.text.clock import clock_text
from slotwise_apps.check import bookings, team, usable
from slotwise_apps.check.hours import CaseHours, in_session
from slotwise_apps.check.layout import Layout, as_run
from slotwise_apps.check.logged_steps import logged_steps
from slotwise_apps.check.matching import Held, layouts_of, note_layouts
from slotwise_apps.check.recorded import Recorded, recorded_in, remarks_on
from slotwise_apps.check.services import with_services
from slotwise_apps.check.shifts import Shifts, shifts_of
from slotwise_apps.check.times import Times
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.visit_times import has
from slotwise_apps.visit_log.status import NO_SHOW
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.session import ResolvedSession

_MUCH = 0.05  # of the rows: leaving out more is a doubt, and less a remark
_TIMED = 0.8  # of the patients who came, in a session that can be compared
_FEWEST_VISITS = 10  # of a provider who is compared; a rarer name might be anything
_MOST_COMPARED = 30


@dataclass
class Replay:
    """The rows of both ``Times`` have these further columns.

    - ``day``: a number from 0.
    - ``named``: whether ``service`` is the visit's own.
    - ``list``: in ``times``, the number of the list that it is booked on.
    """

    times: Times
    in_hours: (
        Times  # with the sessions that cannot be replayed, as number -1, since ``fit`` has them
    )
    layouts: list[Layout]
    runs: list[ResolvedSession]
    providers: list[str]  # the busiest first
    shifts: Shifts
    most_slots: int  # of any session of the case
    is_sample: bool  # of the log's days
    resolution: float
    recorded: Recorded
    remarks: list[str]
    doubts: list[str]

    @property
    def days(self) -> int:
        """Those with a visit in the case's hours, whether or not it is replayed."""
        return int(self.in_hours.rows["day"].max()) + 1

    @property
    def compared(self) -> list[str]:
        """The first of ``providers``, who are each compared with the case; none if there is one."""
        visits = self.in_hours.rows["provider"].value_counts()
        regulars = self.providers[: min((visits >= _FEWEST_VISITS).sum(), _MOST_COMPARED)]
        return regulars if len(self.providers) > 1 else []

    def numbers_of(self, providers: pd.Series) -> np.ndarray:
        return pd.Index(self.providers).get_indexer(pd.Index(providers))

    def by_day(self, by_session: np.ndarray) -> np.ndarray:
        sums = np.zeros((self.days, *by_session.shape[1:]))
        np.add.at(sums, [layout.day for layout in self.layouts], by_session)
        return sums

    def for_estimates(self, times: Times, between: float = 0.0) -> VisitsInSessions:
        """As the estimates of ``fit`` take them: by the clock, with each session as a day."""
        held_in = times.rows["session"].to_numpy()
        staff = np.array([len(layout.team) for layout in self.layouts])[times.replayed]
        opens = np.array([layout.opens for layout in self.layouts])[times.replayed]

        def by_the_clock(table: pd.DataFrame) -> pd.DataFrame:
            columns = table.columns.intersection(["scheduled", *usable.TIMES])
            return table.assign(**table[columns].add(opens[table["session"]], axis=0))

        return VisitsInSessions(
            frame=by_the_clock(times.rows).assign(day=held_in).fillna({"service": ""}),
            held_in=held_in,
            opened=opens[held_in],
            providers=staff[held_in],
            resolution=self.resolution,
            between=between,
            steps=by_the_clock(times.steps) if self.recorded.whole_visits else None,
        )


def replay_of(case: TraditionalCase, visits: Visits, *, every_day: bool = False) -> Replay:
    """Of a long log it takes a sample of the days, unless ``every_day`` is wanted."""
    usable.require_columns(case, visits.frame)
    remarks, doubts = list(visits.remarks), list(visits.doubts)
    left_out: Counter[str] = Counter()
    for (what, why), count in visits.left_out.items():
        if what == "everything":
            left_out[f"rows with {why}"] = count
    frame = visits.frame if every_day else usable.sample_of_days(case, visits.frame, remarks)
    rows = with_services(case, usable.usable_rows(case, frame), doubts)
    total = len(rows)
    rows = _with_due_times(rows, left_out)
    case_hours = _case_hours(case, rows, remarks)
    rows, held = _in_sessions(rows, case_hours, has(frame, "day"), left_out)
    rows["day"] = pd.factorize(rows["day"], sort=True)[0]
    if team.differing_keys(case):
        rows["provider"] = team.case_names(case, rows["provider"])
    in_hours, providers = usable.in_own_order(rows)
    steps, whole_visits = logged_steps(case, visits, in_hours)

    rows = usable.without_impossible_times(in_hours, visits.resolution, left_out)
    lost_times = in_hours.index[in_hours["start"].notna() & rows["start"].isna()]
    rows = _whole_sessions(case, rows, left_out)
    layouts = layouts_of(case, rows, steps, providers, case_hours, held)
    providers = list(dict.fromkeys([*providers, *(n for one in layouts for n in one.team if n)]))
    runs = as_run(case, layouts)
    rows = rows.assign(session=pd.factorize(rows["session"], sort=True)[0])
    rows["list"] = _lists(rows, layouts, runs, providers)
    in_hours["session"] = rows["session"].reindex(in_hours.index, fill_value=-1)
    steps["session"] = in_hours["session"].to_numpy()[steps["visit"]]
    timed = steps[(steps["session"] >= 0) & ~steps["visit"].isin(lost_times)]
    every_session = np.arange(len(layouts))

    recorded = recorded_in(rows, timed, "status" in frame, whole_visits)
    note_layouts(case, rows, layouts, remarks, doubts)
    remarks += remarks_on(recorded, case)
    if unclear := int((~rows["came"] & (rows["status"] != NO_SHOW)).sum()):
        marked = (in_hours["status"] == NO_SHOW).any()
        how = "left out of the no-show rate" if marked else "counted as no-shows"
        (doubts if unclear > _MUCH * total else remarks).append(
            f"{counted(unclear, 'appointment')} with no status and no times {how}."
        )
    for what, count in (+left_out).items():
        among = len(visits.frame) if what.startswith("rows with") else total
        (doubts if count > _MUCH * among else remarks).append(f"Left out: {count:,} {what}.")
    return Replay(
        times=Times(rows, timed, every_session),
        in_hours=Times(in_hours, steps, every_session),
        layouts=layouts,
        runs=runs,
        providers=providers,
        shifts=shifts_of(layouts, runs, providers, timed),
        most_slots=max(session.slots for session in case.resolved_sessions),
        is_sample=len(frame) < len(visits.frame),
        resolution=visits.resolution,
        recorded=recorded,
        remarks=remarks,
        doubts=doubts,
    )


def _with_due_times(rows: pd.DataFrame, left_out: Counter) -> pd.DataFrame:
    walked_in = rows["arrived"].fillna(rows["scheduled"]).fillna(rows["start"])
    rows = rows.assign(due=rows["scheduled"].where(~rows["walk_in"], walked_in))
    placed = rows["day"].notna() & rows["due"].notna() & (rows["came"] | ~rows["walk_in"])
    left_out["visits without a day or an appointment time"] += int((~placed).sum())
    return rows[placed].reset_index(drop=True)


def _case_hours(case: TraditionalCase, rows: pd.DataFrame, remarks: list[str]) -> CaseHours:
    timed = rows if rows["walk_in"].all() else rows[~rows["walk_in"]]
    case_hours = CaseHours(case, timed["day"], timed["due"])
    if case_hours.assumed:
        remarks.append(
            "The case has no start_time, so sessions were taken to start at "
            f"{' and '.join(map(clock_text, case_hours.assumed))}."
        )
    return case_hours


def _in_sessions(
    rows: pd.DataFrame, case_hours: CaseHours, dated: bool, left_out: Counter
) -> tuple[pd.DataFrame, list[Held]]:
    """The rows with their ``session``, and each session's weekday and hours."""
    due, session = rows["due"].to_numpy(), np.full(len(rows), -1)
    held: list[Held] = []
    for day, places in rows.groupby("day").indices.items():
        weekday = (int(day) - 1) % 7 if dated else None
        for hours, inside in case_hours.divide(weekday, due[places]):
            session[places[inside]] = len(held)
            held.append(Held(weekday, hours))
    hours_text = ", ".join(map(str, sorted(case_hours.sessions)))
    if not held:
        raise InputError(
            f"No visit in the log falls within the case's hours ({hours_text}). Correct the "
            "case's start_time, or name the column of appointment times with --scheduled."
        )
    left_out[f"visits outside the case's hours ({hours_text})"] += int((session < 0).sum())
    rows = rows.assign(session=session)[session >= 0]
    rows["opens"] = np.array([hours.opens for _, hours in held])[rows["session"]]
    for column in ["scheduled", "due", *usable.TIMES]:
        rows[column] = in_session(rows[column], rows["opens"])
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
    rows = rows[~(untimed | part)[session].to_numpy()]
    if not rows["start"].notna().any():
        raise InputError("No session of the log has the start times of most of its consultations.")
    return rows


def _lists(
    rows: pd.DataFrame, layouts: list[Layout], runs: list[ResolvedSession], providers: list[str]
) -> np.ndarray:
    visits, lists = bookings.session_rows(rows, providers), np.zeros(len(rows), int)
    for session, places in rows.groupby("session").indices.items():
        lists[places] = bookings.lists_of(
            visits.at(places), layouts[session], runs[session], providers
        )
    return lists
