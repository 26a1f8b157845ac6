"""Remembers every score, so that no template is simulated twice on the same draws.

Replications come in stages, each doubling the total. A template is known by a 64-bit hash; the
chance that two of a million collide is 3 in 100 million, and would cost one wrong search score.
"""

from itertools import repeat

import numpy as np

from slotwise.compiled.draws import element
from slotwise.compiled.jit import kernel
from slotwise.search.problem import Scorer, State
from slotwise.search.statistics import BATCHES

FIRST_STAGE = 128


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


class _Stage:
    """The templates scored on one stage's replications. ``saved`` is its part of the state."""

    def __init__(self, saved: State) -> None:
        self._saved = saved
        keys = saved.setdefault("keys", np.empty(0, np.uint64))
        self._keys, self._rows = keys, dict(zip(keys.tolist(), range(len(keys)), strict=True))
        self.sums = np.empty((len(keys), BATCHES), np.float32)
        self.has_sums = np.zeros(len(keys), bool)

    def find(self, keys: np.ndarray) -> np.ndarray:
        """Each key's row, or -1."""
        return np.fromiter(map(self._rows.get, keys.tolist(), repeat(-1)), np.int64, len(keys))

    def add(self, keys: np.ndarray) -> np.ndarray:
        first, used = len(self._rows), len(self._rows) + len(keys)
        if used > len(self._keys):
            self._keys, self.sums, self.has_sums = (
                _grown(own[:first], 2 * used) for own in (self._keys, self.sums, self.has_sums)
            )
        self._keys[first:used] = keys
        self._saved["keys"] = self._keys[:used]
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

    def __init__(self, scorer: Scorer, state: State) -> None:
        self._scorer, self._state = scorer, state
        self._stages = [_Stage(saved) for saved in state.setdefault("archive", [])]
        self.limit = 0

    def sums(self, templates: np.ndarray, keys: np.ndarray, stage: int) -> np.ndarray:
        """Batch sums over one stage's own replications. The templates must all differ."""
        if stage == len(self._stages):
            self._state["archive"].append({})
            self._stages.append(_Stage(self._state["archive"][-1]))
        own, stop = self._stages[stage], replications_through(stage)
        replications = range(stop // 2 if stage else 0, stop)
        rows = own.find(keys)
        if len(new := np.flatnonzero(rows < 0)):
            if self._state["spent"] + len(new) * len(replications) > self.limit:
                raise BudgetSpent
            self._state["spent"] += len(new) * len(replications)
            rows[new] = own.add(keys[new])
        if len(lacking := np.flatnonzero(~own.has_sums[rows])):
            own.sums[rows[lacking]] = self._scorer.score(templates[lacking], "search", replications)
            own.has_sums[rows[lacking]] = True
        return own.sums[rows].astype(np.float64)
