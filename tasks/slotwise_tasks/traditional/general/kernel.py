"""The general session, compiled: many days to a vector, each at its own time, with no event list.

Each lane keeps the times at which its servers and rooms are free. From these follows the earliest
time at which each seated patient could begin their next stage. The earliest of all is final, since
nothing can now overtake it. So the loop begins that stage in each lane, and looks again.

A patient whose last stage has begun gives their seat to the next to arrive, however far off that
is. A seat is added only when somebody arrives who has none yet.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, anywhere, earlier, later, where
from slotwise_tasks.traditional.general.clinic import Clinic
from slotwise_tasks.traditional.general.tables import (
    FIRST_EVENT,
    FIRST_SEAT,
    NEVER,
    NO_ROOM,
    NO_SEAT,
    NO_STAGE,
    NOBODY,
    Seats,
    Sequence,
    broadcast,
)

_LATEST = float(np.finfo(np.float32).max)  # every time but NEVER comes before it
_FEW_POOLS = 6  # it is quicker to pass over so many than to go to each lane's own


class _Newcomer(NamedTuple):
    """The first of the arrivals who has no seat yet."""

    number: Lanes
    ready: Lanes
    stage: Lanes


class _NextFree(NamedTuple):
    """Of the server, or of the pool of rooms, that a stage has just used."""

    which: Lanes
    time: Lanes


@lean
def see_everyone(clinic: Clinic) -> None:
    """Fill in when each stage started, and who served it."""
    seats, arrivals = clinic.seats, clinic.arrivals
    newcomer = _Newcomer(broadcast(0), arrivals.time[0], arrivals.who[0])
    last_seat, now = NO_SEAT, broadcast(NEVER)
    _line_up_teams(clinic, last_seat, broadcast(0))
    while True:
        while anywhere(newcomer.ready <= earlier(now, _LATEST)):
            last_seat += 1
            _wait_for(clinic, newcomer.stage, last_seat, newcomer.ready)
            newcomer = _next_newcomer(arrivals, newcomer, is_seated=newcomer.ready < NEVER)
            now = earlier(now, _could_start(seats, last_seat))
        if not anywhere(now < NEVER):
            return

        seat = _first_in_order(seats, last_seat, now)
        stage = seats.stage[seat]
        server, end = _begin(clinic, stage, now)
        server_free = _occupy_server(clinic, server, end)
        room_free = _occupy_room(clinic, stage, end)

        following = clinic.stages.following[stage]
        is_over = following == NO_STAGE  # then the seat passes to the newcomer
        since = where(is_over, newcomer.ready, end)
        _wait_for(clinic, where(is_over, newcomer.stage, following), seat, since)
        newcomer = _next_newcomer(arrivals, newcomer, is_seated=is_over & (newcomer.ready < NEVER))

        _line_up_teams(clinic, last_seat, now)
        now = _earliest_start(seats, last_seat, server_free, room_free)


@lean
def _next_newcomer(arrivals: Sequence, newcomer: _Newcomer, is_seated: Lanes) -> _Newcomer:
    number = newcomer.number + where(is_seated, 1, 0)
    return _Newcomer(number, arrivals.time[number], arrivals.who[number])


@lean
def _wait_for(clinic: Clinic, stage: Lanes, seat: int | Lanes, since: Lanes) -> None:
    """From ``since``, the patient in this seat waits for this stage."""
    seats, stages = clinic.seats, clinic.stages
    server, order = stages.server[stage], stages.order[stage]
    if clinic.staff.room_pools:
        pool = stages.takes_room[stage]
        seats.takes_room[seat], seats.room_free[seat] = pool, clinic.rooms.free[pool]
    seats.ready[seat] = later(since, clinic.servers.free[server])
    seats.stage[seat], seats.server[seat], seats.order[seat] = stage, server, order


@lean
def _could_start(seats: Seats, seat: int) -> Lanes:
    return later(seats.ready[seat], seats.room_free[seat])


@lean
def _first_in_order(seats: Seats, last_seat: int, now: Lanes) -> Lanes:
    """The seat of the first of those who can start now."""
    first, lowest, now = broadcast(NO_SEAT), broadcast(NEVER), earlier(now, _LATEST)
    for seat in range(FIRST_SEAT, last_seat + 1):
        order = where(_could_start(seats, seat) <= now, seats.order[seat], NEVER)
        first, lowest = where(order < lowest, seat, first), earlier(order, lowest)
    return first


@lean
def _begin(clinic: Clinic, stage: Lanes, now: Lanes) -> tuple[Lanes, Lanes]:
    """Returns who serves the stage, and when it ends."""
    staff, stages, servers = clinic.staff, clinic.stages, clinic.servers
    server, minutes = stages.server[stage], stages.minutes[stage]
    if staff.has_teams:  # the visit stays with whoever of the team takes it
        server = servers.next_up[server]
        stages.server[stage] = stages.server[stages.same_provider[stage]] = server
    if staff.has_duration_factors:
        is_event = stage < FIRST_EVENT + len(staff.events)  # a break is as long at any pace
        minutes = where(is_event, minutes, minutes * servers.duration_factor[server])
        stages.minutes[stage] = minutes
    stages.started[stage] = now
    return server, now + minutes


@lean
def _occupy_server(clinic: Clinic, server: Lanes, end: Lanes) -> _NextFree:
    """A provider is free at the stage's end, a resource when one of it is, and nobody always."""
    free = where(server == NOBODY, 0, end)
    for resource in clinic.staff.resources:
        is_used = server == resource.server
        back = where(is_used, end, NEVER)
        first_free = _exchange(clinic.resources.free, resource.pool, resource.size, is_used, back)
        free = where(is_used, first_free, free)
    clinic.servers.free[server] = free
    return _NextFree(server, free)


