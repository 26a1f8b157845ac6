"""The plans of a week: ways to divide its demand, each of which is then searched in full."""

from collections import Counter
from dataclasses import replace
from typing import Any

from slotwise.errors import InputError
from slotwise.task.case import Demand, Plan
from slotwise.task.session import Session, Week
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.week.demand import (
    demand_of,
    has_service_limits,
    meets_demand,
    most_appointments,
    places_of,
    weekly_demand,
)
from slotwise_tasks.traditional.week.limiting import keys_that_limit, listed
from slotwise_tasks.traditional.week.placing import SlotClass

_BALANCED = "The week is divided so that the sessions' workloads are about even."
_NOTES = {
    "phase1": f"{_BALANCED} No other division tried cost less.",
    "current": "Each session keeps its current numbers, which cost less than even workloads.",
    "even": "Each service is spread evenly over its sessions: no other division tried cost less.",
    "searched": "Appointments were moved between sessions for as long as that lowered the cost.",
}
_OUT_OF_TIME = (
    "The balance between sessions is not proven the best: the clock stopped it after {seconds:g} "
    "s, so this run may not repeat. Raise phase1_seconds."
)


def plans(case: TraditionalClinic, current: Week | None, seconds: float) -> list[Plan]:
    """The balanced week and, where it meets the demand, the clinic's own division too.

    Balance does not always lower the cost, and only by searching both can the answer be never
    worse than the current template.
    """
    demand = weekly_demand(case, current)
    if len(case.timetable()) == 1:
        return [Plan([demand])]
    totals = {name: total for name, (total, _) in demand.items()}
    found = [_balanced(case, totals, seconds)]
    if current is not None and meets_demand(case, current, demand):
        demands = list(map(demand_of, current))
        if demands != found[0].demands:
            facts = found[0].facts | {"phase1_status": "current", "week_plan": "current"}
            found.append(Plan(demands, facts, _note("current", found[0])))
    return found


def plans_by_cost(
    case: TraditionalClinic, current: Week | None, seconds: float, seed: int
) -> list[Plan]:
    """Those of ``plans``, and the divisions that a quick simulation finds promising."""
    balanced, *others = plans(case, current, seconds)
    if len(balanced.demands) == 1:
        return [balanced]
    from slotwise_tasks.traditional.week.division import promising_divisions

    found = [
        replace(balanced, note=_note("phase1", balanced), baseline="phase1"),
        *others,
    ]
    starts = [[{name: n for name, (n, _) in d.items()} for d in plan.demands] for plan in found]
    for name, division in promising_divisions(case, starts, seed).items():
        if (demands := _demands(division)) not in (plan.demands for plan in found):
            facts = balanced.facts | {"week_plan": name}
            found.append(Plan(demands, facts, _note(name, balanced)))
    return found


def _note(name: str, balanced: Plan) -> str:
    """Any warning about the balanced week holds too: another of those might have won."""
    return _NOTES[name] + balanced.note.removeprefix(_BALANCED)


def _demands(division: list[Any]) -> list[Demand]:
    return [{name: (n, n) for name, n in counts.items() if n} for counts in division]


def _balanced(case: TraditionalClinic, totals: dict[str, int], seconds: float) -> Plan:
    from slotwise_tasks.traditional.week.balance import Capacity, Load, NoDivision, balance
    from slotwise_tasks.traditional.week.sizes import size_of

    sessions, quotas = case.resolved_sessions, case.quotas()
    loads = tuple(
        Load(
            category=quotas[name].category,
            service=name,
            appointments=total,
            minutes_each=sessions[0].visit(name).workload,
            per_session=quotas[name].per_session,
        )
        for name, total in totals.items()
    )
    sizes = [size_of(session, sorted(totals) or case.columns()) for session in sessions]
    capacities = tuple(
        Capacity(
            provider_minutes=size.provider_minutes,
            appointments=most_appointments(session.diary) if size.bookable else 0,
            walk_in_minutes=size.walk_in_minutes,
            slot_classes=_slot_classes(session.diary, list(totals)),
            bottlenecks=size.bottlenecks,
            minutes_each=tuple((name, session.visit(name).workload) for name in sorted(totals)),
        )
        for session, size in zip(sessions, sizes, strict=True)
    )
    try:
        week = balance(loads, capacities, seconds)
    except NoDivision as error:
        limits = listed([*keys_that_limit(case, totals), "per_session"])
        raise InputError(f"{error} within {limits}. Loosen them or add a session.") from None
    warning = _OUT_OF_TIME.format(seconds=seconds) if week.status == "time_limit" else ""
    return Plan(
        _demands(week.sessions),
        {
            "week_plan": "phase1",
            "phase1_status": week.status,
            "phase1_objective": week.imbalance,
            "phase1_gap": week.gap,
        },
        f"{_BALANCED} {warning}".strip(),
    )


def _slot_classes(session: Session, services: list[str]) -> tuple[SlotClass, ...]:
    """Slots with the same caps are as good as one large slot."""
    if not has_service_limits(session, services):
        return ()
    alike = Counter(
        zip(places_of(session), *(places_of(session, s) for s in services), strict=True)
    )
    return tuple(
        (count * cap, tuple((s, count * most) for s, most in zip(services, caps, strict=True)))
        for (cap, *caps), count in sorted(alike.items())
    )
