"""Plans for a case that limits its overbooks, its changes or its totals.

``keep_totals`` and ``max_overbooks`` give way, as little as they can, where the demand cannot be
met within them. ``max_changes`` does not: the case is refused.
"""

from collections.abc import Callable
from dataclasses import replace

from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.task.bookings import extra_overbooks
from slotwise.task.breaches import broken_limits
from slotwise.task.case import Demand, Plan, unmet_demand
from slotwise.task.nearness import Leeway, Nearness, changes_between, drift_between
from slotwise.task.session import Session, Template, Week, week_totals
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.week.demand import demand_of, meets_demand, weekly_demand

_CHECKING_SECONDS = 30.0


def within_limits(
    case: TraditionalClinic,
    current: Week | None,
    unlimited_plans: Callable[[], list[Plan]],
    seconds: float,
    seed: int,
) -> list[Plan]:
    if current is not None and case.nearness() != Nearness():
        return [_near_current(case, current, seconds, seed)]
    if case.max_overbooks is None:
        return unlimited_plans()
    plans = [_with_fewest_overbooks(case, plan, seconds) for plan in unlimited_plans()]
    if len(case.timetable()) > 1 and all(map(_extra_overbooks, plans)):
        week = _nearest(case, current, seconds)
        plans.append(_plan_of(week, _leeways(case, week)))
    fewest = min(map(_extra_overbooks, plans))
    return [plan for plan in plans if _extra_overbooks(plan) == fewest]


def check_changes(case: TraditionalClinic, current: Week | None) -> None:
    if current is not None and case.max_changes is not None:
        _nearest(case, current, _CHECKING_SECONDS)


def _nearest(case: TraditionalClinic, current: Week | None, seconds: float) -> Week:
    """The current week itself, if it is within all limits."""
    demand = weekly_demand(case, current)
    is_bookable = current is not None and meets_demand(case, current, demand)
    if current is not None and is_bookable and not broken_limits(case, current, current):
        return current
    from slotwise_tasks.traditional.week.nearest import nearest_week

    sessions, nearness = case.resolved_sessions, case.nearness()
    week = nearest_week(sessions, case.quotas(), demand, seconds, current, nearness)
    if current is None:
        return week
    needed = changes_between(current, week)
    if nearness.max_changes is not None and needed > nearness.max_changes:
        raise InputError(
            f"case.max_changes: the current template {_failings(case, current, demand)}, so it "
            f"needs {counted(needed, 'change')}, but max_changes is {nearness.max_changes}."
        )
    return week


def _failings(case: TraditionalClinic, current: Week, demand: Demand) -> str:
    """Why the current week cannot stay as it is, as what follows "the current template"."""
    unmet = sorted(unmet_demand(week_totals(current), demand), key=case.columns().index)
    broken = list(broken_limits(case, current, current))
    for template in current:
        broken += case.excess_of_totals(week_totals([template]))
    breaches = map(Session.breach, case.timetable(), current)
    failings = []
    if unmet:
        failings.append(f"does not meet the demand for {', '.join(unmet)}")
    if broken:
        failings.append(f"breaks {', '.join(dict.fromkeys(broken))}")
    if breach := next(filter(None, breaches), None):
        failings.append(f"breaks a rule ({breach})")
    return " and ".join(failings) or "books more than a session may hold"


def _near_current(case: TraditionalClinic, current: Week, seconds: float, seed: int) -> Plan:
    week, (most, keep_totals) = _nearest(case, current, seconds), case.nearness()
    changes: list[int | None] = [most] * len(week)
    if most is not None and len(week) > 1:
        from slotwise_tasks.traditional.week.changes import share_changes

        week, changes[:] = share_changes(case, current, week, seed)
    leeways = [
        replace(leeway, changes=its_changes, drift=_drift(old, new, keep_totals == "provider"))
        for leeway, its_changes, old, new in zip(
            _leeways(case, week), changes, current, week, strict=True
        )
    ]
    if len(week) == 1 and keep_totals == "none":  # a range of demand stays open
        return Plan([weekly_demand(case, current)], leeways=leeways)
    return _plan_of(week, leeways)


def _drift(current: Template, template: Template, by_provider: bool) -> int | None:
    """A session's own totals are kept by its demand."""
    return drift_between([current], [template], "provider") if by_provider else None


def _with_fewest_overbooks(case: TraditionalClinic, plan: Plan, seconds: float) -> Plan:
    from slotwise_tasks.traditional.week.nearest import nearest_week

    week, known = [], {}
    for session, demand in zip(case.resolved_sessions, plan.demands, strict=True):
        if (key := (session, *demand.items())) not in known:
            (known[key],) = nearest_week([session], case.quotas(), demand, seconds)
        week.append(known[key])
    return replace(plan, leeways=_leeways(case, week))


def _leeways(case: TraditionalClinic, week: Week) -> list[Leeway]:
    pairs = zip(week, case.timetable(), strict=True)
    return [Leeway(template, extra_overbooks(template, session)) for template, session in pairs]


def _extra_overbooks(plan: Plan) -> int:
    return sum(leeway.extra_overbooks for leeway in plan.leeways)


def _plan_of(week: Week, leeways: list[Leeway]) -> Plan:
    demands: list[Demand] = list(map(demand_of, week))
    return Plan(demands, {"week_plan": "limits"} if len(week) > 1 else {}, leeways=leeways)
