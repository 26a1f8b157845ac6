"""Each provider's patients, and how much each server and the rooms were used and waited for."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, maximum, where
from slotwise.task.model import Usage
from slotwise_tasks.traditional.general.clinic import Clinic
from slotwise_tasks.traditional.general.figures import Ledger, Shifts, overlap
from slotwise_tasks.traditional.general.staff import Roster
from slotwise_tasks.traditional.general.tables import NEVER, NO_ROOM, NOBODY, broadcast
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE


class Uses(NamedTuple):
    """A row for each server, and then one for all rooms."""

    opens: Column  # this and the next bound the minutes that count as in use
    closes: Column
    times_used: Column
    waiting: Column  # for it
    in_use: Column
    working: Column  # of the rooms: in a step
    patients: Column  # whose first provider it was
    their_waiting: Column


@lean
def count_uses(clinic: Clinic, ledger: Ledger, uses: Uses) -> None:
    staff = clinic.staff
    for row in range(staff.servers + 1):
        for column in uses:
            column[row] = broadcast(0)
        uses.closes[row] = broadcast(ledger.prices.session_end)
    for server, provider in enumerate(staff.providers, staff.first_provider):
        uses.opens[server], uses.closes[server] = broadcast(provider.start), broadcast(provider.end)
    for patient in range(len(clinic.bookings)):
        first_provider = _count_visit(clinic, patient, uses)
        uses.patients[first_provider] += broadcast(1)
        uses.their_waiting[first_provider] += ledger.waits.wait[patient]


@lean
def _count_visit(clinic: Clinic, patient: int, uses: Uses) -> Lanes:
    """Returns the visit's first provider.

    Of a wait for a room and a server together, the rooms have the part until they stopped
    being full.
    """
    stages, booking, rooms = clinic.stages, clinic.bookings[patient], clinic.staff.servers
    service = clinic.visits.services[booking.service]
    since = maximum(clinic.patients.counts_from[patient], clinic.patients.ready[patient])
    entered, first_provider = broadcast(0), broadcast(NOBODY)
    for place in range(service.stages):
        plan, stage = clinic.visits.plans[service.first_plan + place], booking.first_stage + place
        is_taken, server = stages.started[stage] < NEVER, stages.server[stage]
        start = where(is_taken, stages.started[stage], 0)
        end = where(is_taken, start + stages.minutes[stage], 0)
        if plan.in_room:
            enters = is_taken & (stages.takes_room[stage] > NO_ROOM)
            full_until = where(enters, stages.rooms_full_until[stage], 0)
            entered = where(enters, start, entered)
            leaves = where(stages.leaves_room[stage] > NO_ROOM, end, 0)
            uses.times_used[rooms] += where(enters, 1, 0)
            uses.waiting[rooms] += maximum(full_until - since, 0)
            uses.in_use[rooms] += _while_open(uses, rooms, entered, leaves)
            uses.working[rooms] += _while_open(uses, rooms, start, end)
            since = maximum(since, full_until)
        uses.times_used[server] += where(is_taken, 1, 0)
        uses.waiting[server] += maximum(start - since, 0)
        uses.in_use[server] += _while_open(uses, server, start, end)
        if plan.by_provider:
            first_provider = where(is_taken & (first_provider == NOBODY), server, first_provider)
        since = maximum(since, end)
    return first_provider


@lean
def _while_open(uses: Uses, row: int | Lanes, start: Lanes, end: Lanes) -> Lanes:
    return overlap(start, end, uses.opens[row], uses.closes[row])


def usage_of(session: ResolvedSession, roster: Roster, shifts: Shifts, uses: Uses) -> Usage:
    """Here each column is ``[row, replication]``."""
    providers = {
        provider.name: {
            "patients_seen": uses.patients[server],
            "waiting": uses.their_waiting[server],
            **{name: column[server] for name, column in shifts._asdict().items()},
        }
        for server, provider in enumerate(session.providers, roster.first_provider)
    }

    def resource(
        rows: range, minutes: float, working: np.ndarray = uses.in_use
    ) -> dict[str, np.ndarray]:
        return {
            "capacity": np.full(uses.times_used.shape[1], minutes),
            "uses": uses.times_used[rows].sum(axis=0),
            "waiting": uses.waiting[rows].sum(axis=0),
            "in_use": np.minimum(uses.in_use[rows].sum(axis=0) / minutes, 1),
            "working": np.minimum(working[rows].sum(axis=0) / minutes, 1),
        }

    scheduled = sum(provider.scheduled_minutes for provider in session.providers)
    everyone = range(roster.first_provider, roster.first_team)
    resources = {"providers": resource(everyone, scheduled or session.minutes)}
    for server, (name, number) in enumerate(roster.resources, NOBODY + 1):
        if number:
            label = "nurses" if name == NURSE else name
            resources[label] = resource(range(server, server + 1), number * session.minutes)
    if session.rooms:
        minutes = session.rooms.pools * session.rooms.each * session.minutes
        resources["rooms"] = resource(range(-1, 0), minutes, uses.working)
    return Usage(providers, resources)
