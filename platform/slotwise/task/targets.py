"""Targets: limits on a session's metrics."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.task.metric import Metric


class Target(NamedTuple):
    """A limit on one metric.

    Attributes:
        metric: The ``Metric``.
        limit: Its limit, in its own unit; or NaN for its figure under the current template.
        is_lower: True if the metric must be at least the limit, and False if at most.
    """

    metric: Metric
    limit: float
    is_lower: bool = False

    @property
    def is_current(self) -> bool:
        """Whether its limit is the figure under the current template."""
        return math.isnan(self.limit)

    def excess(self, series: dict[str, np.ndarray]) -> np.ndarray:
        """Turn the target into figures whose means must each be at most 0.

        A ratio is within its limit if its numerator is, on average, within the limit times its
        denominator. A quantile is if few enough replications pass the limit.

        Args:
            series: What ``Model.measure`` returned.

        Returns:
            ``[template, row, replication]``, with a row for each slot if the metric is by slot.
        """
        values = series[self.metric.source]
        if self.metric.per:
            above = values - np.float32(self.limit) * series[self.metric.per]
        elif self.metric.quantile is not None:
            above = (values > self.limit) - np.float32(1 - self.metric.quantile)
        else:
            above = values - np.float32(self.limit)
        return (-above if self.is_lower else above).reshape(len(values), -1, values.shape[-1])


def applying(targets: list[Target], has_current: bool) -> list[Target]:
    """Without a current template, a target of ``current`` has no effect."""
    return [target for target in targets if has_current or not target.is_current]
