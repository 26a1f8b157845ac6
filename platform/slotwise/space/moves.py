"""Small changes to a template, compiled. A move is a row (kind, a, b).

With own lists a "slot" here is a place: one provider's slot. Moves and swaps cross between lists
as they do within one, and a run stays in its list.
"""

import numpy as np

from slotwise.compiled.jit import inlined, kernel
from slotwise.space.limits import Limits, fits_caps

MOVE = 0  # appointment a goes to slot b
SWAP = 1  # appointments a and b, of different services, change places
EARLIER = 2  # appointments a to b each go to the open slot before theirs
LATER = 3
ADD = 4  # service a books one more, in slot b
DROP = 5  # appointment a is not booked
TRADE = 6  # a and b change places, and b takes along another appointment from its slot
_NEAR = 2


@inlined
def _appointments(template: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The service and the slot of each appointment, in order of slot."""
    services = np.empty(template.sum(), np.int64)
    slots = np.empty(services.size, np.int64)
    filled = 0
    for slot in range(template.shape[1]):
        for service in range(template.shape[0]):
            for _ in range(template[service, slot]):
                services[filled], slots[filled] = service, slot
                filled += 1
    return services, slots


@kernel
def list_moves(template: np.ndarray, slots: int, wide: bool) -> np.ndarray:
    """The moves worth trying from a template, whether or not the space allows their result."""
    service, slot = _appointments(template)
    booked, (services, places) = service.size, template.shape
    reach = slots if wide else _NEAR
    time, whose = slot % slots, slot // slots
    leads = [
        a == 0 or service[a] != service[a - 1] or slot[a] != slot[a - 1] for a in range(booked)
    ]
    moves = [(ADD, added, target) for added in range(services) for target in range(places)]
    for a in range(booked):
        opens, is_first = a == 0 or slot[a - 1] != slot[a], a == 0 or whose[a - 1] != whose[a]
        for b in range(a + 1, booked):
            if whose[b] != whose[a]:
                break
            closes = b == booked - 1 or slot[b + 1] != slot[b]
            is_last = b == booked - 1 or whose[b + 1] != whose[b]
            # A narrow run reaches an end of the session; a wide one, the edge of a slot.
            if (opens or closes) if wide else (is_first or is_last):
                moves.append((EARLIER, a, b))
                moves.append((LATER, a, b))
        if not leads[a]:  # its twin, of the same service and slot, stands for it
            continue
        moves.append((DROP, a, 0))
        for first in range(0, places, slots):
            for target in range(max(0, time[a] - reach), min(slots, time[a] + reach + 1)):
                if first + target != slot[a]:
                    moves.append((MOVE, a, first + target))
        for b in range(booked):
            is_near = slot[b] != slot[a] and abs(time[b] - time[a]) <= reach
            if leads[b] and service[b] != service[a] and is_near:
                if a < b:
                    moves.append((SWAP, a, b))
                if wide and b + 1 < booked and slot[b + 1] == slot[b]:
                    moves.append((TRADE, a, b))
    out = np.empty((len(moves), 3), np.int32)
    for row, move in enumerate(moves):
        out[row, 0], out[row, 1], out[row, 2] = move
    return out


@kernel
def apply_moves(template: np.ndarray, moves: np.ndarray, limits: Limits) -> np.ndarray:
    """The result of each move that stays inside the space."""
    service, slot = _appointments(template)
    slots, caps, _, least, most = limits
    totals = np.zeros(template.shape[0], np.int64)
    for booked in service:
        totals[booked] += 1
    out = np.empty((len(moves), template.shape[0], template.shape[1]), template.dtype)
    kept = 0
    for row in range(len(moves)):
        kind, a, b = moves[row, 0], moves[row, 1], moves[row, 2]
        if (kind == ADD and totals[a] >= most[a]) or (
            kind == DROP and totals[service[a]] <= least[service[a]]
        ):
            continue
        new = out[kept]
        for s in range(template.shape[0]):
            for n in range(template.shape[1]):
                new[s, n] = template[s, n]
        possible = True
        if kind == ADD:
            new[a, b] += 1
        elif kind == EARLIER or kind == LATER:  # noqa: SIM109 (compiles faster than a tuple)
            step = 1 if kind == LATER else -1
            for i in range(a, b + 1):
                target, first = slot[i] + step, slot[i] - slot[i] % slots
                while 0 <= target - first < slots and caps[target] == 0:
                    target += step
                possible = 0 <= target - first < slots
                if not possible:
                    break
                new[service[i], slot[i]] -= 1
                new[service[i], target] += 1
        else:
            new[service[a], slot[a]] -= 1
            if kind == MOVE:
                new[service[a], b] += 1
            elif kind != DROP:
                new[service[a], slot[b]] += 1
                for i in range(b, b + (2 if kind == TRADE else 1)):
                    new[service[i], slot[i]] -= 1
                    new[service[i], slot[a]] += 1
        if possible and fits_caps(new, limits):
            kept += 1
    return out[:kept]
