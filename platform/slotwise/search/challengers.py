"""The challengers of one step of a descent."""

import numpy as np

from slotwise.compiled.jit import kernel, kernel_holding_gil, lean
from slotwise.compiled.rows import ascending, copy_into, picked
from slotwise.space.limits import Limits, is_within

_JOINED = (2, 3, 4, 6, 8, 12, 16, 24, 32)  # numbers of changes that are tried together


@kernel
def latest_change_first(incumbent: np.ndarray, challengers: np.ndarray) -> np.ndarray:
    """In this order each has most in common with the one before, which a model can make use of."""
    firsts = np.array([-float(_changed_places(incumbent, other)[0]) for other in challengers])
    return picked(challengers, ascending(firsts))


@kernel_holding_gil
def with_changes(limits: Limits, incumbent: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """The incumbent with each change, and with the best few that touch different slots at once.

    ``changes`` are differences between templates, the most promising first.
    """
    tried = np.empty((len(changes) + len(_JOINED) + 1, *incumbent.shape), incumbent.dtype)
    for number in range(len(changes)):
        _add(incumbent, changes[number], tried[number])
    filled = len(changes)

    joined, joined_count = incumbent.copy(), 0
    is_touched = np.zeros(incumbent.shape[1], np.bool_)
    for number in range(len(changes)):
        first, last = _changed_places(incumbent, tried[number])
        if is_within(tried[number], limits) and not is_touched[first : last + 1].any():
            is_touched[first : last + 1] = True
            _add(joined, changes[number], joined)
            joined_count += 1
            if joined_count in _JOINED:
                copy_into(tried[filled], joined)
                filled += 1
    copy_into(tried[filled], joined)
    return picked(tried, np.array([t for t in range(filled + 1) if is_within(tried[t], limits)]))


@lean
def _add(template: np.ndarray, change: np.ndarray, out: np.ndarray) -> None:
    for service in range(template.shape[0]):
        for place in range(template.shape[1]):
            out[service, place] = template[service, place] + change[service, place]


@lean
def _changed_places(incumbent: np.ndarray, other: np.ndarray) -> tuple[int, int]:
    """The first and the last place in which the two differ."""
    services, places = incumbent.shape
    first, last = places, -1
    for service in range(services):
        for place in range(places):
            if other[service, place] != incumbent[service, place]:
                first, last = min(first, place), max(last, place)
    return first, last
