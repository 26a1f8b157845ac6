"""Which finalists are tied with the best, on draws that the search never saw.

A finalist is dropped when a one-sided paired t-test puts it above the best. The level is divided
among the other finalists and among the looks (Bonferroni), so the truly best finalist stays in the
set with a probability of at least 95%.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slotwise.search.problem import Scorer
from slotwise.search.statistics import BATCHES, against, not_worse

ERROR_RATE = 0.05
_SMALLEST_LOOK = 8192
_GUARDED_BELOW = 1000  # replications; docs/background/measurements.md has the error rates


@dataclass
class Selection:
    finalists: np.ndarray
    tied: np.ndarray  # indices of the finalists not yet dropped, from the lowest mean up
    sums: np.ndarray  # of those
    indifference: float = 0.0  # a standard error so small that it ends the selection
    done: int = 0  # replications

    @classmethod
    def among(cls, finalists: np.ndarray, indifference: float = 0.0) -> "Selection":
        count = len(finalists)
        return cls(finalists, np.arange(count), np.zeros((count, BATCHES)), indifference)

    def is_settled(self) -> bool:
        if not self.done:
            return False
        errors = against(self.sums, self.sums[0], self.done)[1]
        return len(self.tied) == 1 or errors.max() < self.indifference


def select(scorer: Scorer, replications: int, state: Selection) -> Iterator[float]:
    """Narrow ``state.tied`` down, on at most this many replications."""
    looks = [replications]
    while looks[0] // 4 >= _SMALLEST_LOOK:
        looks.insert(0, looks[0] // 4)
    level = ERROR_RATE / len(looks) / max(len(state.finalists) - 1, 1)
    for look in looks:
        if look <= state.done or state.is_settled():
            continue
        more = scorer.score(state.finalists[state.tied], "selection", range(state.done, look))
        sums = state.sums + more
        order = sums.sum(axis=1).argsort(kind="stable")
        kept = order[not_worse(sums[order], sums[order[0]], look, level, look < _GUARDED_BELOW)]
        state.tied, state.sums, state.done = state.tied[kept], sums[kept], look
        yield look / replications


def non_dominated(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Indices of the points that no other matches or beats on both axes, in order of the first."""
    order = np.lexsort((second, first))
    best_before = np.minimum.accumulate(np.append(np.inf, second[order]))[:-1]
    return order[second[order] < best_before]
