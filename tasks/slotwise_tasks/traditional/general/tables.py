"""The kernel's working memory, for one strip of replications. Each field is a column of lanes.

A *stage* is one thing that a patient must wait for: a step, or the room for a provider's step. A
*server* is whoever a stage needs. A *seat* holds a patient who has a stage still to begin, so the
kernel's work grows with the patients who are in the clinic at one time.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.lanes import of_width

WIDTH = 16  # a wider strip waits longer for its slowest day, and runs out of registers
broadcast, load = of_width(WIDTH)

NEVER = np.inf
# Row 0 of a table stands for none. A lane that has nothing to do works on these rows, harmlessly.
NOBODY = NO_STAGE = NO_ROOM = NO_SEAT = 0
FIRST_SEAT = FIRST_EVENT = 1


class Patients(NamedTuple):
    """A row for each appointment, and for each walk-in who may come."""

    arrival: Column
    ready: Column  # NEVER for one who is not to be seen
    counts_from: Column  # when their wait starts to count
    turned_away: Column  # 1 or 0
    list_number: Column
    rank: Column  # their place in the order, but for their priority


class Stages(NamedTuple):
    """From ``FIRST_EVENT``, a row for each of ``Staff.events``. Then come each patient's."""

    server: Column  # a team gives way to the provider who takes the stage
    takes_room: Column  # the pool from which it must take one
    leaves_room: Column  # the pool to which its end gives one back
    order: Column  # the lowest goes first at one instant
    minutes: Column  # SKIPPED if it is not taken; once it has begun, at its provider's pace
    following: Column  # the patient's next stage
    same_provider: Column  # the patient's next stage that stays with this provider, or else itself
    started: Column  # NEVER until then
    rooms_full_until: Column  # when its room came free, if no other was; or else 0


class Seats(NamedTuple):
    """Each holds the stage that a patient waits for, or one of ``Staff.events``."""

    stage: Column
    server: Column  # this and the next two are the stage's
    takes_room: Column
    order: Column
    ready: Column  # when both the patient and the server are; NEVER once everyone has had a seat
    room_free: Column  # when the pool that it takes a room from has one


class Servers(NamedTuple):
    """Nobody, then each resource, each provider, and each *team* of providers on a shared list."""

    free: Column  # for a resource or a team, when its first member is
    next_up: Column  # for a team, its provider who is free longest; for any other, itself
    duration_factor: Column
    arrival: Column  # of a provider


class Pools(NamedTuple):
    """A *pool* is a run of rows for things that are all alike, and is known by its first row."""

    free: Column  # when each is, in order; NEVER until that is known


class RoomPools(NamedTuple):
    free: Column  # as in ``Pools``
    last_taken: Column  # in a pool's first row: when one of its rooms last was


class Sequence(NamedTuple):
    """Rows that are to be sorted by time, in each lane."""

    time: Column
    who: Column
