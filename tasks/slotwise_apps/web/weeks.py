"""Templates as lists of appointments, and how they follow a clinic that changes."""

from collections import deque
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
    if not session.lists:
        wanted = [one._replace(column=0) for one in wanted]
    elif was_shared:
        wanted = _dealt([one for one in wanted if has_place(one, session, services)], session)
    return template_of((one for one in wanted if has_place(one, session, services)), session)


def _dealt(appointments: list[Appointment], session: Session) -> list[Appointment]:
    """To the providers in turn, passing over those who cannot take one."""
    caps = {service: session.list_caps(service) for _, _, service in appointments}
    turns, dealt = deque(range(len(session.lists))), []
    for one in appointments:
        column = next((turn for turn in turns if caps[one.service][turn][one.slot]), turns[0])
        turns.remove(column)
        turns.append(column)
        dealt.append(one._replace(column=column))
    return dealt


def within_limits(week: Week, clinic: Clinic) -> Week:
    """A week that ``fitted`` gave, without the appointments that break a limit."""
    return list(map(_within_limits, week, clinic.timetable()))


def _within_limits(template: Template, session: Session) -> Template:
    if not session.breach(template):
        return template
    kept: list[Appointment] = []
    for one in appointments_of(template):
        neighbours = [other for other in kept if other[:2] == one[:2]]
        if not session.breach(template_of([*neighbours, one], session)):
            kept.append(one)
    return template_of(kept, session)


def breach_in(week: Week, clinic: Clinic) -> str | None:
    """Words about the first appointment that breaks a limit."""
    for number, (session, template) in enumerate(zip(clinic.timetable(), week, strict=True), 1):
        if breach := session.breach(template):
            return f"session {session.name or number}, {breach}" if len(week) > 1 else breach
    return None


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
