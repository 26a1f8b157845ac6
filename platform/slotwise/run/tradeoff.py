"""The templates that no other beats on both of a case's ``trade_off`` metrics.

Short searches lean further and further toward each side, each starting from the one before. Their
finalists, and those finalists' neighbours, fill in between the searches' own optima.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.engine.evaluator import Evaluator
from slotwise.run.choice import search
from slotwise.search.problem import State, distinct
from slotwise.search.selection import non_dominated
from slotwise.task.streams import Streams

_RATIOS = [2.0**power for power in range(-8, 5)]
_SHORT_SEARCH = Hybrid(kind="hybrid", budget=10**7, patience=2, selection_replications=64)
_KEPT_PER_SEARCH = 4
_MOST_NEIGHBOURS = 300
_SCREENING_REPLICATIONS = 2**12
_REPLICATIONS = 2**15
_MOST_POINTS = 60


def frontier(evaluator: Evaluator, recommended: np.ndarray, state: State) -> Iterator[float]:
    """Leaves ``frontier``: templates in order of the first metric."""
    if "frontier" in state:
        return
    subject = evaluator.subject
    found = state.setdefault("found", [])
    for ratio in _RATIOS[len(found) :]:
        leaning = replace(subject, key=f"{subject.key}/{ratio}", case=subject.case.leaning(ratio))
        own = state.setdefault("search", {})
        starts = [recommended, *(finalists[0] for finalists in found[-1:])]
        for progress in search(evaluator.about(leaning), _SHORT_SEARCH, starts, own):
            yield (len(found) + progress) / len(_RATIOS)
        found.append(state.pop("search")["finalists"][:_KEPT_PER_SEARCH])
    best = _unbeaten(evaluator, np.concatenate([recommended[None], *found]), _REPLICATIONS)
    rng = Streams(subject.seed, "choices", subject.session).generator("tradeoff")
    near = [
        evaluator.space.neighbours(template, False, rng)[:_MOST_NEIGHBOURS] for template in best
    ]
    promising = _unbeaten(evaluator, np.concatenate([best, *near]), _SCREENING_REPLICATIONS)
    templates = _unbeaten(evaluator, np.concatenate([best, promising]), _REPLICATIONS)
    state.clear()
    shown = np.linspace(0, len(templates) - 1, min(len(templates), _MOST_POINTS))
    state["frontier"] = templates[shown.round().astype(int)]


def _unbeaten(evaluator: Evaluator, templates: np.ndarray, replications: int) -> np.ndarray:
    templates = distinct(templates)
    tally = evaluator.measure(templates, "tradeoff", range(replications))
    rows = (tally.rows[name][0] for name in evaluator.subject.case.trade_off or ())
    return templates[non_dominated(*(tally.means[0, :, row] for row in rows))]
