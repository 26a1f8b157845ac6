"""Runs a user's function as a search. It is one long step, so an interrupted one starts again."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from slotwise.config.own_code import with_place
from slotwise.config.settings import Own, Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.errors import Cancelled, EngineError
from slotwise.pipeline.choice import Choice
from slotwise.pipeline.judge import Judge
from slotwise.pipeline.problem import USUAL_REPLICATIONS, Ledger, Problem
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.search.base import Search, SearchEffort, SearchResult

_UNKNOWN_SECONDS = 10.0  # nothing tells how long the function's own work takes


class SearchFailed(Exception):
    """Its note has the function's traceback as text, which survives the way from a worker."""


class SearchEnded(BaseException):
    """Leaves the user's function. It is no ``Exception``, so that the function lets it pass."""


class _LimitedLedger(Ledger):
    """Once it has ended the search, it does so again at every call."""

    def __init__(self, budget: int | None) -> None:
        super().__init__()
        self.budget = budget
        self.refused = 0  # replications of the request that was beyond the budget
        self.interruption: Exception | None = None

    @contextmanager
    def call(self) -> Iterator[None]:
        with super().call():
            if self.refused or self.interruption:
                raise SearchEnded
            try:
                stop_if_cancelled()
                yield
            except (Cancelled, EngineError) as error:
                self.interruption = error
                raise SearchEnded from error

    def spend(self, replications: int) -> None:
        if self.budget is not None and self.spent + replications > self.budget:
            self.refused = replications
            raise SearchEnded
        super().spend(replications)


@dataclass
class OwnState:
    found: SearchResult | None = None  # until the function has ended


class OwnSearch(Search[OwnState]):
    admits_baselines = False

    def __init__(
        self, evaluator: Evaluator, starts: np.ndarray, settings: Own, state: OwnState | None = None
    ) -> None:
        self._evaluator, self._starts, self._settings = evaluator, starts, settings
        self.state = state or OwnState()

    def steps(self) -> Iterator[float]:
        if self.state.found is None:
            self.state.found = self._run()
            yield 1.0

    def _run(self) -> SearchResult:
        name, ledger = self._settings.target_, _LimitedLedger(self._settings.budget)
        measuring = "search", USUAL_REPLICATIONS
        try:
            self._settings.call(Problem(self._evaluator, lambda _: self._starts, ledger, measuring))
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if not ledger.refused and not ledger.interruption:  # it may have wrapped the end
                failure = SearchFailed(f"{name} raised {with_place(error, name)}")
                failure.add_note("".join(traceback.format_exception(error)))
                raise failure from None
        if ledger.interruption:
            raise ledger.interruption
        if not ledger.history and ledger.refused:
            raise SearchFailed(
                f"{name} recommended nothing within search.budget ({ledger.budget:,}): it had "
                f"spent {ledger.spent:,} replications, and asked for {ledger.refused:,} more"
            )
        if not ledger.history:
            raise SearchFailed(f"{name} recommended nothing: it must call problem.recommend")
        return SearchResult(ledger.history[-1].template[None], ledger.spent, ledger.history)

    def effort(self) -> SearchEffort:
        return SearchEffort(_UNKNOWN_SECONDS, step_seconds=0.0)

    def result(self) -> SearchResult:
        assert self.state.found is not None
        return self.state.found


def held_against_targets(
    evaluator: Evaluator, settings: Settings, choice: Choice
) -> tuple[Choice, float]:
    """An own search's answer stands, whatever the targets. Also gives how far it is from them."""
    miss = Judge(evaluator, settings, choice.tied[0]).verdict(choice.tied[0]).miss
    return replace(choice, meets_targets=not miss), miss
