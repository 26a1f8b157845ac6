"""What booking more appointments than the recommended template would do to the targets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import Choice
from slotwise.pipeline.prices import demand_of, priced_search
from slotwise.pipeline.targets import TargetSearch, with_one_more

_MOST_EXTRA = 3  # appointments of each service
_MOST_SERVICES = 8
_PLACING_REPLICATIONS = 512


def with_extra_appointments(
    evaluator: Evaluator, choice: Choice, settings: Settings
) -> Iterator[tuple[Evaluator, str, np.ndarray]]:
    """For each service that is booked: an evaluator, and templates with 0, 1, 2, ... more of it.

    Each is arranged anew at the prices that the targets had, as far as the caps allow. One that
    then misses them is searched again for the targets alone, until a number cannot meet them.
    """
    spec = evaluator.spec
    booked = [name for name in evaluator.model.services if spec.demand.get(name, (0, 0))[1]]
    for service in booked[:_MOST_SERVICES]:
        demand = demand_of(evaluator, choice.tied[0])
        total, _ = demand[service]
        demand[service] = (total, total + _MOST_EXTRA)
        key = f"{spec.key}/extra/{service}"
        wider = evaluator.about(replace(spec, key=key, demand=demand, prices=choice.prices))
        yield wider, service, _one_more_at_a_time(wider, service, choice, settings)


def _one_more_at_a_time(
    evaluator: Evaluator, service: str, choice: Choice, settings: Settings
) -> np.ndarray:
    templates, last_met_targets = [choice.tied[0]], choice.meets_targets
    for _ in range(_MOST_EXTRA):
        placed = with_one_more(templates[-1], evaluator.model.services.index(service))
        placed = placed[evaluator.space.inside(placed)]
        if not len(placed):
            break
        sums = evaluator.score(placed, "search", range(_PLACING_REPLICATIONS))
        start = placed[sums.sum(axis=1).argmin()]
        found = priced_search(evaluator, choice.prices, demand_of(evaluator, start), [start])
        best = found.finalists[0]
        within = _within_targets(evaluator, choice, settings, best) if last_met_targets else None
        last_met_targets = within is not None
        templates.append(best if within is None else within)
    return np.array(templates)


def _within_targets(
    evaluator: Evaluator, choice: Choice, settings: Settings, start: np.ndarray
) -> np.ndarray | None:
    key, demand = f"{evaluator.spec.key}/{start.sum(axis=1).tolist()}", demand_of(evaluator, start)
    fixed = evaluator.about(replace(evaluator.spec, key=key, demand=demand, prices=[]))
    search = TargetSearch(fixed, settings, replace(choice, tied=start[None]), [start])
    return search.any_within_targets()
