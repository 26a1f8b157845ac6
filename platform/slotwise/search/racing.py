"""A race between an incumbent and its challengers, which spends replications on the close ones."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import kernel
from slotwise.search.archive import Archive, hashes, replications_through
from slotwise.search.statistics import against, rounding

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
    keys = hashes(templates)
    running = _firsts(keys)
    sums, hopefuls = archive.sums(templates, keys, running, 0), []
    stage = 0
    while stage < pace.last_stage and (len(running) > 1 or pace.needs_means):
        places = max(pace.field >> stage, pace.finishers)
        kept, hopeful = _cut(sums, replications_through(stage), pace.threshold, places)
        hopefuls.append(running[hopeful])
        running, sums = running[kept], sums[kept]
        if len(running) > 1 or pace.needs_means:
            stage += 1
            sums += archive.sums(templates, keys, running, stage)
    means = sums.sum(axis=1) / replications_through(stage)
    ranked = means.copy()
    ranked[0] -= rounding(sums[0], replications_through(stage))
    order = ranked.argsort(kind="stable")
    hopefuls.append(running[order[: order.argmin()]])
    promising = templates[np.concatenate(hopefuls[::-1])[:_MOST_PROMISING]]
    return Standings(templates[running[order]], means[order], bool(order[0]), promising)


@kernel
def _firsts(keys: np.ndarray) -> np.ndarray:
    """Where each different key comes first."""
    order = np.argsort(keys, kind="mergesort")
    is_first = np.ones(len(keys), np.bool_)
    for place in range(1, len(keys)):
        is_first[order[place]] = keys[order[place]] != keys[order[place - 1]]
    return np.flatnonzero(is_first)


@kernel
def _cut(
    sums: np.ndarray, replications: int, threshold: float, places: int
) -> tuple[np.ndarray, np.ndarray]:
    """Who goes on, in their order; and who looks better than the incumbent but has no place."""
    means, errors = against(sums, sums[0], replications)
    hope = means - threshold * errors
    hope[0] = -np.inf
    ranked = np.argsort(hope, kind="mergesort")
    goes_on = np.zeros(len(sums), np.bool_)
    for place in ranked[: places + 1]:
        goes_on[place] = hope[place] <= 0
    others = ranked[places + 1 :]
    return np.flatnonzero(goes_on), others[means[others] < 0]
