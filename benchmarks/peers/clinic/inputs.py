"""Our session and our drawn days, rearranged for the peers."""

import math
from typing import NamedTuple

from slotwise_tasks.traditional import day as ours
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import PROVIDER

BY_PROVIDER = -1
NOBODY = 0  # the server of a delay, of whom there are always enough
ANYONE = -1  # a patient's provider on a shared list
PLENTY = 10**9


class Provider(NamedTuple):
    hours_end: float
    starts_until: float  # on a shared list, they begin no visit from then on
    duration_factor: float
    breaks: list[tuple[float, float]]  # the planned start and the minutes


class Clinic(NamedTuple):
    providers: list[Provider]
    servers: list[int]  # how many there are of NOBODY, and then of each resource
    rooms: list[int]  # in each pool
    idle_price: float
    overtime_price: float


class Step(NamedTuple):
    server: int  # or BY_PROVIDER
    in_room: bool
    minutes: float


class Patient(NamedTuple):
    ready: float
    waits_from: float
    waiting_price: float
    provider: int  # or ANYONE
    pool: int  # of rooms
    steps: list[Step]


class Day(NamedTuple):
    provider_arrivals: list[float]
    patients: list[Patient]  # those who come, in the one order of every queue


def clinic_of(session: ResolvedSession) -> Clinic:
    last_end = max(provider.hours.end for provider in session.providers)
    providers = [
        Provider(
            hours_end=provider.hours.end,
            starts_until=provider.hours.end if provider.hours.end < last_end else math.inf,
            duration_factor=provider.duration_factor,
            breaks=[(planned.start, planned.minutes) for planned in provider.breaks],
        )
        for provider in session.providers
    ]
    pools, each = session.rooms or (1, PLENTY)
    servers = [PLENTY, *(resource.servers for resource in session.resources)]
    return Clinic(providers, servers, [each] * pools, session.prices.idle, session.prices.overtime)


def day_of(session: ResolvedSession, day: ours.Day) -> Day:
    servers = {PROVIDER: BY_PROVIDER, None: NOBODY}
    servers |= {resource.name: number for number, resource in enumerate(session.resources, 1)}
    has_own_rooms = session.rooms is not None and session.rooms.pools > 1
    patients = [
        Patient(
            ready=max(patient.arrival, 0.0),
            waits_from=max(patient.arrival, patient.due),
            waiting_price=patient.visit.waiting_price,
            provider=patient.list_number if session.own_lists else ANYONE,
            pool=patient.list_number if has_own_rooms else 0,
            steps=[Step(servers[s.by], s.in_room, minutes) for s, minutes in patient.steps],
        )
        for patient in sorted(day.patients, key=_order)
        if patient.steps
    ]
    return Day(day.provider_arrivals, patients)


def _order(patient: ours.Patient) -> tuple:
    return patient.visit.priority, patient.due, patient.visit.rank, patient.list_number
