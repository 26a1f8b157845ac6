"""The pieces that a request is cut into."""

import math
from collections.abc import Iterator

import numpy as np

BLOCK = 2048  # replications that are drawn and summed at a time
SPAN = 2**19  # replications between two checkpoints, and in one call to a Ray actor


def cut(replications: range, size: int) -> Iterator[range]:
    """Split at the multiples of ``size``, so that the pieces depend on nothing but the request."""
    start = replications.start
    while start < replications.stop:
        stop = min(start - start % size + size, replications.stop)
        yield range(start, stop)
        start = stop


def shares_of(templates: np.ndarray, workers: int) -> list[np.ndarray]:
    """At most one for each worker. Templates never affect each other, so any split will do."""
    size = math.ceil(len(templates) / workers)
    return [templates[first : first + size] for first in range(0, len(templates), size)]
