"""When each visit of a log reached each step, and how many were at a step at once.

Times are minutes after midnight, and NaN where the log does not tell.
"""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log.clocks import first_known
from slotwise_apps.visit_log.status import CANCELLED, NO_SHOW

_APART = 100_000.0  # minutes between groups laid end to end on one line of time
_SURELY_BY = 15  # minutes after which an arrival or an intake that is not logged is taken as over


def times_of(frame: pd.DataFrame, column: str) -> np.ndarray:
    return frame[column].to_numpy(float) if column in frame else np.full(len(frame), np.nan)


def has(frame: pd.DataFrame, *columns: str) -> bool:
    return all(column in frame and frame[column].notna().any() for column in columns)


def with_status(frame: pd.DataFrame, *codes: int) -> np.ndarray:
    if "status" not in frame:
        return np.zeros(len(frame), bool)
    return frame["status"].isin(codes).to_numpy()


def came(frame: pd.DataFrame) -> np.ndarray:
    return ~with_status(frame, NO_SHOW, CANCELLED)


def appointments(frame: pd.DataFrame) -> np.ndarray:
    """The times booked. A walk-in has none, whatever the desk entered."""
    return np.where(frame["walk_in"], np.nan, times_of(frame, "scheduled"))


def due_times(frame: pd.DataFrame) -> np.ndarray:
    """The appointment, or else the first sign of the patient."""
    later = ("arrived", "scheduled", "intake_start", "start")
    return first_known(appointments(frame), *(times_of(frame, column) for column in later))


def call_times(frame: pd.DataFrame) -> np.ndarray:
    return first_known(times_of(frame, "intake_start"), times_of(frame, "start"))


def end_times(frame: pd.DataFrame) -> np.ndarray:
    start = times_of(frame, "start")
    end = first_known(times_of(frame, "end"), start + times_of(frame, "minutes"))
    return np.where(end >= start, end, np.nan)


def ready_for_provider(frame: pd.DataFrame, see_early: bool = False) -> np.ndarray:
    """From when the patient could surely have been seen."""
    booked = appointments(frame)
    there = first_known(times_of(frame, "arrived"), booked + _SURELY_BY)
    return first_known(
        times_of(frame, "intake_end"),
        times_of(frame, "intake_start") + _SURELY_BY,
        there if see_early else np.where(booked > there, booked, there),
    )


def days_of(frame: pd.DataFrame) -> np.ndarray:
    """The date's ordinal or, in a log without dates, a number for each session that it marks."""
    if has(frame, "day") or "session" not in frame:
        return times_of(frame, "day")
    codes = pd.factorize(frame["session"])[0]
    return np.where(codes < 0, np.nan, codes)


def groups_of(*keys: np.ndarray | pd.Series) -> np.ndarray:
    """A number from 0 for each combination of the keys, or -1 where one is missing."""
    table = pd.DataFrame({place: np.asarray(key) for place, key in enumerate(keys)})
    return table.groupby(list(table.columns), sort=False).ngroup().fillna(-1).to_numpy(int)


def on_one_line(group: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Times that sort by group first. They are kept to a 64th of a minute, which is exact."""
    return group * _APART + np.round(times * 64) / 64


def under_way(group: np.ndarray, begin: np.ndarray, end: np.ndarray, at: np.ndarray) -> np.ndarray:
    """For each row, how many spans of its group cover its ``at``; 0 where that is unknown.

    A span covers its beginning but not its end, so rounding never makes two spans overlap.
    """
    spans = (end > begin) & (group >= 0)
    begins, ends = (np.sort(on_one_line(group, times)[spans]) for times in (begin, end))
    asked = on_one_line(group, at)
    return np.searchsorted(begins, asked, "right") - np.searchsorted(ends, asked, "right")


def peaks(group: np.ndarray, begin: np.ndarray, end: np.ndarray) -> pd.Series:
    """The most spans at once, for each group that has any."""
    most = pd.Series(under_way(group, begin, end, begin)).groupby(group).max()
    return most[most > 0]
