"""The clinic's typical week as a template: what its sessions usually book, and when."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slotwise.task.session import Template
from slotwise_apps.estimation.providers import count_of
from slotwise_apps.estimation.rounding import keeping_total, spread
from slotwise_apps.estimation.slots import breaks_in, on_grid, slot_numbers
from slotwise_apps.estimation.staff import Shift, Staff
from slotwise_apps.estimation.timetable import Timetable, UsualSession
from slotwise_apps.estimation.visit_times import appointments, has
from slotwise_apps.visit_log.visits import Visits

_NEARLY_ALWAYS = 0.85
_STRAY_BOOKINGS = 0.05  # in a slot of a mean session
_SELDOM = 0.25  # of the commonest booking's share


def mean_bookings(
    frame: pd.DataFrame,
    timetable: Timetable,
    session: UsualSession,
    services: list[str],
    lists: int | list[str],
) -> np.ndarray:
    """The session's mean bookings, as ``[slot, list, service]``."""
    rows = session.rows
    some = frame.iloc[rows]
    offsets = appointments(some) - timetable.opened[rows]
    service = pd.Index(services).get_indexer(some["service"])
    booked = ~np.isnan(offsets) & (service >= 0)
    slot = slot_numbers(offsets[booked], timetable.slot_minutes, session.slots)
    place = _places(some[booked], timetable.held_in[rows][booked], slot, lists)
    means = np.zeros((session.slots, count_of(lists), len(services)))
    np.add.at(means, (slot, place, service[booked]), timetable.weights[rows][booked])
    return means / session.copies


def _places(
    rows: pd.DataFrame, held_in: np.ndarray, slot: np.ndarray, lists: int | list[str]
) -> np.ndarray:
    """Each row's list. A stand-in takes that of a provider who is away; the unnamed take turns."""
    count = count_of(lists)
    order = np.lexsort((slot, held_in))
    places = np.empty(len(rows), int)
    places[order] = pd.Series(order).groupby(held_in[order]).cumcount().to_numpy() % count
    if count == 1 or not has(rows, "provider"):
        return places
    who, names = pd.factorize(rows["provider"], sort=True)
    regular = pd.Index([] if isinstance(lists, int) else lists).get_indexer(names)
    session = pd.factorize(held_in)[0]
    named = np.flatnonzero(who >= 0)
    # An entry for each provider in each session, in order of session and name.
    shifts, shift_of = np.unique(session[named] * len(names) + who[named], return_inverse=True)
    its_session, place = shifts // len(names), regular[shifts % len(names)]
    is_taken = np.zeros((session.max() + 1, count), bool)
    is_taken[its_session[place >= 0], place[place >= 0]] = True
    vacant_first = np.argsort(is_taken, axis=1, kind="stable")
    stand_ins = np.flatnonzero(place < 0)
    where = its_session[stand_ins]
    turn = pd.Series(where).groupby(where).cumcount().to_numpy()
    finds_one = turn < (~is_taken).sum(axis=1)[where]
    place[stand_ins[finds_one]] = vacant_first[where[finds_one], turn[finds_one]]
    places[named] = np.where(place[shift_of] >= 0, place[shift_of], places[named])
    return places


def block_breaks(
    session: UsualSession, means: np.ndarray, work: np.ndarray, providers: int, slot: float
) -> None:
    """Add the session's breaks to its blocked slots. ``work`` is each service's, in minutes."""
    each = means.sum(axis=1)
    bookings, held = each.sum(axis=1), len(session.held) * session.copies
    busy_for = each @ work / slot / providers / np.maximum(np.minimum(bookings, 1), 1e-9)
    found = breaks_in(bookings * held, busy_for, providers * held, slot)
    session.blocked = sorted({*session.blocked, *found})


def bookable(
    shifts: dict[str, Shift], staff: Staff, services: list[str], starts: np.ndarray, own: bool
) -> np.ndarray:
    """Where the providers' keys allow a booking, as ``[slot, list, service]``."""
    at_work = np.array(
        [shift.covers(starts) & ~(shift.pauses(starts) & own) for shift in shifts.values()]
    )
    sees = np.array([[staff.sees(name, service) for service in services] for name in shifts])
    allowed = at_work.T[:, :, None] & sees
    return allowed if own else allowed.any(axis=1, keepdims=True)


def block_common_breaks(
    session: UsualSession, means: np.ndarray, shifts: dict[str, Shift], starts: np.ndarray
) -> None:
    """On a shared list, block the slots that stay empty while all at work are on a break."""
    resting = np.array([shift.pauses(starts) for shift in shifts.values()])
    away = np.array([~shift.covers(starts) for shift in shifts.values()])
    is_empty = means.sum(axis=(1, 2)) < _STRAY_BOOKINGS
    slots = np.flatnonzero(resting.any(axis=0) & (resting | away).all(axis=0) & is_empty) + 1
    session.blocked = sorted({*session.blocked, *slots.tolist()})


