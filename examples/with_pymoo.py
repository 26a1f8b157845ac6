"""pymoo's genetic algorithm on a Slotwise problem. It needs pymoo 0.6.2 or later.

Alone: python examples/with_pymoo.py
As a search: slotwise optimize search=own search._target_=examples.with_pymoo.search
"""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.pntx import TwoPointCrossover

import slotwise


class WithinLimits(Repair):
    """A gene is one count of a template. Children are repaired to meet the demand and limits."""

    def __init__(self, clinic: slotwise.Problem) -> None:
        super().__init__()
        self.clinic = clinic

    def _do(self, _: Problem, genes: np.ndarray, **__: Any) -> np.ndarray:
        templates = genes.round().astype(int).reshape(-1, *self.clinic.shape)
        return self.clinic.repair(templates).reshape(genes.shape)


class MoveOne(Mutation):
    """Moves one appointment by a slot or two."""

    def __init__(self, shape: tuple[int, int]) -> None:
        super().__init__()
        self.shape = shape

    def _do(self, _: Problem, genes: np.ndarray, random_state: Any, **__: Any) -> np.ndarray:
        templates = genes.reshape(-1, *self.shape).copy()
        for template in filter(np.any, templates):
            row, slot = random_state.choice(np.argwhere(template))
            to = np.clip(slot + random_state.choice([-2, -1, 1, 2]), 0, self.shape[1] - 1)
            template[row, slot] -= 1
            template[row, to] += 1
        return templates.reshape(genes.shape)


def search(
    problem: slotwise.Problem, budget: int = 500_000, replications: int = 500, population: int = 20
) -> None:
    """Begin with the default search's starts, and recommend the best of each generation."""
    strangers = problem.sample(max(population - len(problem.starts), 0))
    first = np.concatenate([problem.starts, problem.suggestions(budget // 10), strangers])
    algorithm = GA(
        pop_size=population,
        sampling=first.reshape(len(first), -1),
        crossover=TwoPointCrossover(),
        mutation=MoveOne(problem.shape),
        repair=WithinLimits(problem),
    )
    counts = Problem(n_var=problem.caps.size, xl=0, xu=problem.caps.ravel(), vtype=int)
    algorithm.setup(counts, termination=NoTermination(), seed=int(problem.rng.integers(2**31)))
    while (children := algorithm.ask()) is not None:  # None when it can breed nothing new
        children = children[: (budget - problem.spent) // replications]
        if not len(children):
            break
        costs = problem.score(children.get("X").reshape(-1, *problem.shape), replications)
        algorithm.tell(children.set("F", costs[:, None]))
        problem.recommend(algorithm.opt[0].X.reshape(problem.shape))


if __name__ == "__main__":
    with slotwise.problem("open_access/case0") as problem:
        search(problem)
        print(problem.template(problem.recommended))
        print(problem.measure([problem.recommended])[["objective", "objective_se"]])
