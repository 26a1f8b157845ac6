"""The reported figures: draws that took no part in any choice, as many as are asked for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.tally import Tally
from slotwise.estimates.intervals import Z95
from slotwise.pipeline.adequacy import SURELY_CONSTANT, is_too_small
from slotwise.task.metric import Metric

VALIDATION = "validation"
_NEVER_SEEN = 10**6  # replications after which a figure that never varied is taken to be constant


@dataclass
class Validation:
    target: int  # replications; it grows until a precision is met
    tally: Tally | None = None  # of the first group of templates, and in the end of them all
    precision_met: bool | None = None  # None if no precision was asked for
    earlier_targets: list[int] = field(default_factory=list)
    later_groups: list[Tally] = field(default_factory=list)  # the finished ones
    begun: Tally | None = None  # of the next group

    @property
    def done(self) -> int:
        return self.tally.count if self.tally else 0


def validate(
    evaluator: Evaluator, templates: np.ndarray, settings: Settings, state: Validation
) -> Iterator[float]:
    """Fill ``state.tally``, and yield the share of the work that is done.

    The first group of templates decides the number of replications. The others then follow it span
    by span, so that no figure's bits depend on its group.
    """
    first, *later = evaluator.groups(templates)
    for share in _to_precision(evaluator, first, settings, state):
        yield share / (1 + len(later))
    assert state.tally is not None
    if state.tally.means.shape[1] == len(templates):
        return
    ends = [0, *state.earlier_targets, state.target]
    stretches = [range(start, stop) for start, stop in pairwise(ends)]
    left = later[len(state.later_groups) :]
    for tally in evaluator.group_tallies(left, VALIDATION, stretches, begun=state.begun):
        groups_done = 1 + len(state.later_groups) + tally.count / state.done
        state.begun = tally if tally.count < state.done else None
        if state.begun is None:
            state.later_groups.append(tally)
        yield groups_done / (1 + len(later))
    settled = state.tally.settled(evaluator.spec.case.metrics)
    state.tally, state.later_groups = settled.with_templates_of(*state.later_groups), []


def _to_precision(
    evaluator: Evaluator, templates: np.ndarray, settings: Settings, state: Validation
) -> Iterator[float]:
    """Fill ``state.tally``, and yield the share of the target that is done."""
    metrics = [m for m in evaluator.spec.case.metrics if m.name in settings.precision_metrics]
    while True:
        for tally in evaluator.tallies(templates, VALIDATION, range(state.done, state.target)):
            state.tally = state.tally.merged(tally) if state.tally else tally
            yield state.done / state.target
        if settings.precision is None or state.tally is None:
            return
        needed = max(_needed(state.tally, metric, settings.precision) for metric in metrics)
        state.precision_met = needed <= state.done
        if state.precision_met or state.done >= settings.max_replications:
            return
        state.earlier_targets.append(state.target)
        # A little more than seems needed, and never far on the word of a small sample.
        state.target = math.ceil(min(1.1 * needed, 100 * state.done, settings.max_replications))


def _needed(tally: Tally, metric: Metric, precision: float) -> float:
    """Replications at which the 95% half-width would be ``precision`` times the mean."""
    mean, error = tally.estimate(metric, 0)
    if error == 0 and mean == 0:  # it may be rare rather than impossible
        return _NEVER_SEEN
    if error == 0:  # by the rule of three, days not yet seen may be this large a share
        return min(max(3 / precision, SURELY_CONSTANT), _NEVER_SEEN)
    needed = tally.count * (Z95 * error / (precision * abs(mean))) ** 2 if mean else math.inf
    if is_too_small(metric, mean, error, tally.count):
        return max(needed, 2 * tally.count)
    return needed
