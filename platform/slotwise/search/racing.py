"""A race between an incumbent and its challengers, which spends replications on the close ones."""

from typing import NamedTuple

import numpy as np

from slotwise.search.archive import Archive, hashes, replications_through
from slotwise.search.statistics import against, rounding


class Pace(NamedTuple):
    """How far a race goes and how readily it drops a challenger."""

    last_stage: int
    threshold: float  # standard errors above the incumbent at which a challenger is dropped
    field: int  # the most challengers after the first stage; it halves at each later one
    finishers: int  # ... but not below this


class Standings(NamedTuple):
    templates: np.ndarray  # the incumbent and those who finished, best first
    means: np.ndarray
    improved: bool  # the first is not the incumbent


def race(archive: Archive, incumbent: np.ndarray, challengers: np.ndarray, pace: Pace) -> Standings:
    templates = np.concatenate([incumbent[None], challengers])
    keys = hashes(templates)
    firsts = np.sort(np.unique(keys, return_index=True)[1])
    templates, keys = templates[firsts], keys[firsts]
    sums = archive.sums(templates, keys, 0)
    for stage in range(1, pace.last_stage + 1):
        means, errors = against(sums, sums[0], replications_through(stage - 1))
        hope = means - pace.threshold * errors
        hope[0] = -np.inf
        running = np.flatnonzero(hope <= 0)
        places = max(pace.field >> (stage - 1), pace.finishers) + 1
        if len(running) > places:
            running = running[hope[running].argsort(kind="stable")[:places]]
        templates, keys = templates[running], keys[running]
        sums = sums[running] + archive.sums(templates, keys, stage)
    replications = replications_through(pace.last_stage)
    means = sums.sum(axis=1) / replications
    ranked = means.copy()
    ranked[0] -= rounding(sums[0], replications)
    order = ranked.argsort(kind="stable")
    return Standings(templates[order], means[order], bool(order[0]))
