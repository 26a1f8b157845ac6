"""The default search: a small population of local optima, bred and improved by racing.

A *descent* moves to the best neighbour until there is none better, looking at near neighbours
first. The first descents start from the known templates and from random ones, and later ones from
children of the best optima so far. When these stop bringing gains, the best few descend once more
on many more replications, which takes out the luck of the smaller sample.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.search.archive import FIRST_STAGE, Archive, ArchiveState, BudgetSpent
from slotwise.search.base import Leader, Search, SearchEffort, SearchResult
from slotwise.search.problem import Problem, distinct
from slotwise.search.racing import Pace, Standings, race

_RANDOM_STARTS = 8
_ELITES = 8
_POLISHED = 3
_FINALISTS = 40
_EXPLORING_SHARE = 0.7  # of the budget
_GAIN = 5e-5  # of the objective: a descent that gains less counts toward `patience`
_USUAL_SHARE = 1 / 16  # of the budget, that a search spends before it converges
_USUAL_NEIGHBOURS = 1000


def _stage(replications: float) -> int:
    return max(0, int(replications / FIRST_STAGE).bit_length() - 1)


@dataclass
class HybridState:
    phase: Literal["exploring", "polishing"]
    walkers: np.ndarray  # where the descents to come start; the first is descending now
    elites: np.ndarray  # the best local optima, best first
    finalists: np.ndarray
    wide: bool = False  # the walker has no better near neighbour, so the far ones are next
    step: int = 0
    stale: int = 0  # descents in a row without a gain
    archive: ArchiveState = field(default_factory=ArchiveState)
    history: list[Leader] = field(default_factory=list)


class HybridSearch(Search[HybridState]):
    def __init__(
        self, problem: Problem, settings: Hybrid, state: HybridState | None = None
    ) -> None:
        self._problem, self._settings = problem, settings
        self._space = problem.scorer.space
        deep = _stage(min(65_536, settings.budget / 500))
        self._paces = {
            "exploring": Pace(_stage(min(8_192, settings.budget / 5_000)), 1.0, 192, 4),
            "polishing": Pace(deep, 2.0, 1024, 12),
            "ranking": Pace(deep, 1e9, 0, _ELITES + 1),  # drops nobody
        }
        self.state = state or self._first_state()
        self._archive = Archive(problem.scorer, self.state.archive)

    def _first_state(self) -> HybridState:
        known = self._problem.starts
        strangers = self._space.sample(_RANDOM_STARTS, self._problem.streams.generator("starts"))
        walkers = distinct(np.concatenate([known, self._space.express(strangers)]))
        return HybridState("exploring", walkers, elites=known[:0], finalists=known)

    def steps(self) -> Iterator[float]:
        state, budget = self.state, self._settings.budget
        while len(state.walkers):
            polishing = state.phase == "polishing"
            self._archive.limit = int(budget * (1 if polishing else _EXPLORING_SHARE))
            rng = self._problem.streams.generator(f"step/{state.step}")
            state.step += 1
            try:
                self._descend(rng)
            except BudgetSpent:
                state.finalists = distinct(np.concatenate([state.walkers[:1], state.finalists]))
                state.walkers = state.walkers[:0] if polishing else self._to_polish()
            settled = 1 if polishing else min(state.stale / (self._settings.patience + 1), 1)
            yield max(state.archive.spent / budget, 0.9 * settled)

    def effort(self) -> SearchEffort:
        seconds = self._problem.scorer.seconds
        scores = int(self._settings.budget * _USUAL_SHARE / FIRST_STAGE)
        return SearchEffort(seconds(scores, FIRST_STAGE), seconds(_USUAL_NEIGHBOURS, FIRST_STAGE))

    def result(self) -> SearchResult:
        state = self.state
        finalists = distinct(np.concatenate([state.elites, state.finalists]))[:_FINALISTS]
        return SearchResult(finalists, state.archive.spent, state.history)

    def _descend(self, rng: np.random.Generator) -> None:
        """One step of the first walker's descent."""
        state = self.state
        walker = state.walkers[0]
        neighbours = self._space.neighbours(walker, state.wide, rng)
        affordable = max(8, self._settings.budget // (FIRST_STAGE * 50))
        if len(neighbours) > affordable:
            neighbours = neighbours[rng.choice(len(neighbours), affordable, replace=False)]
        standings = race(self._archive, walker, neighbours, self._paces[state.phase])
        if standings.improved:
            state.walkers = np.concatenate([standings.templates[:1], state.walkers[1:]])
            state.wide = False
            if not len(state.elites):
                self._record(standings)
        elif not state.wide:
            state.wide = True
        else:
            if state.phase == "polishing":
                state.finalists = np.concatenate([state.finalists, standings.templates])
            self._admit(walker)
            state.walkers, state.wide = state.walkers[1:], False
            if not len(state.walkers) and state.phase == "exploring":
                converged = state.stale >= self._settings.patience
                state.walkers = self._to_polish() if converged else self._child(rng)[None]

    def _admit(self, optimum: np.ndarray) -> None:
        """Rank a local optimum among the elites, on the larger sample."""
        state = self.state
        rivals = np.concatenate([state.elites, optimum[None]])
        standings = race(self._archive, rivals[0], rivals[1:], self._paces["ranking"])
        gain = standings.means[1] - standings.means[0] if standings.improved else 0
        state.stale = 0 if gain > _GAIN * abs(standings.means[0]) else state.stale + 1
        if standings.improved or len(rivals) == 1:
            self._record(standings)
        state.elites = standings.templates[:_ELITES]

    def _record(self, standings: Standings) -> None:
        spent, estimate = self.state.archive.spent, float(standings.means[0])
        self.state.history.append(Leader(spent, estimate, standings.templates[0].copy()))

    def _child(self, rng: np.random.Generator) -> np.ndarray:
        """Good templates are sequences of slots that go well together, so slots move in runs."""
        elites = self.state.elites
        mother, father = elites[rng.integers(len(elites), size=(2, 2)).min(axis=1)]
        first, last = np.sort(rng.choice(self._space.places + 1, 2, replace=False))
        child, run = mother.copy(), slice(first, last)
        match rng.integers(3):
            case 0:
                child[:, run] = father[:, run]
            case 1:
                child[:, run] = np.roll(mother[:, run], rng.integers(last - first), axis=1)
            case 2:
                child = self._space.shaken(mother, int(rng.integers(2, 7)), rng)
        child = self._space.repaired(child[None])[0]
        is_old = (elites == child).all(axis=(1, 2)).any()
        return self._space.shaken(child, 3, rng) if is_old else child

    def _to_polish(self) -> np.ndarray:
        state = self.state
        state.phase, state.wide = "polishing", False
        return np.concatenate([state.elites, state.walkers])[:_POLISHED]
