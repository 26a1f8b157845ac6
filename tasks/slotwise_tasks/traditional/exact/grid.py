"""Puts a duration on a grid of time, and bounds the error of doing so.

A value between two points is split between them so that its mean stays the same. That can only
raise the expectation of a convex function, and it raises E max(duration - c, 0), whatever c is, by
at most ``GridDuration.error``.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slotwise.compiled.sampler import tail_probabilities
from slotwise.task.distributions import Distribution

_MOST_WHOLE_STEPS = 240  # in a slot, when looking for a grid that holds every value


class GridDuration(NamedTuple):
    chances: np.ndarray  # of 0, 1, 2, ... steps; the rest lies beyond the last
    error: float


class Atoms(NamedTuple):
    """A distribution as values and their chances. A continuous one has many thousands."""

    values: np.ndarray
    chances: np.ndarray


@lru_cache(maxsize=16)
def atoms_of(law: Distribution) -> Atoms:
    if hasattr(law, "outcomes"):
        values, weights = law.outcomes()
        return Atoms(values[weights > 0], weights[weights > 0] / weights.sum())
    tail = tail_probabilities()
    edges = np.concatenate(
        [[0], tail[tail < 0.5], np.linspace(0, 1, 2**15 + 1), 1 - tail[tail < 0.5], [1]]
    )
    edges = np.unique(edges)
    return Atoms(law.quantile((edges[1:] + edges[:-1]) / 2), np.diff(edges))


def whole_steps(distributions: list[Atoms], slot_minutes: float) -> int | None:
    """The fewest steps in a slot that put every value on the grid, if there is such a number."""
    values = np.concatenate([atoms.values[:2000] for atoms in distributions]) / slot_minutes
    everything = np.concatenate([atoms.values for atoms in distributions]) / slot_minutes
    for steps in range(1, max(_MOST_WHOLE_STEPS, math.ceil(slot_minutes)) + 1):
        if all(np.abs(v * steps - np.rint(v * steps)).max() < 1e-9 for v in (values, everything)):
            return steps
    return None


def on_grid(atoms: Atoms, step: float, points: int) -> GridDuration:
    position = atoms.values / step
    below = np.floor(position + 1e-9)
    share = np.where(position - below < 1e-9, 0, position - below)
    cells = np.minimum(below, points).astype(int)
    chances = np.bincount(cells, atoms.chances * (1 - share), points + 2)
    chances += np.bincount(cells + 1, atoms.chances * share, points + 2)
    # Beyond the session's end, the cost is linear in a duration, and the split changes nothing.
    errors = np.bincount(cells, atoms.chances * share * (1 - share) * step, points + 1)[:points]
    return GridDuration(chances[:points], float(errors.max(initial=0)))
