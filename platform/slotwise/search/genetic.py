"""The genetic algorithm of Peng (2013), sections 3.2 and 4.2, on whole arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from slotwise.config.settings import Genetic
from slotwise.search.base import Leader, Search, SearchEffort, SearchResult
from slotwise.search.problem import Problem, distinct


def rank_fitness(population_size: int) -> np.ndarray:
    """Equation 4.38, from the best template to the worst."""
    return 2 * np.arange(population_size)[::-1] / (population_size - 1)


def generations_within_budget(settings: Genetic) -> int:
    """How many follow the first population: those stated, as far as the budget pays for them."""
    if settings.budget is None:
        return settings.generations
    children = settings.budget // settings.replications - settings.population_size
    return min(settings.generations, children // settings.parents)


@dataclass
class GeneticState:
    genes: np.ndarray  # the population, best first
    costs: np.ndarray
    spent: int = 0
    history: list[Leader] = field(default_factory=list)  # a line for each generation


class GeneticSearch(Search[GeneticState]):
    admits_baselines = False  # the algorithm stays as published

    def __init__(
        self, problem: Problem, settings: Genetic, state: GeneticState | None = None
    ) -> None:
        self._problem, self._settings = problem, settings
        self._space = problem.scorer.space
        self._generations = generations_within_budget(settings)
        self._wheel = np.cumsum(rank_fitness(settings.population_size))
        self.state = state or GeneticState(np.empty(0), np.empty(0))

    def steps(self) -> Iterator[float]:
        settings, state = self._settings, self.state
        survivors = settings.population_size - settings.parents
        for generation in range(len(state.history), self._generations + 1):
            genes = self._new_genes(generation)
            draws = range(settings.replications)
            sums = self._problem.scorer.score(self._space.express(genes), "search", draws)
            costs = sums.sum(axis=1) / settings.replications
            state.spent += len(genes) * settings.replications
            if generation > 0:
                genes = np.concatenate([state.genes[:survivors], genes])
                costs = np.concatenate([state.costs[:survivors], costs])
            order = costs.argsort(kind="stable")
            state.genes, state.costs = genes[order], costs[order]
            best = self._space.express(state.genes[:1])[0]
            facts = {"population_mean": float(costs.mean())}
            state.history.append(Leader(state.spent, float(state.costs[0]), best, facts))
            yield generation / (self._generations + 1)

    def effort(self) -> SearchEffort:
        step = self._problem.scorer.seconds(self._settings.parents, self._settings.replications)
        return SearchEffort(step * self._generations, step)

    def result(self) -> SearchResult:
        state = self.state
        return SearchResult(distinct(self._space.express(state.genes)), state.spent, state.history)

    def _new_genes(self, generation: int) -> np.ndarray:
        settings, space = self._settings, self._space
        rng = self._problem.streams.generator(f"generation/{generation}")
        if generation == 0:
            return space.sample(settings.population_size, rng)
        spins = rng.random(settings.parents) * self._wheel[-1]
        parents = self.state.genes[self._wheel.searchsorted(spins)]
        children = space.cross(parents[0::2], parents[1::2], rng)
        return space.mutate(children, rng.random(children.shape) < settings.mutation_rate, rng)
