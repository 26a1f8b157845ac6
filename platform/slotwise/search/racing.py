"""A race between an incumbent and its challengers, which spends replications on the close ones."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import kernel_holding_gil
from slotwise.compiled.rows import ascending, picked
from slotwise.search.archive import Archive, keys_and_firsts, replications_through
from slotwise.search.statistics import BATCHES, against, rounding

_MOST_PROMISING = 48


class Pace(NamedTuple):
    """How far a race goes and how readily it drops a challenger."""

    last_stage: int
    threshold: float  # standard errors above the incumbent at which a challenger is dropped
    field: int  # the most challengers after the first stage; it halves at each later one
    finishers: int  # ... but not below this
    needs_means: bool = False  # go on to the last stage even if no challenger is left


class Standings(NamedTuple):
    templates: np.ndarray  # the incumbent and those who finished, best first
    means: np.ndarray
    improved: bool  # the first is not the incumbent
    promising: np.ndarray  # all who looked better when last seen, those who lasted longest first


def race(archive: Archive, incumbent: np.ndarray, challengers: np.ndarray, pace: Pace) -> Standings:
    templates = np.concatenate([incumbent[None], challengers])
    keys, running = keys_and_firsts(templates)
    sums, hopefuls, stage = np.zeros((len(running), BATCHES)), [], 0
    archive.add_sums(templates, keys, running, stage, sums)
    while stage < pace.last_stage and (len(running) > 1 or pace.needs_means):
        places = max(pace.field >> stage, pace.finishers)
        running, sums, hopeful = _cut(
            running, sums, replications_through(stage), pace.threshold, places
        )
        hopefuls.append(hopeful)
        if len(running) > 1 or pace.needs_means:
            stage += 1
            archive.add_sums(templates, keys, running, stage, sums)
    means = sums.sum(axis=1) / replications_through(stage)
    ranked = means.copy()
    ranked[0] -= rounding(sums[0], replications_through(stage))
    order = ascending(ranked)
    finishers = picked(running, order)
    hopefuls.append(finishers[: order.tolist().index(0)])
    promising = picked(templates, np.concatenate(hopefuls[::-1])[:_MOST_PROMISING])
    return Standings(picked(templates, finishers), picked(means, order), bool(order[0]), promising)


@kernel_holding_gil
def _cut(
    running: np.ndarray, sums: np.ndarray, replications: int, threshold: float, places: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Who goes on, in their order, with their sums; and who looks better but has no place."""
    means, errors = against(sums, sums[0], replications)
    not_worse = [t for t in range(1, len(sums)) if means[t] - threshold * errors[t] <= 0]
    lower_limits = np.array([means[t] - threshold * errors[t] for t in not_worse])
    ranked = [not_worse[place] for place in ascending(lower_limits)]
    goes_on = np.zeros(len(sums), np.bool_)
    goes_on[0] = True
    for place in range(min(places, len(ranked))):
        goes_on[ranked[place]] = True
    kept = np.array([t for t in range(len(sums)) if goes_on[t]])
    others = np.array([running[t] for t in ranked if not goes_on[t] and means[t] < 0])
    return picked(running, kept), picked(sums, kept), others
