"""A job: one session of one plan, taken from its search to its rows in steps.

The job's state is complete after every step. So a checkpoint, a lost actor and a move from this
process to Ray all need the same thing: call ``steps`` again on that state.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slotwise.config.runs import CURRENT
from slotwise.config.settings import Settings
from slotwise.engine.evaluator import WORTH_SENDING, Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.pipeline.choice import Choice, choose, fitted_baselines, indifference, problem_of
from slotwise.pipeline.rows import Row, session_tables
from slotwise.pipeline.tradeoff import TradeOff, trace_frontier
from slotwise.pipeline.validation import VALIDATION, Validation, validate
from slotwise.search.base import Search, SearchResult
from slotwise.search.kinds import SearchState, make_search
from slotwise.search.problem import distinct
from slotwise.search.selection import Selection, select
from slotwise.task.session import Template

RowSink = Callable[[range, list[str], dict[str, np.ndarray]], None]
"""Takes a span of replications, the templates' names and each series' own figures."""

# For guessing at a job's time, and at how its phases divide that.
_USUAL_FINALISTS = 5
_USUAL_RULES = 4
_MEASURING = 2  # every metric takes this many times as long as the objective alone
_SELECTION_SHARE = 0.1
_TRADE_OFF_SHARE = 0.7


@dataclass
class Searching:
    search: SearchState | None = None  # None until the first step


@dataclass
class Selecting:
    found: SearchResult
    selection: Selection


@dataclass
class TradingOff:
    choice: Choice
    trade_off: TradeOff = field(default_factory=TradeOff)


@dataclass
class Validating:
    choice: Choice | None  # None when the templates were given
    validation: Validation
    rows_saved: int = 0  # replications, with ``save_replications``


@dataclass
class Done:
    tables: dict[str, list[Row]]
    score: float  # against the same session of a rival plan
    allows_current: bool  # the current template, if any, is within the demand and the limits


@dataclass
class JobState:
    """The phases come in this order. A job of ``evaluate`` starts at ``Validating``."""

    phase: Searching | Selecting | TradingOff | Validating | Done
    baselines: dict[str, np.ndarray] | None = None  # the rules of thumb, once they are fitted

    @property
    def is_done(self) -> bool:
        return isinstance(self.phase, Done)


class Effort(NamedTuple):
    """A rough guess at a job's size."""

    seconds: float  # on one core
    choosing: float  # the share of them before the validation
    shareable: float  # the share that comes in requests large enough to cut into blocks


@dataclass(frozen=True)
class Job:
    spec: SessionSpec
    settings: Settings
    searches: bool  # false for evaluate
    given: dict[str, Template]
    has_rival: bool  # another plan for the same week, against which this one is scored

    def first_state(self) -> JobState:
        return JobState(Searching() if self.searches else self._validating(None))

    def steps(
        self, evaluator: Evaluator, state: JobState, sink: RowSink | None = None
    ) -> Iterator[float]:
        """Work until the phase is ``Done``, and yield the progress from 0 to 1 after each step."""
        chosen = self.effort(evaluator).choosing
        selected = chosen * (1 - _TRADE_OFF_SHARE * self.settings.tradeoff)
        searched = selected * (1 - _SELECTION_SHARE)
        if state.baselines is None:
            state.baselines = fitted_baselines(evaluator) if self.searches else {}
        templates = state.baselines | self._given(evaluator)
        starts = _starts(evaluator, templates)
        replications = self.settings.search.selection_replications

        if isinstance(phase := state.phase, Searching):
            search = make_search(problem_of(evaluator, starts), self.settings.search, phase.search)
            phase.search = search.state
            yield from _scaled(search.steps(), 0, searched)
            found = search.result()
            baselines = starts if search.admits_baselines else []
            finalists = distinct(np.array([*found.finalists, *baselines]))
            enough = indifference(evaluator, found, replications) if search.is_heuristic else 0.0
            state.phase = Selecting(found, Selection.among(finalists, enough))

        if isinstance(phase := state.phase, Selecting):
            yield from _scaled(select(evaluator, replications, phase.selection), searched, selected)
            choice = choose(evaluator, phase.found, phase.selection, templates.get(CURRENT))
            state.phase = TradingOff(choice) if self.settings.tradeoff else self._validating(choice)

        if isinstance(phase := state.phase, TradingOff):
            tracing = trace_frontier(evaluator, phase.choice, phase.trade_off)
            yield from _scaled(tracing, selected, chosen)
            state.phase = self._validating(phase.choice)

        if isinstance(phase := state.phase, Validating):
            if phase.choice is not None:
                templates = {"recommended": phase.choice.tied[0]} | templates
            yield from _scaled(self._validate(evaluator, templates, phase, sink), chosen, 1)
            state.phase, state.baselines = self._done(evaluator, templates, phase), {}

    def search(self, evaluator: Evaluator) -> Search[SearchState]:
        """A search like the job's own, to ask for its size."""
        starts = _starts(evaluator, evaluator.model.baselines())
        return make_search(problem_of(evaluator, starts), self.settings.search)

    def effort(self, evaluator: Evaluator) -> Effort:
        settings = self.settings
        validated = len(self.given) + (1 + _USUAL_RULES) * self.searches
        validation = _MEASURING * evaluator.seconds(validated, settings.replications)
        if not self.searches:
            return Effort(validation, 0.0, 1.0)
        search = self.search(evaluator).effort()
        selection = evaluator.seconds(_USUAL_FINALISTS, settings.search.selection_replications)
        total = search.seconds + selection + validation
        shareable = 1.0 if search.step_seconds > WORTH_SENDING else validation / total
        return Effort(total, 1 - validation / total, shareable)

    def _given(self, evaluator: Evaluator) -> dict[str, np.ndarray]:
        return {name: evaluator.model.encode(template) for name, template in self.given.items()}

    def _validating(self, choice: Choice | None) -> Validating:
        return Validating(choice, Validation(self.settings.replications))

    def _validate(
        self,
        evaluator: Evaluator,
        templates: dict[str, np.ndarray],
        phase: Validating,
        sink: RowSink | None,
    ) -> Iterator[float]:
        stacked = np.array(list(templates.values()))
        yield from validate(evaluator, stacked, self.settings, phase.validation)
        if sink is not None:
            unsaved = range(phase.rows_saved, phase.validation.done)
            for span, series in evaluator.rows(stacked, VALIDATION, unsaved):
                sink(span, list(templates), series)
                phase.rows_saved = span.stop
                yield 1.0

    def _done(
        self, evaluator: Evaluator, templates: dict[str, np.ndarray], phase: Validating
    ) -> Done:
        tables = session_tables(evaluator, templates, phase.validation, phase.choice, self.settings)
        score = 0.0
        if self.has_rival:  # at full size, since the selection may have stopped early
            draws = range(self.settings.search.selection_replications)
            score = float(evaluator.score(templates["recommended"][None], "selection", draws).sum())
        current = templates.get(CURRENT) if self.searches else None
        return Done(tables, score, current is None or evaluator.space.contains(current))


def _starts(evaluator: Evaluator, known: dict[str, np.ndarray]) -> list[np.ndarray]:
    """The known templates that the space allows, the current one first."""
    return list(filter(evaluator.space.contains, reversed(known.values())))


def _scaled(steps: Iterator[float], start: float, end: float) -> Iterator[float]:
    return (start + (end - start) * progress for progress in steps)
