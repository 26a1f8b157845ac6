"""What in a row shows that something happened, as against what the diary planned."""

import numpy as np
import pandas as pd

_ROUND = 5  # minutes: diaries deal in multiples of this
_STEPS_BEFORE = ("arrived", "intake_start", "intake_end")


def checked_in(frame: pd.DataFrame) -> np.ndarray:
    """The rows with an arrival or an intake, which no diary holds in advance."""
    return frame.filter(_STEPS_BEFORE).notna().any(axis=1).to_numpy()


def timed(frame: pd.DataFrame) -> np.ndarray:
    """The rows with a consultation's start, end or length, which may yet be the booked ones."""
    lengths = frame.filter(["minutes"]).gt(0).any(axis=1)
    return (frame.filter(["start", "end"]).notna().any(axis=1) | lengths).to_numpy()


def unround(frame: pd.DataFrame) -> np.ndarray:
    """The rows whose consultation lasts a time that nobody would book."""
    if "minutes" not in frame:
        return np.zeros(len(frame), bool)
    return (frame["minutes"].round(3) % _ROUND > 0).to_numpy()


def finely_timed(frame: pd.DataFrame) -> bool:
    """Whether the consultations were measured to the minute, and so are seldom alike by chance."""
    return bool(unround(frame).sum() > 0.3 * timed(frame).sum())
