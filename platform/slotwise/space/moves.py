"""Small changes to a template, compiled. A move is a row (kind, a, b)."""

import numpy as np

from slotwise.compiled.jit import inlined, kernel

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
def list_moves(template: np.ndarray, wide: bool) -> np.ndarray:
    """The moves worth trying from a template, whether or not the space allows their result."""
    service, slot = _appointments(template)
    booked, (services, slots) = service.size, template.shape
    reach = slots if wide else _NEAR
    leads = [
        a == 0 or service[a] != service[a - 1] or slot[a] != slot[a - 1] for a in range(booked)
    ]
    moves = [(ADD, added, target) for added in range(services) for target in range(slots)]
    for a in range(booked):
        opens = a == 0 or slot[a - 1] != slot[a]
        for b in range(a + 1, booked):
            closes = b == booked - 1 or slot[b + 1] != slot[b]
            # A narrow run reaches an end of the session; a wide one, the edge of a slot.
            if (opens or closes) if wide else (a == 0 or b == booked - 1):
                moves.append((EARLIER, a, b))
                moves.append((LATER, a, b))
        if not leads[a]:  # its twin, of the same service and slot, stands for it
            continue
        moves.append((DROP, a, 0))
        for target in range(max(0, slot[a] - reach), min(slots, slot[a] + reach + 1)):
            if target != slot[a]:
                moves.append((MOVE, a, target))
        for b in range(booked):
            if leads[b] and service[b] != service[a] and 0 < abs(slot[b] - slot[a]) <= reach:
                if a < b:
                    moves.append((SWAP, a, b))
                if wide and b + 1 < booked and slot[b + 1] == slot[b]:
                    moves.append((TRADE, a, b))
    out = np.empty((len(moves), 3), np.int32)
    for row, move in enumerate(moves):
        out[row, 0], out[row, 1], out[row, 2] = move
    return out


@inlined
def _inside(template: np.ndarray, caps: np.ndarray) -> bool:
    for slot in range(template.shape[1]):
        booked = 0
        for service in range(template.shape[0]):
            booked += template[service, slot]
        if booked > caps[slot]:
            return False
    return True


@kernel
def apply_moves(
    template: np.ndarray, moves: np.ndarray, caps: np.ndarray, least: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """The result of each move that stays inside the space."""
    service, slot = _appointments(template)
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
                target = slot[i] + step
                while 0 <= target < caps.size and caps[target] == 0:
                    target += step
                possible = 0 <= target < caps.size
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
        if possible and _inside(new, caps):
            kept += 1
    return out[:kept]


@inlined
def _nearest_free(free: np.ndarray, slot: int) -> int:
    best = -1
    for other in range(free.size):
        if free[other] > 0 and (best < 0 or abs(other - slot) < abs(best - slot)):
            best = other
    return best


@kernel
def repair(templates: np.ndarray, caps: np.ndarray, least: np.ndarray, most: np.ndarray) -> None:
    """Bring each template inside the space, in place, without any randomness.

    Surplus appointments go from the end of the session, missing ones fill the emptiest slots, and
    those over a cap move to the nearest slot with a free place.
    """
    count, services, slots = templates.shape
    free, totals = np.empty(slots, np.int64), np.empty(services, np.int64)
    for t in range(count):
        for slot in range(slots):
            free[slot] = caps[slot]
        for service in range(services):
            totals[service] = 0
            for slot in range(slots):
                allowed = min(templates[t, service, slot], most[service] - totals[service])
                templates[t, service, slot] = allowed
                totals[service] += allowed
                free[slot] -= allowed
        for service in range(services):
            while totals[service] < least[service]:
                slot = int(free.argmax())
                templates[t, service, slot] += 1
                totals[service] += 1
                free[slot] -= 1
        surplus = -free.sum()  # above what all the slots hold together
        for slot in range(slots - 1, -1, -1):
            for service in range(services):
                spare = min(templates[t, service, slot], totals[service] - least[service])
                dropped = max(0, min(spare, surplus))
                templates[t, service, slot] -= dropped
                totals[service] -= dropped
                free[slot] += dropped
                surplus -= dropped
        for slot in range(slots):
            for service in range(services - 1, -1, -1):
                while free[slot] < 0 and templates[t, service, slot] > 0:
                    target = _nearest_free(free, slot)
                    templates[t, service, slot] -= 1
                    templates[t, service, target] += 1
                    free[slot] += 1
                    free[target] -= 1
