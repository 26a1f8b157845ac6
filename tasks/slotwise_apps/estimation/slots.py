"""A session's slots, from the times at which it was booked."""

import math
from itertools import pairwise

import numpy as np

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise_apps.visit_log.options import FitOptions

_LENGTHS = (60, 50, 45, 40, 35, 30, 25, 24, 20, 18, 16, 15, 14, 12, 10, 9, 8, 7.5, 7, 6, 5, 4, 3)
_ON_GRID = 0.95  # the rest are taken to be squeezed in between slots
_HALF_HOUR = 30
_FULL = 0.7  # bookings in a slot for each provider


def stated_slots(options: FitOptions) -> tuple[float | None, float | None]:
    """The lengths of a slot and of a session, as far as the options fix them."""
    slot, session = options.slot_minutes, options.session_minutes
    if session and options.slots and not slot:
        slot = session / options.slots
    if (
        slot
        and session
        and not (divides(slot, session) and options.slots in (None, round(session / slot)))
    ):
        count = options.slots or "a whole number of"
        raise InputError(f"--session-minutes {session:g} is not {count} slots of {slot:g} minutes.")
    return slot, session or (options.slots * slot if options.slots and slot else None)


def divides(slot: float, minutes: float | None) -> bool:
    return minutes is None or abs(minutes / slot - round(minutes / slot)) < 1e-6


def slot_near(usual: float, session: float | None) -> float:
    """The usual length of a slot, or the nearest below it that divides the session."""
    fitting = (slot for slot in (usual, *_LENGTHS) if slot <= usual and divides(slot, session))
    return next(fitting, (session or usual) / math.ceil((session or usual) / usual))


def on_grid(offsets: np.ndarray, slot: float) -> np.ndarray:
    return np.abs(offsets - slot * np.round(offsets / slot)) < 0.51


def booked_slot(offsets: np.ndarray, session: float | None) -> float | None:
    """The longest slot on whose starts nearly all bookings fall; None if there is none."""
    values, counts = np.unique(offsets[offsets != 0], return_counts=True)
    for slot in _LENGTHS if len(values) else ():
        if divides(slot, session) and counts @ on_grid(values, slot) >= _ON_GRID * counts.sum():
            return slot
    return None


def slots_until(start: float, least: float, slot: float) -> int:
    """Slots that reach ``least``, and on to a half hour of the clock if one is near."""
    fewest = max(math.ceil((least - start) / slot - 1e-6), 1)
    for count in range(fewest, fewest + math.ceil(_HALF_HOUR / slot)):
        if divides(_HALF_HOUR, start + count * slot):
            return min(count, limits.SLOTS)
    return min(fewest, limits.SLOTS)


def slot_numbers(offsets: np.ndarray, slot: float, slots: int) -> np.ndarray:
    """From 0. A time outside the session goes to its first or last slot."""
    return np.clip(np.floor(offsets / slot + 0.49), 0, slots - 1).astype(int)


def breaks_in(bookings: np.ndarray, busy_for: np.ndarray, lines: float, slot: float) -> list[int]:
    """The slots, from 1, of a long gap in the diary, or of the only gap in a full one.

    Any template leaves a slot empty here and there, or because the visits before it need the time;
    ``busy_for`` holds how many slots' work each slot's bookings bring. ``lines`` is the bookings
    that a slot would have with one for each provider in each logged session.
    """
    if not bookings.any():
        return []
    used = np.flatnonzero(bookings > 0.03 * np.median(bookings[bookings > 0]))
    if len(used) < 4 or np.mean(np.diff(used) == 1) < 0.75:
        return []
    is_only_gap = (np.diff(used) > 1).sum() == 1 and np.quantile(
        bookings[used], 0.1
    ) >= _FULL * lines
    usual, blocked = np.median(bookings[used]), []
    for last, following in pairwise(used):
        empty = following - last - 1
        stands_out = is_only_gap or empty * slot >= _HALF_HOUR
        if stands_out and empty * usual >= 8 and busy_for[last] < 1 + empty / 2:
            blocked += list(range(last + 2, following + 1))
    return blocked
