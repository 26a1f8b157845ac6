"""Seconds until an optimiser's best template is within the tolerance of the best known.

All run on our kernel and begin with the same templates: the baselines and the model's good starts.
Each is charged the time to make those. The clock stands still while a new leader is judged on fresh
draws. A peer scores through ``slotwise.problem``: opening it is not timed, but its check of each
batch is, which our search does without. A peer gets whichever of two sample sizes serves it better.
Times are medians over the seeds.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from benchmarks.harness import duration, ratio_header, ratio_row, row
from benchmarks.instances import Instance, large, thesis
from benchmarks.peers.optimizers import optuna_tpe, pymoo_ga
from slotwise.config.settings import Hybrid
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import fitted_baselines, problem_of, starts_of
from slotwise.search.hybrid import STARTING_SHARE, allowance
from slotwise.search.kinds import make_search
from slotwise.search.problem import Problem, distinct
from slotwise.space.genes import GenePerSlot
from slotwise.space.grid import COUNT, Space

SEEDS = 3
TARGET = 5
INSTANCES = ("3.13/5", "3.14/5", "case0", "one_provider_day")
_LEAST_PATIENCE = 1.0  # seconds before a peer is given up on; and at least TARGET + 1 times ours
_LOOKS = (2**12, 2**15, 2**19)  # replications; a leader that is clearly too far off gets no more

Leaders = Callable[[Instance, int], Iterator[np.ndarray]]
Verdict = Callable[[np.ndarray], bool]


def _problem(evaluator: Evaluator) -> Problem:
    return problem_of(evaluator, starts_of(evaluator, fitted_baselines(evaluator), None))


def _ours(instance: Instance, seed: int) -> Iterator[np.ndarray]:
    problem = _problem(instance.evaluator(seed))
    search = make_search(problem, instance.run.settings.search)
    for _ in search.steps():
        history = search.result().history
        yield history[-1].template if history else problem.starts[0]


def _genes(space: Space, template: np.ndarray) -> np.ndarray:
    """The inverse of ``Space.express``, where the demand of a traditional session is fixed."""
    if isinstance(space, GenePerSlot):
        return template[0]
    return np.concatenate([np.repeat(np.arange(space.places), counts) for counts in template])


def _peer(
    optimiser: Callable, replications: int, instance: Instance, seed: int
) -> Iterator[np.ndarray]:
    problem, evaluator = instance.problem(seed), instance.evaluator(seed)
    space, settings = evaluator.space, instance.run.settings.search
    assert isinstance(settings, Hybrid)
    values = int(space.caps.max()) + 1 if isinstance(space, GenePerSlot) else space.places

    def objective(genes: np.ndarray) -> np.ndarray:
        return problem.score(space.express(genes), replications)

    def leaders() -> Iterator[np.ndarray]:
        ours = _problem(evaluator)  # problem.starts would give away the reference template
        suggested = problem.suggestions(int(allowance(ours, settings) * STARTING_SHARE))
        templates = distinct(np.concatenate([suggested, ours.starts]))
        starts = np.array([_genes(space, template) for template in templates.astype(COUNT)])
        for best in optimiser(objective, starts.shape[1], values, seed, starts=starts):
            yield space.express(best[None])[0]

    return leaders()


def _verdicts(instance: Instance) -> Verdict:
    """Tells whether a template is within the tolerance, and judges each only once."""
    shape = instance.problem().shape

    @cache
    def is_close(counts: bytes) -> bool:
        template = np.frombuffer(counts, COUNT).reshape(1, *shape)
        for replications in _LOOKS:
            (gap,), (error,) = instance.estimates(template, replications)
            if gap - 3 * error > instance.tolerance:
                return False
        return bool(gap <= instance.tolerance)

    return lambda template: is_close(template.astype(COUNT).tobytes())


def _until_close(leaders: Iterator[np.ndarray], is_close: Verdict, limit: float) -> float:
    seconds, began = 0.0, time.perf_counter()
    for template in leaders:
        seconds += time.perf_counter() - began
        if seconds > limit:
            break
        if is_close(template):
            return seconds
        began = time.perf_counter()
    return math.inf


def _seconds(instance: Instance, leaders: Leaders, is_close: Verdict, limit: float) -> float:
    times = []
    for seed in range(SEEDS):
        times.append(_until_close(leaders(instance, seed), is_close, limit))
        if times.count(math.inf) > SEEDS // 2:
            return math.inf
    return float(np.median(times))


def run() -> None:
    ratio_header()
    for name in INSTANCES:
        instance = thesis().get(name) or large()[name]
        next(_ours(instance, 0))  # loads the kernels
        is_close = _verdicts(instance)
        if math.isinf(ours := _seconds(instance, _ours, is_close, math.inf)):
            row(name, "", "", "never", "", f"{TARGET}× MISSED")
            continue
        limit = max(_LEAST_PATIENCE, (TARGET + 1) * ours)
        for peer, optimiser in (
            ("pymoo", partial(pymoo_ga, as_thesis=False)),
            ("Optuna", optuna_tpe),
        ):
            theirs = math.inf
            for replications in (2048, 16384):
                leaders = partial(_peer, optimiser, replications)
                theirs = min(theirs, _seconds(instance, leaders, is_close, min(limit, theirs)))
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
