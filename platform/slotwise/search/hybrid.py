"""The default search: a small population of local optima, bred and improved by racing.

A *descent* races a template's neighbours, the narrow ones before the wide, and moves to the best.
The changes that also looked good are then tried on the new template, singly and several at once,
before the neighbours are listed again. The first descents start from the best of the model's
suggestions and the known templates, and later ones from children of the best optima so far. At the
end the best few descend once more on many more replications, which takes out the smaller sample's
luck.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.search.archive import FIRST_STAGE, Archive, ArchiveState, BudgetSpent
from slotwise.search.base import Leader, Search, SearchEffort, SearchResult
from slotwise.search.challengers import latest_change_first, with_changes
from slotwise.search.problem import Problem, distinct
from slotwise.search.racing import RaceRules, Standings, race

_RANDOM_STARTS = 8
_SUGGESTED_STARTS = 4
_ELITES = 8
_POLISHED = 2
_FINALISTS = 12
STARTING_SHARE = 0.1  # of the allowance, for the model's suggestions
_EXPLORING_SHARE = 0.65  # of the allowance, spent before the polishing
_GAIN = 5e-5  # of the objective: a descent that gains less counts toward `patience`
_REDISCOVERY = 4  # a descent that ends at the best optimum again counts as this many
_USUAL_NEIGHBOURS, _LEAST_NEIGHBOURS = 1000, 8
_LEAST_RACES = 50  # whose first stage the allowance must pay for
_NEVER = 1e9  # standard errors; infinity times an error of 0 would be NaN

# What a case is allowed at the usual patience and budget.
_USUAL_PATIENCE, _USUAL_BUDGET = 48, 400_000_000
_REPLICATIONS_PER_APPOINTMENT = 450_000
_LEAST_APPOINTMENTS, _LONG_SESSION = 20, 25
_MOST_SECONDS = 10  # by the model's own rough figure, not by any clock


def _stage_within(replications: float) -> int:
    """The last stage whose total is at most that, or else the first."""
    return max(0, int(replications / FIRST_STAGE).bit_length() - 1)


def _race_rules(allowance: int) -> dict[str, RaceRules]:
    """For each phase, and for ranking the elites."""
    shallow = _stage_within(min(8_192, allowance / 2_000))
    deep = _stage_within(min(65_536, allowance / 300))
    return {
        "starting": RaceRules(
            last_stage=shallow,
            drop_above=2.0,
            most_challengers=64,
            most_finishers=3,
            runs_alone=True,
        ),
        "exploring": RaceRules(
            last_stage=shallow, drop_above=1.0, most_challengers=192, most_finishers=4
        ),
        "polishing": RaceRules(
            last_stage=deep, drop_above=2.0, most_challengers=512, most_finishers=6
        ),
        "ranking": RaceRules(
            last_stage=deep,
            drop_above=_NEVER,
            most_challengers=_ELITES,
            most_finishers=_ELITES,
            runs_alone=True,
        ),
    }


def allowance(problem: Problem, settings: Hybrid) -> int:
    """The replications to spend at most. They follow the case's size, within the budget."""
    scorer = problem.scorer
    totals = problem.starts.sum(axis=2).max(axis=0)
    booked = max(int(totals.sum()), _LEAST_APPOINTMENTS)
    # A long session has the same few kinds of choice many times over; services multiply them.
    size = min(booked, math.sqrt(_LONG_SESSION * booked)) * max(np.count_nonzero(totals) / 2, 1)
    each = scorer.seconds(_USUAL_NEIGHBOURS, 1) / _USUAL_NEIGHBOURS
    usual = min(_REPLICATIONS_PER_APPOINTMENT * size, _MOST_SECONDS / each)
    if (changes := scorer.space.most_changes) is not None:
        usual *= min(max(changes, 1) / booked, 1)
    asked = max(settings.patience / _USUAL_PATIENCE, 0.1) * max(settings.budget / _USUAL_BUDGET, 1)
    return int(min(settings.budget, usual * asked))


