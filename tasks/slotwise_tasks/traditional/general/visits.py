"""From a template and a strip of draws to the day's patients, their order and their stages."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, maximum, minimum, where
from slotwise_tasks.traditional.general.scenarios import Scenarios
from slotwise_tasks.traditional.general.staff import Roster, Staff
from slotwise_tasks.traditional.general.tables import (
    NEVER,
    NO_ROOM,
    NO_STAGE,
    NOBODY,
    Clinic,
    Patients,
    Sequence,
    broadcast,
    load,
)
from slotwise_tasks.traditional.patients import SKIPPED
from slotwise_tasks.traditional.service import PRIORITIES, Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import PROVIDER, Step

WALK_IN = -1  # as a slot
BOOKING = np.dtype(
    [(key, "i8") for key in ("draw", "slot", "service", "list_number", "first_stage")]
)
"""A row of ``Patients``, as all lanes have it."""

_SERVICE = np.dtype([("first_plan", "i8"), ("stages", "i8"), ("priority", "i8")])
_PLAN = np.dtype(
    [
        ("step", "i8"),
        ("server", "i8"),
        ("turn", "i8"),  # at one instant, the lowest goes first
        ("only_takes_room", "?"),
        ("in_room", "?"),
        ("by_provider", "?"),
        ("same_provider", "?"),
    ],
    align=True,
)
"""A stage of a service's visit."""


class Visits(NamedTuple):
    """The services are the booked ones in a template's order, and then the walk-ins."""

    services: np.ndarray  # of _SERVICE
    plans: np.ndarray  # of _PLAN, service by service
    no_shows: np.ndarray  # [booked service, slot]
    slots: int
    slot_minutes: float
    lists: int
    late_limit: float
    see_early: bool
    wait_from_arrival: bool
    order_by_arrival: bool
    order_varies: bool  # from that of the bookings, in any lane


def visits_of(session: ResolvedSession, visits: list[Visit], roster: Roster) -> Visits:
    policies = session.policies
    services, plans = [], list[tuple]()
    for visit in visits:
        stages = list(_plans(visit, roster, has_rooms=session.rooms is not None))
        services.append((len(plans), len(stages), visit.priority))
        plans += stages
    priorities = [visit.priority for visit in visits]
    walk_ins_mingle = any(priorities.count(visit.priority) > 1 for visit in session.walk_ins)
    starts = np.arange(session.slots) * session.slot_minutes
    no_shows = [list(map(visit.no_show_at, starts)) for visit in visits if not visit.walks_in]
    return Visits(
        services=np.array(services, _SERVICE),
        plans=np.array(plans, _PLAN),
        no_shows=np.array(no_shows, np.float32).reshape(-1, session.slots),
        slots=session.slots,
        slot_minutes=session.slot_minutes,
        lists=session.lists,
        late_limit=NEVER if policies.late_limit is None else policies.late_limit,
        see_early=policies.see_early,
        wait_from_arrival=policies.waiting_from == "arrival",
        order_by_arrival=policies.call_order == "arrival",
        order_varies=policies.call_order == "arrival" or walk_ins_mingle,
    )


def _plans(visit: Visit, roster: Roster, has_rooms: bool) -> Iterator[tuple]:
    """For a provider's step, the patient first takes a room: a stage by nobody, of no length."""
    for number, step in enumerate(visit.steps):
        in_room, by_provider = has_rooms and step.in_room, step.by == PROVIDER
        if in_room and by_provider and not _surely_has_room(step, visit.steps[:number]):
            yield _plan(
                step=number, server=NOBODY, turn=visit.priority, only_takes_room=True, in_room=True
            )
        yield _plan(
            step=number,
            server=roster.server_of(step, visit.service),
            turn=visit.priority + len(PRIORITIES) * by_provider,
            in_room=in_room,
            by_provider=by_provider,
            same_provider=step.same_provider,
        )


def _plan(**fields: int) -> tuple:
    return tuple(fields.get(name, False) for name in _PLAN.names or ())


