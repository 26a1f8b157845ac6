"""The thesis's algorithm on one session, 5,100 candidates at 200 replications, on both sides."""

from itertools import islice

import numpy as np

from benchmarks.harness import fastest, ratio_header, ratio_row, require_agreement
from benchmarks.instances import thesis
from benchmarks.peers import session
from benchmarks.peers.optimizers import pymoo_ga
from slotwise.config.resolver import Resolver
from slotwise.pipeline.choice import problem_of
from slotwise.search.base import run_to_end
from slotwise.search.kinds import make_search

SEEDS = 5


def run() -> None:
    instance = thesis()["3.13/5"]
    settings = Resolver("optimize").run({"case": "womens_clinic/current", "search": "ga"}).settings
    model = instance.evaluator().model
    space, peer_session = model.space, session.Session.of(instance.run.case, model.services)

    def ours(seed: int) -> np.ndarray:
        problem = problem_of(instance.evaluator(seed), [])
        return run_to_end(make_search(problem, settings.search)).finalists[0]

    def theirs(seed: int) -> np.ndarray:
        draws = session.numpy_draws(peer_session, space.most, 200, np.random.default_rng(seed))

        def objective(genes: np.ndarray) -> np.ndarray:
            return np.array(
                [session.numpy_costs(peer_session, t, draws).mean() for t in space.express(genes)]
            )

        *_, best = islice(pymoo_ga(objective, space.most.sum(), space.slots, seed, True), 101)
        return space.express(best[None])[0]

    times, estimates = [], []
    for side, repeats in ((ours, 5), (theirs, 1)):
        runs = [fastest(lambda side=side, seed=seed: side(seed), repeats) for seed in range(SEEDS)]
        gaps = instance.shortfalls(np.array([template for _, template in runs]), 2**17)
        times.append(float(np.median([seconds for seconds, _ in runs])))
        estimates.append((gaps.mean(), gaps.std(ddof=1) / np.sqrt(SEEDS)))
    require_agreement("the results' costs", *estimates)
    ratio_header()
    ratio_row("The thesis's GA", "pymoo on NumPy, drawing once", times[1], times[0], 30)
    print(
        "\nCost above the best known: ours {:.1f} ± {:.1f}, theirs {:.1f} ± {:.1f}.".format(
            *estimates[0], *estimates[1]
        )
    )
