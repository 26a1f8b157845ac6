"""The work between patients that is added to a log's consultations, since a case includes it."""

import math
from typing import NamedTuple

from slotwise_apps.check.replay import Replay
from slotwise_apps.check.times import Times
from slotwise_apps.fit.between import WorkBetween, between_patients


class AddedWork(NamedTuple):
    minutes: float = 0.0
    error: float = 0.0  # its standard error


def added_work(log: Replay, simulated: Times, stated: float | None) -> AddedWork:
    """If not stated, it is what ``fit`` finds in the log less what it finds in the simulation.

    A gap between consultations may also be a break, or a wait for a room or for a step that the
    log hides. The simulation has those gaps too, but no work between patients.
    """
    if stated is not None:
        return AddedWork(stated)
    if (gaps := _gaps(log, log.times)) is None:
        return AddedWork()
    if other := _gaps(log, simulated):
        error = math.hypot(gaps.error, other.error)
        gaps = gaps._replace(minutes=gaps.minutes - other.minutes, error=error)
    return AddedWork(gaps.included, gaps.error)


def _gaps(log: Replay, times: Times) -> WorkBetween | None:
    visits = log.for_estimates(times)
    return between_patients(visits.frame, visits.resolution, visits.steps)
