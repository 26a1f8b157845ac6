"""A job: one session of one run, from its search to its rows, in steps that can be resumed."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from slotwise.config.runs import CURRENT
from slotwise.config.settings import Exhaustive, Genetic, Hybrid, Settings
from slotwise.engine.evaluator import WORTH_SENDING, Evaluator
from slotwise.engine.simulator import Subject
from slotwise.run import rows
from slotwise.run.choice import choose, search
from slotwise.run.tradeoff import frontier
from slotwise.run.validation import VALIDATION, validate
from slotwise.search.problem import State
from slotwise.task.session import Template

RowSink = Callable[[range, list[str], dict[str, np.ndarray]], None]
"""Takes a span of replications, the templates' names and each series' own figures."""


class Effort(NamedTuple):
    """A rough guess at a job's size."""

    total: float  # seconds on one core
    searching: float  # the share of them before the validation
    shareable: float  # the share that comes in requests large enough to cut into blocks


@dataclass(frozen=True)
class Job:
    subject: Subject
    settings: Settings
    searches: bool  # false for evaluate
    given: dict[str, Template]
    has_rival: bool  # another plan for the same week, against which this one is scored

    def effort(self, evaluator: Evaluator) -> Effort:
        settings, method = self.settings, self.settings.search
        validation = 2 * evaluator.seconds(
            len(self.given) + 3 * self.searches, settings.replications
        )
        if not self.searches:
            return Effort(validation, 0.0, 1.0)
        match method:
            case Hybrid():
                step = evaluator.seconds(1000, 128)
                searching = evaluator.seconds(method.budget // 2048, 128)
            case Genetic():
                step = evaluator.seconds(method.parents, method.replications)
                searching = step * method.generations
            case Exhaustive():
                each = 128 if method.racing else method.replications
                step = searching = evaluator.seconds(evaluator.space.ranking.size, each)
        searching += evaluator.seconds(5, method.selection_replications)
        total = searching + validation
        return Effort(total, searching / total, 1.0 if step > WORTH_SENDING else validation / total)

    def steps(
        self, evaluator: Evaluator, state: State, sink: RowSink | None = None
    ) -> Iterator[float]:
        """Work until ``state`` holds only the outcome, with its ``tables``, yielding progress."""
        if "tables" in state:
            return
        share, model = self.effort(evaluator).searching, evaluator.model
        templates = {name: model.encode(template) for name, template in self.given.items()}
        current = templates.get(CURRENT) if self.searches else None
        if self.searches:
            templates = model.baselines() | templates
            starts = [t for t in reversed(templates.values()) if model.space.contains(t)]
            for progress in self._choose(evaluator, starts, current, state):
                yield share * progress
            templates = {"recommended": state["choice"]["tied"][0]} | templates

        stacked = np.array(list(templates.values()))
        validation = state.setdefault("validation", {})
        for progress in validate(evaluator, stacked, self.settings, validation):
            yield share + (1 - share) * progress
        if sink is not None:
            remaining = range(state.get("saved", 0), validation["tally"]["count"])
            for span, series in evaluator.rows(stacked, VALIDATION, remaining):
                sink(span, list(templates), series)
                state["saved"] = span.stop
                yield 1.0

        tables = rows.session_tables(evaluator, templates, state, self.settings)
        score = 0.0
        if self.has_rival:  # at full size, since the selection may have stopped early
            draws = range(self.settings.search.selection_replications)
            score = float(evaluator.score(stacked[:1], "selection", draws).sum())
        state.clear()
        allows_current = current is None or model.space.contains(current)
        state.update(tables=tables, score=score, allows_current=allows_current)

    def _choose(
        self,
        evaluator: Evaluator,
        starts: list[np.ndarray],
        current: np.ndarray | None,
        state: State,
    ) -> Iterator[float]:
        method, found = self.settings.search, state.setdefault("search", {})
        share = 0.3 if self.settings.tradeoff else 1.0
        if "choice" not in state:
            for progress in search(evaluator, method, starts, found):
                yield 0.9 * share * progress
            found.pop("archive", None)
            state["choice"] = {}
        for progress in choose(
            evaluator, method, found["finalists"], starts, current, state["choice"]
        ):
            yield share * (0.9 + 0.1 * progress)
        if self.settings.tradeoff:
            best = state["choice"]["tied"][0]
            for progress in frontier(evaluator, best, state.setdefault("tradeoff", {})):
                yield share + (1 - share) * progress


def advance(job: Job, state: State, seconds: float) -> tuple[State, float]:
    """On a worker: carry a job on for about this long, and return its state and progress."""
    deadline, state = time.monotonic() + seconds, _writable(state)
    for progress in job.steps(Evaluator(job.subject), state):
        if time.monotonic() > deadline:
            return state, progress
    return state, 1.0


def _writable(tree: Any) -> Any:
    """Arrays come out of Ray's object store read-only."""
    if isinstance(tree, dict):
        return {key: _writable(value) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_writable(value) for value in tree]
    return np.array(tree) if isinstance(tree, np.ndarray) else tree
