"""Around a search: the templates that it starts from, and the choice among its finalists."""

import math
from dataclasses import dataclass

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.search.base import SearchResult
from slotwise.search.problem import Problem, distinct
from slotwise.search.selection import Selection
from slotwise.task.streams import Streams

_TIE_BREAK_REPLICATIONS = 2**15
_FITTING_REPLICATIONS = 2**11
_INDIFFERENCE = 0.001
_USUAL_SELECTION = 2**20  # replications


@dataclass
class Choice:
    found: SearchResult
    finalists: int  # how many entered the selection
    tied: np.ndarray  # the recommended template, then those tied with it
    frontier: np.ndarray | None = None  # the templates of the trade-off, if it was asked for


def fitted_baselines(evaluator: Evaluator) -> dict[str, np.ndarray]:
    """The model's rules of thumb, and the best variant of each rule that has parameters."""
    baselines = evaluator.model.baselines()
    for name, family in evaluator.model.baseline_families().items():
        variants = distinct(family)
        sums = evaluator.score(variants, "baselines", range(_FITTING_REPLICATIONS))
        baselines[name] = variants[sums.sum(axis=1).argmin()]
    return baselines


def problem_of(evaluator: Evaluator, starts: list[np.ndarray]) -> Problem:
    """``starts`` are known templates of the space; without any, a random one stands in."""
    streams, space = (
        Streams(evaluator.spec.seed, "choices", evaluator.spec.session),
        evaluator.space,
    )
    if starts:
        return Problem(evaluator, np.array(starts), streams)
    return Problem(evaluator, space.express(space.sample(1, streams.generator("start"))), streams)


def indifference(evaluator: Evaluator, found: SearchResult, replications: int) -> float:
    """The standard error at which finalists are known well enough: a share of the avoidable cost.

    A tie-break may pick any of the tied, so it needs a finer one. More replications tighten it.
    """
    if not found.history:
        return 0.0
    best = found.history[-1]
    avoidable = abs(best.estimate - evaluator.model.floor(best.template))
    share = _INDIFFERENCE / (2 if evaluator.spec.case.tie_break else 1)
    return avoidable * share * min(1, math.sqrt(_USUAL_SELECTION / replications))


def choose(
    evaluator: Evaluator, found: SearchResult, selection: Selection, current: np.ndarray | None
) -> Choice:
    """Recommend the fairest of the tied templates, but none that scored worse than ``current``."""
    tied = selection.finalists[selection.tied]
    in_use = [
        p for p, template in enumerate(tied) if current is not None and (template == current).all()
    ]
    eligible = tied[: in_use[0] + 1] if in_use else tied
    best = _fairest(evaluator, eligible, min(selection.done, _TIE_BREAK_REPLICATIONS))
    order = [best, *(other for other in range(len(tied)) if other != best)]
    return Choice(found, len(selection.finalists), tied[order])


def _fairest(evaluator: Evaluator, templates: np.ndarray, replications: int) -> int:
    case = evaluator.spec.case
    if case.tie_break is None or len(templates) == 1:
        return 0
    (metric,) = (metric for metric in case.metrics if metric.name == case.tie_break)
    tally = evaluator.measure(templates, "selection", range(replications))
    return int(np.argmin([tally.estimate(metric, t)[0] for t in range(len(templates))]))
