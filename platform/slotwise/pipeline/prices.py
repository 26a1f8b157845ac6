"""Steers a search toward a case's targets, by adding a price for each to the cost."""

import math
from dataclasses import replace

import numpy as np

from slotwise.config.settings import Hybrid
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import problem_of
from slotwise.pipeline.judge import Judge, Verdict
from slotwise.search.base import SearchResult, run_to_end
from slotwise.search.hybrid import HybridSearch
from slotwise.task.case import Demand

_SHORT_SEARCH = Hybrid(kind="hybrid", budget=10**7, patience=5, selection_replications=64)
_FULL_SEARCH = _SHORT_SEARCH.model_copy(update={"budget": 10**8, "patience": 24})
_FIRST_RATE = 0.5
_RAISE = 5
HIGH_RATE = _FIRST_RATE * _RAISE**2  # at which the cost hardly counts


def demand_of(evaluator: Evaluator, template: np.ndarray) -> Demand:
    """The demand that allows only this template's totals."""
    totals = zip(evaluator.model.services, template.sum(axis=1).tolist(), strict=True)
    return {name: (total, total) for name, total in totals}


def priced_search(
    evaluator: Evaluator,
    prices: list[float],
    demand: Demand,
    starts: list[np.ndarray],
    settings: Hybrid = _SHORT_SEARCH,
) -> SearchResult:
    """``starts`` are within ``demand``, as the session's own ``Leeway.start`` may not be."""
    spec, start = evaluator.spec, evaluator.model.decode(starts[0])
    leeway = spec.leeway and replace(spec.leeway, start=start)
    key = f"{spec.key}/{prices}/{demand}/{leeway}"
    prices = prices if any(prices) else []
    priced = replace(spec, key=key, demand=demand, prices=prices, leeway=leeway)
    problem = replace(problem_of(evaluator.about(priced), starts), starts_are_good=True)
    return run_to_end(HybridSearch(problem, settings))


class PriceRounds:
    """Short searches, between which each price is raised until its target is met, then narrowed.

    A *rate* is a price without units: missing the limit by 1% costs that many percent of the
    avoidable cost.
    """

    def __init__(
        self, evaluator: Evaluator, judge: Judge, start: Verdict, rates: np.ndarray
    ) -> None:
        self._evaluator, self._judge = evaluator, judge
        self._avoidable = max(abs(start.cost - evaluator.model.floor(start.template)), 1e-3)
        self._too_low = np.zeros(len(rates))
        self._enough = np.full(len(rates), math.inf)
        self.rates = rates  # for the next round
        self.prices: list[float] = []  # of the last round
        self.winners = [start.template]  # and then each round's best at its own prices
        self.best = start  # under the targets themselves

    def search(self) -> None:
        """One round."""
        evaluator, judge = self._evaluator, self._judge
        keeps_totals = evaluator.spec.case.books_most
        demand = demand_of(evaluator, self.winners[0]) if keeps_totals else evaluator.spec.demand
        # The first search has found the cheapest template, unless these totals are the climb's.
        seeks_cheapest = climbs_totals(evaluator) and not self.rates.any()
        self.prices = (self.rates * self._avoidable / judge.scales).tolist()
        found = priced_search(
            evaluator,
            self.prices,
            demand,
            starts=[self.winners[-1], self.best.template],
            settings=_FULL_SEARCH if seeks_cheapest else _SHORT_SEARCH,
        )
        judge.spent += found.spent
        self.winners.append(found.finalists[0])
        self.best = judge.best(self.best, found.finalists)
        self._adjust_rates(missed=judge.forecast(self.best, self.winners[-1]).excess > 0)

    def _adjust_rates(self, missed: np.ndarray) -> None:
        too_low = np.where(missed, self.rates, self._too_low)
        enough = np.where(missed, self._enough, self.rates)
        enough[enough <= too_low] = math.inf  # another target's price has moved this one
        enough[~missed & (self.rates == 0)] = 0
        raised = np.maximum(_RAISE * self.rates, _FIRST_RATE)
        between = np.sqrt(np.maximum(too_low, enough / _RAISE**2) * enough)
        self.rates = np.where(np.isinf(enough), raised, between)
        self._too_low, self._enough = too_low, enough


def climbs_totals(evaluator: Evaluator) -> bool:
    """Whether the aim is to book the most that the targets allow, within a range of demand."""
    space = evaluator.space
    return evaluator.spec.case.books_most and bool((space.least < space.most).any())
