"""How much work the list of changes may take: a share of the search's and the validation's.

All times are the model's own guess, so the list is the same on any machine.
"""

from collections.abc import Mapping

from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.breakdowns import Row

_SHARE = 0.1
_LEAST_SECONDS = 0.5


def budget_seconds(evaluators: Mapping[int, Evaluator], results: list[Row]) -> float:
    """For putting the changes in order, and as much again for their figures."""
    searches, validation = {}, 0.0
    for number, evaluator in evaluators.items():
        result = results[number]
        spent = result["search_replications"]
        searches[result["template"], spent] = evaluator.seconds(spent, 1)  # alike ones share one
        validation += evaluator.seconds(1, result["replications"])
    return max(_SHARE * (sum(searches.values()) + validation), _LEAST_SECONDS)
