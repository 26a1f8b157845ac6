"""The default search: a small population of local optima, bred and improved by racing.

A *descent* moves to the best neighbour until there is none better, looking at near neighbours
first. The first descents start from the known templates and from random ones, and later ones from
children of the best optima so far. When these stop bringing gains, the best few descend once more
on many more replications, which takes out the luck of the smaller sample.
"""

from collections.abc import Iterator

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.search.archive import FIRST_STAGE, Archive, BudgetSpent
from slotwise.search.problem import Problem, State, distinct, record
from slotwise.search.racing import Pace, race

_RANDOM_STARTS = 8
_ELITES = 8
_POLISHED = 3
_FINALISTS = 40
_EXPLORING_SHARE = 0.7  # of the budget
_GAIN = 5e-5  # of the objective: a descent that gains less counts toward `patience`


def _stage(replications: float) -> int:
    return max(0, int(replications / FIRST_STAGE).bit_length() - 1)


def hybrid(problem: Problem, settings: Hybrid, state: State) -> Iterator[float]:
    return _Search(problem, settings, state).steps()


class _Search:
    def __init__(self, problem: Problem, settings: Hybrid, state: State) -> None:
        self.problem, self.settings, self.state = problem, settings, state
        self.space = problem.scorer.space
        self.archive = Archive(problem.scorer, state)
        deep = _stage(min(65_536, settings.budget / 500))
        self.exploring = Pace(_stage(min(8_192, settings.budget / 5_000)), 1.0, 192, 4)
        self.polishing = Pace(deep, 2.0, 1024, 12)
        self.ranking = Pace(deep, 1e9, 0, _ELITES + 1)  # drops nobody
        if "step" not in state:
            strangers = self.space.sample(_RANDOM_STARTS, problem.streams.generator("starts"))
            starts = distinct(np.concatenate([problem.starts, self.space.express(strangers)]))
            state.update(step=0, spent=0, stale=0, polishing=False, wide=False, history=[])
            state.update(walkers=starts, elites=starts[:0], finalists=problem.starts)

    def steps(self) -> Iterator[float]:
        state, budget = self.state, self.settings.budget
        while len(state["walkers"]):
            self.archive.limit = int(budget * (1 if state["polishing"] else _EXPLORING_SHARE))
            rng = self.problem.streams.generator(f"step/{state['step']}")
            state["step"] += 1
            try:
                self._descend(rng)
            except BudgetSpent:
                state["finalists"] = distinct(
                    np.concatenate([state["walkers"][:1], state["finalists"]])
                )
                state["walkers"] = state["walkers"][:0] if state["polishing"] else self._to_polish()
            settled = 1 if state["polishing"] else state["stale"] / (self.settings.patience + 1)
            yield max(state["spent"] / budget, 0.9 * settled)
        kept = np.concatenate([state["elites"], state["finalists"]])
        state["finalists"] = distinct(kept)[:_FINALISTS]

    def _descend(self, rng: np.random.Generator) -> None:
        """One step of the first walker's descent."""
        state = self.state
        walker = state["walkers"][0]
        neighbours = self.space.neighbours(walker, state["wide"], rng)
        affordable = max(8, self.settings.budget // (FIRST_STAGE * 50))
        if len(neighbours) > affordable:
            neighbours = neighbours[rng.choice(len(neighbours), affordable, replace=False)]
        pace = self.polishing if state["polishing"] else self.exploring
        standings = race(self.archive, walker, neighbours, pace)
        if standings.improved:
            state["walkers"] = np.concatenate([standings.templates[:1], state["walkers"][1:]])
            state["wide"] = False
            if not len(state["elites"]):
                record(state, standings.templates[0], standings.means[0])
        elif not state["wide"]:
            state["wide"] = True
        else:
            if state["polishing"]:
                state["finalists"] = np.concatenate([state["finalists"], standings.templates])
            self._admit(walker)
            state.update(walkers=state["walkers"][1:], wide=False)
            if not len(state["walkers"]) and not state["polishing"]:
                converged = state["stale"] >= self.settings.patience
                state["walkers"] = self._to_polish() if converged else self._child(rng)[None]

    def _admit(self, optimum: np.ndarray) -> None:
        """Rank a local optimum among the elites, on the larger sample."""
        state = self.state
        field = np.concatenate([state["elites"], optimum[None]])
        standings = race(self.archive, field[0], field[1:], self.ranking)
        gain = standings.means[1] - standings.means[0] if standings.improved else 0
        state["stale"] = 0 if gain > _GAIN * abs(standings.means[0]) else state["stale"] + 1
        if standings.improved or len(field) == 1:
            record(state, standings.templates[0], standings.means[0])
        state["elites"] = standings.templates[:_ELITES]

    def _child(self, rng: np.random.Generator) -> np.ndarray:
        """Good templates are sequences of slots that go well together, so slots move in runs."""
        elites = self.state["elites"]
        mother, father = elites[rng.integers(len(elites), size=(2, 2)).min(axis=1)]
        first, last = np.sort(rng.choice(self.space.slots + 1, 2, replace=False))
        child, run = mother.copy(), slice(first, last)
        match rng.integers(3):
            case 0:
                child[:, run] = father[:, run]
            case 1:
                child[:, run] = np.roll(mother[:, run], rng.integers(last - first), axis=1)
            case 2:
                child = self.space.shaken(mother, int(rng.integers(2, 7)), rng)
        child = self.space.repaired(child[None])[0]
        is_old = (elites == child).all(axis=(1, 2)).any()
        return self.space.shaken(child, 3, rng) if is_old else child

    def _to_polish(self) -> np.ndarray:
        state = self.state
        state.update(polishing=True, wide=False)
        return np.concatenate([state["elites"], state["walkers"]])[:_POLISHED]
