"""Finds the cheapest template that meets a case's targets, or else the nearest miss.

For one set of totals, each target that is missed gets a price, which is added to the cost. Short
searches follow as the prices are raised and then narrowed down. A template can be the best within
the targets and yet the best at no price, so a descent under the targets themselves comes last.

Where the demand is a range, the totals climb by one appointment while the targets can be met:
one more of a service, or, where that fails, two more in place of one of another.
A small space, and any space of an exhaustive search, is then screened whole.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Literal

import numpy as np

from slotwise.config.settings import Hybrid, Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import Choice, problem_of
from slotwise.pipeline.judge import Judge, Verdict
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.search.base import Leader, run_to_end
from slotwise.search.hybrid import HybridSearch

_SHORT_SEARCH = Hybrid(kind="hybrid", budget=10**7, patience=5, selection_replications=64)
_FULL_SEARCH = _SHORT_SEARCH.model_copy(update={"budget": 10**8, "patience": 24})
_ROUNDS = 7  # of prices
_FIRST_PRICE = 0.5  # missing a limit by 1% costs this many percent of the avoidable cost
_RAISE = 5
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


def priced_search(
    evaluator: Evaluator,
    prices: list[float],
    starts: list[np.ndarray],
    keep_totals: bool,
    full: bool = False,
) -> tuple[np.ndarray, int]:
    """A short search's finalists at these prices, and the replications that it spent."""
    spec = evaluator.spec
    totals = dict(zip(evaluator.model.services, starts[0].sum(axis=1).tolist(), strict=True))
    demand = {name: (n, n) for name, n in totals.items()} if keep_totals else spec.demand
    priced = replace(
        spec, key=f"{spec.key}/{prices}/{demand}", demand=demand, prices=prices * any(prices)
    )
    problem = replace(problem_of(evaluator.about(priced), starts), starts_are_good=True)
    found = run_to_end(HybridSearch(problem, _FULL_SEARCH if full else _SHORT_SEARCH))
    return found.finalists, found.spent


