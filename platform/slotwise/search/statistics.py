"""Paired comparisons from batch sums.

Replication r belongs to batch r mod 32. A template's 32 sums are all that is kept of a score, and
because every template meets the same scenarios, any two can be compared afterwards: the
differences of their sums are 32 independent, nearly normal observations.
"""

from functools import cache

import numpy as np

from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES

BATCHES = LANES // 2
RESOLUTION = 1e-6  # relative differences below this are float32 rounding, however consistent


@kernel
def against(
    sums: np.ndarray, reference: np.ndarray, replications: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each template's mean difference from the reference, and its standard error."""
    sizes = np.empty(BATCHES)
    for batch in range(BATCHES):
        sizes[batch] = (replications - batch + BATCHES - 1) // BATCHES
    means, errors = np.empty(len(sums)), np.empty(len(sums))
    for t in range(len(sums)):
        total = squares = 0.0
        for batch in range(BATCHES):
            total += sums[t, batch] - reference[batch]
        means[t] = total / replications
        for batch in range(BATCHES):
            deviation = sums[t, batch] - reference[batch] - sizes[batch] * means[t]
            squares += deviation * deviation / sizes[batch]
        errors[t] = np.sqrt(squares / (BATCHES - 1) / replications)
    return means, errors


@cache
def critical_value(error_rate: float) -> float:
    """Student's t that a mean of batches passes upward with this probability."""
    from scipy.special import stdtrit

    return -float(stdtrit(BATCHES - 1, error_rate))


def rounding(reference: np.ndarray, replications: int) -> float:
    """The least difference from the reference that counts as one."""
    return RESOLUTION * abs(float(reference.sum())) / replications


def not_worse(
    sums: np.ndarray, reference: np.ndarray, replications: int, threshold: float
) -> np.ndarray:
    """True where a template is at most ``threshold`` standard errors above the reference."""
    means, errors = against(sums, reference, replications)
    return means - threshold * errors <= rounding(reference, replications)
