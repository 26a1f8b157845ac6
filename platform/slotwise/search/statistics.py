"""Paired comparisons from batch sums.

Replication r belongs to batch r mod 32. A template's 32 sums are all that is kept of a score, and
because every template meets the same scenarios, any two can be compared afterwards: the
differences of their sums are 32 independent, nearly normal observations.
"""

from functools import cache

import numpy as np

from slotwise.compiled.jit import kernel_holding_gil
from slotwise.compiled.lanes import LANES

BATCHES = LANES // 2
RESOLUTION = 1e-6  # relative differences below this are float32 rounding, however consistent
_RARE_GAIN = 3  # standard deviations; benchmarks/honesty.py measures what that achieves


@kernel_holding_gil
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
    sums: np.ndarray, reference: np.ndarray, replications: int, error_rate: float, guarded: bool
) -> np.ndarray:
    """True unless a one-sided paired test at this error rate puts a template above the reference.

    A template may owe its lead to rare days that a small sample lacks, and the t-test cannot know
    of them. Days with a chance of log(1 / error_rate) / replications may well be missing.
    ``guarded`` allows for a gain on each of those, on the scale of the objective's own sd. It is
    the second term of an empirical Bernstein bound, and it fades faster than the standard error.
    """
    means, errors = against(sums, reference, replications)
    margin = critical_value(error_rate) * errors + rounding(reference, replications)
    if guarded:
        sd = against(reference[None], np.zeros(BATCHES), replications)[1][0] * np.sqrt(replications)
        margin += _RARE_GAIN * sd * np.log(1 / error_rate) / replications
    return means <= margin
