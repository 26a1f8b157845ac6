"""From a search's settings to one recommended template."""

from collections.abc import Iterator

import numpy as np

from slotwise.config.settings import Exhaustive, Genetic, Hybrid, Search
from slotwise.engine.evaluator import Evaluator
from slotwise.search.exhaustive import exhaustive
from slotwise.search.genetic import genetic
from slotwise.search.hybrid import hybrid
from slotwise.search.problem import Problem, State, distinct
from slotwise.search.selection import select
from slotwise.task.streams import Streams

_TIE_BREAK_REPLICATIONS = 2**15


def search(
    evaluator: Evaluator, method: Search, starts: list[np.ndarray], state: State
) -> Iterator[float]:
    """``starts`` are known templates of the space; without any, a random one stands in."""
    streams = Streams(evaluator.subject.seed, "choices", evaluator.subject.session)
    space = evaluator.space
    known = (
        np.array(starts) if starts else space.express(space.sample(1, streams.generator("start")))
    )
    problem = Problem(evaluator, known, streams)
    match method:
        case Hybrid():
            return hybrid(problem, method, state)
        case Genetic():
            return genetic(problem, method, state)
        case Exhaustive():
            return exhaustive(problem, method, state)


def choose(
    evaluator: Evaluator,
    method: Search,
    finalists: np.ndarray,
    starts: list[np.ndarray],
    current: np.ndarray | None,
    state: State,
) -> Iterator[float]:
    """Leaves ``tied``, the recommended template first.

    The rules and the current template join the finalists, except after the thesis's algorithm,
    which stays as published.
    """
    if "tied" in state:
        return
    if not isinstance(method, Genetic):
        finalists = distinct(np.array([*finalists, *starts]))
    selection = state.setdefault("selection", {})
    yield from select(evaluator, finalists, method.selection_replications, selection)
    tied = finalists[selection["tied"]]

    # Equity never justifies a template that looks worse than the one in use.
    in_use = [p for p, own in enumerate(tied) if current is not None and (own == current).all()]
    eligible = tied[: in_use[0] + 1] if in_use else tied
    best = _fairest(evaluator, eligible, min(selection["done"], _TIE_BREAK_REPLICATIONS))
    del state["selection"]
    state.update(
        tied=tied[[best, *(other for other in range(len(tied)) if other != best)]],
        finalists=len(finalists),
    )


def _fairest(evaluator: Evaluator, templates: np.ndarray, replications: int) -> int:
    case = evaluator.subject.case
    if case.tie_break is None or len(templates) == 1:
        return 0
    (metric,) = (metric for metric in case.metrics if metric.name == case.tie_break)
    tally = evaluator.measure(templates, "selection", range(replications))
    return int(np.argmin([tally.estimate(metric, t)[0] for t in range(len(templates))]))