class TargetSearch:
    def __init__(
        self,
        evaluator: Evaluator,
        settings: Settings,
        choice: Choice,
        starts: list[np.ndarray],
        state: TargetState | None,
    ) -> None:
        self._evaluator, self._choice, self._space = evaluator, choice, evaluator.space
        self._judge = Judge(evaluator, settings, choice.tied[0])
        self._lists_all = settings.search.lists_every_template
        self._books_most = evaluator.spec.case.books_most
        self._has_range = self._books_most and bool((self._space.least < self._space.most).any())
        self._rng = problem_of(evaluator, starts).streams.generator
        self.state = state or self._first_state(starts)

    def _first_state(self, starts: list[np.ndarray]) -> TargetState:
        (cheapest,) = self._judge.verdicts(self._choice.tied[:1])
        if not cheapest.miss and not self._has_range:
            return TargetState("done", cheapest, [])
        leader = self._judge.best(cheapest, np.array([*self._choice.tied, *starts]))
        return TargetState("climbing" if self._has_range else "refining", leader, [leader.template])

    def steps(self) -> Iterator[float]:
        state = self.state
        while state.phase != "done":
            if state.phase == "screening":
                self._screen_a_range()
            elif state.waiting:
                self._try(state.waiting.pop(0))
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

    def met(self) -> np.ndarray | None:
        """In place of the steps: any template with the leader's totals that meets the targets."""
        found = self.state.leader
        if found.miss:
            found, _ = self._search_totals(found.template, thorough=False)
        return None if found.miss else found.template

    def _try(self, start: np.ndarray) -> None:
        """Search one set of totals. If that gives a new leader, line up the totals next to it."""
        state, totals = self.state, start.sum(axis=1).tolist()
        if totals in state.tried:
            return
        state.tried.append(totals)
        found, prices = self._search_totals(start, thorough=state.phase == "refining")
        if self._judge.rank(found) <= self._judge.rank(state.leader) or len(state.tried) == 1:
            state.leader, state.prices = min(found, state.leader, key=self._judge.rank), prices
            state.waiting = self._next_totals() if self._has_range else []

    def _search_totals(self, start: np.ndarray, thorough: bool) -> tuple[Verdict, list[float]]:
        judge = self._judge
        (best,) = judge.verdicts(start[None])
        if not best.miss and not thorough:
            return best, self.state.prices
        avoidable = max(abs(best.cost - self._evaluator.model.floor(start)), 1e-3)
        shares, too_low = np.zeros(len(judge.scales)), np.zeros(len(judge.scales))
        enough, walkers = np.full(len(shares), math.inf), [start]
        if not thorough:  # only whether they can be met, so the cost hardly counts
            shares[best.excess > 0] = _FIRST_PRICE * _RAISE**2
        for _ in range(_ROUNDS if thorough else 3):
            prices = (shares * avoidable / judge.scales).tolist()
            starts = [walkers[-1], best.template]
            finalists, spent = priced_search(
                self._evaluator,
                prices,
                starts,
                self._books_most,
                full=self._has_range and not shares.any(),
            )
            judge.spent += spent
            walkers.append(finalists[0])
            best = judge.best(best, finalists)
            misses = judge.forecast(best, finalists[0]).excess > 0
            if not (best.miss or (thorough and (misses.any() or shares.any()))):
                break
            too_low, enough = np.where(misses, shares, too_low), np.where(misses, enough, shares)
            enough[enough <= too_low] = math.inf  # another target's price has moved this one
            enough[~misses & (shares == 0)] = 0
            between = np.sqrt(
                np.maximum(too_low, np.minimum(enough, 1e9) / _RAISE**2) * np.minimum(enough, 1e9)
            )
            shares = np.where(np.isinf(enough), np.maximum(_RAISE * shares, _FIRST_PRICE), between)
        return (self._descend(best, walkers[-3:]) if thorough or best.miss else best), prices

    def _descend(self, best: Verdict, also_around: list[np.ndarray]) -> Verdict:
        """Under the targets themselves, keeping the totals where those are climbed."""
        rng = self._rng(f"targets/{len(self.state.tried)}")
        while True:
            stop_if_cancelled()
            around = [best.template, *also_around]
            near = np.concatenate([self._space.neighbours(t, True, rng) for t in around])
            if self._books_most:
                near = near[(near.sum(axis=2) == best.template.sum(axis=1)).all(axis=1)]
            if len(near) > _MOST_NEIGHBOURS:
                close = self._space.neighbours(best.template, False, rng)
                close = close[(close.sum(axis=2) == best.template.sum(axis=1)).all(axis=1)]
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
            pairs = list(permutations(services, 2))
        else:
            pairs = [(more, -1) for more in services]
            pairs += [(-1, fewer) for fewer in services if state.leader.miss]
        groups = [one_apart(template, more, fewer) for more, fewer in pairs]
        return self._promising([g for g in groups if len(g) and self._is_untried(g[0])])

    def _two_for_one(self) -> list[np.ndarray]:
        """Where the climb stalls, a long appointment may make room for two short ones."""
        template, groups = self.state.leader.template, []
        for more, fewer in permutations(range(self._space.shape[0]), 2):
            for exchanged in self._promising([one_apart(template, more, fewer)]):
                groups.append(one_apart(exchanged, more, -1))
        return [start for start in self._promising(groups) if self._is_untried(start)]

    def _is_untried(self, template: np.ndarray) -> bool:
        return template.sum(axis=1).tolist() not in self.state.tried

    def _promising(self, groups: list[np.ndarray]) -> list[np.ndarray]:
        """The best template that each group allows, for the few best groups."""
        judge, allowed = self._judge, (group[self._space.inside(group)] for group in groups)
        verdicts = [judge.best(judge.verdicts(g[:1])[0], g) for g in allowed if len(g)]
        verdicts.sort(key=lambda verdict: (verdict.miss, verdict.cost))
        return [verdict.template for verdict in verdicts[:_MOST_EXCHANGES]]

    def _screen_a_range(self) -> None:
        state, ranking = self.state, self._space.ranking
        stop = min(state.position + _RANGE, ranking.size)
        templates = ranking.templates(np.arange(state.position, stop))
        while (better := self._judge.best(state.leader, templates, None)) is not state.leader:
            state.leader = better
        state.position, state.phase = stop, "screening" if stop < ranking.size else "done"


def one_apart(template: np.ndarray, more: int, fewer: int) -> np.ndarray:
    """Each way to book one more of a service, one fewer of another, or one in the other's place.

    A service of -1 stands for none.
    """
    places = np.arange(template.shape[1]) if fewer < 0 else np.flatnonzero(template[fewer])
    changed = np.repeat(template[None], len(places), axis=0)
    for service, step in ((more, 1), (fewer, -1)):
        if service >= 0:
            changed[np.arange(len(places)), service, places] += step
    return changed