@dataclass
class HybridState:
    phase: Literal["starting", "exploring", "polishing"]
    descents: np.ndarray  # the template at which each stands; the first is under way
    elites: np.ndarray  # the best local optima, best first
    finalists: np.ndarray
    changes: np.ndarray  # that looked good in the race that gave the last move
    next_challengers: Literal["changes", "narrow", "wide"] = "narrow"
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
        self._rules = _race_rules(self._allowance)
        known = distinct(problem.starts)
        self.state = state or HybridState(
            "starting", descents=known, elites=known[:0], finalists=known, changes=known[:0]
        )
        self._archive = Archive(problem.scorer, self.state.archive)

    def steps(self) -> Iterator[float]:
        state = self.state
        while len(state.descents):
            is_polishing = state.phase == "polishing"
            self._archive.limit = int(self._allowance * (1 if is_polishing else _EXPLORING_SHARE))
            self._archive.forget_if_full()
            rng = self._problem.streams.generator(f"step/{state.step}")
            state.step += 1
            try:
                if state.phase == "starting":
                    self._start(rng)
                else:
                    self._descend(rng)
            except BudgetSpent:
                self._cut_phase_short()
            settled = 1 if is_polishing else min(state.stale / (self._settings.patience + 1), 1)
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
        """Line up the first descents, the most promising first."""
        state, scorer = self.state, self._problem.scorer
        families, state.archive.spent = scorer.good_starts(int(self._allowance * STARTING_SHARE))
        state.phase = "exploring"
        if not families and not self._problem.starts_are_good:
            strangers = self._space.express(self._space.sample(_RANDOM_STARTS, rng))
            state.descents = distinct(np.concatenate([state.descents, strangers]))
            return
        known = state.descents
        if families:  # in case the budget ends in the first race
            state.descents = np.concatenate([families[0][:1], known])
        races = []
        for family in [*families, known]:
            races.append(race(self._archive, family[0], family[1:], self._rules["starting"]))
            races.sort(key=lambda standings: standings.means[0])
            winners = np.array([standings.templates[0] for standings in races])
            state.descents = distinct(winners)[:_SUGGESTED_STARTS]
        self._record(races[0])

    def _descend(self, rng: np.random.Generator) -> None:
        """One step of the descent under way: move, or look further afield, or end."""
        state, incumbent = self.state, self.state.descents[0]
        challengers = latest_change_first(incumbent, self._challengers(rng))
        standings = race(self._archive, incumbent, challengers, self._rules[state.phase])
        if standings.improved:
            self._move_to_winner(standings)
            if _is_among(standings.templates[0], state.elites):  # an optimum already
                self._end_descent(rng)
        elif state.next_challengers == "changes":
            state.next_challengers = "narrow"
        elif state.next_challengers == "narrow":
            state.next_challengers = "wide"
        else:
            if state.phase == "polishing":
                state.finalists = np.concatenate([standings.templates, state.finalists])
            self._end_descent(rng)

    def _challengers(self, rng: np.random.Generator) -> np.ndarray:
        state, incumbent = self.state, self.state.descents[0]
        if state.next_challengers == "changes":
            changed = with_changes(self._space.limits, incumbent, state.changes)
            return changed[self._space.admitted(changed)]
        wide = state.next_challengers == "wide"
        neighbours = self._space.neighbours(incumbent, wide=wide, rng=rng)
        affordable = max(self._allowance // (FIRST_STAGE * _LEAST_RACES), _LEAST_NEIGHBOURS)
        if len(neighbours) > affordable:
            return neighbours[rng.choice(len(neighbours), affordable, replace=False)]
        return neighbours

    def _move_to_winner(self, standings: Standings) -> None:
        state = self.state
        state.changes = standings.promising[1:] - state.descents[0]
        state.next_challengers = "changes" if len(state.changes) else "narrow"
        state.descents = np.concatenate([standings.templates[:1], state.descents[1:]])
        if not len(state.elites):
            self._record(standings)

    def _end_descent(self, rng: np.random.Generator) -> None:
        """Go on to the next descent. While exploring, there is always another."""
        state = self.state
        self._rank_among_elites(state.descents[0])
        state.descents, state.next_challengers = state.descents[1:], "narrow"
        if state.phase == "exploring" and not len(state.descents):
            if state.stale >= self._settings.patience:
                self._start_polishing()
            else:
                state.descents = self._child(rng)[None]

    def _cut_phase_short(self) -> None:
        state = self.state
        state.finalists = distinct(np.concatenate([state.descents[:1], state.finalists]))
        if state.phase == "polishing":
            state.descents = state.descents[:0]
        else:
            self._start_polishing()

    def _start_polishing(self) -> None:
        state = self.state
        state.phase, state.next_challengers = "polishing", "narrow"
        state.descents = np.concatenate([state.elites, state.descents])[:_POLISHED]

    def _rank_among_elites(self, optimum: np.ndarray) -> None:
        """Race it against them on the larger sample, and count a descent without a gain."""
        state = self.state
        rivals = np.concatenate([state.elites, optimum[None]])
        standings = race(self._archive, rivals[0], rivals[1:], self._rules["ranking"])
        gain = standings.means[1] - standings.means[0] if standings.improved else 0
        if gain > _GAIN * abs(standings.means[0]):
            state.stale = 0
        elif _is_among(optimum, state.elites[:1]):
            state.stale += _REDISCOVERY
        else:
            state.stale += 1
        if standings.improved or not len(state.elites):
            self._record(standings)
        state.elites = standings.templates[:_ELITES]

    def _record(self, standings: Standings) -> None:
        spent, estimate = self.state.archive.spent, float(standings.means[0])
        self.state.history.append(Leader(spent, estimate, standings.templates[0].copy()))

    def _child(self, rng: np.random.Generator) -> np.ndarray:
        """Good templates are sequences of slots that go well together, so slots move in runs."""
        elites = self.state.elites
        pairs = rng.integers(len(elites), size=(2, 2))
        mother, father = elites[pairs.min(axis=1)]  # the better of each pair
        first, last = np.sort(rng.choice(self._space.places + 1, 2, replace=False))
        child, run = mother.copy(), slice(first, last)
        match rng.integers(3):
            case 0:
                child[:, run] = father[:, run]
            case 1:
                child[:, run] = np.roll(mother[:, run], rng.integers(last - first), axis=1)
            case 2:
                child = self._space.shaken(mother, steps=int(rng.integers(2, 7)), rng=rng)
        child = self._space.repaired(child[None], near=mother)[0]
        return self._space.shaken(child, steps=3, rng=rng) if _is_among(child, elites) else child


def _is_among(template: np.ndarray, templates: np.ndarray) -> bool:
    return bool((templates == template).all(axis=(1, 2)).any())
