"""The objective above the best known, by replications spent: medians over five seeds.

The thesis's algorithm is given more generations for a larger budget, and spends it all. The default
search stops earlier at its own allowance, or once it has converged. Each search's leader is scored
on fresh draws, without the final selection.
"""

import numpy as np

from benchmarks.harness import header, row
from benchmarks.instances import Instance, thesis
from slotwise.config.resolver import Resolver
from slotwise.pipeline.choice import problem_of
from slotwise.search.base import run_to_end
from slotwise.search.kinds import make_search

SEEDS = 5
BUDGETS = (10**5, 10**6, 10**7, 10**8)


def _shortfall(instance: Instance, changes: dict) -> str:
    method = Resolver("optimize").run({"case": "open_access/case0", **changes}).settings.search
    leaders = []
    for seed in range(SEEDS):
        evaluator = instance.evaluator(seed)
        problem = problem_of(evaluator, list(evaluator.model.baselines().values())[::-1])
        leaders.append(run_to_end(make_search(problem, method)).finalists[0])
    return f"{np.median(instance.shortfalls(np.array(leaders))):+z.2f}"


def run() -> None:
    header("Instance", "Search", *(f"{budget:,}" for budget in BUDGETS))
    for name in ("3.13/5", "3.14/5", "case0", "case6"):
        instance = thesis()[name]
        row(name, "default", *(_shortfall(instance, {"search.budget": b}) for b in BUDGETS))
        generations = [budget // (50 * 200) - 2 for budget in BUDGETS]
        row(
            name,
            "thesis's GA",
            *(_shortfall(instance, {"search": "ga", "search.generations": g}) for g in generations),
        )
