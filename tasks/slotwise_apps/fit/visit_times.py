"""When each visit reached each step: in minutes after midnight, or NaN if it is not logged."""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log.clocks import first_known

_SURELY_BY = 15  # minutes after which an arrival or an intake that is not logged is taken as over


def times_of(frame: pd.DataFrame, column: str) -> np.ndarray:
    return frame[column].to_numpy(float) if column in frame else np.full(len(frame), np.nan)


def has(frame: pd.DataFrame, *columns: str) -> bool:
    return all(column in frame and frame[column].notna().any() for column in columns)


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
