"""Every template of the space, streamed by ranges of its index, in constant memory.

The racing form first finds an incumbent with the default search, then tests every template against
it on other draws, at sample sizes that double. The incumbent never changes, so ranges are
independent of each other, and a template that is truly as good as the incumbent faces one test for
each size. ``error_rate`` is split evenly among them: it bounds the chance that the best template of
all is dropped, however large the space.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from slotwise.config.settings import Exhaustive, Hybrid
from slotwise.search.hybrid import hybrid
from slotwise.search.problem import Problem, Scorer, State, distinct, record
from slotwise.search.statistics import BATCHES, critical_value, not_worse

_FIRST_LOOK = 64
_RANGE_REPLICATIONS = 2**21  # the least work in a range, where its templates fit in _RANGE_CELLS
_RANGE_CELLS = 2**22
INCUMBENT_SEARCH = Hybrid(kind="hybrid", budget=10**8, patience=12, selection_replications=64)


class Leaders(NamedTuple):
    """The best of some templates, with what it took to find them."""

    indices: np.ndarray
    means: np.ndarray
    survivors: int
    spent: int


def exhaustive(problem: Problem, settings: Exhaustive, state: State) -> Iterator[float]:
    scorer, ranking = problem.scorer, problem.scorer.space.ranking
    if "position" not in state:
        incumbent, spent = problem.starts[:0], 0
        if settings.racing:
            for _ in hybrid(problem, INCUMBENT_SEARCH, state.setdefault("first", {})):
                yield 0.0
            first = state.pop("first")
            incumbent, spent = first["finalists"][:1], first["spent"]
        state.update(position=0, spent=spent, survivors=0, incumbent=incumbent, history=[])
        state.update(indices=np.empty(0, np.int64), means=np.empty(0))

    width = range_width(scorer, settings)
    starts = range(state["position"], ranking.size, width)
    ranges = (range(start, min(start + width, ranking.size)) for start in starts)
    for leaders in scorer.spread(
        partial(scan, settings=settings, incumbent=state["incumbent"]), ranges
    ):
        _merge(state, leaders, settings.keep, scorer)
        state["position"] = min(state["position"] + width, ranking.size)
        yield state["position"] / ranking.size
    state["finalists"] = distinct(
        np.concatenate([ranking.templates(state["indices"]), state["incumbent"]])
    )
    state["facts"] = {"space_size": state["position"]}
    if settings.racing:
        state["facts"]["race_survivors"] = state["survivors"]


def range_width(scorer: Scorer, settings: Exhaustive) -> int:
    least_each = _FIRST_LOOK if settings.racing else settings.replications
    cells = int(np.prod(scorer.space.shape))
    return max(1, min(max(_RANGE_REPLICATIONS // least_each, 8192), _RANGE_CELLS // cells))


def scan(scorer: Scorer, span: range, settings: Exhaustive, incumbent: np.ndarray) -> Leaders:
    """Score, or race, the templates whose indices are in ``span``."""
    indices = np.arange(span.start, span.stop, span.step)
    templates = np.concatenate([incumbent, scorer.space.ranking.templates(indices)])
    looks = [settings.replications]
    while settings.racing and looks[0] >= 2 * _FIRST_LOOK:
        looks.insert(0, _FIRST_LOOK << (((looks[0] - 1) // _FIRST_LOOK).bit_length() - 1))
    sums, done, spent = np.zeros((len(templates), BATCHES)), 0, 0
    for look in looks:
        if not len(indices):
            break
        sums += scorer.score(templates, "exhaustive", range(done, look))
        spent += len(templates) * (look - done)
        done = look
        if settings.racing:
            running = not_worse(
                sums, sums[0], look, critical_value(settings.error_rate / len(looks))
            )
            templates, sums, indices = templates[running], sums[running], indices[running[1:]]
    means = sums[len(incumbent) :].sum(axis=1) / done
    best = means.argsort(kind="stable")[: settings.keep]
    return Leaders(indices[best], means[best], len(indices), spent)


def _merge(state: State, leaders: Leaders, keep: int, scorer: Scorer) -> None:
    indices = np.concatenate([state["indices"], leaders.indices])
    means = np.concatenate([state["means"], leaders.means])
    best = means.argsort(kind="stable")[:keep]
    new_leader = len(best) and best[0] >= len(state["indices"])
    state.update(indices=indices[best], means=means[best])
    state["survivors"] += leaders.survivors
    state["spent"] += leaders.spent
    if new_leader:
        record(state, scorer.space.ranking.templates(indices[best[:1]])[0], means[best[0]])
