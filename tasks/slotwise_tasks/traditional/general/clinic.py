"""All that the kernel knows of one template's days, and its state when they open."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import lean
from slotwise_tasks.traditional.general.scenarios import Strip
from slotwise_tasks.traditional.general.staff import Staff
from slotwise_tasks.traditional.general.tables import (
    FIRST_EVENT,
    Patients,
    Pools,
    RoomPools,
    Seats,
    Sequence,
    Servers,
    Stages,
    broadcast,
    load,
)
from slotwise_tasks.traditional.general.visits import Visits


class Clinic(NamedTuple):
    staff: Staff
    visits: Visits
    bookings: np.ndarray  # the template's, one for each row of the patients
    patients: Patients
    stages: Stages
    seats: Seats
    servers: Servers
    rooms: RoomPools
    resources: Pools
    arrivals: Sequence  # of each patient's first stage
    by_order: Sequence  # of the patients


@lean
def open_doors(clinic: Clinic, strip: Strip) -> None:
    """Everything is free, the providers from their arrival, and their events are to come."""
    staff, servers, stages, zero = clinic.staff, clinic.servers, clinic.stages, broadcast(0)
    for server in range(staff.servers):
        servers.free[server], servers.next_up[server] = zero, broadcast(server)
        servers.duration_factor[server] = broadcast(1)
    for number, provider in enumerate(staff.providers):
        server = staff.first_provider + number
        arrival = load(strip.draws.provider_arrivals, (strip.group, number, strip.lane))
        servers.free[server] = servers.arrival[server] = arrival
        servers.duration_factor[server] = broadcast(provider.duration_factor)
    for resource in staff.resources:
        for member in range(resource.pool, resource.pool + resource.size):
            clinic.resources.free[member] = zero
    for room in range((staff.room_pools + 1) * staff.rooms_each):
        clinic.rooms.free[room] = clinic.rooms.last_taken[room] = zero

    for number, event in enumerate(staff.events):
        stage = FIRST_EVENT + number
        stages.server[stage] = broadcast(event.server)
        stages.minutes[stage] = broadcast(event.minutes)
        stages.order[stage] = broadcast(number)
        stages.same_provider[stage] = broadcast(stage)
        clinic.arrivals.who[number] = broadcast(stage)
        clinic.arrivals.time[number] = broadcast(event.at)
