"""What a week must book, and why a demand cannot be booked."""

from collections import Counter

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.task.case import Demand
from slotwise.task.session import Session, Week, total_booked
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.week.placing import crowded


def weekly_demand(case: TraditionalClinic, current: Week | None) -> Demand:
    """A case that states no demand at all books what the current template books."""
    if not case.columns():
        raise InputError("case.services: all of them are walk-ins, so there is nothing to book.")
    if any(service.demand is not None for service in case.services.values()):
        stated = {name: s.bounds for name, s in case.services.items() if s.bounds[1]}
        return stated if len(case.timetable()) > 1 else _within_session_bounds(case, stated)
    if current is None:
        raise InputError(
            f"case.services.{case.columns()[0]}.demand is missing. Say how many "
            "appointments to book, or give the current template with --current."
        )
    return {name: (total, total) for name, total in week_totals(current).items()}


def week_totals(week: Week) -> Counter[str]:
    totals: Counter[str] = Counter()
    for template in week:
        totals.update(total_booked(template))
    return +totals


def capacities_of(case: TraditionalClinic) -> list[int]:
    return [min(sum(places_of(session)), limits.APPOINTMENTS) for session in case.timetable()]


def places_of(session: Session, service: str | None = None) -> list[int]:
    """What each slot holds over all providers' lists, in all or of one service."""
    caps = dict(session.service_caps).get(service or "", session.caps)
    return [min(pair) * max(len(session.lists), 1) for pair in zip(caps, session.caps, strict=True)]


def _check_service_caps(case: TraditionalClinic, demand: Demand) -> None:
    """Exact for one session. For a week it takes each category alone, and Phase I does the rest."""
    timetable = case.timetable()
    caps = [cap for session in timetable for cap in places_of(session)]
    for category in dict.fromkeys(case.services[name].category for name in demand):
        needs = {
            n: least for n, (least, _) in demand.items() if case.services[n].category == category
        }
        places = {n: [cap for session in timetable for cap in places_of(session, n)] for n in needs}
        names, most = crowded(needs, caps, places)
        if names:
            nurses = (
                ""
                if all(case.nursing()) or not any(case.nursing())
                else "sessions without nurses, "
            )
            keys = ", ".join(f"case.services.{name}.demand" for name in names)
            raise InputError(
                f"{keys}: {sum(needs[name] for name in names)} appointments do not fit, because "
                f"{nurses}allowed_slots and max_per_slot leave places for {most}."
            )


def check(case: TraditionalClinic, current: Week | None) -> None:
    demand, capacities = weekly_demand(case, current), capacities_of(case)
    needs: Counter[str] = Counter()
    for name, (least, most) in demand.items():
        if least < most and len(capacities) > 1:
            raise InputError(f"case.services.{name}.demand: a range needs a case of one session.")
        needs[case.services[name].category] += least
    if len(needs) > len(capacities):
        raise InputError(
            f"case.sessions: each session serves one category, so the {len(needs)} categories with "
            f"demand ({', '.join(needs)}) need at least {len(needs)} sessions, "
            f"not {len(capacities)}."
        )
    if sum(most for _, most in demand.values()) > limits.APPOINTMENTS * len(capacities):
        raise InputError(f"demand: the limit is {limits.APPOINTMENTS:,} appointments a session.")
    if needs.total() > sum(capacities):
        raise InputError(
            f"demand: {needs.total()} appointments do not fit, because max_per_slot and "
            f"blocked_slots leave room for {sum(capacities)}."
        )
    sessions = {category: -(-need // max(capacities)) for category, need in needs.items() if need}
    if sum(sessions.values()) > len(capacities):
        shares = ", ".join(f"{category} {count}" for category, count in sessions.items())
        raise InputError(
            f"demand: max_per_slot and blocked_slots allow {max(capacities)} "
            f"appointments a session, so the categories need {sum(sessions.values())} sessions "
            f"({shares}), not {len(capacities)}."
        )
    _check_per_session(case, demand)
    if any(session.service_caps for session in case.timetable()):
        _check_service_caps(case, demand)


def _within_session_bounds(case: TraditionalClinic, demand: Demand) -> Demand:
    """In a single session, ``per_session`` narrows a range. Where they clash, ``check`` refuses."""
    narrowed = {}
    for name, (least, most) in demand.items():
        low, high = case.services[name].session_bounds
        narrowed[name] = (min(max(least, low), most), max(min(most, high), least))
    return narrowed


def _check_per_session(case: TraditionalClinic, demand: Demand) -> None:
    """Each category needs a number of sessions that suits all its services."""
    sessions, needed = len(case.timetable()), 0
    for category in dict.fromkeys(case.services[name].category for name in demand):
        fewest, most, names = 1, sessions, []
        for name in case.columns():
            if case.services[name].category == category and case.services[name].per_session:
                (low, high), (total, _) = (
                    case.services[name].session_bounds,
                    demand.get(name, (0, 0)),
                )
                fewest = max(fewest, -(-total // high) if high else (sessions + 1) * bool(total))
                most = min(most, total // low if low else sessions)
                names.append(f"case.services.{name}.per_session")
        needed += fewest
        if names and (fewest > most or needed > sessions):
            raise InputError(
                f"{', '.join(names)}: no number of sessions, up to the {sessions} there are, can "
                f"share the demand of the category {category} within these limits."
            )


def is_allowed(case: TraditionalClinic, session: Session, counts: dict[str, int]) -> bool:
    """Whether one session can book these numbers of appointments."""
    booked = {name: count for name, count in counts.items() if count}
    categories = {case.services[name].category for name in booked}
    if len(categories) > 1 or sum(booked.values()) > min(
        sum(places_of(session)), limits.APPOINTMENTS
    ):
        return False
    for name in case.columns():
        low, high = case.services[name].session_bounds
        if case.services[name].category in categories and not low <= booked.get(name, 0) <= high:
            return False
    if not session.service_caps:
        return True
    places = {name: places_of(session, name) for name in booked}
    return not crowded(booked, places_of(session), places)[0]
