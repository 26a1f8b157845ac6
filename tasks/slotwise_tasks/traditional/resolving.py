"""Turns the keys of a traditional case into a record of each session."""

import math
from collections.abc import Iterator
from dataclasses import replace

from slotwise.task import limits
from slotwise.task.session import SlotLimit
from slotwise_tasks.clinic import slot_caps
from slotwise_tasks.traditional.clock import SessionClock, slots_until
from slotwise_tasks.traditional.keys import ClinicKeys
from slotwise_tasks.traditional.provider import resolve_providers
from slotwise_tasks.traditional.session import (
    Policies,
    ResolvedSession,
    Resource,
    Rooms,
    open_where,
)
from slotwise_tasks.traditional.steps import NURSE
from slotwise_tasks.traditional.support import keys_in_use


def resolve_week(week: ClinicKeys) -> tuple[ResolvedSession, ...]:
    if isinstance(week.sessions, int):
        return (_resolve(week, 0),) * week.sessions
    sessions = []
    for number in range(len(week.sessions)):
        try:
            sessions.append(_resolve(week, number))
        except ValueError as error:
            raise ValueError(f"in session {number + 1} of sessions, {error}") from None
    most = max(session.most_providers for session in sessions)
    return tuple(replace(session, most_providers=most) for session in sessions)


def _resolve(week: ClinicKeys, session: int) -> ResolvedSession:
    """All but ``most_providers``, which takes the whole week."""
    case = week.alone(session)
    clock = clock_of(case)
    slots, minutes = clock.slots, clock.whole.minutes
    providers = resolve_providers(case.providers, clock, case.provider_lateness)
    blocked = [*case.blocked_slots, *clock.slots_within(case.blocked_times, "blocked_times")]
    service_caps = ((name, case.services[name].caps(slots)) for name in case.columns())
    resources = (Resource(name, case.resources.get(name, 0)) for name in week.resource_names())
    return ResolvedSession(
        name=week.session_changes()[session].name,
        start_time=case.start_time,
        keys=frozenset(keys_in_use(case)),
        most_providers=len(providers),
        slot_minutes=case.slot_minutes,
        caps=slot_caps(slots, case.max_per_slot or limits.APPOINTMENTS, blocked),
        service_caps=tuple((name, caps) for name, caps in service_caps if caps),
        allowed_times=tuple(_allowed_times(case, clock)),
        booked_slots=tuple(_booked_slots(case)),
        max_overbooks=case.max_overbooks,
        own_lists=case.lists == "own",
        providers=providers,
        visits=tuple(
            service.visit(name, minutes, case.lateness, case.weights.waiting)
            for name, service in case.services.items()
        ),
        resources=(Resource(NURSE, case.nurses), *resources),
        rooms=_rooms(case, len(providers)),
        policies=Policies(**{key: getattr(case, key) for key in Policies.model_fields}),
        prices=case.weights,
        wait_target=case.wait_target,
    )


def clock_of(case: ClinicKeys) -> SessionClock:
    slots = case.slots
    if case.end_time:
        slots = slots_until(case.start_time, case.end_time, case.slot_minutes)
        if case.slots not in (None, slots):
            raise ValueError(f"end_time gives {slots} slots, but slots is {case.slots}: drop one")
    if slots is None:
        raise ValueError("slots is missing: give it, or end_time")
    return SessionClock(case.start_time, slots, case.slot_minutes)


def _rooms(case: ClinicKeys, providers: int) -> Rooms | None:
    if case.rooms and case.rooms_per_provider:
        raise ValueError("rooms is in place of rooms_per_provider, so give only one of them")
    if case.rooms_per_provider is None:
        return None if case.rooms is None else Rooms(pools=1, each=case.rooms)
    if case.lists == "own":
        return Rooms(pools=providers, each=case.rooms_per_provider)
    return Rooms(pools=1, each=providers * case.rooms_per_provider)


def _booked_slots(case: ClinicKeys) -> Iterator[tuple[str, int]]:
    for name, service in case.services.items():
        if service.booked_minutes is not None:
            yield name, max(math.ceil(service.booked_minutes / case.slot_minutes - 1e-9), 1)


def _allowed_times(case: ClinicKeys, clock: SessionClock) -> Iterator[SlotLimit]:
    for name, service in case.services.items():
        if service.allowed_times is not None:
            slots = clock.slots_within(service.allowed_times, f"services.{name}.allowed_times")
            caps = open_where(slot in slots for slot in range(1, clock.slots + 1))
            yield SlotLimit(caps, "its allowed_times leave it out", name)
