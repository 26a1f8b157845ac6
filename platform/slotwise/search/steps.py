"""The challengers of one step of a descent."""

import numpy as np

from slotwise.compiled.jit import kernel
from slotwise.space.grid import Space

_JOINED = (2, 3, 4, 6, 8, 12, 16, 24, 32)  # numbers of changes that are tried together


def latest_change_first(walker: np.ndarray, challengers: np.ndarray) -> np.ndarray:
    """In this order each has most in common with the one before, which a model can make use of."""
    return challengers[np.argsort(-_changed_places(walker, challengers)[:, 0], kind="stable")]


def with_changes(space: Space, walker: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """The walker with each change, and with the best few that touch different slots all at once.

    ``changes`` are differences between templates, the most promising first.
    """
    singles = walker + changes
    possible = space.inside(singles)
    changes, singles = changes[possible], singles[possible]
    is_taken, joined, count, several = np.zeros(space.places, bool), walker, 0, []
    for change, (first, last) in zip(changes, _changed_places(walker, singles), strict=True):
        if not is_taken[first : last + 1].any():
            is_taken[first : last + 1], joined, count = True, joined + change, count + 1
            several += [joined] * (count in _JOINED)
    together = np.array([*several, joined])
    return np.concatenate([singles, together[space.inside(together)]])


@kernel
def _changed_places(walker: np.ndarray, challengers: np.ndarray) -> np.ndarray:
    """The first and the last place in which each differs from the walker."""
    services, places = walker.shape
    ends = np.empty((len(challengers), 2), np.int64)
    for t in range(len(challengers)):
        first, last = places, -1
        for service in range(services):
            for place in range(places):
                if challengers[t, service, place] != walker[service, place]:
                    first, last = min(first, place), max(last, place)
        ends[t, 0], ends[t, 1] = first, last
    return ends
