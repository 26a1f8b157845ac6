"""The genetic algorithm of Peng (2013), sections 3.2 and 4.2, on whole arrays."""

from collections.abc import Iterator

import numpy as np

from slotwise.config.settings import Genetic
from slotwise.search.problem import Problem, State, distinct, record


def rank_fitness(population_size: int) -> np.ndarray:
    """Equation 4.38, from the best template to the worst."""
    return 2 * np.arange(population_size)[::-1] / (population_size - 1)


def genetic(problem: Problem, settings: Genetic, state: State) -> Iterator[float]:
    """The population is kept sorted, best first."""
    space = problem.scorer.space
    wheel = np.cumsum(rank_fitness(settings.population_size))
    survivors = settings.population_size - settings.parents
    state.setdefault("spent", 0)
    for generation in range(len(state.get("history", [])), settings.generations + 1):
        rng = problem.streams.generator(f"generation/{generation}")
        if generation == 0:
            born = space.sample(settings.population_size, rng)
        else:
            parents = state["genes"][wheel.searchsorted(rng.random(settings.parents) * wheel[-1])]
            children = space.cross(parents[0::2], parents[1::2], rng)
            born = space.mutate(children, rng.random(children.shape) < settings.mutation_rate, rng)
        sums = problem.scorer.score(space.express(born), "search", range(settings.replications))
        genes, costs = born, sums.sum(axis=1) / settings.replications
        if generation > 0:
            genes = np.concatenate([state["genes"][:survivors], genes])
            costs = np.concatenate([state["costs"][:survivors], costs])
        order = costs.argsort(kind="stable")
        state.update(genes=genes[order], costs=costs[order])
        state["spent"] += len(born) * settings.replications
        best = space.express(state["genes"][:1])[0]
        record(state, best, state["costs"][0], population_mean=float(costs.mean()))
        yield generation / (settings.generations + 1)
    state["finalists"] = distinct(space.express(state["genes"]))
