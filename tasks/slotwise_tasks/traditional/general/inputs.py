"""What the kernel is given: the session as plain numbers, and the draws."""

from typing import NamedTuple

import numpy as np


class Rules(NamedTuple):
    """The services are the booked ones in a template's order, and then the walk-ins."""

    slots: int
    slot_minutes: float
    lists: int  # 1 for a shared list
    providers: int  # on each list
    rooms: int  # for each list; 0 for no limit
    nurses: int
    order_by_arrival: bool
    see_early: bool
    wait_from_arrival: bool
    idle_to_session_end: bool
    idle_weight: float
    overtime_weight: float
    wait_target: float
    waiting_weights: np.ndarray  # [service]
    priorities: np.ndarray  # [service]; 0 goes first
    has_intake: np.ndarray  # [service]
    first_row: np.ndarray  # [booked service]: where its draws begin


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
