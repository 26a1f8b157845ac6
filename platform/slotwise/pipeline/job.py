"""A job: one session's work, in steps. It either chooses a template or reports on it.

A *choosing* job goes through ``Searching``, ``Selecting`` and ``Targeting`` to ``Chosen``. A
*reporting* job goes from there through ``TradingOff`` and ``Validating`` to ``Done``. One more job,
for the whole week, lists the *changes* from a current template: from ``Listing`` to ``Done``.

The job's state is complete after every step. So a checkpoint and a lost actor need the same
thing: call ``steps`` again on that state.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from slotwise.config.settings import Own, Settings
from slotwise.engine.evaluator import WORTH_SENDING, Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.pipeline.breakdowns import Row
from slotwise.pipeline.changes_allowed import WeekSoFar
from slotwise.pipeline.changes_budget import budget_seconds
from slotwise.pipeline.changes_figures import Measured, StepFigures
from slotwise.pipeline.changes_left import Group
from slotwise.pipeline.changes_order import MOST_SECONDS_OF_A_CHANGE, Ordering
from slotwise.pipeline.changes_rows import change_rows
from slotwise.pipeline.choice import (
    Choice,
    choose,
    fitted_baselines,
    indifference,
    plan_cost,
    problem_of,
    starts_of,
)
from slotwise.pipeline.own_search import OwnSearch, OwnState, held_against_targets
from slotwise.pipeline.rows import session_tables
from slotwise.pipeline.targets import TargetSearch, TargetState
from slotwise.pipeline.tradeoff import TradeOff, trace_frontier
from slotwise.pipeline.validation import VALIDATION, Validation, validate
from slotwise.search.base import Search, SearchResult
from slotwise.search.kinds import SearchState, make_search
from slotwise.search.problem import Problem, distinct
from slotwise.search.selection import Selection, select
from slotwise.task.nearness import changes_between
from slotwise.task.session import Template, Week

RowSink = Callable[[range, list[str], dict[str, np.ndarray]], None]
"""Takes a span of replications, the templates' names and each series' own figures."""

# For guessing at a job's time, and at how its phases divide that.
_USUAL_FINALISTS = 3
_USUAL_SELECTION = 2**18  # replications
_USUAL_RULES = 4
_MEASURING = 3  # every metric takes this many times as long as the objective alone
_SELECTION_SHARE = 0.1
_TARGETS_SHARE = _TRADE_OFF_SHARE = 0.7
_ORDERING_SHARE = 0.5


@dataclass
class Searching:
    baselines: dict[str, np.ndarray] = field(default_factory=dict)
    search: SearchState | OwnState | None = None  # None until the first step


@dataclass
class Selecting:
    found: SearchResult
    baselines: dict[str, np.ndarray]
    selection: Selection


@dataclass
class Targeting:
    choice: Choice
    search: TargetState | None = None  # None until the first step


@dataclass
class Chosen:
    choice: Choice
    template: Template  # the recommended one
    miss: float  # how far it is from the targets; 0 if it meets them
    cost: float  # to compare its plan with others; 0 if there is none
    allows_current: bool  # the current template is within the demand and the limits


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
class Listing:
    steps: list[Group] = field(default_factory=list)  # of changes, in order
    measured: Measured = field(default_factory=Measured)


@dataclass
class Done:
    tables: dict[str, list[Row]]


@dataclass
class JobState:
    phase: Searching | Selecting | Targeting | Chosen | TradingOff | Validating | Listing | Done


class Effort(NamedTuple):
    """A rough guess at a job's size."""

    seconds: float  # on one core
    shareable: float  # the share that comes in requests large enough to cut into blocks


@dataclass(frozen=True)
class ChoosingJob:
    spec: SessionSpec
    settings: Settings
    current: Template | None
    has_rival: bool  # another plan for the same week, against which this one is scored

    def is_done(self, state: JobState) -> bool:
        return isinstance(state.phase, Chosen)

    def steps(
        self, evaluator: Evaluator, state: JobState, sink: RowSink | None = None
    ) -> Iterator[float]:
        """Work until the phase is ``Chosen``. Yield the progress, from 0 to 1, after each step."""
        settings, has_targets = self.settings, bool(self.spec.targets)
        selected = 1 - _TARGETS_SHARE if has_targets else 1
        searched = selected * (1 - _SELECTION_SHARE)
        current = None if self.current is None else evaluator.model.encode(self.current)
        replications = settings.search.selection_replications

        if isinstance(phase := state.phase, Searching):
            phase.baselines = phase.baselines or fitted_baselines(evaluator)
            starts = starts_of(evaluator, phase.baselines, current)
            search = self._search(evaluator, problem_of(evaluator, starts), phase.search)
            phase.search = search.state
            yield from _scaled(search.steps(), 0, searched)
            found = search.result()
            admitted = starts if search.admits_baselines else []
            finalists = distinct(np.array([*found.finalists, *admitted]))
            enough = indifference(evaluator, found, replications) if search.is_heuristic else 0.0
            state.phase = Selecting(found, phase.baselines, Selection.among(finalists, enough))

        if isinstance(phase := state.phase, Selecting):
            yield from _scaled(select(evaluator, replications, phase.selection), searched, selected)
            choice = choose(evaluator, phase.found, phase.baselines, phase.selection, current)
            state.phase = Targeting(choice)

        if isinstance(phase := state.phase, Targeting):
            choice, miss = phase.choice, 0.0
            if has_targets and isinstance(settings.search, Own):
                choice, miss = held_against_targets(evaluator, settings, choice)
            elif has_targets:
                starts = starts_of(evaluator, choice.baselines, current)
                targets = TargetSearch(evaluator, settings, choice, starts, phase.search)
                phase.search = targets.state
                yield from _scaled(targets.steps(), selected, 1)
                choice, miss = targets.result()
            cost = plan_cost(evaluator, choice.tied[0], replications) if self.has_rival else 0.0
            state.phase = Chosen(
                choice,
                template=evaluator.model.decode(choice.tied[0]),
                miss=miss,
                cost=cost,
                allows_current=current is not None and evaluator.space.contains(current),
            )

    def _search(self, evaluator: Evaluator, problem: Problem, state: Any = None) -> Search[Any]:
        """An own search is given more than scores, so ``search`` cannot make it."""
        if isinstance(settings := self.settings.search, Own):
            return OwnSearch(evaluator, problem.starts, settings, state)
        return make_search(problem, settings, state)

    def starts(self, evaluator: Evaluator) -> np.ndarray:
        """The templates that its search is given."""
        current = None if self.current is None else evaluator.model.encode(self.current)
        starts = starts_of(evaluator, fitted_baselines(evaluator), current)
        return problem_of(evaluator, starts).starts

    def problem(self, evaluator: Evaluator) -> Problem:
        """One like the job's own but made without simulating, to size up its search."""
        starts = starts_of(evaluator, evaluator.model.baselines(), current=None)
        return problem_of(evaluator, starts)

    def effort(self, evaluator: Evaluator) -> Effort:
        search = self._search(evaluator, self.problem(evaluator)).effort()
        replications = min(self.settings.search.selection_replications, _USUAL_SELECTION)
        selection = evaluator.seconds(_USUAL_FINALISTS, replications)
        total = search.seconds + selection
        shareable = 1.0 if search.step_seconds > WORTH_SENDING else selection / total
        return Effort(total, shareable)


