"""Finds the cheapest template that meets a case's targets, or else the nearest miss.

For one set of totals, short searches put a price on each target that is missed; see ``prices``. A
template can be the best within the targets and yet the best at no price, so a descent under the
targets themselves comes last.

Where the demand is a range, the totals climb by one appointment while the targets can be met:
one more of a service, or, where that fails, two more in place of one of another.
A small space, and any space of an exhaustive search, is then screened whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Literal

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import Choice, choice_streams
from slotwise.pipeline.judge import Judge, Verdict
from slotwise.pipeline.prices import HIGH_RATE, PriceRounds, climbs_totals
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.search.base import Leader
from slotwise.space.grid import COUNT

_ROUNDS_TO_MEET, _ROUNDS_TO_REFINE = 3, 7  # of prices
_LAST_WINNERS = 3  # of those rounds, whose neighbours the descent tries too
_MOST_NEIGHBOURS = 1024
_MOST_EXCHANGES = 6
_SMALL_SPACE = 20_000  # templates
_RANGE = 4096  # templates screened at a time


@dataclass
class TargetState:
    phase: Literal["climbing", "refining", "screening", "done"]
    leader: Verdict
    waiting: list[np.ndarray]  # templates whose totals are still to be tried
    tried: list[list[int]] = field(default_factory=list)  # totals, in this phase
    prices: list[float] = field(default_factory=list)  # at which the leader was found
    position: int = 0  # of the screening
    spent: int = 0


class TargetSearch:
    def __init__(
        self,
        evaluator: Evaluator,
        settings: Settings,
        choice: Choice,
        starts: list[np.ndarray],
        state: TargetState | None = None,
    ) -> None:
        self._evaluator, self._choice, self._space = evaluator, choice, evaluator.space
        self._judge = Judge(evaluator, settings, choice.tied[0])
        self._lists_all = settings.search.lists_every_template
        self._books_most = evaluator.spec.case.books_most
        self._climbs = climbs_totals(evaluator)
        self.state = state or self._first_state(starts)

    def _first_state(self, starts: list[np.ndarray]) -> TargetState:
        cheapest = self._judge.verdict(self._choice.tied[0])
        if not cheapest.miss and not self._climbs:
            return TargetState("done", cheapest, waiting=[])
        leader = self._judge.best(cheapest, np.array([*self._choice.tied, *starts]))
        return TargetState(
            "climbing" if self._climbs else "refining", leader, waiting=[leader.template]
        )

    def steps(self) -> Iterator[float]:
        state = self.state
        while state.phase != "done":
            if state.phase == "screening":
                self._screen_a_range()
            elif state.waiting:
                self._search_totals(state.waiting.pop(0))
            elif state.phase == "climbing":
                state.waiting = self._two_for_one()
                if not state.waiting:
                    state.phase, state.tried = "refining", []
                    state.waiting = [state.leader.template]
            else:
                ranking = self._space.ranking
                is_small = ranking.is_enumerable and ranking.size <= _SMALL_SPACE
                state.phase = "screening" if self._lists_all or is_small else "done"
            state.spent, self._judge.spent = state.spent + self._judge.spent, 0
            screened = state.position / self._space.ranking.size if state.position else 0
            yield 0.2 if state.phase == "climbing" else 0.5 + screened / 2

    def result(self) -> tuple[Choice, float]:
        """The choice that recommends the leader, and how far that is from the targets."""
        leader, found = self.state.leader, self._choice.found
        spent = found.spent + self.state.spent
        history = [*found.history, Leader(spent, leader.cost, leader.template)]
        choice = replace(
            self._choice,
            found=replace(found, spent=spent, history=history),
            tied=leader.template[None],
            prices=self.state.prices,
            meets_targets=not leader.miss,
        )
        return choice, leader.miss

    def any_within_targets(self) -> np.ndarray | None:
        """In place of the steps: any template with the leader's totals that meets the targets."""
        found = self.state.leader
        if found.miss:
            found, _ = self._meet_targets(found.template)
        return None if found.miss else found.template

    def _search_totals(self, start: np.ndarray) -> None:
        """Search one set of totals. If that gives a new leader, line up the totals next to it."""
        state, totals = self.state, start.sum(axis=1).tolist()
        if totals in state.tried:
            return
        state.tried.append(totals)
        if state.phase == "climbing":
            found, prices = self._meet_targets(start)
        else:
            found, prices = self._refine(start)
        is_first = len(state.tried) == 1  # of its phase, and so the leader's own totals
        if is_first or self._judge.rank(found) <= self._judge.rank(state.leader):
            state.leader, state.prices = min(found, state.leader, key=self._judge.rank), prices
            state.waiting = self._next_totals() if self._climbs else []

    def _meet_targets(self, start: np.ndarray) -> tuple[Verdict, list[float]]:
        """Any template with these totals that meets them, or the nearest miss; and its prices."""
        verdict = self._judge.verdict(start)
        if not verdict.miss:
            return verdict, self.state.prices
        rates = np.where(verdict.excess > 0, HIGH_RATE, 0.0)
        rounds = PriceRounds(self._evaluator, self._judge, verdict, rates)
        for _ in range(_ROUNDS_TO_MEET):
            rounds.search()
            if not rounds.best.miss:
                return rounds.best, rounds.prices
        return self._descend(rounds.best, rounds.winners[-_LAST_WINNERS:]), rounds.prices

    def _refine(self, start: np.ndarray) -> tuple[Verdict, list[float]]:
        """The cheapest with these totals that meets them, or the nearest miss; and its prices."""
        verdict = self._judge.verdict(start)
        rounds = PriceRounds(self._evaluator, self._judge, verdict, np.zeros(len(verdict.excess)))
        for _ in range(_ROUNDS_TO_REFINE):
            rounds.search()
            if not rounds.best.miss and not rounds.rates.any():  # no target needs a price
                break
        return self._descend(rounds.best, rounds.winners[-_LAST_WINNERS:]), rounds.prices

    def _descend(self, best: Verdict, also_around: list[np.ndarray]) -> Verdict:
        """Under the targets themselves, keeping the totals where those are climbed."""
        rng = choice_streams(self._evaluator).generator(f"targets/{len(self.state.tried)}")
        while True:
            stop_if_cancelled()
            around = [best.template, *also_around]
            near = np.concatenate([self._space.neighbours(t, wide=True, rng=rng) for t in around])
            if self._books_most:
                near = _with_totals_of(best.template, near)
            if len(near) > _MOST_NEIGHBOURS:
                close = self._space.neighbours(best.template, wide=False, rng=rng)
                close = _with_totals_of(best.template, close)
                near = np.concatenate([rng.permutation(close), rng.permutation(near)])
            better = self._judge.best(best, near[:_MOST_NEIGHBOURS])
            if better is best:
                return best
            best, also_around = better, []

    def _next_totals(self) -> list[np.ndarray]:
        """Templates with one appointment more, fewer or exchanged, the most promising first."""
        state = self.state
        template, services = state.leader.template, range(self._space.shape[0])
        if state.phase == "refining":
            groups = [
                _exchanged(template, more, fewer) for more, fewer in permutations(services, 2)
            ]
        else:
            groups = [with_one_more(template, service) for service in services]
            if state.leader.miss:
                groups += [_with_one_fewer(template, service) for service in services]
        return self._promising([g for g in groups if len(g) and self._is_untried(g[0])])

    def _two_for_one(self) -> list[np.ndarray]:
        """Where the climb stalls, a long appointment may make room for two short ones."""
        template, groups = self.state.leader.template, []
        for more, fewer in permutations(range(self._space.shape[0]), 2):
            for one_for_one in self._promising([_exchanged(template, more, fewer)]):
                groups.append(with_one_more(one_for_one, more))
        return [start for start in self._promising(groups) if self._is_untried(start)]

    def _is_untried(self, template: np.ndarray) -> bool:
        return template.sum(axis=1).tolist() not in self.state.tried

    def _promising(self, groups: list[np.ndarray]) -> list[np.ndarray]:
        """The best template that each group allows, for the few best groups."""
        allowed = [group[self._space.inside(group)] for group in groups]
        verdicts = [self._judge.best(self._judge.verdict(g[0]), g) for g in allowed if len(g)]
        verdicts.sort(key=lambda verdict: (verdict.miss, verdict.cost))
        return [verdict.template for verdict in verdicts[:_MOST_EXCHANGES]]

    def _screen_a_range(self) -> None:
        state, ranking = self.state, self._space.ranking
        stop = min(state.position + _RANGE, ranking.size)
        templates = ranking.templates(np.arange(state.position, stop))
        templates = templates[self._space.admitted(templates)]
        while (better := self._judge.best_of_all(state.leader, templates)) is not state.leader:
            state.leader = better
        state.position = stop
        if stop == ranking.size:
            state.phase = "done"


def with_one_more(template: np.ndarray, service: int) -> np.ndarray:
    """Each way to book one more of a service, whether or not the space allows it."""
    return template + _one_at_each(np.arange(template.shape[1]), service, template.shape)


def _with_one_fewer(template: np.ndarray, service: int) -> np.ndarray:
    return template - _one_at_each(np.flatnonzero(template[service]), service, template.shape)


def _exchanged(template: np.ndarray, more: int, fewer: int) -> np.ndarray:
    """Each way to give the place of an appointment of ``fewer`` to the service ``more``."""
    places = np.flatnonzero(template[fewer])
    return _with_one_fewer(template, fewer) + _one_at_each(places, more, template.shape)


def _one_at_each(places: np.ndarray, service: int, shape: tuple[int, ...]) -> np.ndarray:
    """For each place, the template with just one appointment, there."""
    templates = np.zeros((len(places), *shape), COUNT)
    templates[np.arange(len(places)), service, places] = 1
    return templates


def _with_totals_of(template: np.ndarray, others: np.ndarray) -> np.ndarray:
    return others[(others.sum(axis=2) == template.sum(axis=1)).all(axis=1)]
