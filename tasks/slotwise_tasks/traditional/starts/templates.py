"""From a session to the simpler clinic, and from that clinic's schedules back to templates.

The simpler clinic leaves out lateness, nurses, rooms and priorities. Walk-ins and late providers
count as slower work, and hours, breaks and pace as a clock that runs unevenly. So for a general
clinic the schedules are only a guide, and each is offered at several shifts and stretches for the
search to try.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from slotwise.compiled.lanes import LANES
from slotwise.space.grid import COUNT, Space
from slotwise_tasks.team import Team
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.starts.ordering import OrderSearch
from slotwise_tasks.traditional.starts.schedules import Schedule, ServiceTable
from slotwise_tasks.traditional.starts.timing import Queue
from slotwise_tasks.traditional.starts.working_time import WorkingTime, working_time
from slotwise_tasks.traditional.support import PUNCTUAL_KERNEL
from slotwise_tasks.traditional.team import lead_minutes


class Booking(NamedTuple):
    """What is to be booked in one session."""

    session: ResolvedSession
    visits: list[Visit]
    team: Team
    space: Space
    totals: np.ndarray  # of each service, to start with
    first_row: np.ndarray  # of each service's draws
    order: dict[str, float] | None  # sorts the services into the first order to try, if known


class _Rounding(NamedTuple):
    """How a schedule's times become slots."""

    shift: float  # slots that are added before the fraction is cut off
    stretch: float


