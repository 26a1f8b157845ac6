"""Runs the kernel on each template and each strip of replications."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import lane_array
from slotwise.compiled.columns import table, table_memory
from slotwise.compiled.jit import inlined, kernel, lean
from slotwise.compiled.lanes import LANES, store
from slotwise_tasks.series import TOTALS
from slotwise_tasks.traditional.general.arrivals import expect_patients
from slotwise_tasks.traditional.general.bookings import BOOKING, book
from slotwise_tasks.traditional.general.clinic import Clinic, open_doors
from slotwise_tasks.traditional.general.figures import Ledger, Prices, Shifts, Waits, add_up
from slotwise_tasks.traditional.general.kernel import see_everyone
from slotwise_tasks.traditional.general.scenarios import Scenarios, Strip
from slotwise_tasks.traditional.general.staff import Staff
from slotwise_tasks.traditional.general.tables import (
    FIRST_EVENT,
    FIRST_SEAT,
    WIDTH,
    Patients,
    Pools,
    RoomPools,
    Seats,
    Sequence,
    Servers,
    Stages,
    load,
)
from slotwise_tasks.traditional.general.usage import Uses, count_uses
from slotwise_tasks.traditional.general.visits import Visits


class Rules(NamedTuple):
    """A session as plain numbers."""

    staff: Staff
    visits: Visits
    prices: Prices


class _Memory(NamedTuple):
    """The arrays behind the kernel's tables."""

    patients: np.ndarray
    stages: np.ndarray
    seats: np.ndarray
    servers: np.ndarray
    rooms: np.ndarray
    resources: np.ndarray
    arrivals: np.ndarray
    by_order: np.ndarray
    waits: np.ndarray
    shifts: np.ndarray
    uses: np.ndarray
    totals: np.ndarray
    bookings: np.ndarray
    next_draw: np.ndarray


_IN_CACHE = 256  # replications, whose draws every template meets before the next are read
NO_USAGE = np.empty((0, 0, 0, LANES), np.float32)


def simulate(
    templates: np.ndarray,
    draws: Scenarios,
    rules: Rules,
    out: np.ndarray,
    usage: np.ndarray = NO_USAGE,
) -> None:
    """Write ``out``, as ``series`` describes it.

    ``usage`` is ``[column, row, group, lane]``, for the last template's ``Shifts`` and ``Uses``.
    """
    staff, visits = rules.staff, rules.visits
    patients = int(draws.first_row[-1])
    arrivals = patients + len(staff.events) + 1  # the last is one who never comes
    seats = FIRST_SEAT + patients + len(staff.events)
    of_patients = int(np.diff(draws.first_row) @ visits.services["stages"])
    stages = FIRST_EVENT + len(staff.events) + of_patients
    totals = visits.slots + len(visits.services) if out.shape[1] > 1 else 0
    memory = _Memory(
        patients=table_memory(Patients, patients, WIDTH),
        stages=table_memory(Stages, stages, WIDTH),
        seats=table_memory(Seats, seats, WIDTH),
        servers=table_memory(Servers, staff.servers, WIDTH),
        rooms=table_memory(RoomPools, (staff.room_pools + 1) * staff.rooms_each, WIDTH),
        resources=table_memory(Pools, int(staff.resources["size"].sum()), WIDTH),
        arrivals=table_memory(Sequence, arrivals, WIDTH),
        by_order=table_memory(Sequence, patients, WIDTH),
        waits=table_memory(Waits, patients, WIDTH),
        shifts=table_memory(Shifts, staff.servers + 1, WIDTH),
        uses=table_memory(Uses, staff.servers + 1, WIDTH),
        totals=lane_array(totals, TOTALS, width=WIDTH),
        bookings=np.empty(patients, BOOKING),
        next_draw=np.empty((templates.shape[1], visits.lists), np.int64),
    )
    _run(templates, draws, rules, memory, out, usage)


@kernel
def _run(
    templates: np.ndarray,
    draws: Scenarios,
    rules: Rules,
    memory: _Memory,
    out: np.ndarray,
    usage: np.ndarray,
) -> None:
    waits, shifts = table(Waits, memory.waits, WIDTH), table(Shifts, memory.shifts, WIDTH)
    ledger = Ledger(rules.prices, waits, shifts, memory.totals)
    uses = table(Uses, memory.uses, WIDTH)
    for first in range(0, draws.replications, _IN_CACHE):
        for t in range(len(templates)):
            clinic = _clinic(templates[t], draws, rules, memory)
            for replication in range(first, min(first + _IN_CACHE, draws.replications), WIDTH):
                group, lane = divmod(replication, LANES)
                strip = Strip(draws, group, lane)
                open_doors(clinic, strip)
                expect_patients(clinic, strip)
                see_everyone(clinic)
                add_up(clinic, ledger, out, (t, group, lane))
                if len(usage):
                    count_uses(clinic, ledger, uses)
                    _copy(memory.shifts, usage[: len(shifts)], group, lane)
                    _copy(memory.uses, usage[len(shifts) :], group, lane)


@inlined
def _clinic(template: np.ndarray, draws: Scenarios, rules: Rules, memory: _Memory) -> Clinic:
    first_stage = FIRST_EVENT + len(rules.staff.events)
    count = book(template, rules.visits, draws, first_stage, memory.next_draw, memory.bookings)
    return Clinic(
        staff=rules.staff,
        visits=rules.visits,
        bookings=memory.bookings[:count],
        patients=table(Patients, memory.patients, WIDTH),
        stages=table(Stages, memory.stages, WIDTH),
        seats=table(Seats, memory.seats, WIDTH),
        servers=table(Servers, memory.servers, WIDTH),
        rooms=table(RoomPools, memory.rooms, WIDTH),
        resources=table(Pools, memory.resources, WIDTH),
        arrivals=table(Sequence, memory.arrivals, WIDTH),
        by_order=table(Sequence, memory.by_order, WIDTH),
    )


@lean
def _copy(memory: np.ndarray, out: np.ndarray, group: int, lane: int) -> None:
    for column in range(out.shape[0]):
        for row in range(out.shape[1]):
            store(out, (column, row, group, lane), load(memory, (row, column)))
