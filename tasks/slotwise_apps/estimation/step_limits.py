"""Whether a log shows a limit on how many patients can be at a step, or in rooms, at once.

Where there is no limit, a patient who finds some number there becomes one more. So a number is a
limit if patients who found it waited, and few went beyond it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

# Those who may seem to go beyond a limit, for each whom it held up. One end that is logged late
# makes several.
_SLIPS = 0.3


class Limit(NamedTuple):
    number: int
    held_up: int  # the patients who waited while that many were in use


def limit_of(at_start: np.ndarray, while_waiting: np.ndarray, fewest: int) -> Limit | None:
    """The lowest limit that held up at least ``fewest`` patients.

    ``at_start`` has the number in use as each patient began, with that patient. ``while_waiting``
    has the number in use during each wait that nothing else explains.
    """
    for number in range(1, at_start.max(initial=0) + 1):
        held_up, beyond = int((while_waiting >= number).sum()), int((at_start > number).sum())
        if held_up >= fewest and beyond <= _SLIPS * held_up:
            return Limit(number, held_up)
    return None


def often_reached(most: np.ndarray | pd.Series) -> int:
    """From the most at once in each session, the number that is no slip or exception."""
    return int(np.quantile(most, 0.85, method="lower" if len(most) > 6 else "higher"))
