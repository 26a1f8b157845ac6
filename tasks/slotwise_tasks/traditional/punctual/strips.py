"""A strip: the replications that a session's kernels run side by side, and their draws."""

import numpy as np

from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import LANES, maximum, of_width, store, where
from slotwise.compiled.processor import REGISTER_LANES, REGISTERS

# A session's state is four values, which must stay in registers and leave a few to work in. The
# wider the strip, the less the processor waits for one patient's finish to begin the next.
WIDTH = REGISTER_LANES * (3 if REGISTERS == 16 else 4)
broadcast, load = of_width(WIDTH)
_register = of_width(REGISTER_LANES)
_load_register, _broadcast_register = _register.load, _register.broadcast

WORK, CAME = range(2)  # the columns of a strip's patients


@lean
def strip_count(replications: int) -> int:
    return -(-replications // WIDTH)


@lean
def take_strip(durations: np.ndarray, number: int, strip: np.ndarray) -> int:
    """Fill in each patient's minutes of work, and a 1 if they came. A no-show has 0 for both.

    Returns the strip's first replication. A strip may straddle two groups. One that would run past
    the last group moves back, and overlaps the strip before it.
    """
    first = min(number * WIDTH, len(durations) * LANES - WIDTH)
    for part in range(0, WIDTH, REGISTER_LANES):
        group, lane = divmod(first + part, LANES)
        for row in range(durations.shape[1]):
            duration = _load_register(durations, (group, row, lane))
            came = _broadcast_register(0) <= duration
            store(strip, (2 * row + WORK, part), maximum(duration, 0))
            store(strip, (2 * row + CAME, part), where(came, 1, 0))
    return first
