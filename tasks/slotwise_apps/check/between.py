"""The work between patients that is added to a log's consultations, since a case includes it."""

import math
from typing import NamedTuple

import pandas as pd

from slotwise_apps.fit.between import between_patients


class AddedWork(NamedTuple):
    minutes: float = 0.0
    error: float = 0.0  # its standard error
    slack: float = 0.0  # how far off it may be, however long the log


def added_work(
    frame: pd.DataFrame,
    resolution: float,
    stated: float | None,
    hides_steps: bool,
    hides_rooms: bool,
) -> AddedWork:
    """As ``fit`` estimates it, unless it is stated.

    Where the log hides arrivals or intakes, a gap may be a wait for the patient and not work, so
    the work is anything from none of the gap to all of it. A gap may likewise be a wait for a
    shared room. That is so common that the doubt counts as an error too, and adds to the noise.
    """
    if stated is not None:
        return AddedWork(stated)
    if (between := between_patients(frame, resolution)) is None:
        return AddedWork()
    half = between.minutes / 2
    if hides_rooms:
        return AddedWork(half, math.hypot(between.error, half), half)
    if hides_steps:
        return AddedWork(half, between.error, half)
    return AddedWork(between.included, between.error)
