"""Templates as lists of appointments, and how they follow a clinic that changes."""

from collections.abc import Iterable
from typing import NamedTuple

from slotwise.errors import InputError
from slotwise.task.session import Session, Template, Week, by_list, total_booked
from slotwise_tasks.clinic import Clinic

_PLANNING_SECONDS = 5


class Appointment(NamedTuple):
    slot: int  # from 0
    column: int  # the provider's list, from 0; always 0 on a shared one
    service: str


def appointments_of(template: Template) -> list[Appointment]:
    return sorted(
        Appointment(slot, column, service)
        for service, lists in template.items()
        for column, counts in enumerate(by_list(lists))
        for slot, count in enumerate(counts)
        for _ in range(count)
    )


def template_of(appointments: Iterable[Appointment], session: Session) -> Template:
    counts: dict[str, list[list[int]]] = {}
    for slot, column, service in appointments:
        if service not in counts:
            counts[service] = [[0] * session.slots for _ in session.lists or [""]]
        counts[service][column][slot] += 1
    return {name: counts[name] if session.lists else counts[name][0] for name in sorted(counts)}


def has_place(appointment: Appointment, session: Session, services: list[str]) -> bool:
    slot, column, service = appointment
    columns = len(session.lists) or 1
    return service in services and 0 <= slot < session.slots and 0 <= column < columns


def booked(week: Week) -> int:
    return sum(sum(total_booked(template).values()) for template in week)


def fitted(week: Week, clinic: Clinic) -> Week:
    """The week without the appointments that this clinic has no place for."""
    timetable, services = clinic.timetable(), clinic.columns()
    padded = [*week, *[{}] * len(timetable)]
    return [_fitted(padded[at], session, services) for at, session in enumerate(timetable)]


def _fitted(template: Template, session: Session, services: list[str]) -> Template:
    wanted = appointments_of(template)
    was_shared = all(by_list(counts) is not counts for counts in template.values())
    if was_shared or not session.lists:  # deal them to the providers in turn, or pool them
        columns = len(session.lists) or 1
        wanted = [one._replace(column=turn % columns) for turn, one in enumerate(wanted)]
    wanted = [one for one in wanted if has_place(one, session, services)]
    if not session.breach(whole := template_of(wanted, session)):
        return whole
    kept: list[Appointment] = []
    for one in wanted:
        neighbours = [other for other in kept if other[:2] == one[:2]]
        if not session.breach(template_of([*neighbours, one], session)):
            kept.append(one)
    return template_of(kept, session)


def evenly_spaced(clinic: Clinic) -> Week | None:
    """The clinic's demand by the even-spacing rule; None if it states none that can be booked."""
    try:
        clinic.check_searchable(None)
        plan = clinic.plans(None, _PLANNING_SECONDS)[0]
    except InputError:
        return None
    week = []
    for session, demand in enumerate(plan.demands):
        model = clinic.model(session, demand)
        rules = model.baselines()
        week.append(model.decode(rules.get("evenly_spaced_per_provider", rules["evenly_spaced"])))
    return week
