"""What a model gives ``search=exact``."""

from typing import Protocol

import numpy as np


class ExactCost(Protocol):
    """A template's expected objective, computed on a grid of time and without sampling.

    Attributes:
        service: The row of the one service to place. Every other row is pinned by its caps.
        error: The most by which the true objective lies below ``cost``, for any template of the
            space. It never lies above.
        convex_in_counts: Whether the cost is L-natural-convex in that service's cumulative counts.
            If it is not, dropping the last appointment must never raise the cost.
        convex_in_slots: Whether it is L-natural-convex in the slots of that service's appointments.
    """

    service: int
    error: float
    convex_in_counts: bool
    convex_in_slots: bool

    def cost(self, template: np.ndarray) -> float:
        """Compute the expected objective.

        Args:
            template: Counts, as ``[service, slot]``.

        Returns:
            The objective.
        """
