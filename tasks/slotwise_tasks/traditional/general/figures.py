"""A strip's figures, from when each stage started and who served it."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, maximum, minimum, store, where
from slotwise_tasks import series
from slotwise_tasks.series import ROUNDING_MINUTES, TOTALS, add_patient, store_details
from slotwise_tasks.traditional.general.bookings import WALK_IN
from slotwise_tasks.traditional.general.clinic import Clinic
from slotwise_tasks.traditional.general.tables import FIRST_EVENT, NEVER, broadcast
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


class Ledger(NamedTuple):
    prices: Prices
    waits: Waits
    shifts: Shifts
    totals: np.ndarray  # as ``series`` describes them; empty if only the objective is wanted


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
def add_up(clinic: Clinic, ledger: Ledger, out: np.ndarray, at: tuple[int, int, int]) -> None:
    """Write ``out``, as ``series`` describes it. ``at`` is a template, a group and a lane."""
    prices, waits, shifts, totals = ledger
    for server in range(clinic.staff.servers):
        shifts.work[server] = shifts.finish[server] = broadcast(0)
    priced_waiting = idle = overtime = work = broadcast(0)
    for patient, booking in enumerate(clinic.bookings):
        _follow(clinic, patient, ledger)
        priced_waiting += waits.wait[patient] * prices.waiting[booking.service]
    for server, provider in enumerate(clinic.staff.providers, clinic.staff.first_provider):
        _close_shift(clinic, server, provider.end, ledger)
        idle, overtime = idle + shifts.idle[server], overtime + shifts.overtime[server]
        work += shifts.work[server]
    cost = priced_waiting + idle * prices.idle + overtime * prices.overtime

    t, group, lane = at
    store(out, (t, series.OBJECTIVE, group, lane), cost)
    if len(totals):
        store(out, (t, series.PRICED_WAITING, group, lane), priced_waiting)
        waiting = _add_up_patients(clinic, ledger, out, at)
        store_details(out, at, (cost, waiting, idle, overtime, work), totals, clinic.visits.slots)


@lean
def _follow(clinic: Clinic, patient: int, ledger: Ledger) -> None:
    """Fill in the patient's wait, and add their steps to their providers' shifts."""
    stages, booking, visits = clinic.stages, clinic.bookings[patient], clinic.visits
    service, counts_from = visits.services[booking.service], clinic.patients.counts_from[patient]
    has_one_provider = visits.lists > 1 and booking.slot != WALK_IN  # in all lanes, which is quick
    wait = left = broadcast(0)
    for place in range(service.stages):
        plan, stage = visits.plans[service.first_plan + place], booking.first_stage + place
        started, is_taken = stages.started[stage], stages.started[stage] < NEVER
        minutes = where(is_taken, stages.minutes[stage], 0)
        end = where(is_taken, started + minutes, 0)
        wait += where(is_taken, maximum(started - maximum(left, counts_from), 0), 0)
        left = maximum(left, end)
        if plan.by_provider and has_one_provider:
            _add_step(ledger.shifts, plan.server + booking.list_number, minutes, end)
        elif plan.by_provider:
            _add_step(ledger.shifts, stages.server[stage], minutes, end)
    ledger.waits.wait[patient], ledger.waits.left[patient] = wait, left


@lean
def _add_step(shifts: Shifts, server: int | Lanes, minutes: Lanes, end: Lanes) -> None:
    shifts.work[server] += minutes
    shifts.finish[server] = maximum(shifts.finish[server], end)


@lean
def _close_shift(clinic: Clinic, server: int, hours_end: float, ledger: Ledger) -> None:
    """Idle time is a provider's time at the clinic, less their work and their breaks within it."""
    shifts = ledger.shifts
    arrival, finish = clinic.servers.arrival[server], shifts.finish[server]
    leaves = maximum(finish, hours_end) if ledger.prices.idle_until_hours_end else finish
    idle = leaves - arrival - shifts.work[server]
    for stage, event in enumerate(clinic.staff.events, FIRST_EVENT):
        if event.server == server:
            began = clinic.stages.started[stage]
            idle = idle - overlap(began, began + event.minutes, arrival, leaves)
    shifts.idle[server] = where(idle < ROUNDING_MINUTES, 0, idle)
    shifts.overtime[server] = maximum(finish - hours_end, 0)


@lean
def _add_up_patients(
    clinic: Clinic, ledger: Ledger, out: np.ndarray, at: tuple[int, int, int]
) -> Lanes:
    """Fill in the totals and the figures of whole visits. Returns the minutes of waiting."""
    (prices, waits, _, totals), patients = ledger, clinic.patients
    waiting = stay = turned_away = last = zero = broadcast(0)
    for row in range(TOTALS * len(totals)):
        store(totals, divmod(row, TOTALS), zero)
    for patient, booking in enumerate(clinic.bookings):
        is_seen, wait = patients.ready[patient] < NEVER, waits.wait[patient]
        waiting, last = waiting + wait, maximum(last, waits.left[patient])
        stay += where(is_seen, waits.left[patient] - patients.arrival[patient], 0)
        turned_away += patients.turned_away[patient]
        add_patient(
            totals, clinic.visits.slots + booking.service, is_seen, wait, prices.wait_target
        )
        if booking.slot != WALK_IN:
            add_patient(totals, booking.slot, is_seen, wait, prices.wait_target)
    t, group, lane = at
    store(out, (t, series.STAY, group, lane), stay)
    store(out, (t, series.TURNED_AWAY, group, lane), turned_away)
    store(out, (t, series.LATE_FINISH, group, lane), maximum(last - prices.session_end, 0))
    return waiting