@lean
def _occupy_room(clinic: Clinic, stage: Lanes, end: Lanes) -> _NextFree:
    """Take a room, or say when one is given up, or both."""
    staff, stages, rooms, free = clinic.staff, clinic.stages, clinic.rooms.free, broadcast(0)
    if not staff.room_pools:
        return _NextFree(broadcast(NO_ROOM), free)
    taken_from, left_to = stages.takes_room[stage], stages.leaves_room[stage]
    if staff.notes_rooms:
        _note_full_rooms(clinic, stage, taken_from)
    used, each = later(taken_from, left_to), staff.rooms_each
    if staff.room_pools > _FEW_POOLS:
        back = where(left_to > NO_ROOM, end, NEVER)
        return _NextFree(used, _exchange(rooms, used, each, taken_from > NO_ROOM, back))
    for number in range(1, staff.room_pools + 1):
        pool = number * each
        back = where(left_to == pool, end, NEVER)
        free = where(used == pool, _exchange(rooms, pool, each, taken_from == pool, back), free)
    return _NextFree(used, free)


@lean
def _note_full_rooms(clinic: Clinic, stage: Lanes, pool: Lanes) -> None:
    """A pool was full if the room now taken came free only after the last one was taken."""
    rooms, stages = clinic.rooms, clinic.stages
    came_free = rooms.free[pool]
    stages.rooms_full_until[stage] = where(came_free >= rooms.last_taken[pool], came_free, 0)
    rooms.last_taken[pool] = stages.started[stage]


@lean
def _exchange(free: Column, pool: int | Lanes, size: int, takes: Lanes, back: Lanes) -> Lanes:
    """Take a pool's first member where ``takes``, and give one back at ``back``, unless NEVER.

    The members stay in order: all move up if the first is taken, and ``back`` sinks to its place.
    Returns when the pool's first is then free.
    """
    here, first_free = free[pool], broadcast(NEVER)
    for member in range(size):
        behind = free[pool + member + 1] if member + 1 < size else broadcast(NEVER)
        stays = where(takes, behind, here)
        free[pool + member] = sooner = earlier(stays, back)
        first_free = earlier(first_free, sooner)
        here, back = behind, later(stays, back)
    return first_free


@lean
def _line_up_teams(clinic: Clinic, last_seat: int, now: Lanes) -> None:
    """In each team, the next up is whoever is free longest of those who may still start a visit."""
    staff, servers = clinic.staff, clinic.servers
    for team, starts_until in enumerate(staff.starts_until, staff.first_team):
        next_up, first_free = broadcast(staff.first_provider), broadcast(NEVER)
        for provider, until in enumerate(starts_until, staff.first_provider):
            may_start = later(servers.free[provider], now) < until
            free = where(may_start, servers.free[provider], NEVER)
            next_up = where(free < first_free, provider, next_up)
            first_free = earlier(free, first_free)
        servers.next_up[team], servers.free[team] = next_up, first_free
        for seat in range(FIRST_SEAT, last_seat + 1):
            _hold_back(clinic.seats, seat, _NextFree(broadcast(team), first_free))


@lean
def _earliest_start(seats: Seats, last_seat: int, server: _NextFree, room: _NextFree) -> Lanes:
    """Of anyone, once those who wait for that server or those rooms know when they are free."""
    earliest = broadcast(NEVER)
    for seat in range(FIRST_SEAT, last_seat + 1):
        _hold_back(seats, seat, server)
        needs_it = seats.takes_room[seat] == room.which
        seats.room_free[seat] = where(needs_it, room.time, seats.room_free[seat])
        earliest = earlier(earliest, _could_start(seats, seat))
    return earliest


@lean
def _hold_back(seats: Seats, seat: int, server: _NextFree) -> None:
    needs_it = seats.server[seat] == server.which
    seats.ready[seat] = later(seats.ready[seat], where(needs_it, server.time, 0))
