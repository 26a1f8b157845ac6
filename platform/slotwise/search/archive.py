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


class Archive:
    def __init__(self, scorer: Scorer, state: State) -> None:
        self._scorer, self._state = scorer, state
        self._stages: list[State] = state.setdefault("archive", [])
        self._rows = [
            {key: row for row, key in enumerate(stage["keys"][: stage["used"]].tolist())}
            for stage in self._stages
        ]
        self.limit = 0

    def sums(self, templates: np.ndarray, keys: np.ndarray, stage: int) -> np.ndarray:
        """Batch sums over one stage's own replications. The templates must all differ."""
        if stage == len(self._stages):
            self._stages.append({"used": 0, "keys": keys[:0], "sums": np.empty((0, BATCHES), "f4")})
            self._rows.append({})
        known = self._rows[stage]
        rows = np.fromiter(map(known.get, keys.tolist(), repeat(-1)), np.int64, len(keys))
        new = np.flatnonzero(rows < 0)
        if len(new):
            rows[new] = self._add(templates[new], keys[new], stage)
        return self._stages[stage]["sums"][rows].astype(np.float64)

    def _add(self, templates: np.ndarray, keys: np.ndarray, stage: int) -> np.ndarray:
        stop = replications_through(stage)
        replications = range(stop // 2 if stage else 0, stop)
        cost = len(templates) * len(replications)
        if self._state["spent"] + cost > self.limit:
            raise BudgetSpent
        sums = self._scorer.score(templates, "search", replications)
        self._state["spent"] += cost
        table = self._stages[stage]
        first, used = table["used"], table["used"] + len(keys)
        for name, added in (("keys", keys), ("sums", sums)):
            if used > len(table[name]):
                grown = np.zeros((2 * used, *added.shape[1:]), table[name].dtype)
                grown[:first] = table[name][:first]
                table[name] = grown
            table[name][first:used] = added
        table["used"] = used
        self._rows[stage].update(zip(keys.tolist(), range(first, used), strict=True))
        return np.arange(first, used)
