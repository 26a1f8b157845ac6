"""Small changes to a template, compiled. A move is a row (kind, a, b).

A *place* is a slot of one list; without own lists, places are slots. Appointments are numbered in
order of place. Moves and swaps cross between lists as they do within one, and a run stays in its
list.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import inlined, kernel, lean
from slotwise.compiled.rows import copy_into
from slotwise.space.limits import Limits, is_within

MOVE = 0  # appointment a goes to place b
SWAP = 1  # appointments a and b, of different services, change places
EARLIER = 2  # the run of appointments a to b: each goes to the last earlier slot open to it
LATER = 3
ADD = 4  # service a books one more, in place b
DROP = 5  # appointment a is not booked
TRADE = 6  # a and b change places, and b takes along the next appointment from its slot
_NEAR = 2  # slots
_NOWHERE = -1


class Appointments(NamedTuple):
    """Each array has a value for each appointment."""

    service: np.ndarray
    place: np.ndarray
    provider: np.ndarray  # whose list the place is in
    slot: np.ndarray  # in that list


@kernel
def list_moves(template: np.ndarray, slots: int, wide: bool) -> np.ndarray:
    """The moves worth trying from a template, whether or not the space allows their result."""
    services, places = template.shape
    booked = appointments_of(template, slots)
    reach = slots if wide else _NEAR
    # A wide run starts or ends at the edge of a slot; a narrow one, at an end of its list.
    run_edges = booked.place if wide else booked.provider

    moves = [(ADD, service, place) for service in range(services) for place in range(places)]
    for a in range(len(booked.place)):
        for b in range(a + 1, len(booked.place)):
            if _is_run(booked, run_edges, a, b):
                moves.append((EARLIER, a, b))
                moves.append((LATER, a, b))
        if _repeats_previous(booked, a):
            continue
        moves.append((DROP, a, 0))
        for place in range(places):
            if place != booked.place[a] and abs(place % slots - booked.slot[a]) <= reach:
                moves.append((MOVE, a, place))
        for b in range(len(booked.place)):
            if _are_worth_exchanging(booked, a, b, reach):
                if a < b:
                    moves.append((SWAP, a, b))
                if wide and not _is_last_of(booked.place, b):
                    moves.append((TRADE, a, b))
    if not moves:  # Numba cannot make an array of an empty list of tuples
        return np.empty((0, 3), np.int32)
    return np.array(moves, np.int32)


@kernel
def apply_moves(template: np.ndarray, moves: np.ndarray, limits: Limits) -> np.ndarray:
    """The result of each move that stays inside the space."""
    booked = appointments_of(template, limits.slots)
    results = np.empty((len(moves), *template.shape), template.dtype)
    kept = 0
    for move in moves:
        changed = results[kept]
        copy_into(changed, template)
        if _make_move(changed, booked, move, limits) and is_within(changed, limits):
            kept += 1
    return results[:kept]


@lean
def _make_move(
    template: np.ndarray, booked: Appointments, move: np.ndarray, limits: Limits
) -> bool:
    """Change the template in place. False if a run would pass an end of its list."""
    kind, a, b = move
    if kind == ADD:
        template[a, b] += 1
    elif kind == DROP:
        template[booked.service[a], booked.place[a]] -= 1
    elif kind == MOVE:
        _rebook(template, booked, a, b)
    elif kind == SWAP:
        _rebook(template, booked, a, booked.place[b])
        _rebook(template, booked, b, booked.place[a])
    elif kind == TRADE:
        _rebook(template, booked, a, booked.place[b])
        _rebook(template, booked, b, booked.place[a])
        _rebook(template, booked, b + 1, booked.place[a])
    else:
        for appointment in range(a, b + 1):
            place = _next_open_place(booked, appointment, 1 if kind == LATER else -1, limits)
            if place == _NOWHERE:
                return False
            _rebook(template, booked, appointment, place)
    return True


@lean
def _rebook(template: np.ndarray, booked: Appointments, appointment: int, place: int) -> None:
    template[booked.service[appointment], booked.place[appointment]] -= 1
    template[booked.service[appointment], place] += 1


@lean
def _next_open_place(booked: Appointments, appointment: int, step: int, limits: Limits) -> int:
    """The nearest in its own list that takes its service, in the direction of ``step``."""
    place, slot = booked.place[appointment] + step, booked.slot[appointment] + step
    while 0 <= slot < limits.slots:
        if limits.cell_caps[booked.service[appointment], place] > 0:
            return place
        place, slot = place + step, slot + step
    return _NOWHERE


@inlined
def appointments_of(template: np.ndarray, slots: int) -> Appointments:
    services = np.empty(template.sum(), np.int64)
    places = np.empty(services.size, np.int64)
    filled = 0
    for place in range(template.shape[1]):
        for service in range(template.shape[0]):
            for _ in range(template[service, place]):
                services[filled], places[filled] = service, place
                filled += 1
    return Appointments(services, places, places // slots, places % slots)


@lean
def _is_run(booked: Appointments, edges: np.ndarray, a: int, b: int) -> bool:
    in_one_list = booked.provider[a] == booked.provider[b]
    return in_one_list and (_is_first_of(edges, a) or _is_last_of(edges, b))


@lean
def _are_worth_exchanging(booked: Appointments, a: int, b: int, reach: int) -> bool:
    differ = booked.service[a] != booked.service[b] and booked.place[a] != booked.place[b]
    is_near = abs(booked.slot[a] - booked.slot[b]) <= reach
    return differ and is_near and not _repeats_previous(booked, b)


@lean
def _repeats_previous(booked: Appointments, a: int) -> bool:
    """Whether the one before has the same service and place, and so has the same moves."""
    return not (_is_first_of(booked.place, a) or _is_first_of(booked.service, a))


@lean
def _is_first_of(groups: np.ndarray, a: int) -> bool:
    return a == 0 or groups[a - 1] != groups[a]


@lean
def _is_last_of(groups: np.ndarray, a: int) -> bool:
    return a == len(groups) - 1 or groups[a + 1] != groups[a]
