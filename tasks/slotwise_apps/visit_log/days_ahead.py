"""An export also lists bookings still to come, and the cancellations of days long before.

Their outcomes are not known, so they would lower the demand and distort the rates.
"""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log import signs
from slotwise_apps.visit_log.status import ATTENDED, NO_SHOW, with_status
from slotwise_apps.visit_log.visits import Visits

_BY_CHANCE = 0.01


def drop_days_not_held(visits: Visits) -> None:
    """Leave out the days before the first visit held and after the last."""
    frame = visits.frame
    if "day" not in frame:
        return
    days = frame["day"].to_numpy(float)
    attended, missed = with_status(frame, ATTENDED), with_status(frame, NO_SHOW)
    measured = signs.checked_in(frame) | (signs.timed(frame) & signs.finely_timed(frame))
    held = measured | attended | missed
    if measured.any():
        for untimed in _outside(days, measured):
            held[untimed] &= not _all_say_the_same(attended, missed, untimed)
    elif not attended.any():
        held |= signs.timed(frame)
    if held.any():
        outside = pd.Series(np.logical_or(*_outside(days, held)), frame.index)
        visits.drop(outside, "dated before the first visit held or after the last")


def _outside(days: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is dated before all of these rows, and what after."""
    return days < np.fmin.reduce(days[rows]), days > np.fmax.reduce(days[rows])


def _all_say_the_same(attended: np.ndarray, missed: np.ndarray, rows: np.ndarray) -> bool:
    """A column of yes and no says no of what is still to come. Real outcomes are mixed."""
    for outcome, other in ((attended, missed), (missed, attended)):
        if outcome[rows].any() and not other[rows].any():
            usual_share = outcome[~rows].sum() / max((outcome | other)[~rows].sum(), 1)
            return bool(usual_share ** outcome[rows].sum() < _BY_CHANCE)
    return False
