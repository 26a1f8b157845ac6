"""Decides what each session books, and explains a demand that cannot be booked."""

from collections import Counter

from slotwise import limits
from slotwise.errors import InputError
from slotwise.task.case import Demand, Plan
from slotwise.task.session import Session, Week, total_booked
from slotwise_tasks.traditional.placing import SlotClass, crowded
from slotwise_tasks.traditional.schema import TraditionalClinic


def _weekly_demand(case: TraditionalClinic, current: Week | None) -> Demand:
    """A case that states no demand at all books what the current template books."""
    if not case.columns():
        raise InputError("case.services: all of them are walk-ins, so there is nothing to book.")
    if any(service.demand is not None for service in case.services.values()):
        return {
            name: service.bounds for name, service in case.services.items() if service.bounds[1]
        }
    if current is None:
        raise InputError(
            f"case.services.{case.columns()[0]}.demand is missing. Say how many "
            "appointments to book, or give the current template with --current."
        )
    return {name: (total, total) for name, total in _totals(current).items()}


def _totals(week: Week) -> Counter[str]:
    totals: Counter[str] = Counter()
    for template in week:
        totals.update(total_booked(template))
    return +totals


def _capacities(case: TraditionalClinic) -> list[int]:
    return [min(sum(_places(session)), limits.APPOINTMENTS) for session in case.timetable()]


def _places(session: Session, service: str | None = None) -> list[int]:
    """What each slot holds over all providers' lists, in all or of one service."""
    caps = dict(session.service_caps).get(service or "", session.caps)
    return [min(pair) * max(len(session.lists), 1) for pair in zip(caps, session.caps, strict=True)]


def _check_service_caps(case: TraditionalClinic, demand: Demand) -> None:
    """Exact for one session. For a week it takes each category alone, and Phase I does the rest."""
    timetable = case.timetable()
    caps = [cap for session in timetable for cap in _places(session)]
    for category in dict.fromkeys(case.services[name].category for name in demand):
        needs = {
            n: least for n, (least, _) in demand.items() if case.services[n].category == category
        }
        places = {n: [cap for session in timetable for cap in _places(session, n)] for n in needs}
        names, most = crowded(needs, caps, places)
        if names:
            keys = ", ".join(f"case.services.{name}.demand" for name in names)
            raise InputError(
                f"{keys}: {sum(needs[name] for name in names)} appointments do not fit, because "
                f"allowed_slots and max_per_slot leave places for {most}."
            )


def check(case: TraditionalClinic, current: Week | None) -> None:
    demand, capacities = _weekly_demand(case, current), _capacities(case)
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
    if any(session.service_caps for session in case.timetable()):
        _check_service_caps(case, demand)


def plans(case: TraditionalClinic, current: Week | None, seconds: float) -> list[Plan]:
    """The balanced week and, where it meets the demand, the clinic's own division too.

    Balance does not always lower the cost, and only by searching both can the answer be never
    worse than the current template.
    """
    demand = _weekly_demand(case, current)
    if len(_capacities(case)) == 1:
        return [Plan([demand])]
    totals = {name: total for name, (total, _) in demand.items()}
    found = [_balanced(case, totals, seconds)]
    if current is not None and _is_allowed(case, current, totals):
        current_demands = [
            {name: (n, n) for name, n in _totals([session]).items()} for session in current
        ]
        if current_demands != found[0].demands:
            note = "The current division of appointments among sessions beat the balanced one."
            found.append(Plan(current_demands, {"phase1_status": "current"}, note))
    return found


def _is_allowed(case: TraditionalClinic, week: Week, totals: dict[str, int]) -> bool:
    return _totals(week) == totals and all(
        len({case.services[name].category for name in _totals([template])}) <= 1
        and session.breach(template) is None
        for session, template in zip(case.timetable(), week, strict=True)
    )


def _balanced(case: TraditionalClinic, totals: dict[str, int], seconds: float) -> Plan:
    from slotwise_tasks.traditional.balance import Capacity, Load, balance

    loads = tuple(
        Load(case.services[name].category, name, total, case.services[name].workload)
        for name, total in totals.items()
    )
    capacities = tuple(
        Capacity(
            providers * sum(cap > 0 for cap in session.caps) * session.slot_minutes,
            places,
            case.walk_in_work(session),
            _slot_classes(session, list(totals)),
        )
        for providers, session, places in zip(
            case.staffing(), case.timetable(), _capacities(case), strict=True
        )
    )
    week = balance(loads, capacities, seconds)
    verdict = (
        "proven optimal"
        if week.proven
        else f"not proven optimal in {seconds:g} s: the gap is {week.gap:.3%}"
    )
    return Plan(
        [{name: (n, n) for name, n in session.items()} for session in week.sessions],
        {
            "phase1_status": "proven" if week.proven else "time_limit",
            "phase1_objective": week.imbalance,
            "phase1_gap": week.gap,
        },
        f"Workload imbalance between sessions (Phase I): {week.imbalance:.3f} min, {verdict}.",
    )


def _slot_classes(session: Session, services: list[str]) -> tuple[SlotClass, ...]:
    """Slots with the same caps are as good as one large slot."""
    if not session.service_caps:
        return ()
    alike = Counter(zip(_places(session), *(_places(session, s) for s in services), strict=True))
    return tuple(
        (count * cap, tuple((s, count * most) for s, most in zip(services, caps, strict=True)))
        for (cap, *caps), count in sorted(alike.items())
    )
