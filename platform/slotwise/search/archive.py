"""Remembers scores, so that a template is not simulated twice on the same draws.

Replications come in stages, each doubling the total. A template is known by a 64-bit hash; the
chance that two of a million collide is 3 in 100 million, and would cost one wrong search score.

The hash table is compiled because a score of a plain session takes only microseconds: with a dict,
such a search is about a sixth slower.
"""

from dataclasses import dataclass, field

import numpy as np

from slotwise.compiled.draws import element
from slotwise.compiled.jit import inlined, kernel, kernel_holding_gil
from slotwise.compiled.rows import picked
from slotwise.search.problem import Scorer
from slotwise.search.statistics import BATCHES

FIRST_STAGE = 128
_MOST_SCORES = 2**18  # about 70 MB
_LEAST_ROWS = 512
_EMPTY = -1  # a place in a hash table that holds no row
_NO_SUMS = np.empty((0, BATCHES))


class BudgetSpent(Exception):
    """The scores asked for would pass the limit on replications. None of them was made."""


def replications_through(stage: int) -> int:
    return FIRST_STAGE << stage


@kernel
def keys_and_firsts(templates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each template's hash, and where each different one comes first."""
    cells = templates.reshape(len(templates), templates.shape[1] * templates.shape[2])
    salts = np.array([element(np.uint64(0), cell) for cell in range(cells.shape[1])])
    keys, table = np.empty(len(cells), np.uint64), _empty_table(len(cells))
    firsts, count = np.empty(len(cells), np.int64), 0
    for t in range(len(cells)):
        key, row = np.uint64(0), cells[t]
        for cell in range(len(salts)):
            key += salts[cell] * np.uint64(row[cell])
        keys[t], place = key, _place(table, keys, key)
        if table[place] == _EMPTY:
            table[place] = firsts[count] = t
            count += 1
    return keys, firsts[:count]


@dataclass
class ArchiveState:
    keys: list[np.ndarray] = field(default_factory=list)  # of the templates scored, by stage
    spent: int = 0  # replications


class _Stage:
    """The templates scored on one stage: a hash table, and a row of sums for each."""

    def __init__(self, keys: np.ndarray) -> None:
        self.used = len(keys)
        self.keys, self.has_sums = keys, np.zeros(len(keys), bool)
        self.sums = np.empty((len(keys), BATCHES), np.float32)
        self.table = _table_of(keys, len(keys))

    def reserve(self, more: int) -> None:
        if self.used + more > len(self.keys):
            rows = max(2 * (self.used + more), _LEAST_ROWS)
            self.keys = _grown(self.keys[: self.used], rows)
            self.sums = _grown(self.sums[: self.used], rows)
            self.has_sums = _grown(self.has_sums[: self.used], rows)
            self.table = _table_of(self.keys[: self.used], rows)


def _grown(array: np.ndarray, rows: int) -> np.ndarray:
    larger = np.zeros((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger


@inlined
def _empty_table(rows: int) -> np.ndarray:
    """Its size is a power of 2, and that many rows fill at most half of it."""
    size = 2
    while size < 2 * rows:
        size *= 2
    return np.full(size, _EMPTY, np.int32)


@inlined
def _place(table: np.ndarray, stored: np.ndarray, key: np.uint64) -> int:
    """Where a key's row stands in the table, or else the empty place for it."""
    place = int(key >> np.uint64(32)) & (len(table) - 1)
    while table[place] != _EMPTY and stored[table[place]] != key:
        place = (place + 1) & (len(table) - 1)
    return place


@kernel
def _table_of(stored: np.ndarray, rows: int) -> np.ndarray:
    table = _empty_table(rows)
    for row in range(len(stored)):
        table[_place(table, stored, stored[row])] = row
    return table


@kernel_holding_gil
def _count_new(table: np.ndarray, stored: np.ndarray, keys: np.ndarray) -> int:
    new = 0
    for key in keys:
        if table[_place(table, stored, key)] == _EMPTY:
            new += 1
    return new


@kernel_holding_gil
def _rows_of(table: np.ndarray, stored: np.ndarray, used: int, keys: np.ndarray) -> np.ndarray:
    """Each key's row. The new ones get the rows from ``used`` on."""
    rows = np.empty(len(keys), np.int64)
    for i, key in enumerate(keys):
        place = _place(table, stored, key)
        if table[place] == _EMPTY:
            table[place], stored[used] = used, key
            used += 1
        rows[i] = table[place]
    return rows


@kernel_holding_gil
def _add_stored(
    stored: np.ndarray, has_sums: np.ndarray, rows: np.ndarray, fresh: np.ndarray, sums: np.ndarray
) -> None:
    """Keep the ``fresh`` sums of the rows that lacked them, and add every row's to ``sums``."""
    taken = 0
    for i, row in enumerate(rows):
        kept, total = stored[row], sums[i]
        if not has_sums[row]:
            has_sums[row], given = True, fresh[taken]
            for batch in range(BATCHES):
                kept[batch] = given[batch]
            taken += 1
        for batch in range(BATCHES):
            total[batch] += kept[batch]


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

    def add_sums(
        self,
        templates: np.ndarray,
        keys: np.ndarray,
        chosen: np.ndarray,
        stage: int,
        sums: np.ndarray,
    ) -> None:
        """Add the batch sums of the chosen templates, all different, on one stage's draws."""
        state = self._state
        if stage == len(self._stages):
            state.keys.append(np.empty(0, np.uint64))
            self._stages.append(_Stage(state.keys[-1]))
        scored, stop = self._stages[stage], replications_through(stage)
        replications = range(stop // 2 if stage else 0, stop)
        scored.reserve(len(chosen))
        wanted = keys[chosen]
        new = _count_new(scored.table, scored.keys, wanted)
        if new and state.spent + new * len(replications) > self.limit:
            raise BudgetSpent
        rows = _rows_of(scored.table, scored.keys, scored.used, wanted)
        scored.used += new
        state.spent += new * len(replications)
        state.keys[stage] = scored.keys[: scored.used]
        lacking, fresh = chosen[~scored.has_sums[rows]], _NO_SUMS
        if len(lacking):
            fresh = self._scorer.score(picked(templates, lacking), "search", replications)
        _add_stored(scored.sums, scored.has_sums, rows, fresh, sums)
