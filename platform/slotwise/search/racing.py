"""A race between an incumbent and its challengers, which spends replications on the close ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import kernel_holding_gil
from slotwise.compiled.rows import ascending, picked
from slotwise.search.archive import Archive, keys_and_firsts, replications_through
from slotwise.search.statistics import BATCHES, against, rounding

_MOST_PROMISING = 48


@dataclass(frozen=True, kw_only=True)
class RaceRules:
    """How far a race goes and how readily it drops a challenger."""

    last_stage: int
    drop_above: float  # standard errors above the incumbent
    most_challengers: int  # after the first stage; the number halves at each later one
    most_finishers: int  # where the halving stops
    runs_alone: bool = False  # the incumbent goes on to the last stage even with no challenger left


class Standings(NamedTuple):
    templates: np.ndarray  # the incumbent and those who finished, best first
    means: np.ndarray
    improved: bool  # the first is not the incumbent
    promising: np.ndarray  # all who looked better when last seen, those who lasted longest first


def race(
    archive: Archive, incumbent: np.ndarray, challengers: np.ndarray, rules: RaceRules
) -> Standings:
    templates = np.concatenate([incumbent[None], challengers])
    keys, running = keys_and_firsts(templates)  # the incumbent stays the first
    sums = np.zeros((len(running), BATCHES))
    archive.add_sums(templates, keys, running, stage=0, sums=sums)
    replications = replications_through(0)
    hopefuls: list[np.ndarray] = []  # those who looked better, by how long they lasted
    for stage in range(rules.last_stage):
        room = max(rules.most_challengers // 2**stage, rules.most_finishers)
        running, sums, crowded_out = _cut(running, sums, replications, rules.drop_above, room)
        hopefuls.insert(0, crowded_out)
        if len(running) == 1 and not rules.runs_alone:
            break
        archive.add_sums(templates, keys, running, stage + 1, sums)
        replications = replications_through(stage + 1)

    means = sums.sum(axis=1) / replications
    ranked_by = means.copy()
    ranked_by[0] -= rounding(sums[0], replications)  # a challenger must win by more than that
    order = ascending(ranked_by)
    ahead = running[order[: order.tolist().index(0)]]
    promising = np.concatenate([ahead, *hopefuls])[:_MOST_PROMISING]
    return Standings(
        templates=picked(templates, running[order]),
        means=means[order],
        improved=len(ahead) > 0,
        promising=picked(templates, promising),
    )


@kernel_holding_gil
def _cut(
    running: np.ndarray, sums: np.ndarray, replications: int, drop_above: float, room: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Who goes on, in their order, with their sums; and who looks better but finds no room."""
    means, errors = against(sums, sums[0], replications)
    not_worse = [t for t in range(1, len(sums)) if means[t] - drop_above * errors[t] <= 0]
    lower_limits = np.array([means[t] - drop_above * errors[t] for t in not_worse])
    ranked = [not_worse[place] for place in ascending(lower_limits)]
    goes_on = np.zeros(len(sums), np.bool_)
    goes_on[0] = True
    for t in ranked[:room]:
        goes_on[t] = True
    kept = np.array([t for t in range(len(sums)) if goes_on[t]])
    others = np.array([running[t] for t in ranked if not goes_on[t] and means[t] < 0])
    return picked(running, kept), picked(sums, kept), others
