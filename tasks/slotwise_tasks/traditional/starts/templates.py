"""From a session to the simpler clinic, and from that clinic's schedules back to templates.

The simpler clinic leaves out lateness, nurses, rooms and priorities. Walk-ins and late providers
count as slower work. So for a general clinic the schedules are only a guide, and each is offered
at several shifts and stretches for the search to try.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.lanes import LANES
from slotwise.space.grid import COUNT, Space
from slotwise_tasks.rules import provider_shares
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.starts.ordering import OrderSearch
from slotwise_tasks.traditional.starts.schedules import Schedule, ServiceTable
from slotwise_tasks.traditional.starts.timing import Queue
from slotwise_tasks.traditional.support import PUNCTUAL_KERNEL


class Booking(NamedTuple):
    """What is to be booked in one session."""

    session: ResolvedSession
    visits: list[Visit]
    space: Space
    totals: np.ndarray  # of each service, to start with
    first_row: np.ndarray  # of each service's draws
    order: dict[str, float] | None  # sorts the services into the first order to try, if known


class _Rounding(NamedTuple):
    """How a schedule's times become slots."""

    shift: float  # slots that are added before the fraction is cut off
    stretch: float


class _Share(NamedTuple):
    """One list's part of the booking. Lists with equal shares get the same schedules."""

    totals: tuple[int, ...]  # of each service
    first_slots: tuple[int, ...]  # that each service may use
    last_slots: tuple[int, ...]


_MOST_SCHEDULES = 8
_MOST_GROUPS = 128
_MOST_SLOWING = 5.0
_PUNCTUAL_ROUNDINGS = [_Rounding(shift, stretch=1.0) for shift in np.linspace(0.1, 0.9, 5)]
_GENERAL_ROUNDINGS = [
    _Rounding(shift, stretch) for shift in (-1.5, -0.5, 0.5, 1.5) for stretch in (0.92, 1.0, 1.08)
]


def replications_wanted(budget: int) -> int:
    return LANES * int(np.clip(budget // (LANES * 100), 2, _MOST_GROUPS))


def good_templates(
    booking: Booking, durations: np.ndarray, budget: int, rng: np.random.Generator
) -> tuple[list[np.ndarray], int]:
    """For each schedule, the templates that round it; and the replications spent."""
    queue, shares = _queue(booking, durations), _shares(booking)
    sort_keys = _first_order(booking, durations)
    to_search = [share for share in dict.fromkeys(shares) if any(share.totals)]
    schedules, spent = {}, 0
    for share in to_search:
        search = OrderSearch(queue, _service_table(booking, share), budget // len(to_search), rng)
        schedules[share] = search.run(np.array(share.totals), sort_keys)
        spent += search.spent
    if not schedules or not all(schedules.values()):  # nothing to book, or too small a budget
        return [], spent

    families = []
    for rank in range(min(_MOST_SCHEDULES, max(map(len, schedules.values())))):
        chosen = {share: found[min(rank, len(found) - 1)] for share, found in schedules.items()}
        families.append(_rounded(booking, [chosen.get(share) for share in shares]))
    return families, spent


def _slowing(session: ResolvedSession) -> float:
    """How much longer appointments take, if walk-ins and late starts are spread over them."""
    usable_share = session.capacity / (len(session.providers) * session.minutes)
    return 1 / max(usable_share, 1 / _MOST_SLOWING)


def _workloads(booking: Booking) -> np.ndarray:
    return _slowing(booking.session) * np.array([visit.workload for visit in booking.visits])


def _queue(booking: Booking, durations: np.ndarray) -> Queue:
    session, prices, slowing = booking.session, booking.session.prices, _slowing(booking.session)
    if session.policies.idle_until == "last_patient":
        overtime_price, stay_price = prices.overtime, prices.idle
    else:  # each minute of overtime leaves one more idle minute before the end
        overtime_price, stay_price = prices.overtime + prices.idle, 0.0
    return Queue(
        durations=durations * np.float32(slowing) if slowing != 1 else durations,
        providers=len(session.providers) // session.lists,
        end=session.minutes,
        overtime_price=overtime_price,
        stay_price=stay_price,
    )


def _shares(booking: Booking) -> list[_Share]:
    space = booking.space
    totals = provider_shares(booking.totals, _workloads(booking), booking.session.lists)
    is_open = space.by_list(space.cell_caps > 0).swapaxes(0, 1)  # [list, service, slot]
    first_slots = is_open.argmax(axis=2)
    last_slots = space.slots - 1 - is_open[:, :, ::-1].argmax(axis=2)
    return [
        _Share(tuple(booked), tuple(first), tuple(last))
        for booked, first, last in zip(totals, first_slots, last_slots, strict=True)
    ]


def _service_table(booking: Booking, share: _Share) -> ServiceTable:
    """Only a list that has the whole demand may vary its totals."""
    session, space, totals = booking.session, booking.space, np.array(share.totals)
    return ServiceTable(
        first_row=booking.first_row,
        least=space.least if session.lists == 1 else totals,
        most=space.most if session.lists == 1 else totals,
        workloads=_workloads(booking),
        prices=np.array([visit.waiting_price for visit in booking.visits], float),
        earliest=session.slot_minutes * np.array(share.first_slots),
        latest=session.slot_minutes * np.array(share.last_slots),
        idle_price=session.prices.idle,
    )


def _first_order(booking: Booking, durations: np.ndarray) -> np.ndarray:
    """A sort key for each service. Unless an order is known: steady and dear ones first."""
    if booking.order is not None:
        return np.array([booking.order.get(visit.service, 0) for visit in booking.visits])
    variances = [
        np.maximum(durations[:, first : first + most], 0).var(dtype=float) if most else 0
        for first, most in zip(booking.first_row, booking.space.most, strict=True)
    ]
    return np.array(variances) / [max(visit.waiting_price, 1e-9) for visit in booking.visits]


def _rounded(booking: Booking, schedules: list[Schedule | None]) -> np.ndarray:
    """A template for each rounding, from a schedule for each list that books anyone."""
    space, minutes = booking.space, booking.session.slot_minutes
    is_exact = booking.session.keys <= PUNCTUAL_KERNEL  # the simpler clinic is the real one
    roundings = _PUNCTUAL_ROUNDINGS if is_exact else _GENERAL_ROUNDINGS
    templates = np.zeros((len(roundings), *space.shape), COUNT)
    for template, rounding in zip(space.by_list(templates), roundings, strict=True):
        for whose, schedule in enumerate(schedules):
            if schedule is not None:
                slots = np.floor(schedule.times / minutes * rounding.stretch + rounding.shift)
                slots[schedule.times < 0.1 * minutes] = 0  # the session always starts on time
                slots = slots.astype(int).clip(0, space.slots - 1)
                np.add.at(template[:, whose], (schedule.services, slots), 1)
    return space.repaired(templates)
