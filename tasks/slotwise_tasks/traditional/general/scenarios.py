"""The draws that the kernel is given."""

from typing import NamedTuple

import numpy as np


class Scenarios(NamedTuple):
    """The first three arrays are ``[group, row, lane]``.

    Their rows are the booked, service by service, and then the walk-ins of each list and service.
    A service's nth row goes to its nth appointment, counting through one list after another, so a
    change of times on one list leaves every other list's patients as they were.
    """

    replications: int
    durations: np.ndarray  # NO_SHOW for whoever does not come
    intakes: np.ndarray
    lateness: np.ndarray  # for a walk-in, their time of arrival
    first_walk_in: np.ndarray  # the first row of each list and service, and then the end
    provider_arrivals: np.ndarray  # [group, provider, lane]
