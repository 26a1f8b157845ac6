"""Remembers scores, so that a template is not simulated twice on the same draws.

Replications come in stages, each doubling the total. A template is known by a 64-bit hash; the
chance that two of a million collide is 3 in 100 million, and would cost one wrong search score.
"""

from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from slotwise.compiled.draws import element
from slotwise.compiled.jit import kernel
from slotwise.search.problem import Scorer
from slotwise.search.statistics import BATCHES

FIRST_STAGE = 128
_MOST_SCORES = 2**18  # about 70 MB


class BudgetSpent(Exception):
    """The scores asked for would pass the limit on replications. None of them was made."""


def replications_through(stage: int) -> int:
    return FIRST_STAGE << stage


@kernel
def hashes(templates: np.ndarray) -> np.ndarray:
    cells = templates.reshape(len(templates), templates.shape[1] * templates.shape[2])
    salts = [element(np.uint64(0), cell) for cell in range(cells.shape[1])]
    out = np.zeros(len(cells), np.uint64)
    for t in range(len(cells)):
        for cell in range(cells.shape[1]):
            out[t] += salts[cell] * np.uint64(cells[t, cell])
    return out


@dataclass
class ArchiveState:
    keys: list[np.ndarray] = field(default_factory=list)  # of the templates scored, by stage
    spent: int = 0  # replications


class _Stage:
    """The templates scored on one stage's replications."""

    def __init__(self, keys: np.ndarray) -> None:
        self._keys, self._rows = keys, dict(zip(keys.tolist(), range(len(keys)), strict=True))
        self.sums = np.empty((len(keys), BATCHES), np.float32)
        self.has_sums = np.zeros(len(keys), bool)

    @property
    def keys(self) -> np.ndarray:
        return self._keys[: len(self._rows)]

    def find(self, keys: np.ndarray) -> np.ndarray:
        """Each key's row, or -1."""
        return np.fromiter(map(self._rows.get, keys.tolist(), repeat(-1)), np.int64, len(keys))

    def add(self, keys: np.ndarray) -> np.ndarray:
        first, used = len(self._rows), len(self._rows) + len(keys)
        if used > len(self._keys):
            self._keys, self.sums, self.has_sums = (
                _grown(part[:first], 2 * used) for part in (self._keys, self.sums, self.has_sums)
            )
        self._keys[first:used] = keys
        self._rows.update(zip(keys.tolist(), range(first, used), strict=True))
        return np.arange(first, used)


def _grown(array: np.ndarray, rows: int) -> np.ndarray:
    larger = np.zeros((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


class Archive:
    """The state holds only the keys, a twentieth of the size of the sums.

    After a resume, sums that are wanted again are made again, free of charge to the budget, so the
    search takes the same course as if it had never stopped.
    """

    def __init__(self, scorer: Scorer, state: ArchiveState) -> None:
        self._scorer, self._state = scorer, state
        self._stages = [_Stage(keys) for keys in state.keys]
        self.limit = 0

    def forget_if_full(self) -> None:
        """Call it between races. The scores of long ago are of templates far from the leaders."""
        if sum(map(len, self._state.keys)) > _MOST_SCORES:
            self._state.keys.clear()
            self._stages.clear()

    def sums(
        self, templates: np.ndarray, keys: np.ndarray, chosen: np.ndarray, stage: int
    ) -> np.ndarray:
        """Batch sums of the chosen templates, all different, on one stage's replications."""
        state, keys = self._state, keys[chosen]
        if stage == len(self._stages):
            state.keys.append(np.empty(0, np.uint64))
            self._stages.append(_Stage(state.keys[-1]))
        scored, stop = self._stages[stage], replications_through(stage)
        replications = range(stop // 2 if stage else 0, stop)
        rows = scored.find(keys)
        if len(new := (rows < 0).nonzero()[0]):
            if state.spent + len(new) * len(replications) > self.limit:
                raise BudgetSpent
            state.spent += len(new) * len(replications)
            rows[new] = scored.add(keys[new])
            state.keys[stage] = scored.keys
        if len(lacking := (~scored.has_sums[rows]).nonzero()[0]):
            sums = self._scorer.score(templates[chosen[lacking]], "search", replications)
            scored.sums[rows[lacking]], scored.has_sums[rows[lacking]] = sums, True
        return scored.sums[rows].astype(np.float64)
