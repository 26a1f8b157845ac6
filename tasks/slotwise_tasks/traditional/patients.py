"""Draws who comes, and for how long. Both kinds of session meet the same patients."""

import numpy as np

from slotwise.compiled.draws import element, fraction, high, low
from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES
from slotwise.compiled.sampler import Sampler, invert

NO_SHOW = -np.inf  # as a duration, it leaves every provider's free time as it was


@kernel
def draw_patients(
    key: np.uint64, no_show: float, duration: Sampler, start: int, rows: tuple, out: np.ndarray
) -> None:
    """Fill one service's rows of ``out[group, row, lane]`` with durations, or ``NO_SHOW``."""
    first, count = rows
    lengths, comes = np.empty(count * LANES, np.uint32), np.empty(count * LANES, np.float32)
    for group in range(out.shape[0]):
        for patient in range(count):
            seed = element(key, patient)
            for lane in range(LANES):
                bits = element(seed, start + group * LANES + lane)
                lengths[np.uint64(patient * LANES + lane)] = high(bits)
                comes[np.uint64(patient * LANES + lane)] = fraction(low(bits))
        durations = out[group, first : first + count].reshape(-1)
        invert(duration, lengths, durations)
        for i in range(durations.size):
            durations[i] = np.float32(NO_SHOW) if comes[i] < np.float32(no_show) else durations[i]
