"""Which cases ``search=exact`` can prove."""

from collections import Counter

from slotwise.errors import InputError
from slotwise.task.case import Demand
from slotwise_tasks.traditional.schema import TraditionalClinic


def check_exact(case: TraditionalClinic, demand: Demand) -> None:
    if reason := _obstacle(case, demand):
        raise InputError(
            f"search=exact cannot prove this case, because {reason}. Use the default search, or "
            "search=racing to cover every template of a small session."
        )


def _obstacle(case: TraditionalClinic, demand: Demand) -> str | None:
    booked = {name: case.services[name] for name in demand}
    if max(case.staffing()) > 1:
        return f"it needs one provider, and providers is {max(case.staffing())}"
    if case.lateness or case.provider_lateness or any(s.lateness for s in booked.values()):
        return "it needs everyone to be punctual, and the case has lateness"
    if case.walk_ins():
        return "it needs every patient to have a slot, and the case has walk_ins_per_hour"
    if any(service.intake for service in booked.values()):
        return "it needs visits of one stage, and the case has an intake"
    if len({service.priority for service in booked.values()}) > 1:
        return (
            "it needs patients to be seen in the order of their slots, and they differ in priority"
        )
    if case.targets:
        return "it minimises the cost alone, and the case has targets"

    timetable, placed = case.timetable(), list(booked)
    caps = [
        [
            min(pair)
            for pair in zip(
                session.caps, dict(session.service_caps).get(name, session.caps), strict=True
            )
        ]
        for name in booked
        for session in timetable
    ]
    if len(timetable) == 1:
        placed = [
            name for name, its in zip(booked, caps, strict=True) if demand[name][0] < sum(its)
        ]
    together = Counter(booked[name].category for name in placed)
    if crowd := [name for name in placed if together[booked[name].category] > 1]:
        return (
            f"it places one service in a session, and the case has {', '.join(crowd)}. Another "
            "service is allowed only if its demand fills its max_per_slot in all its slots"
        )
    if case.idle_until == "last_patient":
        if len(timetable) == 1 and len(booked) > 1:
            return "with idle_until: last_patient the cost is convex only for a single service"
        if any(_has_gap(its) for its in caps):
            return "with idle_until: last_patient the cost is not convex across a closed slot"
    return None


def _has_gap(caps: list[int]) -> bool:
    open_slots = [slot for slot, cap in enumerate(caps) if cap]
    return bool(open_slots) and open_slots[-1] - open_slots[0] >= len(open_slots)
