"""Draws who comes, and for how long. Both kinds of session meet the same patients."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import lane_array
from slotwise.compiled.draws import element, fraction, high, low
from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES
from slotwise.compiled.sampler import Sampler, invert
from slotwise.task.distributions import Distribution, SignedDistribution, sampler_of
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.steps import Step

NO_SHOW = -np.inf  # as a duration, it leaves every provider's free time as it was
SKIPPED = -np.inf  # as the duration of a step that the patient does not take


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


@kernel
def draw_fractions(key: np.uint64, start: int, rows: tuple, out: np.ndarray) -> None:
    """Fill the rows with the numbers that ``draw_patients`` compares with ``no_show``."""
    first, count = rows
    for group in range(out.shape[0]):
        for patient in range(count):
            seed, row = element(key, patient), out[group, first + patient]
            for lane in range(LANES):
                row[lane] = fraction(low(element(seed, start + group * LANES + lane)))


class Draws(NamedTuple):
    """Fills rows of ``out[group, row, lane]``. ``rows`` is the first of them, and their number."""

    streams: Streams
    first_replication: int

    def minutes(
        self,
        source: str,
        law: Distribution | SignedDistribution,
        rows: tuple[int, int],
        out: np.ndarray,
        no_show: float = 0.0,
    ) -> None:
        key = self.streams.key(source)
        draw_patients(key, no_show, sampler_of(law), self.first_replication, rows, out)

    def fractions(self, source: str, rows: tuple[int, int], out: np.ndarray) -> None:
        draw_fractions(self.streams.key(source), self.first_replication, rows, out)

    def step(self, step: Step, rows: tuple[int, int], out: np.ndarray) -> None:
        self.minutes(step.source, step.duration, rows, out)
        if step.chance < 1:
            first, count = rows
            luck = lane_array(len(out), count)
            self.fractions(step.chance_source, (0, count), luck)
            np.copyto(out[:, first : first + count], SKIPPED, where=luck >= np.float32(step.chance))
