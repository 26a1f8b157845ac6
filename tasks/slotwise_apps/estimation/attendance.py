"""What one provider did over many sessions, and the signs that they were not there.

An empty diary is no such sign, since a template repeats. There are two: a patient whom they could
have seen was ready while they saw nobody, or a patient went to a colleague out of turn.

Times are in minutes from the session's start. Those of several sessions lie on one line.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from slotwise_apps.estimation.order import see_early_of
from slotwise_apps.estimation.overlaps import freed_at, groups_of, on_one_line
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.thinning import part_of
from slotwise_apps.estimation.visit_times import appointments, consultations, due_times, times_of

KEPT_WAITING = 4  # minutes, which neither rounding nor a walk to the room explains
_STRAYS = 0.03  # of the visits that a provider would have had of a service


@dataclass(frozen=True)
class Records:
    """Both tables have ``session``, ``provider`` and ``service``.

    Attributes:
        visits: With ``due``, ``booked`` (whether it is), ``minutes`` and ``booked_minutes``.
        work: The providers' steps by ``start``, with ``ready``, ``number``, ``freed`` (the end of
            the work that follows it) and ``free_since`` (when its provider was last freed).
    """

    visits: pd.DataFrame
    work: pd.DataFrame
    own_lists: bool

    def of_sessions(self, sessions: np.ndarray) -> "Records":
        visits, work = (t[t["session"].isin(sessions)] for t in (self.visits, self.work))
        return Records(visits, work, self.own_lists)


def records_of(log: VisitsInSessions, sessions: np.ndarray, own_lists: bool) -> Records:
    some = part_of(log, np.isin(log.held_in, sessions))
    frame, held_in, opened = some.frame, some.held_in, some.opened
    visits = pd.DataFrame(
        {
            "session": held_in,
            "provider": pd.Categorical(frame["provider"]),
            "service": frame["service"].to_numpy(object),
            "due": due_times(frame) - opened,
            "booked": ~np.isnan(appointments(frame)),
            "minutes": times_of(frame, "minutes"),
            "booked_minutes": times_of(frame, "booked_minutes"),
        }
    )
    see_early = see_early_of(some)
    work = consultations(some, see_early.value and not see_early.assumed)
    work = work.dropna(subset=["start", "provider"])
    rows = work["row"].to_numpy()
    start, end, ready = (times_of(work, key) - opened[rows] for key in ("start", "end", "ready"))
    freed = end + log.between
    work = work[["number"]].assign(
        provider=pd.Categorical(work["provider"]),
        session=held_in[rows],
        service=visits["service"].to_numpy()[rows],
        ready=np.maximum(ready, 0),
        start=start,
        freed=freed,
        free_since=freed_at(groups_of(held_in[rows], work["provider"]), start, freed, 1),
    )
    return Records(
        visits.dropna(subset=["provider", "due"]).sort_values(["session", "due"]),
        work.sort_values(["session", "start", "freed"]),
        own_lists,
    )


def line(table: pd.DataFrame, column: str) -> np.ndarray:
    return on_one_line(table["session"].to_numpy(), table[column].to_numpy(float))


class Attendance:
    """One provider, in those of the sessions in which they had a patient."""

    def __init__(self, records: Records, name: str) -> None:
        present = [t["session"][t["provider"] == name] for t in (records.visits, records.work)]
        self.sessions = np.union1d(*present).astype(int)
        records = records.of_sessions(self.sessions)
        self.own_lists = records.own_lists
        self.all_visits = records.visits
        self.visits, self.others_visits = _apart(records.visits, name)
        self.work, self.others_work = _apart(records.work, name)
        self.starts, self.freed = line(self.work, "start"), line(self.work, "freed")
        team = records.visits.groupby("session")["provider"].nunique()
        self.team_size = int(team.median()) if len(team) else 1

    @cached_property
    def unseen(self) -> list[str]:
        """The services that colleagues saw, and they did not but for strays."""
        theirs = self.others_visits["service"].value_counts()
        own = self.visits["service"].value_counts().reindex(theirs.index, fill_value=0)
        expected = theirs * len(self.visits) / max(len(self.others_visits), 1)
        return sorted(theirs.index[own <= _STRAYS * expected])

    @cached_property
    def out_of_turn(self) -> pd.DataFrame:
        """The ``session``, ``time`` and ``service`` of patients who passed them by.

        On own lists these are colleagues' walk-ins, once each could have had one. On a shared list
        they went to a colleague, though this provider had been free for longer.
        """
        if self.own_lists:
            walk_ins = self.all_visits[~self.all_visits["booked"]]
            later = walk_ins[walk_ins.groupby("session").cumcount() >= self.team_size - 1]
            return later[later.index.isin(self.others_visits.index)].rename(columns={"due": "time"})
        taken = self.others_work[self.others_work["number"] == 0]
        freed = np.append(-np.inf, self.freed)
        own_freed = freed[np.searchsorted(self.starts, line(taken, "start"), "right")]
        return taken[own_freed < line(taken, "free_since") - 1].rename(columns={"start": "time"})

    def waited(self, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        """The minutes of each span of the line in which they were idle beside a ready patient."""
        times, minutes = self._needless_waiting
        return np.interp(until, times, minutes) - np.interp(since, times, minutes)

    def passed(self, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        """How many patients of their services passed them by in each span of the line."""
        return np.searchsorted(self._passes, until) - np.searchsorted(self._passes, since)

    def signs(self, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        """Both, in minutes. A patient who passed them by counts as one who was kept waiting."""
        return self.waited(since, until) + KEPT_WAITING * self.passed(since, until)

    @cached_property
    def usual_neglect(self) -> float:
        """How often an idle colleague kept a patient waiting, or only seemed to in this log."""
        work = self.others_work
        return _share_kept(work[work["ready"] >= work["free_since"]])

    def colleagues_late(self, minute: float) -> float:
        """How often a colleague had not begun by then, though their first patient was ready."""
        firsts = self.others_work.drop_duplicates(["session", "provider"])
        ready = minute - KEPT_WAITING
        return _share_kept(firsts[firsts["ready"] <= ready].assign(ready=ready))

    @cached_property
    def _passes(self) -> np.ndarray:
        passed = self.out_of_turn
        return np.sort(line(passed[~passed["service"].isin(self.unseen)], "time"))

    @cached_property
    def _needless_waiting(self) -> tuple[np.ndarray, np.ndarray]:
        """Times on the line, and for how long until each they had been idle beside a patient."""
        patients, others = self.work, self.others_work
        if not self.own_lists:
            could_take = (others["number"] == 0) & ~others["service"].isin(self.unseen)
            patients = pd.concat([patients, others[could_take]])
        waits = patients[patients["ready"] < patients["start"]]
        # A step whose end is not logged may have lasted until their next.
        following = self.work.groupby("session")["start"].shift(-1)
        busy = self.work.assign(freed=self.work["freed"].fillna(following)).dropna(subset="freed")
        spans = [
            (np.sort(line(waits, "ready")), np.sort(line(waits, "start"))),
            (np.sort(line(busy, "start")), np.sort(line(busy, "freed"))),
        ]
        times = np.unique(np.concatenate([[0.0], *spans[0], *spans[1]]))
        waiting, working = (
            np.searchsorted(begins, times, "right") > np.searchsorted(ends, times, "right")
            for begins, ends in spans
        )
        return times, np.append(0, np.cumsum(np.diff(times) * (waiting & ~working)[:-1]))


def _share_kept(work: pd.DataFrame) -> float:
    """With few rows, it is near a half."""
    return float(((work["start"] - work["ready"] >= KEPT_WAITING).sum() + 1) / (len(work) + 2))


def _apart(table: pd.DataFrame, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    is_theirs = table["provider"] == name
    return table[is_theirs], table[~is_theirs]
