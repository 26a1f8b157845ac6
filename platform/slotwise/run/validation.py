"""The reported figures: draws that took no part in any choice, as many as are asked for."""

import math
from collections.abc import Iterator

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.tally import Tally
from slotwise.intervals import Z95
from slotwise.search.problem import State
from slotwise.task.case import Metric

VALIDATION = "validation"


def validate(
    evaluator: Evaluator, templates: np.ndarray, settings: Settings, state: State
) -> Iterator[float]:
    """Leaves ``tally``, and ``precision_met`` if a precision was asked for."""
    metrics = [m for m in evaluator.subject.case.metrics if m.name in settings.precision_metrics]
    total = Tally(**state["tally"]) if "tally" in state else None
    state.setdefault("target", settings.replications)
    while True:
        done = total.count if total else 0
        for tally in evaluator.tallies(templates, VALIDATION, range(done, state["target"])):
            total = total.then(tally) if total else tally
            state["tally"] = total.as_state()
            yield total.count / state["target"]
        if settings.precision is None or total is None:
            return
        needed = max(_needed(total, metric, settings.precision) for metric in metrics)
        state["precision_met"] = needed <= total.count
        if state["precision_met"] or total.count >= settings.max_replications:
            return
        # A little more than seems needed, and never far on the word of a small sample.
        state["target"] = math.ceil(min(1.1 * needed, 100 * total.count, settings.max_replications))


def _needed(tally: Tally, metric: Metric, precision: float) -> float:
    """Replications at which the 95% half-width would be ``precision`` times the mean."""
    mean, error = tally.estimate(metric, 0)
    if error == 0:  # a metric that never varies, such as one that is always 0
        return 0
    return tally.count * (Z95 * error / (precision * abs(mean))) ** 2 if mean else math.inf
