"""The default search: a small population of local optima, bred and improved by racing.

A *descent* races a template's neighbours, near ones first, and moves to the best. The changes that
also looked good are then tried on the new template, singly and several at once, before the
neighbours are listed again. The first descents start from the best of the model's suggestions and
the known templates, and later ones from children of the best optima so far. At the end the best few
descend once more on many more replications, which takes out the luck of the smaller sample.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.search.archive import FIRST_STAGE, Archive, ArchiveState, BudgetSpent
from slotwise.search.base import Leader, Search, SearchEffort, SearchResult
from slotwise.search.problem import Problem, distinct
from slotwise.search.racing import Pace, Standings, race
from slotwise.search.steps import latest_change_first, with_changes

_RANDOM_STARTS = 8
_SUGGESTED_STARTS = 4
_ELITES = 8
_POLISHED = 2
_FINALISTS = 12
STARTING_SHARE = 0.1  # of the allowance, for the model's suggestions
_EXPLORING_SHARE = 0.65  # of the allowance, spent before the polishing
_GAIN = 5e-5  # of the objective: a descent that gains less counts toward `patience`
_REDISCOVERY = 4  # a descent that ends at the best optimum again counts as this many
_USUAL_NEIGHBOURS = 1000

# What a case is allowed at the usual patience and budget.
_USUAL_PATIENCE, _USUAL_BUDGET = 48, 400_000_000
_REPLICATIONS_PER_APPOINTMENT = 450_000
_LEAST_APPOINTMENTS, _LONG_SESSION = 20, 25
_MOST_SECONDS = 10  # by the model's own rough figure, not by any clock


def _stage(replications: float) -> int:
    return max(0, int(replications / FIRST_STAGE).bit_length() - 1)


def allowance(problem: Problem, settings: Hybrid) -> int:
    """The replications to spend at most. They follow the case's size, within the budget."""
    scorer = problem.scorer
    totals = problem.starts.sum(axis=2).max(axis=0)
    booked = max(int(totals.sum()), _LEAST_APPOINTMENTS)
    # A long session has the same few kinds of choice many times over; services multiply them.
    size = min(booked, math.sqrt(_LONG_SESSION * booked)) * max(np.count_nonzero(totals) / 2, 1)
    each = scorer.seconds(_USUAL_NEIGHBOURS, 1) / _USUAL_NEIGHBOURS
    usual = min(_REPLICATIONS_PER_APPOINTMENT * size, _MOST_SECONDS / each)
    asked = max(settings.patience / _USUAL_PATIENCE, 0.1) * max(settings.budget / _USUAL_BUDGET, 1)
    return int(min(settings.budget, usual * asked))


@dataclass
class HybridState:
    phase: Literal["starting", "exploring", "polishing"]
    walkers: np.ndarray  # where the descents to come start; the first is descending now
    elites: np.ndarray  # the best local optima, best first
    finalists: np.ndarray
    changes: np.ndarray  # that looked good in the last race, and are tried next
    wide: bool = False  # the walker has no better near neighbour, so the far ones are next
    step: int = 0
    stale: int = 0  # descents in a row without a gain
    archive: ArchiveState = field(default_factory=ArchiveState)
    history: list[Leader] = field(default_factory=list)


