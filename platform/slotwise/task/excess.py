"""By how much templates pass a session's targets, those of ``current`` included."""

import threading
from functools import cached_property
from typing import Any

import numpy as np

from slotwise.task.metric import Metric
from slotwise.task.model import Model
from slotwise.task.streams import Streams
from slotwise.task.targets import Target

_PILOT_REPLICATIONS = 2**13

Series = dict[str, np.ndarray]


class Excess:
    """A target of ``current`` is held against the current template on the same draws.

    A pilot sample gives it that template's figure for a limit. The current template's own excess
    over that limit is then taken off, day by day, and the pilot's error goes with it.
    """

    def __init__(
        self, model: Model, targets: list[Target], current: np.ndarray | None, streams: Streams
    ) -> None:
        """``streams`` are the pilot's."""
        self._model, self._targets, self._streams = model, targets, streams
        self._current = current if any(target.is_current for target in targets) else None
        self._last = threading.local()

    def rows(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        """``[template, row, replication]``: the objective, then rows whose means may not pass 0."""
        series = self._model.measure(templates, scenarios)
        rows = [series["objective"][:, None]]
        for target, (limited, worst_row) in zip(self._targets, self._limited, strict=True):
            excess = limited.excess(series)
            if target.is_current:
                today = limited.excess(self._series_of_current(scenarios))[0, worst_row]
                is_current = (templates == self._current).all(axis=(1, 2))
                excess = np.where(is_current[:, None, None], 0, excess - today)
            rows.append(excess)
        return np.concatenate(rows, axis=1, dtype=np.float32)

    def _series_of_current(self, scenarios: Any) -> Series:
        """Many templates meet the same scenarios in turn, so each thread keeps the last."""
        assert self._current is not None
        last = self._last
        if getattr(last, "scenarios", None) is not scenarios:
            last.series = self._model.measure(self._current[None], scenarios)
            last.scenarios = scenarios
        return last.series

    def scales(self, typical: np.ndarray, scenarios: Any) -> np.ndarray:
        """For each row of the excess, what missing its limit by 100% comes to."""
        series, scales = self._model.measure(typical[None], scenarios), []
        for target, _ in self._limited:
            metric, size = target.metric, abs(target.limit) or 1.0
            if metric.per:
                size *= max(series[metric.per].mean(dtype=float), 1e-6)
            elif metric.quantile is not None:
                size = 1 - metric.quantile
            scales += [size] * target.excess(series).shape[1]
        return np.array(scales)

    @cached_property
    def _limited(self) -> list[tuple[Target, int]]:
        """Each target with a number for a limit, and the row that has the current one's figure."""
        if self._current is None:
            return [(target, 0) for target in self._targets]
        scenarios = self._model.draw(self._streams, range(_PILOT_REPLICATIONS))
        series, limited = self._model.measure(self._current[None], scenarios), []
        for target in self._targets:
            figures = _figures(target.metric, series) if target.is_current else [target.limit]
            limited.append((target._replace(limit=max(figures)), int(np.argmax(figures))))
        return limited


def _figures(metric: Metric, series: Series) -> list[float]:
    """Of one template: a single figure, or one for each slot."""
    values = series[metric.source].reshape(-1, _PILOT_REPLICATIONS).astype(float)
    if metric.quantile is not None:
        return [float(np.quantile(values, metric.quantile))]
    per = series[metric.per].mean(dtype=float) if metric.per else 1
    return (values.mean(axis=1) / per).tolist() if per else [0.0]
