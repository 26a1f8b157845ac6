"""The week's figures after each step of changes, on the validation's draws."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.engine.tally import Tally
from slotwise.estimates.ratios import Ratio
from slotwise.pipeline.breakdowns import Row
from slotwise.pipeline.changes_left import Group, by_session, edited
from slotwise.pipeline.validation import VALIDATION
from slotwise.task.case import Case
from slotwise.task.metric import Metric
from slotwise.task.session import Week

_FEW_STEPS = 20  # so many keep all their replications, whatever the budget
_FEWEST_REPLICATIONS = 32
_MEASURED_AT_ONCE = 2048  # templates x slots

Sums = dict[str, list[float]]
"""By a column's name, numbers that add up over sessions: those of a ``Ratio``; or a mean, its
variance, and the same two of its difference from the current template."""


@dataclass
class Measured:
    pieces: list[list[Sums]] = field(default_factory=list)  # the finished ones, by template
    tally: Tally | None = None  # of the next


@dataclass(frozen=True)
class Piece:
    """Some templates of one session, which are measured together."""

    session: int
    steps: list[int]  # from 0
    templates: np.ndarray  # the current one, and then the one after each of those steps


class StepFigures:
    def __init__(
        self,
        evaluators: Mapping[int, Evaluator],
        current: Week,
        steps: list[Group],
        results: list[Row],
        budget_seconds: float,
    ) -> None:
        """``results`` has the reported figures, which hold for the sessions that never change."""
        self._evaluators, self._steps, self._results = evaluators, steps, results
        self._metrics = _metrics_of(next(iter(evaluators.values())).spec.case)
        self._pieces = [
            piece
            for number, evaluator in evaluators.items()
            for piece in _pieces_of(number, evaluator, current, steps)
        ]
        reported = {number: results[number]["replications"] for number in evaluators}
        seconds = sum(
            evaluators[piece.session].seconds(len(piece.templates), reported[piece.session])
            for piece in self._pieces
        )
        share = 1 if len(steps) <= _FEW_STEPS else min(budget_seconds / seconds, 1)
        self._replications = {
            number: min(max(int(share * count), _FEWEST_REPLICATIONS), count)
            for number, count in reported.items()
        }

    def measure(self, state: Measured) -> Iterator[float]:
        """Fill ``state.pieces``, and yield the share of them that is done."""
        for piece in self._pieces[len(state.pieces) :]:
            evaluator, count = self._evaluators[piece.session], self._replications[piece.session]
            left = range(state.tally.count if state.tally else 0, count)
            for tally in evaluator.tallies(piece.templates, VALIDATION, left, quantiles=False):
                state.tally = state.tally.merged(tally) if state.tally else tally
                yield (len(state.pieces) + state.tally.count / count) / len(self._pieces)
            assert state.tally is not None
            state.pieces.append([self._sums(state.tally, n) for n in range(len(piece.templates))])
            state.tally = None

    def rows(self, state: Measured) -> Iterator[Row]:
        """One for each step."""
        week = {n: self._reported_sums(result) for n, result in enumerate(self._results)}
        after: list[dict[int, Sums]] = [{} for _ in self._steps]
        for piece, (current, *later) in zip(self._pieces, state.pieces, strict=True):
            week[piece.session] = current
            for step, sums in zip(piece.steps, later, strict=True):
                after[step][piece.session] = sums
        for changed in after:
            week |= changed
            yield self._row(list(week.values()))

    def _sums(self, tally: Tally, template: int) -> Sums:
        def of(metric: Metric) -> list[float]:
            if metric.per:
                return tally.ratio(metric, template).as_list()
            mean, error = tally.estimate(metric, template)
            difference, its_error = tally.estimate(metric, template, paired=True)
            return [mean, error**2, difference, its_error**2]

        return {column: of(metric) for column, metric in self._metrics.items()}

    def _reported_sums(self, result: Row) -> Sums:
        def of(metric: Metric) -> list[float]:
            if metric.per:
                return list(json.loads(result["ratios"])[metric.name])
            return [result[metric.name], result[f"{metric.name}_se"] ** 2, 0, 0]

        return {column: of(metric) for column, metric in self._metrics.items()}

    def _row(self, sessions: list[Sums]) -> Row:
        row: Row = {"replications": min(self._replications.values())}
        for column, metric in self._metrics.items():
            total = np.sum([sums[column] for sums in sessions], axis=0).tolist()
            if metric.per:
                ratio = Ratio.from_list(total)
                figure, difference = ratio.estimate(), ratio.estimate(paired=True)
            else:
                figure, difference = [(total[at], math.sqrt(total[at + 1])) for at in (0, 2)]
            row[column], row[f"{column}_se"] = figure
            if column == "cost":
                row["cost_diff"], row["cost_diff_se"] = difference
        return row


def _metrics_of(case: Case) -> dict[str, Metric]:
    """By column, where the task has such a figure for a week. The objective can stand for cost."""
    named = {"cost": case.metrics[0]} | {metric.name: metric for metric in case.metrics}
    wanted = {name: named[name] for name in ("cost", "mean_wait", "overtime") if name in named}
    return {name: m for name, m in wanted.items() if m.per or (m.is_mean and m.adds)}


def _pieces_of(
    number: int, evaluator: Evaluator, current: Week, steps: list[Group]
) -> Iterator[Piece]:
    session, encode = evaluator.spec.case.timetable()[number], evaluator.model.encode
    template, after = current[number], {}
    for step, group in enumerate(steps):
        if edits := dict(by_session(group)).get(number):
            template = edited(template, edits, session)
            after[step] = encode(template)
    its_steps, at_once = list(after), max(_MEASURED_AT_ONCE // session.slots, 1)
    for first in range(0, len(its_steps), at_once):
        some = its_steps[first : first + at_once]
        yield Piece(number, some, np.array([encode(current[number]), *map(after.get, some)]))
