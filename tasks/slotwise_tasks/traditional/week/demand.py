"""What a week must book, and why a demand cannot be booked."""

from collections import Counter
from collections.abc import Iterable, Mapping

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.task.case import Demand, unmet_demand
from slotwise.task.session import Session, Template, Week, week_totals
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.service import Quota
from slotwise_tasks.traditional.week.limiting import keys_that_limit, listed
from slotwise_tasks.traditional.week.placing import crowded


def states_demand(case: TraditionalClinic) -> bool:
    return any(quota.demand is not None for quota in case.quotas().values())


def weekly_demand(case: TraditionalClinic, current: Week | None) -> Demand:
    """A case that states no demand at all books what the current template books."""
    if not case.columns():
        raise InputError("case.services: all of them are walk-ins, so there is nothing to book.")
    if states_demand(case):
        quotas = case.quotas()
        stated = {name: q.demand for name, q in quotas.items() if q.demand and q.demand[1]}
        return stated if len(case.timetable()) > 1 else _within_session_bounds(quotas, stated)
    if current is None:
        raise InputError(
            f"case.services.{case.columns()[0]}.demand is missing. Say how many "
            "appointments to book, or give the current template with --current."
        )
    return {name: (total, total) for name, total in week_totals(current).items()}


def demand_of(template: Template) -> Demand:
    return {name: (total, total) for name, total in week_totals([template]).items()}


def meets_demand(case: TraditionalClinic, week: Week, demand: Demand) -> bool:
    """Whether a week books what is asked, and only where and as the sessions allow."""
    quotas = case.quotas()
    return not unmet_demand(week_totals(week), demand) and all(
        is_allowed(quotas, session, week_totals([template])) and session.breach(template) is None
        for session, template in zip(case.timetable(), week, strict=True)
    )


def most_appointments(session: Session) -> int:
    return min(sum(places_of(session)), limits.APPOINTMENTS)


def places_of(session: Session, service: str | None = None) -> list[int]:
    """What each slot of each list holds, in all or of one service."""
    return [cap for caps in session.list_caps(service) for cap in caps]


def has_service_limits(session: Session, services: Iterable[str]) -> bool:
    """Whether any of these may not go wherever there is room."""
    everywhere = session.list_caps()
    return any(session.list_caps(service) != everywhere for service in services)


def _check_service_caps(case: TraditionalClinic, demand: Demand) -> None:
    """Exact for one session. For a week it takes each category alone, and Phase I does the rest."""
    timetable, quotas = case.timetable(), case.quotas()
    caps = [cap for session in timetable for cap in places_of(session)]
    for category in dict.fromkeys(quotas[name].category for name in demand):
        needs = {n: least for n, (least, _) in demand.items() if quotas[n].category == category}
        places = {n: [cap for session in timetable for cap in places_of(session, n)] for n in needs}
        names, most = crowded(needs, caps, places)
        if names:
            keys = ", ".join(f"case.services.{name}.demand" for name in names)
            raise InputError(
                f"{keys}: {sum(needs[name] for name in names)} appointments do not fit, because "
                f"{listed(keys_that_limit(case, names))} leave places for {most}."
            )


def check(case: TraditionalClinic, current: Week | None) -> None:
    demand, timetable, quotas = weekly_demand(case, current), case.timetable(), case.quotas()
    capacities = list(map(most_appointments, timetable))
    needs: Counter[str] = Counter()
    for name, (least, most) in demand.items():
        if least < most and len(capacities) > 1:
            raise InputError(f"case.services.{name}.demand: a range needs a case of one session.")
        needs[quotas[name].category] += least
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
            f"demand: {needs.total()} appointments do not fit, because "
            f"{listed(keys_that_limit(case))} leave room for {sum(capacities)}."
        )
    sessions = {category: -(-need // max(capacities)) for category, need in needs.items() if need}
    if sum(sessions.values()) > len(capacities):
        shares = ", ".join(f"{category} {count}" for category, count in sessions.items())
        raise InputError(
            f"demand: {listed(keys_that_limit(case))} allow {max(capacities)} "
            f"appointments a session, so the categories need {sum(sessions.values())} sessions "
            f"({shares}), not {len(capacities)}."
        )
    _check_per_session(quotas, len(timetable), demand)
    if any(has_service_limits(session, demand) for session in timetable):
        _check_service_caps(case, demand)


def _within_session_bounds(quotas: dict[str, Quota], demand: Demand) -> Demand:
    """In a single session, ``per_session`` narrows a range. Where they clash, ``check`` refuses."""
    narrowed = {}
    for name, (least, most) in demand.items():
        low, high = quotas[name].per_session
        narrowed[name] = (min(max(least, low), most), max(min(most, high), least))
    return narrowed


def _check_per_session(quotas: dict[str, Quota], sessions: int, demand: Demand) -> None:
    """Each category needs a number of sessions that suits all its services."""
    needed = 0
    for category in dict.fromkeys(quotas[name].category for name in demand):
        fewest, most, names = 1, sessions, []
        for name, quota in quotas.items():
            if quota.category == category and quota.per_session != (0, limits.APPOINTMENTS):
                (low, high), (total, _) = quota.per_session, demand.get(name, (0, 0))
                fewest = max(fewest, -(-total // high) if high else (sessions + 1) * bool(total))
                most = min(most, total // low if low else sessions)
                names.append(f"case.services.{name}.per_session")
        needed += fewest
        if names and (fewest > most or needed > sessions):
            raise InputError(
                f"{', '.join(names)}: no number of sessions, up to the {sessions} there are, can "
                f"share the demand of the category {category} within these limits."
            )


def excess_over_quotas(quotas: dict[str, Quota], totals: Mapping[str, int]) -> dict[str, int]:
    """By how much one session's numbers break its single category, and each ``per_session``."""
    served = {quotas[name].category for name, count in totals.items() if count}
    excess = {"category": len(served) - 1}
    for name, quota in quotas.items():
        if quota.category in served:
            (least, most), count = quota.per_session, totals.get(name, 0)
            excess[f"services.{name}.per_session"] = max(least - count, count - most)
    return {limit: amount for limit, amount in excess.items() if amount > 0}


def is_allowed(quotas: dict[str, Quota], session: Session, counts: dict[str, int]) -> bool:
    """Whether one session can book these numbers of appointments."""
    booked = {name: count for name, count in counts.items() if count}
    if excess_over_quotas(quotas, booked) or sum(booked.values()) > most_appointments(session):
        return False
    if not has_service_limits(session, booked):
        return True
    places = {name: places_of(session, name) for name in booked}
    return not crowded(booked, places_of(session), places)[0]
