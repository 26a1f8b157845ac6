"""A strip's figures, from when each stage started and who served it."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, maximum, minimum, store, where
from slotwise_tasks import series
from slotwise_tasks.series import ROUNDING_MINUTES, TOTALS, add_patient, store_details
from slotwise_tasks.traditional.general.staff import Staff
from slotwise_tasks.traditional.general.tables import NEVER, NO_STAGE, Clinic, broadcast
from slotwise_tasks.traditional.general.visits import WALK_IN, Visits
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession


class Prices(NamedTuple):
    """How a day is judged."""

    waiting: np.ndarray  # [service]
    idle: float
    overtime: float
    idle_until_hours_end: bool
    wait_target: float
    session_end: float


class Shifts(NamedTuple):
    """A row for each server, of which the providers' are filled in."""

    work: Column
    finish: Column  # of their last step
    idle: Column
    overtime: Column


class Waits(NamedTuple):
    """A row for each patient."""

    wait: Column
    left: Column  # when their last step ended; 0 if they had none


def prices_of(session: ResolvedSession, visits: list[Visit]) -> Prices:
    return Prices(
        waiting=np.array([visit.waiting_price for visit in visits], np.float32),
        idle=session.prices.idle,
        overtime=session.prices.overtime,
        idle_until_hours_end=session.policies.idle_until == "session_end",
        wait_target=session.wait_target,
        session_end=session.minutes,
    )


@lean
def overlap(start: Lanes, end: Lanes, other_start: Lanes, other_end: Lanes) -> Lanes:
    return maximum(minimum(end, other_end) - maximum(start, other_start), 0)


@lean
def follow_patients(
    clinic: Clinic, bookings: np.ndarray, visits: Visits, staff: Staff, waits: Waits, shifts: Shifts
) -> None:
    """Fill in the waits, and the providers' work and finish."""
    stages = clinic.stages
    for server in range(staff.servers):
        shifts.work[server] = shifts.finish[server] = broadcast(0)
    for number, booking in enumerate(bookings):
        service, counts_from = visits.services[booking.service], clinic.patients.counts_from[number]
        wait = left = broadcast(0)
        for place in range(service.stages):
            stage = booking.first_stage + place
            started, minutes = stages.started[stage], stages.minutes[stage]
            is_taken = started < NEVER
            wait += where(is_taken, maximum(started - maximum(left, counts_from), 0), 0)
            left = where(is_taken, started + minutes, left)
            if visits.plans[service.first_plan + place].by_provider:
                provider = stages.server[stage]
                shifts.work[provider] += where(is_taken, minutes, 0)
                shifts.finish[provider] = maximum(shifts.finish[provider], where(is_taken, left, 0))
        waits.wait[number], waits.left[number] = wait, left


@lean
def close_shifts(clinic: Clinic, staff: Staff, prices: Prices, shifts: Shifts) -> None:
    """Idle time is a provider's time at the clinic, less their work and their breaks within it."""
    for number, provider in enumerate(staff.providers):
        server = staff.first_provider + number
        arrival, finish = clinic.servers.arrival[server], shifts.finish[server]
        leaves = maximum(finish, provider.end) if prices.idle_until_hours_end else finish
        idle = leaves - arrival - shifts.work[server]
        for stage, event in enumerate(staff.events, NO_STAGE + 1):
            if event.server == server:
                began = clinic.stages.started[stage]
                idle = idle - overlap(began, began + event.minutes, arrival, leaves)
        shifts.idle[server] = where(idle < ROUNDING_MINUTES, 0, idle)
        shifts.overtime[server] = maximum(finish - provider.end, 0)


@lean
def write_figures(
    clinic: Clinic,
    bookings: np.ndarray,
    visits: Visits,
    staff: Staff,
    prices: Prices,
    waits: Waits,
    shifts: Shifts,
    totals: np.ndarray,
    out: np.ndarray,
    at: tuple[int, int, int],
) -> None:
    """``out`` and ``totals`` are as ``series`` describes them. ``at`` is a template and a strip."""
    t, group, lane = at
    priced_waiting = idle = overtime = work = zero = broadcast(0)
    for number, booking in enumerate(bookings):
        priced_waiting += waits.wait[number] * prices.waiting[booking.service]
    for server in range(staff.first_provider, staff.first_team):
        idle, overtime = idle + shifts.idle[server], overtime + shifts.overtime[server]
        work += shifts.work[server]
    cost = priced_waiting + idle * prices.idle + overtime * prices.overtime
    store(out, (t, series.OBJECTIVE, group, lane), cost)
    if not len(totals):
        return

    for row in range(TOTALS * len(totals)):
        store(totals, divmod(row, TOTALS), zero)
    waiting = stay = turned_away = last = zero
    for number, booking in enumerate(bookings):
        is_seen, wait = clinic.patients.ready[number] < NEVER, waits.wait[number]
        waiting, last = waiting + wait, maximum(last, waits.left[number])
        stay += where(is_seen, waits.left[number] - clinic.patients.arrival[number], 0)
        turned_away += clinic.patients.turned_away[number]
        add_patient(totals, visits.slots + booking.service, is_seen, wait, prices.wait_target)
        if booking.slot != WALK_IN:
            add_patient(totals, booking.slot, is_seen, wait, prices.wait_target)
    store(out, (t, series.PRICED_WAITING, group, lane), priced_waiting)
    store(out, (t, series.STAY, group, lane), stay)
    store(out, (t, series.TURNED_AWAY, group, lane), turned_away)
    store(out, (t, series.LATE_FINISH, group, lane), maximum(last - prices.session_end, 0))
    store_details(out, at, (cost, waiting, idle, overtime, work), totals, visits.slots)
