"""Remembers scores, so that a template is not simulated twice on the same draws.

Replications come in stages, each doubling the total. A template is known by a 64-bit hash; the
chance that two of a million collide is 3 in 100 million, and would cost one wrong search score.
"""

from dataclasses import dataclass, field

import numpy as np

from slotwise.compiled.draws import element
from slotwise.compiled.jit import inlined, kernel
from slotwise.search.problem import Scorer
from slotwise.search.statistics import BATCHES

FIRST_STAGE = 128
_MOST_SCORES = 2**18  # about 70 MB
_NO_SUMS = np.empty((0, BATCHES))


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
    """The templates scored on one stage: a hash table, and a row of sums for each."""

    def __init__(self, keys: np.ndarray) -> None:
        self.used = len(keys)
        self.keys, self.has_sums = keys, np.zeros(len(keys), bool)
        self.sums, self.table = np.empty((len(keys), BATCHES), np.float32), np.empty(0, np.int32)

    def reserve(self, more: int) -> None:
        if self.used + more > len(self.keys) or not len(self.table):
            rows = 1 << max(2 * (self.used + more), 512).bit_length() - 1
            parts = self.keys, self.sums, self.has_sums
            self.keys, self.sums, self.has_sums = (
                _grown(part[: self.used], rows) for part in parts
            )
            self.table = _table_of(self.keys[: self.used], 2 * rows)


def _grown(array: np.ndarray, rows: int) -> np.ndarray:
    larger = np.zeros((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


@inlined
def _place(table: np.ndarray, stored: np.ndarray, key: np.uint64) -> int:
    """Where a key's row stands in the table, or else the empty place for it."""
    place = int(key >> np.uint64(32)) & (len(table) - 1)
    while table[place] >= 0 and stored[table[place]] != key:
        place = (place + 1) & (len(table) - 1)
    return place


@kernel
def _table_of(stored: np.ndarray, size: int) -> np.ndarray:
    table = np.full(size, -1, np.int32)
    for row in range(len(stored)):
        table[_place(table, stored, stored[row])] = row
    return table


@kernel
def _look_up(
    table: np.ndarray,
    stored: np.ndarray,
    has_sums: np.ndarray,
    keys: np.ndarray,
    used: int,
    most: int,
) -> tuple[np.ndarray, np.ndarray, int]:
    """Each key's row, which of them lack sums, and how many are new. At most ``most`` may be.

    The new ones are added, unless they are too many.
    """
    rows = np.array([table[_place(table, stored, key)] for key in keys])
    new = np.flatnonzero(rows < 0)
    if len(new) <= most:
        for row, at in enumerate(new, used):
            table[_place(table, stored, keys[at])] = rows[at] = row
            stored[row] = keys[at]
    return rows, np.flatnonzero(~has_sums[rows]), len(new)


@kernel
def _with_fresh(
    sums: np.ndarray, has_sums: np.ndarray, rows: np.ndarray, lacking: np.ndarray, fresh: np.ndarray
) -> np.ndarray:
    """Keep the ``fresh`` sums of those that lacked them, and return the sums of all the rows."""
    for i, at in enumerate(lacking):
        has_sums[rows[at]] = True
        for batch in range(BATCHES):
            sums[rows[at], batch] = fresh[i, batch]
    out = np.empty((len(rows), BATCHES))
    for i, row in enumerate(rows):
        for batch in range(BATCHES):
            out[i, batch] = sums[row, batch]
    return out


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
        scored.reserve(len(keys))
        affordable = max(self.limit - state.spent, 0) // len(replications)
        rows, lacking, new = _look_up(
            scored.table, scored.keys, scored.has_sums, keys, scored.used, affordable
        )
        if new > affordable:
            raise BudgetSpent
        scored.used += new
        state.spent += new * len(replications)
        state.keys[stage], fresh = scored.keys[: scored.used], _NO_SUMS
        if len(lacking):
            fresh = self._scorer.score(templates[chosen[lacking]], "search", replications)
        return _with_fresh(scored.sums, scored.has_sums, rows, lacking, fresh)
