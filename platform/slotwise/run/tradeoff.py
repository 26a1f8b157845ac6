"""The templates that no other beats on both of a case's ``trade_off`` metrics.

Short searches lean further and further toward each side, each starting from the one before. Their
finalists fill in between the searches' own optima.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.engine.evaluator import Evaluator
from slotwise.run.choice import search
from slotwise.search.problem import State, distinct
from slotwise.search.selection import non_dominated

_RATIOS = [2.0**power for power in range(-8, 5)]
_SHORT_SEARCH = Hybrid(kind="hybrid", budget=10**7, patience=2, selection_replications=64)
_KEPT_PER_SEARCH = 4
_REPLICATIONS = 2**15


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
    templates = distinct(np.concatenate([recommended[None], *found]))
    tally = evaluator.measure(templates, "selection", range(_REPLICATIONS))
    first, second = (
        tally.means[0, :, tally.rows[name][0]] for name in subject.case.trade_off or ()
    )
    state.clear()
    state["frontier"] = templates[non_dominated(first, second)]
