"""Brings templates inside a space, in place, by small changes and without any randomness."""

import numpy as np

from slotwise.compiled.jit import inlined, kernel
from slotwise.space.limits import Limits


@inlined
def _nearest_free(free: np.ndarray, slot: int) -> int:
    best = -1
    for other in range(free.size):
        if free[other] > 0 and (best < 0 or abs(other - slot) < abs(best - slot)):
            best = other
    return best


@kernel
def repair(templates: np.ndarray, limits: Limits) -> None:
    """For one list, and services without caps of their own.

    Surplus appointments go from the end of the session, missing ones fill the emptiest slots, and
    those over a cap move to the nearest slot with a free place.
    """
    count, services, slots = templates.shape
    _, caps, _, least, most = limits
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


@kernel
def repair_by_service(templates: np.ndarray, limits: Limits) -> None:
    """For any limits that some template meets.

    Appointments that fit stay. The others move to the nearest place that takes them, or else are
    dropped. Missing ones then fill the emptiest places, and push other services aside if they must.
    """
    _, services, places = templates.shape
    totals = np.empty(services, np.int64)
    for template in templates:
        wanted, free = template.copy(), limits.caps.copy()
        totals[:] = 0
        for service in range(services):
            for place in range(places):
                kept = min(wanted[service, place], limits.cell_caps[service, place], free[place])
                kept = min(kept, limits.most[service] - totals[service])
                template[service, place] = 0
                _book(template, free, totals, service, place, kept)
                wanted[service, place] -= kept
        for service in range(services):
            for place in range(places):
                for _ in range(min(wanted[service, place], limits.most[service] - totals[service])):
                    target = _best_place(template, free, limits, service, place)
                    if target >= 0:
                        _book(template, free, totals, service, target, 1)
        for service in range(services):
            for _ in range(limits.least[service] - totals[service]):
                target = _best_place(template, free, limits, service, -1)
                if target >= 0:
                    _book(template, free, totals, service, target, 1)
                else:
                    _push_aside(template, free, totals, limits, service)


@inlined
def _book(
    template: np.ndarray, free: np.ndarray, totals: np.ndarray, service: int, place: int, count: int
) -> None:
    template[service, place] += count
    totals[service] += count
    free[place] -= count


@inlined
def _best_place(
    template: np.ndarray, free: np.ndarray, limits: Limits, service: int, near: int
) -> int:
    """The free place closest in time to ``near``, or without one the emptiest; -1 if none."""
    best, least = -1, 0
    for place in range(free.size):
        if free[place] > 0 and template[service, place] < limits.cell_caps[service, place]:
            apart = abs(place % limits.slots - near % limits.slots)
            other_list = place // limits.slots != near // limits.slots
            cost = 2 * apart + other_list if near >= 0 else -free[place]
            if best < 0 or cost < least:
                best, least = place, cost
    return best


@inlined
def _push_aside(
    template: np.ndarray, free: np.ndarray, totals: np.ndarray, limits: Limits, needy: int
) -> None:
    """Book one more of ``needy`` in another service's place, which does the same in turn.

    The chain ends at a free place, or at a service that can spare one. It is an augmenting path,
    found breadth first, so there is one whenever the limits can be met.
    """
    services, places = template.shape
    pushed_by, pushed_from = np.full(services, -1), np.full(services, -1)
    queue, pushed_by[needy] = [needy], needy
    for service in queue:
        target = _best_place(template, free, limits, service, pushed_from[service])
        if target >= 0 or totals[service] > limits.least[service]:
            if target >= 0:
                _book(template, free, totals, service, target, 1)
            last = service
            while last != needy:
                _book(template, free, totals, last, pushed_from[last], -1)
                _book(template, free, totals, pushed_by[last], pushed_from[last], 1)
                last = pushed_by[last]
            return
        for place in range(places):
            if template[service, place] < limits.cell_caps[service, place]:
                for other in range(services):
                    if pushed_by[other] < 0 and template[other, place] > 0:
                        pushed_by[other], pushed_from[other] = service, place
                        queue.append(other)
