"""What booking more appointments than the recommended template would do to the targets."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import Choice
from slotwise.pipeline.targets import one_apart, priced_search

EXTRA = 3  # appointments of each service
_MOST_SERVICES = 8
_PLACING_REPLICATIONS = 512


def with_further_appointments(
    evaluator: Evaluator, choice: Choice
) -> Iterator[tuple[Evaluator, str, np.ndarray]]:
    """For each service that is booked: an evaluator, and templates with 0, 1, 2, ... more of it.

    Each is arranged anew at the prices that the targets had, as far as the caps allow.
    """
    spec, services, recommended = evaluator.spec, evaluator.model.services, choice.tied[0]
    totals = dict(zip(services, recommended.sum(axis=1).tolist(), strict=True))
    for service in [name for name in services if spec.demand.get(name, (0, 0))[1]][:_MOST_SERVICES]:
        demand = {name: (n, n + EXTRA * (name == service)) for name, n in totals.items()}
        key = f"{spec.key}/further/{service}"
        wider = evaluator.about(replace(spec, key=key, demand=demand, prices=choice.prices))
        templates = [recommended]
        for _ in range(EXTRA):
            placed = one_apart(templates[-1], services.index(service), -1)
            if not len(placed := placed[wider.space.inside(placed)]):
                break
            sums = wider.score(placed, "search", range(_PLACING_REPLICATIONS))
            best = placed[sums.sum(axis=1).argmin()]
            templates.append(priced_search(wider, choice.prices, [best], keep_totals=True)[0][0])
        yield wider, service, np.array(templates)
