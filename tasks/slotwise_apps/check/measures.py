"""The figures on which a log and its simulation are compared. Each is a ratio of two sums."""

import math
from typing import NamedTuple

import numpy as np

from slotwise_tasks.series import ROUNDING_MINUTES

MEAN_WAIT, WITHIN_TARGET, OVERTIME, FIRST_SPAN = range(4)
_PARTS = 3  # of a session, in the verdict
_MOST_STEPS = 12  # in the picture


class Measures(NamedTuple):
    """After the three named figures comes the wait of the patients booked in each span of time.

    The spans are first the ``parts`` of the session, and then the finer ``steps``.
    """

    parts: list[tuple[float, float]]
    steps: list[tuple[float, float]]
    wait_target: float

    @property
    def size(self) -> int:
        return FIRST_SPAN + len(self.parts) + len(self.steps)

    @property
    def judged(self) -> int:
        """How many figures, from the first, bear on the verdict."""
        return FIRST_SPAN + len(self.parts)

    def in_spans(self, due: np.ndarray) -> np.ndarray:
        """``[span, appointment]``. A time outside the session counts for its nearest span."""
        due = np.clip(due + ROUNDING_MINUTES, 0, self.parts[-1][1] - ROUNDING_MINUTES)
        return np.array([(low <= due) & (due < high) for low, high in self.parts + self.steps])

    def sums(
        self, whose: np.ndarray, wait: np.ndarray, due: np.ndarray, overtime: np.ndarray
    ) -> np.ndarray:
        """``[figure, numerator or denominator, session]``, from patients' waits.

        ``whose`` is each patient's session, and ``due`` is NaN for a walk-in. ``overtime`` has an
        entry for each session. A NaN wait or overtime counts for nothing.
        """
        known = ~np.isnan(wait)
        whose, wait, due = whose[known], wait[known], due[known]

        def total(values: np.ndarray) -> np.ndarray:
            return np.bincount(whose, values, len(overtime))

        seen = total(np.ones_like(wait))
        return np.array(
            [
                (total(wait), seen),
                (total(wait <= self.wait_target + ROUNDING_MINUTES), seen),
                (np.nan_to_num(overtime), ~np.isnan(overtime)),
                *((total(wait * inside), total(inside)) for inside in self.in_spans(due)),
            ]
        )


def measures_for(slots: int, slot_minutes: float, wait_target: float) -> Measures:
    """For a case whose longest session has this many slots."""

    def spans(width: int) -> list[tuple[float, float]]:
        firsts = range(0, slots, width)
        return [(n * slot_minutes, min(n + width, slots) * slot_minutes) for n in firsts]

    step = max(math.ceil(slots / _MOST_STEPS), min(round(30 / slot_minutes), slots // 6))
    return Measures(spans(math.ceil(slots / _PARTS)), spans(step), wait_target)