@dataclass(frozen=True)
class ReportingJob:
    spec: SessionSpec
    settings: Settings
    given: dict[str, Template]  # for evaluate, the first is the one reported

    def is_done(self, state: JobState) -> bool:
        return isinstance(state.phase, Done)

    def steps(
        self, evaluator: Evaluator, state: JobState, sink: RowSink | None = None
    ) -> Iterator[float]:
        """Work until the phase is ``Done``. Yield the progress, from 0 to 1, after each step."""
        settings, traded = self.settings, 0.0

        if isinstance(phase := state.phase, Chosen):
            state.phase = TradingOff(phase.choice.for_services(evaluator.model.services))

        if isinstance(phase := state.phase, TradingOff):
            if settings.tradeoff:
                traded = _TRADE_OFF_SHARE
                tracing = trace_frontier(evaluator, phase.choice, phase.trade_off)
                yield from _scaled(tracing, 0, traded)
            state.phase = Validating(phase.choice, Validation(settings.replications))

        if isinstance(phase := state.phase, Validating):
            templates = {name: evaluator.model.encode(given) for name, given in self.given.items()}
            if choice := phase.choice:
                templates = {"recommended": choice.tied[0]} | choice.baselines | templates
            stacked = np.array(list(templates.values()))
            yield from _scaled(validate(evaluator, stacked, settings, phase.validation), traded, 1)
            if sink is not None:
                unsaved = range(phase.rows_saved, phase.validation.done)
                for span, series in evaluator.rows(stacked, VALIDATION, unsaved):
                    sink(span, list(templates), series)
                    phase.rows_saved = span.stop
                    yield 1.0
            state.phase = Done(
                session_tables(evaluator, templates, phase.validation, choice, settings)
            )

    def effort(self, evaluator: Evaluator) -> Effort:
        templates = len(self.given)
        if self.spec.demand:  # the recommended template and the rules join them
            templates += 1 + _USUAL_RULES
        seconds = _MEASURING * evaluator.seconds(templates, self.settings.replications)
        return Effort(seconds, shareable=1.0)


@dataclass(frozen=True)
class ChangesJob:
    specs: list[SessionSpec]  # of the sessions that change
    settings: Settings
    current: Week
    recommended: Week
    results: list[Row]  # of every session

    @property
    def spec(self) -> SessionSpec:
        return self.specs[0]

    def is_done(self, state: JobState) -> bool:
        return isinstance(state.phase, Done)

    def steps(
        self, evaluator: Evaluator, state: JobState, sink: RowSink | None = None
    ) -> Iterator[float]:
        """Work until the phase is ``Done``. Yield the progress, from 0 to 1, after each step."""
        if isinstance(phase := state.phase, Listing):
            evaluators = {spec.session: evaluator.about(spec) for spec in self.specs}
            week = WeekSoFar(self.spec.case, self.current, self.recommended)
            changes = changes_between(self.current, self.recommended)
            seconds = budget_seconds(evaluators, self.results)
            ordering = Ordering(week, evaluators, changes, seconds)
            yield from _scaled(ordering.extend(phase.steps), 0, _ORDERING_SHARE)
            figures = StepFigures(evaluators, self.current, phase.steps, self.results, seconds)
            yield from _scaled(figures.measure(phase.measured), _ORDERING_SHARE, 1)
            timetable = self.spec.case.timetable()
            rows = change_rows(phase.steps, figures.rows(phase.measured), timetable)
            state.phase = Done({"changes": rows})

    def effort(self, evaluator: Evaluator) -> Effort:
        changes = changes_between(self.current, self.recommended)
        measuring = _MEASURING * evaluator.seconds(changes, self.settings.replications)
        seconds = budget_seconds({spec.session: evaluator for spec in self.specs}, self.results)
        total = min(changes * MOST_SECONDS_OF_A_CHANGE, seconds) + measuring
        return Effort(total, shareable=measuring / total)


Job = ChoosingJob | ReportingJob | ChangesJob


def _scaled(steps: Iterator[float], start: float, end: float) -> Iterator[float]:
    return (start + (end - start) * progress for progress in steps)