def _surely_has_room(step: Step, before: tuple[Step, ...]) -> bool:
    if not before:
        return False
    last = before[-1]
    return last.in_room and (last.chance == 1 or last.chance_source == step.chance_source)


@lean
def book(
    template: np.ndarray,
    visits: Visits,
    staff: Staff,
    draws: Scenarios,
    next_draw: np.ndarray,
    bookings: np.ndarray,
) -> int:
    """List the patients in the order that breaks ties, and return their number.

    ``next_draw`` is working memory, of ``[booked service, list]``.
    """
    booked, slots = len(template), visits.slots
    for service in range(booked):
        draw = draws.first_row[service]
        for whose in range(visits.lists):
            next_draw[service, whose] = draw
            for slot in range(slots):
                draw += template[service, whose * slots + slot]
    count = 0
    for slot in range(slots):
        for service in range(booked):
            for whose in range(visits.lists):
                for _ in range(template[service, whose * slots + slot]):
                    _fill(bookings[count], next_draw[service, whose], slot, service, whose)
                    next_draw[service, whose] += 1
                    count += 1
    for service in range(booked, len(visits.services)):
        for draw in range(draws.first_row[service], draws.first_row[service + 1]):
            _fill(bookings[count], draw, WALK_IN, service, 0)
            count += 1
    stage = NO_STAGE + 1 + len(staff.events)
    for booking in bookings[:count]:
        booking.first_stage = stage
        stage += visits.services[booking.service].stages
    return count


@lean
def _fill(booking: np.record, draw: int, slot: int, service: int, list_number: int) -> None:
    booking.draw, booking.slot = draw, slot
    booking.service, booking.list_number = service, list_number


@lean
def expect_patients(
    clinic: Clinic,
    bookings: np.ndarray,
    visits: Visits,
    staff: Staff,
    draws: Scenarios,
    group: int,
    lane: int,
) -> None:
    """Fill in the patients and their stages, and add them to the arrivals."""
    patients, arrivals = clinic.patients, clinic.arrivals
    for number, booking in enumerate(bookings):
        _arrive(patients, number, booking, visits, draws, group, lane)
    if visits.order_varies:
        _rank(patients, bookings, visits, clinic.by_order)
    for number, booking in enumerate(bookings):
        _plan_stages(clinic, number, booking, len(bookings), visits, staff, draws, group, lane)
        row = len(staff.events) + number
        arrivals.time[row] = patients.ready[number]
        arrivals.who[row] = _link_stages(clinic, booking, visits)
    count = len(staff.events) + len(bookings)
    _sort(arrivals, count)
    arrivals.time[count] = broadcast(NEVER)


@lean
def _arrive(
    patients: Patients,
    number: int,
    booking: np.record,
    visits: Visits,
    draws: Scenarios,
    group: int,
    lane: int,
) -> None:
    """When the patient comes, if they do, and whether they are then turned away."""
    if booking.slot == WALK_IN:
        at = group, booking.draw - draws.lateness.shape[1], lane
        due = arrival = load(draws.walk_in_arrivals, at)
        list_number, turned_away = load(draws.walk_in_lists, at), broadcast(0)
        ready = arrival
    else:
        at = group, booking.draw, lane
        due, lateness = broadcast(booking.slot * visits.slot_minutes), load(draws.lateness, at)
        arrival, list_number = due + lateness, broadcast(booking.list_number)
        comes = load(draws.attendance, at) >= visits.no_shows[booking.service, booking.slot]
        turned_away = where(comes & (lateness > visits.late_limit), 1, 0)
        ready = maximum(arrival, 0) if visits.see_early else maximum(arrival, due)
        ready = where(comes & (turned_away == 0), ready, NEVER)
    counts_from = maximum(arrival, 0) if visits.wait_from_arrival else maximum(arrival, due)
    patients.arrival[number], patients.ready[number] = arrival, ready
    patients.counts_from[number], patients.turned_away[number] = counts_from, turned_away
    patients.list_number[number], patients.rank[number] = list_number, broadcast(number)


