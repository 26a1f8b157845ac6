"""Some of a long log's sessions, for estimates that all of them would only slow down."""

from dataclasses import replace

import numpy as np

from slotwise_apps.estimation.sessions import VisitsInSessions

_ENOUGH_ROWS = 50_000
_GOLDEN_RATIO = (1 + 5**0.5) / 2  # its multiples fall into no cycle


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
    return part_of(log, is_sampled(log.held_in, one_in)) if one_in > 1 else log


def is_sampled(numbers: np.ndarray, one_in: int) -> np.ndarray:
    """An even share of them. Taking every nth would see only some weeks of a rota that repeats."""
    return numbers * _GOLDEN_RATIO % 1 < 1 / one_in
