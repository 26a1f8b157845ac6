"""Seconds until an optimiser's best template is within the tolerance of the best known.

All run on our kernel. Each one's leaders are logged with their times and judged afterwards on fresh
draws. A peer gets whichever of two sample sizes serves it better. Times are medians over the seeds.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.harness import duration, ratio_header, ratio_row, row
from benchmarks.instances import Instance, thesis
from benchmarks.peers.optimizers import optuna_tpe, pymoo_ga
from slotwise.pipeline.choice import problem_of
from slotwise.search.kinds import make_search

SEEDS = 5
TARGET = 5
_LEAST_PATIENCE = 5.0  # seconds before a peer is given up on; and at least 20 times ours
_JUDGED = 60  # the last leaders: earlier ones are far off


def _ours(instance: Instance, seed: int) -> Iterator[np.ndarray]:
    evaluator = instance.evaluator(seed)
    starts = list(evaluator.model.baselines().values())[::-1]
    search = make_search(problem_of(evaluator, starts), instance.run.settings.search)
    for _ in search.steps():
        history = search.result().history
        yield history[-1].template if history else starts[0]


def _peer(
    optimiser: Callable, replications: int, instance: Instance, seed: int
) -> Iterator[np.ndarray]:
    evaluator = instance.evaluator(seed)
    space = evaluator.space

    def objective(genes: np.ndarray) -> np.ndarray:
        return evaluator.score(space.express(genes), "search", range(replications)).sum(axis=1)

    genes = space.sample(100, np.random.default_rng(0))
    for best in optimiser(objective, genes.shape[1], int(genes.max()) + 1, seed):
        yield space.express(best[None])[0]


def _seconds(instance: Instance, leaders: Callable, limit: float) -> float:
    times = []
    for seed in range(SEEDS):
        log, began = {}, time.perf_counter()
        for template in leaders(instance, seed):
            now = time.perf_counter() - began
            log.setdefault(template.astype(np.int16).tobytes(), (now, template))
            if now > limit:
                break
        when, templates = zip(*list(log.values())[-_JUDGED:], strict=True)
        close = instance.shortfalls(np.array(templates), 2**19) <= instance.tolerance
        times.append(when[close.argmax()] if close.any() else math.inf)
        if times.count(math.inf) > SEEDS // 2:
            return math.inf
    return float(np.median(times))


def run() -> None:
    ratio_header()
    for name in ("3.13/5", "3.14/5", "case0"):
        instance = thesis()[name]
        next(_ours(instance, 0))  # loads the kernels
        ours = _seconds(instance, _ours, math.inf)
        limit = max(_LEAST_PATIENCE, 20 * ours)
        for peer, optimiser in (
            ("pymoo", partial(pymoo_ga, as_thesis=False)),
            ("Optuna", optuna_tpe),
        ):
            theirs = min(
                _seconds(instance, partial(_peer, optimiser, n), limit) for n in (2048, 16384)
            )
            if math.isinf(theirs):
                row(
                    name,
                    peer,
                    f"not in {duration(limit)}",
                    duration(ours),
                    f"over {limit / ours:.0f}×",
                    f"{TARGET}× met",
                )
            else:
                ratio_row(name, peer, theirs, ours, TARGET)
