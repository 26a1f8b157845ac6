"""100 templates on 2,000 replications, drawing included.

The event simulators run a sample of the replications of every template, and are scaled up. The two
sides take turns, and the round with the median ratio counts.
"""

import random
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harness import fastest, ratio_header, ratio_row, require_agreement
from benchmarks.instances import Instance, thesis
from benchmarks.peers import day, session

TEMPLATES, REPLICATIONS, ROUNDS = 100, 2000, 5


def _estimate(values: np.ndarray) -> tuple[float, float]:
    """The population's mean, from [template, independent repeat]."""
    repeats = values.mean(axis=0)
    return float(repeats.mean()), float(repeats.std(ddof=1) / np.sqrt(len(repeats)))


def _compare(
    instance: Instance, work: str, peers: dict[str, tuple[Callable, int, int | None]]
) -> None:
    """Each peer is a function of (templates, replications), its sample size and its target."""
    evaluator = instance.evaluator()
    templates = evaluator.space.express(evaluator.space.sample(TEMPLATES, np.random.default_rng(0)))
    ours = partial(evaluator.score, templates, "benchmark", range(REPLICATIONS))  # never kept
    for name, (peer, sample, target) in peers.items():
        rounds = []
        for _ in range(ROUNDS):
            seconds, sums = fastest(ours, 100)
            theirs, values = fastest(partial(peer, templates, sample), 3)
            rounds.append((theirs / seconds, theirs, seconds))
        _, theirs, seconds = sorted(rounds)[ROUNDS // 2]
        require_agreement(name, _estimate(sums * sums.shape[1] / REPLICATIONS), _estimate(values))
        ratio_row(work, name, theirs * REPLICATIONS / sample, seconds, target)


def _one_by_one(simulate: Callable) -> Callable:
    rng = random.Random(0)
    return lambda templates, n: np.array([[simulate(t, rng) for _ in range(n)] for t in templates])


def run() -> None:
    ratio_header()
    instance, rng = thesis()["3.13/5"], np.random.default_rng(1)
    peer_session = session.Session.of(instance.run.case, instance.evaluator().model.services)

    def plain(templates: np.ndarray, n: int) -> np.ndarray:
        return np.array(
            [session.numpy_simulate(peer_session, template, n, rng) for template in templates]
        )

    def shared(templates: np.ndarray, n: int) -> np.ndarray:
        draws = session.numpy_draws(peer_session, templates[0].sum(axis=1), n, rng)
        return np.array(
            [session.numpy_costs(peer_session, template, draws) for template in templates]
        )

    peers = {
        "SimPy": (_one_by_one(partial(session.simpy_cost, peer_session)), 30, 30_000),
        "Ciw": (_one_by_one(partial(session.ciw_cost, peer_session)), 30, 30_000),
        "NumPy, plain": (plain, REPLICATIONS, 150),
        "NumPy, drawing once for all templates": (shared, REPLICATIONS, None),
    }
    _compare(instance, "Table 3.13, session 5", peers)

    case = thesis()["case0"].run.case
    peers = {
        name: (_one_by_one(lambda t, rng, f=simulate: f(case, t[0].tolist(), rng)), 200, target)
        for name, simulate, target in (
            ("heapq", day.heapq_objective, 900),
            ("SimPy", day.simpy_objective, None),
        )
    }
    _compare(thesis()["case0"], "Open-access Case 0", peers)
