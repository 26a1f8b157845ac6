"""Brings templates within the limits on a whole template, and moves bookings without overlap."""

import numpy as np

from slotwise.compiled.jit import inlined, kernel
from slotwise.space.limits import Limits, is_within
from slotwise.space.moves import appointments_of
from slotwise.space.whole_limits import NO_LIMIT, WholeLimits, extra_overbooks_of, keeps_to

_SQUEEZES = (1.0, 0.93, 0.85, 0.7, 0.0)  # of the times, to leave fewer gaps that nothing fits
_NOWHERE = -1
_MOST_PAIRED = 40  # changes


@kernel
def rebooked(
    wanted: np.ndarray, known: np.ndarray, limits: Limits, whole: WholeLimits
) -> np.ndarray:
    """A template near ``wanted`` that is within all limits, as ``known`` is."""
    free_from = np.empty(whole.lines.shape[2], np.int64)
    if whole.changes == NO_LIMIT:
        for squeeze in _SQUEEZES:
            template = _booked_afresh(wanted, squeeze, limits, whole, free_from)
            if is_within(template, limits) and keeps_to(template, whole, free_from):
                return template
    return _walked_toward(wanted, known, limits, whole, free_from)


@inlined
def _booked_afresh(
    wanted: np.ndarray, squeeze: float, limits: Limits, whole: WholeLimits, free_from: np.ndarray
) -> np.ndarray:
    """In order of time, each appointment takes the nearest place at which it breaks no limit."""
    booked, template = appointments_of(wanted, limits.slots), np.zeros_like(wanted)
    lists, slots = len(limits.caps) // limits.slots, limits.slots
    below_current = whole.current.reshape((len(wanted), lists, slots)).sum(axis=2)
    spare = (whole.drift + wanted.sum() - whole.current.sum()) // 2  # appointments above current
    places = np.arange(len(limits.caps))
    for appointment in np.argsort(booked.slot, kind="mergesort"):
        service, slot = booked.service[appointment], int(booked.slot[appointment] * squeeze)
        distance = np.abs(places % slots - slot) + 0.75 * (
            places // slots != booked.provider[appointment]
        )
        for place in np.argsort(distance, kind="mergesort"):
            is_above = below_current[service, place // slots] <= 0
            if (spare > 0 or not is_above) and _book(
                template, service, place, limits, whole, free_from
            ):
                below_current[service, place // slots] -= 1
                spare -= is_above
                break
    return template


@inlined
def _book(
    template: np.ndarray,
    service: int,
    place: int,
    limits: Limits,
    whole: WholeLimits,
    free_from: np.ndarray,
) -> bool:
    """Book one more there, unless the caps or the overbooks forbid it."""
    is_full = template[:, place].sum() >= limits.caps[place]
    if is_full or template[service, place] >= limits.cell_caps[service, place]:
        return False
    template[service, place] += 1
    if extra_overbooks_of(template, whole, free_from) > whole.extra_overbooks:
        template[service, place] -= 1
        return False
    return True


@inlined
def _walked_toward(
    wanted: np.ndarray, known: np.ndarray, limits: Limits, whole: WholeLimits, free_from: np.ndarray
) -> np.ndarray:
    """From ``known``, make the changes toward ``wanted`` that are allowed alone or in pairs."""
    template = known.copy()
    while True:
        changes = changes_toward(template, wanted)
        steps = [changes[n : n + 1] for n in range(len(changes))]
        if len(changes) <= _MOST_PAIRED:
            for second in range(len(changes)):
                steps += [changes[np.array([first, second])] for first in range(second)]
        for step in steps:
            _make(template, step, 1)
            if is_within(template, limits) and keeps_to(template, whole, free_from):
                break
            _make(template, step, -1)
        else:
            return template


@kernel
def changes_toward(template: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Rows of (service, from, to) that make one into the other. A move is to the nearest place."""
    changes = [(0, 0, 0) for _ in range(0)]
    for service in range(len(template)):
        difference = wanted[service] - template[service]
        gained = [p for p in range(len(difference)) for _ in range(difference[p])]
        for place in range(len(difference)):
            for _ in range(-difference[place]):
                nearest = np.abs(np.array(gained) - place).argmin() if gained else _NOWHERE
                changes.append((service, place, gained.pop(nearest) if gained else _NOWHERE))
        changes += [(service, _NOWHERE, place) for place in gained]
    return np.array(changes) if changes else np.empty((0, 3), np.int64)  # Numba needs a first row


@inlined
def _make(template: np.ndarray, changes: np.ndarray, times: int) -> None:
    for service, source, target in changes:
        if source != _NOWHERE:
            template[service, source] -= times
        if target != _NOWHERE:
            template[service, target] += times


@kernel
def with_one_undone(template: np.ndarray, current: np.ndarray) -> np.ndarray:
    """For each of its changes, the template without that one."""
    changes = changes_toward(template, current)
    results = np.empty((len(changes), *template.shape), template.dtype)
    for number in range(len(changes)):
        results[number] = template
        _make(results[number], changes[number : number + 1], 1)
    return results


@kernel
def leapfrogs(template: np.ndarray, lengths: np.ndarray, slots: int, reach: int) -> np.ndarray:
    """A booking passes up to ``reach`` others of its list, which close up behind it.

    In a full diary that is the only way to change the order of bookings of different lengths.
    """
    booked, results = appointments_of(template, slots), [template for _ in range(0)]
    for mover in range(len(booked.place)):
        length = lengths[booked.service[mover]]
        for step in (-1, 1):
            closed_up, passed = template.copy(), mover + step
            closed_up[booked.service[mover], booked.place[mover]] -= 1
            while 0 <= passed < len(booked.place) and abs(passed - mover) <= reach:
                service, place = booked.service[passed], booked.place[passed]
                its_slot = booked.slot[passed] - step * length
                if booked.provider[passed] != booked.provider[mover] or not 0 <= its_slot < slots:
                    break
                closed_up[service, place] -= 1
                closed_up[service, place - step * length] += 1
                shift = lengths[service] - length if step == 1 else 0
                if 0 <= booked.slot[passed] + shift < slots:
                    results.append(closed_up.copy())
                    results[-1][booked.service[mover], place + shift] += 1
                passed += step
    stacked = np.empty((len(results), *template.shape), template.dtype)
    for number, result in enumerate(results):
        stacked[number] = result
    return stacked
