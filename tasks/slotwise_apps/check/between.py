"""The work between patients that is added to a log's consultations, since a case includes it."""

import math
from typing import NamedTuple

import pandas as pd

from slotwise_apps.check.replay import Replay
from slotwise_apps.check.times import Times
from slotwise_apps.estimation.between import WorkBetween, gaps_of, without_breaks, work_in


class AddedWork(NamedTuple):
    minutes: float = 0.0
    error: float = 0.0  # its standard error


def added_work(log: Replay, simulated: Times, stated: float | None) -> AddedWork:
    """If not stated, it is what ``fit`` finds in the log less what it finds in the simulation.

    A gap between consultations may also be a wait for a room, or for a step that the log
    hides. The simulation has those gaps too, but no work between patients.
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
    gaps = without_breaks(gaps_of(visits, log.resolution), _breaks(log, times))
    return work_in(gaps, log.resolution)


def _breaks(log: Replay, times: Times) -> pd.DataFrame:
    rows = []
    for session, logged in enumerate(times.replayed.tolist()):
        layout, run = log.layouts[logged], log.runs[logged]
        opens = layout.opens - layout.before * run.slot_minutes
        for name, provider in zip(layout.team, run.providers, strict=True):
            rows += [(session, name, opens + (first + last) / 2) for first, last in provider.breaks]
    return pd.DataFrame(rows, columns=["day", "provider", "middle"]).astype({"day": float})
