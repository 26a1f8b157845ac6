"""Each provider's patients, and how much each server and the rooms were used and waited for."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.columns import Column
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import maximum, minimum, where
from slotwise.task.model import Usage
from slotwise_tasks.traditional.general.figures import Prices, Shifts, Waits, overlap
from slotwise_tasks.traditional.general.staff import Roster, Staff
from slotwise_tasks.traditional.general.tables import NEVER, NO_ROOM, NOBODY, Clinic, broadcast
from slotwise_tasks.traditional.general.visits import Visits
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE


class Uses(NamedTuple):
    """A row for each server, and then one for all rooms."""

    opens: Column  # this and the next bound the minutes that count as in use
    closes: Column
    uses: Column
    waiting: Column  # for it
    in_use: Column
    working: Column  # in a step
    patients: Column  # whose first provider it was
    their_waiting: Column


@lean
def count_uses(
    clinic: Clinic,
    bookings: np.ndarray,
    visits: Visits,
    staff: Staff,
    prices: Prices,
    waits: Waits,
    uses: Uses,
) -> None:
    """Of a wait for a room and a server together, the room has the part until it came free."""
    stages, rooms, zero = clinic.stages, staff.servers, broadcast(0)
    end_of_day = broadcast(prices.session_end)
    for row in range(rooms + 1):
        for column in uses:
            column[row] = zero
        uses.closes[row] = end_of_day
    for server, provider in enumerate(staff.providers, staff.first_provider):
        uses.opens[server], uses.closes[server] = broadcast(provider.start), broadcast(provider.end)

    for number, booking in enumerate(bookings):
        service = visits.services[booking.service]
        since = maximum(clinic.patients.counts_from[number], clinic.patients.ready[number])
        entered, first_provider = zero, broadcast(NOBODY)
        for place in range(service.stages):
            plan, stage = visits.plans[service.first_plan + place], booking.first_stage + place
            is_taken = stages.started[stage] < NEVER
            start = where(is_taken, stages.started[stage], 0)
            end = where(is_taken, start + stages.minutes[stage], 0)
            wait = maximum(start - since, 0)
            if plan.in_room:
                enters = is_taken & (stages.takes_room[stage] > NO_ROOM)
                for_room = where(
                    enters, minimum(maximum(stages.room_free[stage] - since, 0), wait), 0
                )
                entered, wait = where(enters, start, entered), wait - for_room
                leaves = where(stages.leaves_room[stage] > NO_ROOM, end, 0)
                uses.uses[rooms] += where(enters, 1, 0)
                uses.waiting[rooms] += for_room
                uses.in_use[rooms] += overlap(entered, leaves, zero, end_of_day)
                uses.working[rooms] += overlap(start, end, zero, end_of_day)
            server = stages.server[stage]
            uses.uses[server] += where(is_taken, 1, 0)
            uses.waiting[server] += wait
            uses.in_use[server] += overlap(start, end, uses.opens[server], uses.closes[server])
            if plan.by_provider:
                first_provider = where(
                    is_taken & (first_provider == NOBODY), server, first_provider
                )
            since = maximum(since, end)
        uses.patients[first_provider] += broadcast(1)
        uses.their_waiting[first_provider] += waits.wait[number]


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
            "capacity": np.full(uses.uses.shape[1], minutes),
            "uses": uses.uses[rows].sum(axis=0),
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