class HybridSearch(Search[HybridState]):
    is_heuristic = True

    def __init__(
        self, problem: Problem, settings: Hybrid, state: HybridState | None = None
    ) -> None:
        self._problem, self._settings = problem, settings
        self._space, self._allowance = problem.scorer.space, allowance(problem, settings)
        deep = _stage(min(65_536, self._allowance / 300))
        shallow = _stage(min(8_192, self._allowance / 2_000))
        self._paces = {
            "starting": Pace(shallow, 2.0, 64, 3, needs_means=True),
            "exploring": Pace(shallow, 1.0, 192, 4),
            "polishing": Pace(deep, 2.0, 512, 6),
            "ranking": Pace(deep, 1e9, 0, 2 * _ELITES, needs_means=True),  # drops nobody
        }
        known = distinct(problem.starts)
        self.state = state or HybridState("starting", known, known[:0], known, known[:0])
        self._archive = Archive(problem.scorer, self.state.archive)

    def steps(self) -> Iterator[float]:
        state = self.state
        while len(state.walkers):
            polishing = state.phase == "polishing"
            self._archive.limit = int(self._allowance * (1 if polishing else _EXPLORING_SHARE))
            self._archive.forget_if_full()
            rng = self._problem.streams.generator(f"step/{state.step}")
            state.step += 1
            try:
                (self._start if state.phase == "starting" else self._descend)(rng)
            except BudgetSpent:
                state.finalists = distinct(np.concatenate([state.walkers[:1], state.finalists]))
                state.walkers = state.walkers[:0] if polishing else self._to_polish()
            settled = 1 if polishing else min(state.stale / (self._settings.patience + 1), 1)
            yield max(state.archive.spent / self._allowance, _EXPLORING_SHARE * settled)

    def effort(self) -> SearchEffort:
        seconds = self._problem.scorer.seconds
        scores = self._allowance // FIRST_STAGE
        return SearchEffort(seconds(scores, FIRST_STAGE), seconds(_USUAL_NEIGHBOURS, FIRST_STAGE))

    def result(self) -> SearchResult:
        state = self.state
        leaders = [state.elites[: _POLISHED + 1], state.finalists, state.elites]
        finalists = distinct(np.concatenate(leaders))[:_FINALISTS]
        return SearchResult(finalists, state.archive.spent, state.history)

    def _start(self, rng: np.random.Generator) -> None:
        """Line up the first walkers, the most promising first."""
        state, scorer = self.state, self._problem.scorer
        families, state.archive.spent = scorer.good_starts(int(self._allowance * STARTING_SHARE))
        state.phase = "exploring"
        if not families and not self._problem.starts_are_good:
            strangers = self._space.express(self._space.sample(_RANDOM_STARTS, rng))
            state.walkers = distinct(np.concatenate([state.walkers, strangers]))
            return
        known, best = state.walkers, []
        state.walkers = np.concatenate([*(family[:1] for family in families[:1]), known])  # for now
        for family in [*families, known]:
            standings = race(self._archive, family[0], family[1:], self._paces["starting"])
            best.append(standings)
            best.sort(key=lambda standings: standings.means[0])
            state.walkers = distinct(np.array([found.templates[0] for found in best]))[
                :_SUGGESTED_STARTS
            ]
        self._record(best[0])

    def _challengers(self, rng: np.random.Generator) -> np.ndarray:
        state, walker = self.state, self.state.walkers[0]
        if len(state.changes):
            return with_changes(self._space, walker, state.changes)
        neighbours = self._space.neighbours(walker, state.wide, rng)
        affordable = max(8, self._allowance // (FIRST_STAGE * 50))
        if len(neighbours) > affordable:
            return neighbours[rng.choice(len(neighbours), affordable, replace=False)]
        return neighbours

    def _descend(self, rng: np.random.Generator) -> None:
        """One step of the first walker's descent."""
        state = self.state
        walker, follows_up = state.walkers[0], len(state.changes) > 0
        challengers = latest_change_first(walker, self._challengers(rng))
        standings = race(self._archive, walker, challengers, self._paces[state.phase])
        state.changes = state.changes[:0]
        if standings.improved:
            state.walkers = np.concatenate([standings.templates[:1], state.walkers[1:]])
            state.changes, state.wide = standings.promising[1:] - walker, False
            if not len(state.elites):
                self._record(standings)
            if not (state.elites == state.walkers[0]).all(axis=(1, 2)).any():
                return
        elif follows_up:
            return
        elif not state.wide:
            state.wide = True
            return
        elif state.phase == "polishing":
            state.finalists = np.concatenate([standings.templates, state.finalists])
        self._admit(state.walkers[0])
        state.walkers, state.changes, state.wide = state.walkers[1:], state.changes[:0], False
        if not len(state.walkers) and state.phase == "exploring":
            converged = state.stale >= self._settings.patience
            state.walkers = self._to_polish() if converged else self._child(rng)[None]

    def _admit(self, optimum: np.ndarray) -> None:
        """Rank a local optimum among the elites, on the larger sample."""
        state = self.state
        rivals = np.concatenate([state.elites, optimum[None]])
        standings = race(self._archive, rivals[0], rivals[1:], self._paces["ranking"])
        gain = standings.means[1] - standings.means[0] if standings.improved else 0
        is_known = (state.elites[:1] == optimum).all() and len(state.elites)
        misses = _REDISCOVERY if is_known else 1
        state.stale = 0 if gain > _GAIN * abs(standings.means[0]) else state.stale + misses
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
        state.phase, state.changes, state.wide = "polishing", state.changes[:0], False
        return np.concatenate([state.elites, state.walkers])[:_POLISHED]
