"""What booking more appointments than the recommended template would do to the targets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import Choice
from slotwise.pipeline.targets import TargetSearch, one_apart, priced_search

EXTRA = 3  # appointments of each service
_MOST_SERVICES = 8
_PLACING_REPLICATIONS = 512


def with_further_appointments(
    evaluator: Evaluator, choice: Choice, settings: Settings
) -> Iterator[tuple[Evaluator, str, np.ndarray]]:
    """For each service that is booked: an evaluator, and templates with 0, 1, 2, ... more of it.

    Each is arranged anew at the prices that the targets had, as far as the caps allow. One that
    then misses them is searched again for the targets alone, until a number cannot meet them.
    """
    spec, services, recommended = evaluator.spec, evaluator.model.services, choice.tied[0]
    totals = dict(zip(services, recommended.sum(axis=1).tolist(), strict=True))
    for service in [name for name in services if spec.demand.get(name, (0, 0))[1]][:_MOST_SERVICES]:
        demand = {name: (n, n + EXTRA * (name == service)) for name, n in totals.items()}
        key = f"{spec.key}/further/{service}"
        wider = evaluator.about(replace(spec, key=key, demand=demand, prices=choice.prices))
        templates, may_meet = [recommended], choice.meets_targets
        for _ in range(EXTRA):
            placed = one_apart(templates[-1], services.index(service), -1)
            if not len(placed := placed[wider.space.inside(placed)]):
                break
            sums = wider.score(placed, "search", range(_PLACING_REPLICATIONS))
            best = placed[sums.sum(axis=1).argmin()]
            best = priced_search(wider, choice.prices, [best], keep_totals=True)[0][0]
            met = _within_targets(wider, choice, settings, best) if may_meet else None
            may_meet = met is not None
            templates.append(best if met is None else met)
        yield wider, service, np.array(templates)


def _within_targets(
    evaluator: Evaluator, choice: Choice, settings: Settings, start: np.ndarray
) -> np.ndarray | None:
    spec, totals = evaluator.spec, start.sum(axis=1).tolist()
    demand = {name: (n, n) for name, n in zip(evaluator.model.services, totals, strict=True)}
    exact = evaluator.about(replace(spec, key=f"{spec.key}/{totals}", demand=demand, prices=[]))
    return TargetSearch(exact, settings, replace(choice, tied=start[None]), [start], None).met()
