"""The kernels that sum up a block's replications: by batch, by power, and in a histogram."""

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.jit import kernel, kernel_holding_gil, lean
from slotwise.compiled.lanes import LANES, broadcast, load, store
from slotwise.engine.dot import batched_dot
from slotwise.errors import SlotwiseError
from slotwise.search.statistics import BATCHES

# A histogram's bins are the float32 values with 10 bits of mantissa, from 2**-10 to 2**30. They
# are 0.1% apart and include every whole number up to 2,048. Bin 0 takes all below.
_DROPPED_BITS = 13
_FIRST_BIN = int(np.float32(2.0**-10).view(np.int32)) >> _DROPPED_BITS
BINS = 40 * 1024


def as_float32(values: np.ndarray) -> np.ndarray:
    """In the layout that these kernels take."""
    return np.ascontiguousarray(values, np.float32)


def require_finite(are_finite: bool) -> None:
    if not are_finite:
        raise SlotwiseError("The model gave a figure that is not a finite number.")


@kernel_holding_gil
def batch_sums(values: np.ndarray, first: int) -> tuple[np.ndarray, bool]:
    """Sum ``values[template, replication]``, which begin at ``first``, by batch.

    The second result says whether all the sums are finite. Each row must be contiguous. A lane adds
    its few deviations from the row's first value in float32, which loses no more than the values'
    own rounding.
    """
    count = values.shape[1]
    vectors, lanes, sums = count // LANES, scratch(1), np.zeros((len(values), BATCHES))
    for t in range(len(values)):
        origin, total = values[t, 0], broadcast(0)
        for vector in range(vectors):
            total += load(values, (t, vector * LANES)) - origin
        store(lanes, 0, total)
        base = 2.0 * vectors * origin
        for batch in range(BATCHES):
            deviations = np.float64(lanes[0, batch]) + lanes[0, batch + BATCHES]
            sums[t, np.uint64(first + batch) & np.uint64(BATCHES - 1)] += base + deviations
        for rest in range(vectors * LANES, count):
            sums[t, np.uint64(first + rest) & np.uint64(BATCHES - 1)] += values[t, rest]
    flat = sums.reshape(-1)
    return sums, np.isfinite(batched_dot(flat, flat))  # quicker than a look at each


@kernel
def add_moments(values: np.ndarray, origin: np.ndarray, sums: np.ndarray) -> None:
    """Add to ``sums[power, paired, template, row]`` the first two powers of ``values - origin``,
    and of their differences from the first template's."""
    templates, rows, count = values.shape
    padded = np.zeros((2, -(-count // BATCHES) * BATCHES))
    ones = np.ones(padded.shape[1])
    for row in range(rows):
        for t in range(templates):
            own = padded[min(t, 1)]
            _deviations(values[t, row], origin[t, row], own)
            sums[0, 0, t, row] += batched_dot(own, ones)
            sums[1, 0, t, row] += batched_dot(own, own)
            if t:
                _subtract(own, padded[0])
                sums[0, 1, t, row] += batched_dot(own, ones)
                sums[1, 1, t, row] += batched_dot(own, own)


@kernel
def add_products(
    values: np.ndarray, origin: np.ndarray, pairs: np.ndarray, sums: np.ndarray
) -> None:
    """Add to ``sums[template, ratio, 4, 4]`` the products of a ``Ratio``'s four variables.

    ``pairs[ratio]`` holds the rows of its numerator and denominator. Like ``add_moments``, it works
    on ``values - origin``.
    """
    templates, _, count = values.shape
    padded, first = np.zeros((4, -(-count // BATCHES) * BATCHES)), np.empty((2, 2))
    for ratio in range(len(pairs)):
        for t in range(templates):
            for side, row in enumerate(pairs[ratio]):
                _deviations(values[t, row], origin[t, row], padded[2 + side if t else side])
                if t:
                    _subtract(padded[2 + side], padded[side])
            for a in range(4 if t else 2):
                for b in range(a + 1):
                    is_known = t > 0 and a < 2  # the first template's own products
                    product = first[a, b] if is_known else batched_dot(padded[a], padded[b])
                    if not t:
                        first[a, b] = product
                    sums[t, ratio, a, b] += product
                    sums[t, ratio, b, a] = sums[t, ratio, a, b]


@lean
def _deviations(values: np.ndarray, origin: float, out: np.ndarray) -> None:
    for i in range(len(values)):
        out[i] = values[i] - origin


@lean
def _subtract(values: np.ndarray, others: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] -= others[i]


@kernel
def add_to_histogram(values: np.ndarray, histogram: np.ndarray) -> None:
    for t in range(len(values)):
        for bits in values[t].view(np.int32):
            nearest = (bits + (1 << (_DROPPED_BITS - 1))) >> _DROPPED_BITS
            histogram[t, min(max(nearest - _FIRST_BIN, 0), BINS - 1)] += 1


def bin_values(bins: np.ndarray) -> np.ndarray:
    bits = ((bins + _FIRST_BIN) << _DROPPED_BITS).astype(np.int32)
    return np.where(bins > 0, bits.view(np.float32).astype(np.float64), 0.0)