@lean
def _rank(patients: Patients, bookings: np.ndarray, visits: Visits, by_order: Sequence) -> None:
    for number, booking in enumerate(bookings):
        by_arrival = visits.order_by_arrival or booking.slot == WALK_IN
        due = broadcast(booking.slot * visits.slot_minutes)
        by_order.time[number] = patients.arrival[number] if by_arrival else due
        by_order.who[number] = broadcast(number)
    _sort(by_order, len(bookings))
    for rank in range(len(bookings)):
        patients.rank[by_order.who[rank]] = broadcast(rank)


@lean
def _plan_stages(
    clinic: Clinic,
    number: int,
    booking: np.record,
    patients: int,
    visits: Visits,
    staff: Staff,
    draws: Scenarios,
    group: int,
    lane: int,
) -> None:
    """What each stage needs. One in a room takes a room unless the patient has one already."""
    stages, service = clinic.stages, visits.services[booking.service]
    whose, rank = clinic.patients.list_number[number], clinic.patients.rank[number]
    pool = (whose + 1) * staff.rooms_each if staff.room_pools > 1 else broadcast(staff.rooms_each)
    room_held = broadcast(NO_ROOM)
    for place in range(service.stages):
        plan, stage = visits.plans[service.first_plan + place], booking.first_stage + place
        minutes = load(draws.durations, (plan.step, group, booking.draw, lane))
        room = pool if plan.in_room else broadcast(NO_ROOM)
        stages.server[stage] = whose + plan.server if plan.by_provider else broadcast(plan.server)
        stages.order[stage] = rank + plan.turn * patients
        stages.minutes[stage] = minimum(minutes, 0) if plan.only_takes_room else minutes
        stages.takes_room[stage] = where(room_held == NO_ROOM, room, NO_ROOM)
        stages.leaves_room[stage], stages.started[stage] = room, broadcast(NEVER)
        room_held = where(minutes == SKIPPED, room_held, room)


@lean
def _link_stages(clinic: Clinic, booking: np.record, visits: Visits) -> Lanes:
    """Work back from the last stage, past those that are skipped. Returns the first stage."""
    stages, service = clinic.stages, visits.services[booking.service]
    following = same_provider = broadcast(NO_STAGE)
    next_room = broadcast(NO_ROOM)
    for place in range(service.stages - 1, -1, -1):
        plan, stage = visits.plans[service.first_plan + place], booking.first_stage + place
        is_taken, room = stages.minutes[stage] > SKIPPED, stages.leaves_room[stage]
        stages.following[stage] = following
        stages.leaves_room[stage] = where(next_room == NO_ROOM, room, NO_ROOM)
        stages.same_provider[stage] = broadcast(stage)
        if plan.by_provider:
            stages.same_provider[stage] = where(same_provider == NO_STAGE, stage, same_provider)
            same_provider = where(
                is_taken, stage if plan.same_provider else NO_STAGE, same_provider
            )
        following, next_room = where(is_taken, stage, following), where(is_taken, room, next_room)
    return following


@lean
def _sort(rows: Sequence, count: int) -> None:
    """By time and then by ``who``, with Batcher's merge exchange (Knuth, algorithm 5.2.2M).

    Its comparisons do not depend on the values, so all lanes make them together.
    """
    top = 1
    while 2 * top < count:
        top *= 2
    bit = top
    while bit:
        half, wanted, distance = top, 0, bit
        while distance:
            for low in range(count - distance):
                if low & bit == wanted:
                    _put_in_order(rows, low, low + distance)
            half, wanted, distance = half // 2, bit, half - bit
        bit //= 2


@lean
def _put_in_order(rows: Sequence, low: int, high: int) -> None:
    time, who, other_time, other = rows.time[low], rows.who[low], rows.time[high], rows.who[high]
    swap = (other_time < time) | ((other_time == time) & (other < who))
    rows.time[low], rows.time[high] = minimum(time, other_time), maximum(time, other_time)
    rows.who[low], rows.who[high] = where(swap, other, who), where(swap, who, other)
