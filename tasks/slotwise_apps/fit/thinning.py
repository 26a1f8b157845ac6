"""Some of a long log's sessions, for estimates that all of them would only slow down."""

from dataclasses import replace

import numpy as np

from slotwise_apps.fit.sessions import VisitsInSessions

_ENOUGH_ROWS = 50_000


def part_of(log: VisitsInSessions, rows: np.ndarray) -> VisitsInSessions:
    """``rows`` is true for those to keep."""
    frame = log.frame[rows]
    steps = None if log.steps is None else log.steps[log.steps["visit"].isin(frame.index)]
    held_in, opened, providers = log.held_in[rows], log.opened[rows], log.providers[rows]
    return replace(
        log, frame=frame, held_in=held_in, opened=opened, providers=providers, steps=steps
    )


def thinned(log: VisitsInSessions) -> VisitsInSessions:
    """Whole sessions, spread evenly through the log."""
    one_in = len(log.frame) // _ENOUGH_ROWS
    return part_of(log, log.held_in % one_in == 0) if one_in > 1 else log