def note_misfits(visits: Visits, timetable: Timetable) -> None:
    """Say so if many bookings do not lie on the case's slots."""
    frame, slot = visits.frame, timetable.slot_minutes
    offsets = appointments(frame) - timetable.opened
    length = np.full(len(frame), np.nan)
    for session in timetable.sessions:
        length[session.rows] = session.slots * slot
    counted = ~frame["walk_in"].to_numpy(bool) & (timetable.weights > 0)
    outside = (offsets < 0) | (offsets >= length)
    untimed = np.isnan(offsets)
    faults = {
        "lie outside the case's sessions, and count in the nearest slot": outside,
        "start between slots, and count in the nearest": ~untimed & ~on_grid(offsets, slot),
        "have no time, and count as booked like the rest (mark walk-ins with --walk-in)": untimed,
    }
    for fault, rows in faults.items():
        if (count := (rows & counted).sum()) > 0.02 * counted.sum():
            visits.doubts.append(f"{count:,} of {counted.sum():,} appointments {fault}.")


def sessions_totals(
    means: list[np.ndarray], demand: list[int], categories: list[str]
) -> np.ndarray:
    """Divide each service's demand among the sessions, as ``[session, service]``."""
    wanted = np.array([mean.sum(axis=(0, 1)) for mean in means])
    kinds = np.array(categories)
    # A few visits of another category are strays, if their service has a session of its own.
    of_category = wanted @ (kinds[:, None] == kinds)
    belongs = of_category / np.maximum(wanted.sum(axis=1, keepdims=True), 1e-9) > 0.1
    wanted = np.where(belongs | ~(belongs * wanted).any(axis=0), wanted, 0)
    totals, owed = np.zeros(wanted.shape, int), np.zeros(len(means))
    for service, total in enumerate(demand):
        column = wanted[:, service] if wanted[:, service].any() else wanted.sum(axis=1) + 1e-9
        exact = column * total / column.sum()
        whole = np.floor(exact + 1e-9)
        # What a session lost by rounding one service, it gets back from the next.
        claim = np.where(exact - whole > 1e-9, exact - whole + owed, -np.inf)
        whole[np.argsort(-claim, kind="stable")[: total - int(whole.sum())]] += 1
        totals[:, service], owed = whole, owed + exact - whole
    return totals


def typical_session(
    means: np.ndarray, totals: np.ndarray, blocked: list[int], allowed: np.ndarray | bool = True
) -> np.ndarray:
    """Whole bookings with these totals. A fixed template comes back as it was.

    What is nearly always booked stays. The rest is spread so that, at any time of the session, as
    much has been booked as usually is. A service without bookings goes where it is ``allowed``.
    """
    shape = means.sum(axis=2) if means.any() else np.ones(means.shape[:2])
    is_open = ~np.isin(np.arange(1, len(shape) + 1), blocked)[:, None, None]
    means = np.where(means.any(axis=(0, 1)), means, (shape[:, :, None] + 1e-6) * is_open * allowed)
    means = means * totals / np.maximum(means.sum(axis=(0, 1)), 1e-12)
    counts = np.floor(means + 1 - _NEARLY_ALWAYS).astype(int)
    over = counts.sum(axis=(0, 1)) > totals
    counts[:, :, over] = np.floor(means[:, :, over] + 1e-9)
    rest, left = np.maximum(means - counts, 0), totals - counts.sum(axis=(0, 1))
    rest *= left / np.maximum(rest.sum(axis=(0, 1)), 1e-9)
    owed = np.zeros(len(totals))
    for place, count in enumerate(keeping_total(rest.sum(axis=(0, 2)), int(left.sum()))):
        weights = rest[:, place].sum(axis=1)
        common = weights >= _SELDOM * weights.max()
        if common.sum() >= count:
            weights = weights * common
        chosen = np.bincount(spread(weights, count), minlength=len(weights))
        for slot, bookings in enumerate(chosen):
            owed += rest[slot, place]
            for _ in range(bookings):
                usual_here = rest[slot, place] >= _SELDOM * rest[slot, place].max()
                service = int(np.where(left > 0, owed + 2 * usual_here, -np.inf).argmax())
                counts[slot, place, service] += 1
                owed[service] -= 1
                left[service] -= 1
    return counts


def as_template(counts: np.ndarray, services: Sequence[str], own: bool) -> Template:
    by_service = counts.T if own else counts.T[:, 0]
    return dict(zip(services, by_service.tolist(), strict=True))
