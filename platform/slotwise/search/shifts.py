"""A service's row of a template as a vector in which the cost is discretely convex.

A *shift* adds 1 to some of the vector's entries, or takes 1 from them. Where the cost is
L-natural-convex, a vector that no shift improves is the best of all, and a shift's gain is
submodular in the set of entries (Murota 2003, Discrete Convex Analysis).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from slotwise.search.submodular import negative_set
from slotwise.space.grid import COUNT


class Lattice(NamedTuple):
    """Each rule ``(i, j, most)`` says that entry j less entry i is at most that. Entry -1 is 0."""

    vector: np.ndarray
    rules: list[tuple[int, int, int]]
    row_of: Callable[[np.ndarray], np.ndarray]


def cumulative_counts(row: np.ndarray, caps: np.ndarray, least: int, most: int) -> Lattice:
    """How many are booked up to and including each slot."""
    last = len(row) - 1
    rules = [(-1, last, most), (last, -1, -least)]
    for slot, cap in enumerate(caps.tolist()):
        rules += [(slot - 1, slot, cap), (slot, slot - 1, 0)]
    return Lattice(row.cumsum(), rules, lambda vector: np.diff(vector, prepend=0).astype(COUNT))


def has_even_caps(caps: np.ndarray) -> bool:
    """Whether the open slots are in a row and have one cap, as ``appointment_slots`` needs."""
    inside = np.trim_zeros(caps)
    return bool((inside == inside[:1]).all())


def appointment_slots(row: np.ndarray, caps: np.ndarray) -> Lattice:
    """The slot of each appointment, in order. The number booked stays as it is."""
    count, cap, open_slots = int(row.sum()), int(caps.max()), np.flatnonzero(caps).tolist()
    rules = [(0, -1, -open_slots[0]), (-1, count - 1, open_slots[-1])] if count else []
    rules += [(i + 1, i, 0) for i in range(count - 1)]
    rules += [(i + cap, i, -1) for i in range(count - cap)]
    slots = np.repeat(np.arange(len(row)), row)
    return Lattice(slots, rules, lambda slots: np.bincount(slots, minlength=len(row)).astype(COUNT))


def better_shift(
    lattice: Lattice, cost: Callable[[np.ndarray], float], tolerance: float
) -> tuple[np.ndarray | None, bool]:
    """A row that one shift makes cheaper, if any; and whether it is proven that there is none."""
    here, is_proven = cost(lattice.row_of(lattice.vector)), True
    for step in (1, -1):
        groups, needs = _free_groups(lattice, step)

        def shifted(chosen: list[int], step: int = step, groups: np.ndarray = groups) -> np.ndarray:
            return lattice.row_of(lattice.vector + step * groups[chosen].sum(axis=0))

        found = negative_set(
            lambda chosen: cost(shifted(chosen)) - here, len(groups), needs, tolerance
        )
        if found.elements:
            return shifted(found.elements), False
        is_proven &= found.proven
    return None, is_proven


def _free_groups(lattice: Lattice, step: int) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Entries that can only shift together, as ``[group, entry]``, and which groups need others.

    A rule that is just met makes one entry need another. An entry that needs entry -1 cannot shift.
    """
    from scipy.sparse.csgraph import shortest_path

    values = np.append(lattice.vector, 0)
    direct = np.zeros((len(values), len(values)), bool)
    for i, j, most in lattice.rules:
        if values[j] - values[i] == most:
            direct[(j, i) if step > 0 else (i, j)] = True
    reaches = np.isfinite(shortest_path(direct, unweighted=True))
    free = np.flatnonzero(~reaches[:-1, -1])
    groups = np.unique((reaches & reaches.T)[free, :-1], axis=0).astype(np.int64)
    between = groups @ direct[:-1, :-1] @ groups.T
    return groups, [(a, b) for a, b in np.argwhere(between).tolist() if a != b]
