"""Every metric of many templates, with the bits that each would have as the one reported.

In a shared tally, a ratio is worked out from its difference to the first template's, which changes
its last bits. So here the templates share their draws, and each has a tally of its own.
"""

from functools import partial

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.engine.pieces import BLOCK, SPAN, cut
from slotwise.engine.tally import RunningTally, Series, Tally
from slotwise.progress.cancellation import stop_if_cancelled

_AT_ONCE = 512  # templates x slots
_LARGEST_GROUP = 32  # each template's histograms take a third of a megabyte


def measured_alone(
    evaluator: Evaluator, templates: np.ndarray, purpose: str, replications: range
) -> np.ndarray:
    """Values and their errors, as ``[template, metric, 2]``."""
    size = int(np.clip(_AT_ONCE // evaluator.space.slots, 1, _LARGEST_GROUP))
    groups = [templates[first : first + size] for first in range(0, len(templates), size)]
    spans, metrics = list(cut(replications, SPAN)), evaluator.spec.case.metrics
    work = partial(_tallies, purpose=purpose, is_only_span=len(spans) == 1)
    answers = evaluator.map(work, ((group, span) for group in groups for span in spans))
    figures = np.empty((len(templates), len(metrics), 2))
    done, tallies = 0, list[Tally]()
    for answer in answers:
        stop_if_cancelled()
        tallies = list(map(Tally.merged, tallies, answer)) if tallies else answer
        if tallies[0].count == len(replications):
            for place, tally in enumerate(tallies, done):
                figures[place] = [tally.estimate(metric, 0) for metric in metrics]
            done, tallies = done + len(tallies), []
    return figures


def _tallies(
    evaluator: Evaluator, piece: tuple[np.ndarray, range], purpose: str, is_only_span: bool
) -> list[Tally]:
    (templates, span), metrics = piece, evaluator.spec.case.metrics

    def series_of_each(block: range) -> list[Series]:
        series = evaluator.simulator.series(templates.copy(), purpose, block)  # Ray's are read-only
        return [{name: series[name][[t]] for name in series} for t in range(len(templates))]

    first, *later = cut(span, BLOCK)
    running = [RunningTally(series, len(first), metrics, True) for series in series_of_each(first)]
    for block in later:
        for tally, series in zip(running, series_of_each(block), strict=True):
            tally.add(tally.sum_up(series, len(block)))
    tallies = [tally.finished() for tally in running]
    return [tally.settled(metrics) for tally in tallies] if is_only_span else tallies
