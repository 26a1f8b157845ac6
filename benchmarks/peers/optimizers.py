"""pymoo's genetic algorithm and Optuna's default sampler, on the thesis's encodings.

Each yields its best genes so far, after every generation or trial. ``starts`` are genes to begin
with, as [candidate, gene].
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import optuna
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

Objective = Callable[[np.ndarray], np.ndarray]
"""From [candidate, gene] to each candidate's objective."""


class _Templates(Problem):
    def __init__(self, objective: Objective, genes: int, values: int) -> None:
        super().__init__(n_var=genes, n_obj=1, xl=0, xu=values - 1, vtype=int)
        self.objective = objective

    def _evaluate(self, genes: np.ndarray, out: dict, *_: Any, **__: Any) -> None:
        out["F"] = self.objective(genes.astype(int))


class _Reset(Mutation):
    def _do(
        self, problem: Any, genes: np.ndarray, random_state: Any = None, **_: Any
    ) -> np.ndarray:
        chosen = random_state.random(genes.shape) < 0.01
        return np.where(chosen, random_state.integers(problem.xu + 1, size=genes.shape), genes)


def pymoo_ga(
    objective: Objective,
    genes: int,
    values: int,
    seed: int,
    as_thesis: bool,
    starts: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """With the thesis's operators, or with those that pymoo's guide gives for integers."""
    if as_thesis:
        operators = {
            "n_offsprings": 50,
            "crossover": TwoPointCrossover(prob=1.0),
            "mutation": _Reset(),
        }
    else:
        operators = {
            "crossover": SBX(prob=1.0, eta=3.0, vtype=float, repair=RoundingRepair()),
            "mutation": PM(prob=1.0, eta=3.0, vtype=float, repair=RoundingRepair()),
        }
    sampling: Any = IntegerRandomSampling()
    if starts is not None:
        others = np.random.default_rng(seed).integers(
            values, size=(max(100 - len(starts), 0), genes)
        )
        sampling = np.concatenate([starts, others])
    algorithm = GA(
        pop_size=100,
        sampling=sampling,
        eliminate_duplicates=not as_thesis,
        **operators,
    )
    algorithm.setup(_Templates(objective, genes, values), termination=NoTermination(), seed=seed)
    while algorithm.has_next():
        algorithm.next()
        yield algorithm.opt[0].X.astype(int)


def optuna_tpe(
    objective: Objective, genes: int, values: int, seed: int, starts: np.ndarray
) -> Iterator[np.ndarray]:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    for start in starts.tolist():
        study.enqueue_trial({f"gene{g}": value for g, value in enumerate(start)})
    best, lowest = np.zeros(genes, int), np.inf
    while True:
        trial = study.ask()
        candidate = np.array([trial.suggest_int(f"gene{g}", 0, values - 1) for g in range(genes)])
        study.tell(trial, value := float(objective(candidate[None])[0]))
        if value < lowest:
            best, lowest = candidate, value
        yield best
