"""Around a search: the templates that it starts from, and the choice among its finalists."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.search.base import SearchResult
from slotwise.search.problem import Problem, distinct
from slotwise.search.selection import Selection
from slotwise.space.grid import COUNT
from slotwise.task.streams import Streams

_TIE_BREAK_REPLICATIONS = 2**15
_FITTING_REPLICATIONS = 2**11
_PLAN_REPLICATIONS = 2**16
_INDIFFERENCE = 0.0005
_USUAL_SELECTION = 2**20  # replications


@dataclass
class Choice:
    services: list[str]  # along the first axis of every template here
    found: SearchResult
    baselines: dict[str, np.ndarray]
    finalists: int  # how many entered the selection
    tied: np.ndarray  # the recommended template, then those tied with it
    frontier: np.ndarray | None = None  # the templates of the trade-off, if it was asked for
    prices: list[float] = field(default_factory=list)  # of the targets, at which it was found
    meets_targets: bool = False  # on the draws that judged it

    def for_services(self, services: list[str]) -> "Choice":
        """For a model that has more services, because other templates book them."""
        rows = [services.index(name) for name in self.services if name in services]
        kept = [name in services for name in self.services]  # any other has no appointments

        def widened(templates: np.ndarray) -> np.ndarray:
            wider = np.zeros((*templates.shape[:-2], len(services), templates.shape[-1]), COUNT)
            wider[..., rows, :] = templates[..., kept, :]
            return wider

        history = [replace(line, template=widened(line.template)) for line in self.found.history]
        return replace(
            self,
            services=services,
            found=replace(self.found, finalists=widened(self.found.finalists), history=history),
            baselines={name: widened(template) for name, template in self.baselines.items()},
            tied=widened(self.tied),
        )


def fitted_baselines(evaluator: Evaluator) -> dict[str, np.ndarray]:
    """The model's rules of thumb, and the best variant of each rule that has parameters."""
    baselines = evaluator.model.baselines()
    for name, family in evaluator.model.baseline_families().items():
        variants = distinct(family)
        sums = evaluator.score(variants, "baselines", range(_FITTING_REPLICATIONS))
        baselines[name] = variants[sums.sum(axis=1).argmin()]
    return baselines


def starts_of(
    evaluator: Evaluator, baselines: dict[str, np.ndarray], current: np.ndarray | None
) -> list[np.ndarray]:
    """The known templates that the space allows, the current one first."""
    leeway = evaluator.spec.leeway
    start = None if leeway is None else evaluator.model.encode(leeway.start)
    known = [current, start, *reversed(baselines.values())]
    return [t for t in known if t is not None and evaluator.space.contains(t)]


def choice_streams(evaluator: Evaluator) -> Streams:
    """For a search's own random choices."""
    return Streams(evaluator.spec.seed, "choices", evaluator.spec.session)


def problem_of(evaluator: Evaluator, starts: list[np.ndarray]) -> Problem:
    """``starts`` are known templates of the space; without any, a random one stands in."""
    space, streams = evaluator.space, choice_streams(evaluator)
    if starts:
        return Problem(evaluator, np.array(starts), streams)
    return Problem(evaluator, space.express(space.sample(1, streams.generator("start"))), streams)


def indifference(evaluator: Evaluator, found: SearchResult, replications: int) -> float:
    """The standard error at which finalists are known well enough: a share of the avoidable cost.

    Asking for more replications than usual tightens it.
    """
    if not found.history:
        return 0.0
    best = found.history[-1]
    avoidable = abs(best.estimate - evaluator.model.floor(best.template))
    return avoidable * _INDIFFERENCE * min(1, math.sqrt(_USUAL_SELECTION / replications))


def choose(
    evaluator: Evaluator,
    found: SearchResult,
    baselines: dict[str, np.ndarray],
    selection: Selection,
    current: np.ndarray | None,
) -> Choice:
    """Recommend the fairest of the tied templates, but none that scored worse than ``current``."""
    tied = selection.finalists[selection.tied]
    eligible = tied
    for rank, template in enumerate(tied, 1):
        if current is not None and (template == current).all():
            eligible = tied[:rank]
    best = _fairest(evaluator, eligible, min(selection.done, _TIE_BREAK_REPLICATIONS))
    order = [best, *(other for other in range(len(tied)) if other != best)]
    return Choice(evaluator.model.services, found, baselines, len(selection.finalists), tied[order])


def plan_cost(evaluator: Evaluator, template: np.ndarray, replications: int) -> float:
    """A template's objective, on the selection's draws and with as little noise as the task can."""
    case, draws = evaluator.spec.case, range(min(replications, _PLAN_REPLICATIONS))
    (metric,) = (m for m in case.metrics if m.name == (case.above_floor or "objective"))
    mean, _ = evaluator.measure(template[None], "selection", draws).estimate(metric, 0)
    return mean + (evaluator.model.floor(template) if case.above_floor else 0)


def _fairest(evaluator: Evaluator, templates: np.ndarray, replications: int) -> int:
    case = evaluator.spec.case
    if case.tie_break is None or len(templates) == 1:
        return 0
    (metric,) = (metric for metric in case.metrics if metric.name == case.tie_break)
    tally = evaluator.measure(templates, "selection", range(replications))
    return int(np.argmin([tally.estimate(metric, t)[0] for t in range(len(templates))]))
