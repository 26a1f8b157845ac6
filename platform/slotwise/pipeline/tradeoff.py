"""The templates that no other beats on both of a case's ``trade_off`` metrics.

Short searches shift the weight from one to the other, each starting from the one before. Their
finalists, and those finalists' neighbours, fill in between the searches' own optima.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import Choice, choice_streams, problem_of
from slotwise.search.hybrid import HybridSearch, HybridState
from slotwise.search.problem import distinct
from slotwise.search.selection import non_dominated

_RATIOS = [2.0**power for power in range(-8, 5)]
_SHORT_SEARCH = Hybrid(kind="hybrid", budget=10**7, patience=2, selection_replications=64)
_KEPT_PER_SEARCH = 4
_MOST_NEIGHBOURS = 300
_SCREENING_REPLICATIONS = 2**12
_SCREENING_SECONDS = 3  # by the model's own rough figure
_REPLICATIONS = 2**15
_MOST_POINTS = 60


@dataclass
class TradeOff:
    found: list[np.ndarray] = field(default_factory=list)  # the finalists of each finished search
    search: HybridState | None = None  # the one under way


def trace_frontier(evaluator: Evaluator, choice: Choice, state: TradeOff) -> Iterator[float]:
    """Set ``choice.frontier``: templates in order of the first metric."""
    spec, recommended, found = evaluator.spec, choice.tied[0], state.found
    for ratio in _RATIOS[len(found) :]:
        case = spec.case.leaning(ratio)  # ``reweighted``, by the name that older tasks override
        reweighted = replace(spec, key=f"{spec.key}/{ratio}", case=case)
        starts = [recommended, *(finalists[0] for finalists in found[-1:])]
        problem = problem_of(evaluator.about(reweighted), starts)
        search = HybridSearch(problem, _SHORT_SEARCH, state.search)
        state.search = search.state
        for progress in search.steps():
            yield (len(found) + progress) / len(_RATIOS)
        found.append(search.result().finalists[:_KEPT_PER_SEARCH])
        state.search = None
    best = _unbeaten(evaluator, np.concatenate([recommended[None], *found]), _REPLICATIONS)
    rng = choice_streams(evaluator).generator("tradeoff")
    affordable = _SCREENING_SECONDS / evaluator.seconds(100 * len(best), _SCREENING_REPLICATIONS)
    each = int(np.clip(100 * affordable, 1, _MOST_NEIGHBOURS))
    around = (evaluator.space.neighbours(template, wide=False, rng=rng) for template in best)
    near = [rng.permutation(neighbours)[:each] for neighbours in around]
    promising = _unbeaten(evaluator, np.concatenate([best, *near]), _SCREENING_REPLICATIONS)
    templates = _unbeaten(evaluator, np.concatenate([best, promising]), _REPLICATIONS)
    shown = np.linspace(0, len(templates) - 1, min(len(templates), _MOST_POINTS))
    choice.frontier = templates[shown.round().astype(int)]


def _unbeaten(evaluator: Evaluator, templates: np.ndarray, replications: int) -> np.ndarray:
    templates = distinct(templates)
    tally = evaluator.measure(templates, "tradeoff", range(replications))
    rows = (tally.rows[name][0] for name in evaluator.spec.case.trade_off or ())
    return templates[non_dominated(*(tally.means[0, :, row] for row in rows))]
