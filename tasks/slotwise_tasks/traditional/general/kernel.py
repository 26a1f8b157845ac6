"""The general session, compiled: many days to a vector, each at its own time, with no event list.

Each lane keeps the times at which its servers and rooms are free. From these follows the earliest
time at which each seated patient could begin their next stage. The earliest of all is final, since
nothing can now overtake it. So the loop begins that stage in each lane, and looks again.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, anywhere, maximum, minimum, where
from slotwise_tasks.traditional.general.staff import Staff
from slotwise_tasks.traditional.general.tables import (
    NEVER,
    NO_ROOM,
    NO_SEAT,
    NO_STAGE,
    Clinic,
    Seats,
    broadcast,
)

_LATEST = float(np.finfo(np.float32).max)  # every time but NEVER comes before it


class _Change(NamedTuple):
    """When a server, and a room of a pool, are next free, now that a stage has begun."""

    server: Lanes
    server_free: Lanes
    pool: Lanes
    room_free: Lanes


@lean
def see_everyone(clinic: Clinic, staff: Staff) -> None:
    """Fill in when each stage started, and who served it."""
    seats, arrivals = clinic.seats, clinic.arrivals
    arrived, seated, vacant, now = 0, NO_SEAT + 1, broadcast(NO_SEAT + 1), broadcast(NEVER)
    _line_up_teams(clinic, staff, seated, broadcast(0))
    while True:
        while anywhere(arrivals.time[arrived] <= minimum(now, _LATEST)):
            if anywhere(seated <= vacant):
                seats.ready[seated], seats.next_vacant[seated] = (
                    broadcast(NEVER),
                    broadcast(seated + 1),
                )
                seated += 1
            ready = arrivals.time[arrived]
            now = minimum(now, _wait_for(clinic, staff, arrivals.who[arrived], vacant, ready))
            vacant = where(ready < NEVER, seats.next_vacant[vacant], vacant)
            arrived += 1
        if not anywhere(now < NEVER):
            return

        seat = _first_in_order(seats, seated, now)
        stage = seats.stage[seat]
        end, change = _begin(clinic, staff, stage, now)
        _line_up_teams(clinic, staff, seated, now)

        following = clinic.stages.following[stage]
        is_last = following == NO_STAGE
        _wait_for(clinic, staff, following, seat, where(is_last, NEVER, end))
        seats.next_vacant[seat] = vacant
        vacant = where(is_last & (seat > NO_SEAT), seat, vacant)
        now = _earliest_start(seats, seated, change)


@lean
def _wait_for(clinic: Clinic, staff: Staff, stage: Lanes, seat: Lanes, since: Lanes) -> Lanes:
    """Seat a patient who waits for this stage. Returns when it could start."""
    seats, stages = clinic.seats, clinic.stages
    server = stages.server[stage]
    start = maximum(since, clinic.servers.free[server])
    seats.stage[seat], seats.server[seat], seats.ready[seat] = stage, server, start
    seats.order[seat] = stages.order[stage]
    if staff.rooms_each:
        pool = stages.takes_room[stage]
        room_free = clinic.rooms.free[pool]
        seats.takes_room[seat], seats.room_free[seat] = pool, room_free
        start = maximum(start, room_free)
    return start


@lean
def _earliest_start(seats: Seats, seated: int, change: _Change) -> Lanes:
    """Pass the change on to those who wait for that server or room."""
    earliest = broadcast(NEVER)
    for seat in range(NO_SEAT + 1, seated):
        ready = _held_back(seats, seat, change.server, change.server_free)
        room_free = where(
            seats.takes_room[seat] == change.pool, change.room_free, seats.room_free[seat]
        )
        seats.room_free[seat] = room_free
        earliest = minimum(earliest, maximum(ready, room_free))
    return earliest


@lean
def _held_back(seats: Seats, seat: int, server: Lanes, free: Lanes) -> Lanes:
    ready = maximum(seats.ready[seat], where(seats.server[seat] == server, free, 0))
    seats.ready[seat] = ready
    return ready


@lean
def _first_in_order(seats: Seats, seated: int, now: Lanes) -> Lanes:
    """The seat of the first of those who can start now."""
    first, lowest, now = broadcast(NO_SEAT), broadcast(NEVER), minimum(now, _LATEST)
    for seat in range(NO_SEAT + 1, seated):
        can_start = maximum(seats.ready[seat], seats.room_free[seat]) <= now
        order = where(can_start, seats.order[seat], NEVER)
        first, lowest = where(order < lowest, seat, first), minimum(order, lowest)
    return first


@lean
def _begin(clinic: Clinic, staff: Staff, stage: Lanes, now: Lanes) -> tuple[Lanes, _Change]:
    """Returns when the stage ends."""
    stages, servers = clinic.stages, clinic.servers
    server, minutes = stages.server[stage], stages.minutes[stage]
    if len(staff.starts_until):  # the visit stays with whoever of the team takes it
        server = servers.next_up[server]
        stages.server[stage] = stages.server[stages.same_provider[stage]] = server
    if staff.has_duration_factors:
        is_break = stages.order[stage] < 0
        minutes = where(is_break, minutes, minutes * servers.duration_factor[server])
        stages.minutes[stage] = minutes
    stages.started[stage], end = now, now + minutes
    server_free = _occupy(clinic, staff, server, end)
    pool, room_free = _use_room(clinic, staff, stage, end)
    return end, _Change(server, server_free, pool, room_free)


@lean
def _occupy(clinic: Clinic, staff: Staff, server: Lanes, end: Lanes) -> Lanes:
    """Returns when the server is next free. Nobody always is."""
    free = where(server < staff.first_provider, 0, end)
    for resource in staff.resources:
        is_used = server == resource.server
        back = where(is_used, end, NEVER)
        first_free = _exchange(clinic.resources.free, resource.pool, resource.size, is_used, back)
        free = where(is_used, first_free, free)
    clinic.servers.free[server] = free
    return free


@lean
def _use_room(clinic: Clinic, staff: Staff, stage: Lanes, end: Lanes) -> tuple[Lanes, Lanes]:
    """Take a room, or say when one is given up. Returns the pool, and when it next has one free."""
    if not staff.rooms_each:
        return broadcast(NO_ROOM), broadcast(0)
    stages, rooms, each = clinic.stages, clinic.rooms.free, staff.rooms_each
    taken_from, left_to = stages.takes_room[stage], stages.leaves_room[stage]
    takes, back = taken_from > NO_ROOM, where(left_to > NO_ROOM, end, NEVER)
    if staff.notes_rooms:
        stages.room_free[stage] = rooms[taken_from]
    if staff.room_pools == 1:  # the same rows in every lane are quicker
        return broadcast(each), _exchange(rooms, each, each, takes, back)
    pool = maximum(taken_from, left_to)
    return pool, _exchange(rooms, pool, each, takes, back)


@lean
def _exchange(free: Column, pool: int | Lanes, size: int, takes: Lanes, back: Lanes) -> Lanes:
    """Take a pool's first member where ``takes``, and give one back at ``back``, unless NEVER.

    Returns when the pool's first is then free.
    """
    here, first_free = free[pool], broadcast(NEVER)
    for member in range(size):
        behind = free[pool + member + 1] if member + 1 < size else broadcast(NEVER)
        stays = where(takes, behind, here)
        free[pool + member] = sooner = minimum(stays, back)
        here, back, first_free = behind, maximum(stays, back), minimum(first_free, sooner)
    return first_free


@lean
def _line_up_teams(clinic: Clinic, staff: Staff, seated: int, now: Lanes) -> None:
    """In each team, the next up is whoever is free longest of those who may still start a visit."""
    servers = clinic.servers
    for number, starts_until in enumerate(staff.starts_until):
        next_up, first_free = broadcast(staff.first_provider), broadcast(NEVER)
        for provider, until in enumerate(starts_until):
            free = servers.free[staff.first_provider + provider]
            free = where(maximum(free, now) < until, free, NEVER)
            next_up = where(free < first_free, staff.first_provider + provider, next_up)
            first_free = minimum(first_free, free)
        team = staff.first_team + number
        servers.next_up[team], servers.free[team] = next_up, first_free
        for seat in range(NO_SEAT + 1, seated):
            _held_back(clinic.seats, seat, broadcast(team), first_free)
