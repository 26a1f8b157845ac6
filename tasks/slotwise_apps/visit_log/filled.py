"""Times that a machine filled in where staff entered none. They show as heaps of equal values.

A time is tested on the clock, and by its distance from each earlier time of the visit. Equal values
are natural where a clinic decides the time: a patient is called on the dot, or doors open at 8:00.
So a call, or an arrival on the clock, must also lie apart from all the others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.text.clock import DAY, clock_text
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.closings import booked_ends, closed_in_batches
from slotwise_apps.visit_log.heaps import heap_at_zero, in_heaps, steady
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.step_columns import CONSULTATION, INTAKE, StepRoles, further_step
from slotwise_apps.visit_log.visits import Visits

_SHARE_OF_TIMES, _SHARE_OF_GAPS = 0.005, 0.02  # smaller heaps hardly move an estimate
_APART = 60  # minutes
_NEARLY_ALL = 0.9
_MOST_NAMED = 3


class Filled(NamedTuple):
    """Some values of one column of ``Visits.frame``."""

    role: str
    rows: pd.Index
    finding: str


def blank_filled(visits: Visits, log: Log, options: FitOptions) -> int:
    """The visit still counts, with its other facts. Returns how many durations are lost."""
    if options.filled_times == "keep":
        return 0
    before = visits.frame[status.came(visits.frame)]
    search = _Search(before, log)
    ends = (*search.ends(), *search.closings())
    for filled in (*ends, *search.durations(), *search.arrivals(), *search.calls()):
        count = _blank(visits, filled)
        if count and not options.filled_times:
            visits.doubts.append(
                f"In {count:,} visits, {filled.finding}. That is too many for chance, so those "
                "values are taken to be filled in by a machine, and are not used. If they are "
                "real, give --filled-times keep."
            )
    if "minutes" not in before:
        return 0
    return int(before["minutes"].count() - visits.frame["minutes"][before.index].count())


def _blank(visits: Visits, filled: Filled) -> int:
    """Returns how many of the values were still there."""
    frame, role = visits.frame, filled.role
    rows = frame.index.isin(filled.rows) & frame[role].notna()
    if not rows.any():
        return 0
    columns = _resting_on(role, frame[rows])
    lost = "durations" if "minutes" in columns else "times"
    visits.left_out[lost, f"filled in by a machine: {filled.finding}"] += int(rows.sum())
    visits.frame = frame.assign(**{name: frame[name].mask(rows) for name in columns})
    return int(rows.sum())


def _resting_on(role: str, rows: pd.DataFrame) -> list[str]:
    """The column, and those that were worked out from it or filled in with it."""
    if role not in ("start", "end", "minutes") or not {"start", "end", "minutes"} <= set(rows):
        return [role]
    same_length = ~((rows["end"] - rows["start"] - rows["minutes"]).abs() > 1)
    if same_length.mean() < _NEARLY_ALL:
        return [role]
    if role == "start":
        return ["start", "minutes"]
    on_the_dot = "scheduled" in rows and (rows["start"] == rows["scheduled"]).all()
    return ["start", "end", "minutes"] if on_the_dot else ["end", "minutes"]


class _Search:
    """The heaps among the visits that took place."""

    def __init__(self, frame: pd.DataFrame, log: Log) -> None:
        self.frame, self.log = frame, log
        self.services = self._groups()
        further = map(further_step, range(len(log.step_times) // 2))
        self.steps = [CONSULTATION, INTAKE, *further]

    def ends(self) -> Iterator[Filled]:
        for step in self.steps:
            if step.end in self.frame:
                yield from self._ends_of(step)

    def closings(self) -> Iterator[Filled]:
        """The consultations' ends that make no sharp heap."""
        frame = self.frame
        if not {"start", "end"} <= set(frame):
            return
        header = self.log.header_of("end")
        lengths = self._gaps("end", "start")
        rows = closed_in_batches(frame, steady(lengths, self.services))
        if not self._began_alike("start", rows):
            finding = f"{header} is within minutes of other overlong visits' ends"
            yield Filled("end", frame.index[rows], finding)
        if "scheduled" in frame:
            late = np.floor(frame["end"].to_numpy() - booked_ends(frame) + 0.5)
            exempt = steady(late, self.services)
            # Copied ends are round, so only the others show whether a service's length is set.
            is_set = steady(np.where(late == 0, np.nan, lengths), self.services)
            for service in self.services:
                exempt[service] |= is_set[service].any()
            rows = (late == 0) & ~exempt
            if heap_at_zero(late[~exempt]) and not self._rounded_by_hand("start", rows):
                yield Filled("end", frame.index[rows], f"{header} is the booked end")

    def _ends_of(self, step: StepRoles) -> Iterator[Filled]:
        frame = self.frame
        kinds = self._groups(step.activity) if step.activity in self.log.columns else self.services
        exempt = np.zeros(len(frame), bool)
        if step.start in frame:
            lengths = self._gaps(step.end, step.start)
            # A step that always takes the same time, or none, ends in heaps by any measure.
            exempt = steady(lengths, kinds) | (lengths <= 0)
            rows = in_heaps(lengths, exempt, kinds, _SHARE_OF_GAPS)
            # An infusion or a test may be prescribed to last just so long.
            if step in (CONSULTATION, INTAKE) and not self._rounded_by_hand(step.start, rows):
                yield from self._found(step.end, rows, lengths, step.start)
            exempt |= rows
        for since in (None, *frame.filter(["scheduled", "arrived"])):
            values = self._gaps(step.end, since) if since else self._clock(step.end)
            share = _SHARE_OF_GAPS if since else _SHARE_OF_TIMES
            rows = in_heaps(values, exempt | steady(values, kinds), kinds, share)
            if not (self._rounded_by_hand(step.start, rows) or self._began_alike(step.start, rows)):
                yield from self._found(step.end, rows, values, since)
            exempt |= rows

    def _rounded_by_hand(self, start: str, rows: np.ndarray) -> bool:
        """Where only some staff round, their visits' starts are round too. A machine's are not."""
        frame = self.frame
        if start not in frame or not rows.any():
            return False
        free = (frame[start].notna() & (frame[start] != frame.get("scheduled"))).to_numpy()
        is_round = frame[start].to_numpy() % 5 == 0
        heap, others = is_round[free & rows], is_round[free & ~rows]
        return len(heap) > 2 and len(others) > 0 and heap.mean() > 0.6 > others.mean()

    def _began_alike(self, start: str, rows: np.ndarray) -> bool:
        """Short steps that all begin as the clinic opens end at much the same time."""
        if start not in self.frame:
            return False
        return bool(self.frame[start][rows].value_counts(normalize=True).max() > 0.5)

    def durations(self) -> Iterator[Filled]:
        frame = self.frame
        if "minutes" in frame and "duration" in self.log.columns:
            values = frame["minutes"].round().to_numpy()
            exempt = steady(values, self.services) | (values <= 0)
            rows = in_heaps(values, exempt, self.services, _SHARE_OF_GAPS)
            if rows.any():
                lengths = _either([f"{value:g}" for value in np.unique(values[rows])])
                finding = f"{self.log.header_of('duration')} is {lengths} minutes"
                yield Filled("minutes", frame.index[rows], finding)

    def arrivals(self) -> Iterator[Filled]:
        frame = self.frame
        if not {"arrived", "scheduled"} <= set(frame):
            return
        gaps = np.where(frame["walk_in"], np.nan, self._gaps("arrived", "scheduled"))
        exempt = steady(gaps, self.services)
        # The day's first patients may all be let in as the doors open.
        day = frame.get("day", np.zeros(len(frame)))
        first = (frame["arrived"] == frame["arrived"].groupby(day).transform("min")).to_numpy()
        rows = in_heaps(gaps, exempt | first, self.services, _SHARE_OF_GAPS)
        rows |= first & ~exempt & np.isin(gaps, np.unique(gaps[rows]))
        yield from self._found("arrived", rows, gaps, "scheduled")

    def calls(self) -> Iterator[Filled]:
        for role in self.frame.filter(["arrived", *(step.start for step in self.steps)]):
            values = self._clock(role)
            rows = in_heaps(values, steady(values, self.services), (), _SHARE_OF_TIMES)
            if not rows.any():
                continue
            natural = np.unique(values[~rows & ~np.isnan(values)])
            if "scheduled" in self.frame:
                natural = np.union1d(natural, self.frame["scheduled"].dropna().unique())
            heaps = np.unique(values[rows])
            apart = [heap for heap in heaps if not (np.abs(natural - heap) < _APART).any()]
            if len(natural):
                yield from self._found(role, rows & np.isin(values, apart), values, None)

    def _groups(self, role: str | None = None) -> list[np.ndarray]:
        """The rows of each service, further divided by the log's column of that role."""
        frame = self.frame
        keys = [frame.get("service", np.zeros(len(frame)))]
        if role:
            keys.append(self.log.columns[role].codes[frame.index])
        return list(frame.groupby(keys).indices.values())

    def _clock(self, role: str) -> np.ndarray:
        return _of_the_day(np.floor(self.frame[role].to_numpy() + 1e-6))

    def _gaps(self, role: str, since: str) -> np.ndarray:
        return np.floor((self.frame[role] - self.frame[since]).to_numpy() + 0.5)

    def _found(
        self, role: str, rows: np.ndarray, values: np.ndarray, since: str | None
    ) -> Iterator[Filled]:
        if not rows.any():
            return
        heaps, header = np.unique(values[rows]), self.log.header_of
        if since is None:
            what = _either(list(map(clock_text, heaps)))
        elif not heaps.any():
            what = f"the same as {header(since)}"
        else:
            what = f"{_either([f'{heap:g}' for heap in heaps])} minutes after {header(since)}"
        yield Filled(role, self.frame.index[rows], f"{header(role)} is {what}")


def _of_the_day(minutes: np.ndarray) -> np.ndarray:
    """As ``minutes % DAY``, which is many times slower."""
    return minutes - DAY * np.floor(minutes / DAY)


def _either(texts: list[str]) -> str:
    more = ["the like"] if len(texts) > _MOST_NAMED else []
    return " or ".join([*texts[:_MOST_NAMED], *more])
