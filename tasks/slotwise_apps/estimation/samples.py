"""What each visit tells of a quantity that is estimated by its mean, or NaN if it tells nothing.

``fit`` and ``check`` both take their estimates from these, so they leave out the same slips.
"""

import numpy as np
import pandas as pd

from slotwise_apps.estimation.visit_times import appointments, times_of
from slotwise_apps.visit_log.status import ATTENDED, NO_SHOW, came, with_status

NOT_CANCELLED = [ATTENDED, NO_SHOW]
FARTHEST_ARRIVAL = 240  # minutes from the appointment; an arrival beyond that is a slip
_LONGEST_INTAKE = 120  # minutes


def status_flags(frame: pd.DataFrame, code: int, among: list[int]) -> np.ndarray:
    """1 for a visit with this status, and 0 for one with another of ``among``."""
    return np.where(with_status(frame, *among), with_status(frame, code), np.nan)


def logged_lateness(frame: pd.DataFrame) -> np.ndarray:
    return np.where(came(frame), times_of(frame, "arrived") - appointments(frame), np.nan)


def lateness_minutes(frame: pd.DataFrame) -> np.ndarray:
    minutes = logged_lateness(frame)
    return np.where(np.abs(minutes) <= FARTHEST_ARRIVAL, minutes, np.nan)


def intake_minutes(frame: pd.DataFrame, resolution: float = 0.0) -> np.ndarray:
    """An intake that rounds to nothing at this resolution still took some time."""
    minutes = times_of(frame, "intake_end") - times_of(frame, "intake_start")
    usable = (minutes >= 0) & (minutes <= _LONGEST_INTAKE)
    return np.where(usable, np.maximum(minutes, resolution / 3), np.nan)


def share_with_intake(frame: pd.DataFrame) -> float:
    """Of the patients who came. It is 0 unless some intake was timed."""
    if not (intake_minutes(frame) > 0).any():
        return 0.0
    return float(frame["intake_start"][came(frame)].notna().mean())


def has_intake(frame: pd.DataFrame) -> bool:
    """A service has one if most of its patients had."""
    return share_with_intake(frame) >= 0.5
