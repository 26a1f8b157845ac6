"""Arrays shaped and aligned for ``Lanes``."""

import math

import numpy as np

from slotwise.compiled.jit import inlined, kernel_holding_gil
from slotwise.compiled.lanes import LANES

_CACHE_LINE = 64  # a vector load that straddles two lines costs double

# glibc hands freed memory back to the system once that passes twice the largest block freed so far
# (counting blocks up to 32 MB). Every block of scenarios would then fault its pages in anew, which
# can double the time of a long run. Freeing one large block, never touched, lifts that bar.
np.empty(31 * 2**20, np.uint8)


def groups_of(replications: int) -> int:
    """How many vectors hold this many replications."""
    return -(-replications // LANES)


def lane_array(*shape: int, width: int = LANES) -> np.ndarray:
    """An uninitialised float32 array of this shape plus a last axis of lanes."""
    return _aligned(math.prod(shape), width).reshape(*shape, width)


@kernel_holding_gil
def _aligned(rows: int, width: int) -> np.ndarray:
    return scratch(rows, width)


@inlined
def scratch(rows: int, width: int = LANES) -> np.ndarray:
    """``lane_array(rows)`` for use inside a kernel."""
    memory = np.empty(rows * width + _CACHE_LINE, np.float32)
    offset = -np.int64(memory.ctypes.data) % _CACHE_LINE // 4
    return memory[offset : offset + rows * width].reshape((rows, width))


def by_replication(array: np.ndarray, replications: int) -> np.ndarray:
    """View ``[..., group, lane]`` as ``[..., replication]``, without the last group's padding."""
    return array.reshape(*array.shape[:-2], array.shape[-2] * LANES)[..., :replications]
