"""Which finalists are tied with the best, on draws that the search never saw.

A finalist is dropped when a one-sided paired t-test puts it above the best. The level is divided
among the other finalists and among the looks (Bonferroni), so the truly best finalist stays in the
set with a probability of at least 95%.
"""

from collections.abc import Iterator

import numpy as np

from slotwise.search.problem import Scorer, State
from slotwise.search.statistics import BATCHES, critical_value, not_worse

ERROR_RATE = 0.05
_SMALLEST_LOOK = 8192


def select(
    scorer: Scorer, finalists: np.ndarray, replications: int, state: State
) -> Iterator[float]:
    """Leaves ``tied``, indices from the lowest mean up, and ``done``, the replications used."""
    looks = [replications]
    while looks[0] // 4 >= _SMALLEST_LOOK:
        looks.insert(0, looks[0] // 4)
    threshold = critical_value(ERROR_RATE / len(looks) / max(len(finalists) - 1, 1))
    if "tied" not in state:
        state.update(
            tied=np.arange(len(finalists)), sums=np.zeros((len(finalists), BATCHES)), done=0
        )
    for look in looks:
        if look <= state["done"] or (state["done"] and len(state["tied"]) == 1):
            continue
        more = scorer.score(finalists[state["tied"]], "selection", range(state["done"], look))
        sums = state["sums"] + more
        order = sums.sum(axis=1).argsort(kind="stable")
        kept = order[not_worse(sums[order], sums[order[0]], look, threshold)]
        state.update(tied=state["tied"][kept], sums=sums[kept], done=look)
        yield look / replications


def non_dominated(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Indices of the points that no other matches or beats on both axes, in order of the first."""
    order = np.lexsort((second, first))
    best_before = np.minimum.accumulate(np.append(np.inf, second[order]))[:-1]
    return order[second[order] < best_before]
