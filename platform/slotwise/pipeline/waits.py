"""The waits of the reported template, by service and by slot."""

from typing import Any, NamedTuple

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.engine.pieces import BLOCK, cut
from slotwise.estimates.ratios import Ratio
from slotwise.pipeline.validation import VALIDATION

_MOST_REPLICATIONS = 2**17
_WAITED, _SEEN, _ON_TARGET = range(3)


class WaitRows(NamedTuple):
    by_service: list[dict[str, Any]]
    by_slot: list[dict[str, Any]]


def wait_rows(evaluator: Evaluator, template: np.ndarray, replications: int) -> WaitRows | None:
    """On the first of the reported replications. None if the model gives no such breakdown."""
    count, sums, products = min(replications, _MOST_REPLICATIONS), np.zeros(1), np.zeros(1)
    for block in cut(range(count), BLOCK):
        waits = evaluator.model.waits(template, evaluator.simulator.scenarios(VALIDATION, block))
        if waits is None:
            return None
        values = np.concatenate([waits.by_service, waits.by_slot], dtype=np.float64)
        sums = sums + values.sum(axis=2)
        products = products + np.einsum("gar,gbr->gab", values, values)
    assert waits is not None
    means = sums / count
    covariances = (products / count - means[:, :, None] * means[:, None, :]) / (count - 1)
    rows = list(map(_figures, means, covariances))
    named = [{"service": name} | row for name, row in zip(waits.services, rows, strict=False)]
    return WaitRows([row for row in named if row["patients_seen"]], rows[len(named) :])


def _figures(means: np.ndarray, covariance: np.ndarray) -> dict[str, Any]:
    """Where nobody was seen, there is no mean wait."""
    error = float(np.sqrt(max(covariance[_SEEN, _SEEN], 0)))
    row: dict[str, Any] = {"patients_seen": float(means[_SEEN]), "patients_seen_se": error}
    for name, part in (("mean_wait", _WAITED), ("within_target", _ON_TARGET)):
        pair = [part, _SEEN]
        ratio = Ratio(np.pad(means[pair], (0, 2)), np.pad(covariance[np.ix_(pair, pair)], (0, 2)))
        row[name], row[f"{name}_se"] = ratio.estimate() if means[_SEEN] else (None, None)
    return row