class _Share(NamedTuple):
    """One queue's part of the booking. Only queues with equal shares get the same schedules."""

    totals: tuple[int, ...]  # of each service
    first_slots: tuple[int, ...]  # that each service may use
    last_slots: tuple[int, ...]
    time: WorkingTime
    slowing: float  # how much longer visits take, with walk-ins and late starts spread over them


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
    divisions = [_shares(booking, groups) for groups in _groupings(booking)]
    sort_keys = _first_order(booking, durations)
    families, spent = [], 0
    for shares in divisions:
        to_search = [share for share in dict.fromkeys(shares) if any(share.totals)]
        schedules = {}
        for share in to_search:
            queue = _queue(booking.session, share, durations)
            table = _service_table(booking, share, is_whole=len(shares) == 1)
            search = OrderSearch(queue, table, budget // (len(divisions) * len(to_search)), rng)
            schedules[share] = search.run(np.array(share.totals), sort_keys)
            spent += search.spent
        if not schedules or not all(schedules.values()):  # nothing to book, or too small a budget
            continue
        for rank in range(
            min(_MOST_SCHEDULES // len(divisions), max(map(len, schedules.values())))
        ):
            chosen = {share: found[min(rank, len(found) - 1)] for share, found in schedules.items()}
            families.append(_rounded(booking, shares, chosen))
    return families, spent


def _groupings(booking: Booking) -> list[list[list[int]]]:
    """Ways to put the providers in groups, each of which serves one queue.

    A shared list is one queue. Where services differ, it is also split by who sees what.
    """
    everyone = list(range(len(booking.team)))
    if booking.session.own_lists:
        return [[[provider] for provider in everyone]]
    alike = defaultdict(list)
    for provider, sees in enumerate(booking.team.sees):
        alike[sees.tobytes()].append(provider)
    return [list(alike.values()), [everyone]] if len(alike) > 1 else [[everyone]]


def _shares(booking: Booking, groups: list[list[int]]) -> list[_Share]:
    team = booking.team.pooled(groups)
    totals, suitable = team.shares(booking.totals, _workloads(booking)), team.suitable()
    first_slots = suitable.argmax(axis=2)
    last_slots = booking.space.slots - 1 - suitable[:, :, ::-1].argmax(axis=2)
    return [
        _Share(
            totals=tuple(totals[number]),
            first_slots=tuple(first_slots[number]),
            last_slots=tuple(last_slots[number]),
            time=working_time(booking.session, group),
            slowing=_slowing(booking.session, group, float(team.walk_in_work[number])),
        )
        for number, group in enumerate(groups)
    ]


def _slowing(session: ResolvedSession, group: list[int], walk_in_work: float) -> float:
    providers = [session.providers[number] for number in group]
    scheduled = sum(p.scheduled_minutes / p.duration_factor for p in providers)
    usable = sum(p.minutes_at_work / p.duration_factor for p in providers)
    usable -= walk_in_work * session.slot_minutes
    return 1 / max(usable / max(scheduled, 1e-9), 1 / _MOST_SLOWING)


def _workloads(booking: Booking) -> np.ndarray:
    return np.array([visit.workload for visit in booking.visits])


def _leads(booking: Booking) -> np.ndarray:
    """For each service, the slots from an appointment until it joins the queue."""
    return np.array(list(map(lead_minutes, booking.visits))) / booking.session.slot_minutes


def _queue(session: ResolvedSession, share: _Share, durations: np.ndarray) -> Queue:
    prices, slowing = session.prices, share.slowing
    if session.policies.idle_until == "last_patient":
        overtime_price, stay_price = prices.overtime, prices.idle
    else:  # each minute of overtime leaves one more idle minute before the end
        overtime_price, stay_price = prices.overtime + prices.idle, 0.0
    return Queue(
        durations=durations * np.float32(slowing) if slowing != 1 else durations,
        providers=share.time.providers,
        end=session.slot_minutes * share.time.length,
        overtime_price=overtime_price,
        stay_price=stay_price,
    )


def _service_table(booking: Booking, share: _Share, is_whole: bool) -> ServiceTable:
    """Only a queue that has the whole demand may vary its totals."""
    session, space, totals = booking.session, booking.space, np.array(share.totals)
    leads = _leads(booking)
    return ServiceTable(
        first_row=booking.first_row,
        least=space.least if is_whole else totals,
        most=space.most if is_whole else totals,
        workloads=share.slowing * _workloads(booking),
        prices=np.array([visit.waiting_price for visit in booking.visits], float),
        earliest=session.slot_minutes * share.time.worked_by(leads + share.first_slots),
        latest=session.slot_minutes * share.time.worked_by(leads + share.last_slots),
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


def _rounded(
    booking: Booking, shares: list[_Share], schedules: dict[_Share, Schedule]
) -> np.ndarray:
    """A template for each rounding, from a schedule for each queue that books anyone."""
    space, session = booking.space, booking.session
    is_exact = session.keys <= PUNCTUAL_KERNEL  # the simpler clinic is the real one
    roundings = _PUNCTUAL_ROUNDINGS if is_exact else _GENERAL_ROUNDINGS
    templates = np.zeros((len(roundings), *space.shape), COUNT)
    for number, share in enumerate(shares):
        if share not in schedules:
            continue
        services, times, _ = schedules[share]
        worked, leads = times / session.slot_minutes, _leads(booking)[services]
        whose = number if session.own_lists else 0
        for template, rounding in zip(space.by_list(templates), roundings, strict=True):
            starts = share.time.slots_at(worked * rounding.stretch) - leads
            slots = np.floor(starts + rounding.shift).astype(int)
            slots[worked < 0.1] = share.time.first_slot  # they always start on time
            slots = slots.clip(0, space.slots - 1)
            if session.own_lists:  # the repair would sooner change its provider than its time
                slots = _nearest(booking.team.may_book[whose, services], slots)
            np.add.at(template[:, whose], (services, slots), 1)
    return space.repaired(templates)


def _nearest(may_book: np.ndarray, slots: np.ndarray) -> np.ndarray:
    """For each appointment, the nearest slot that ``may_book[appointment, slot]`` allows."""
    distances = abs(np.arange(may_book.shape[1]) - slots[:, None])
    return np.where(may_book, distances, np.inf).argmin(axis=1)
