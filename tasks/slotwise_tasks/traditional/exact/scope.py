"""Which cases ``search=exact`` can prove."""

from collections import Counter

from slotwise.errors import InputError
from slotwise.task.case import Demand
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.support import EXACT_COST

_PUNCTUAL = "it needs everyone to be punctual"
_THROUGHOUT = "it needs the provider to be at work for the whole session"
_NEEDS = {
    "lateness": _PUNCTUAL,
    "provider_lateness": _PUNCTUAL,
    "services.*.lateness": _PUNCTUAL,
    "services.*.walk_ins_per_hour": "it needs every patient to have a slot",
    "services.*.intake": "it needs visits of one step",
    "services.*.steps": "it needs visits of one step, given as a duration",
    "services.*.no_show.*": "it needs one no-show rate for the whole session",
    "providers.*.from": _THROUGHOUT,
    "providers.*.until": _THROUGHOUT,
    "providers.*.breaks": _THROUGHOUT,
    "providers.*.duration_factor": "it needs the provider's pace to be in the durations",
    "providers.*.services": "it needs the provider to see every service",
    "max_changes": "the cheapest template is hardly ever within a few changes",
    "targets": "it minimises the cost alone",
}


def check_exact(case: TraditionalClinic, demand: Demand) -> None:
    if reason := _obstacle(case, demand):
        raise InputError(
            f"search=exact cannot prove this case, because {reason}. Use the default search, or "
            "search=racing to cover every template of a small session."
        )


def _obstacle(case: TraditionalClinic, demand: Demand) -> str | None:
    """A service that nobody books is no obstacle, whatever its keys."""
    coming = {name: s for name, s in case.services.items() if name in demand or s.walks_in}
    sessions = case.model_copy(update={"services": coming}).resolved_sessions
    reasons = (*map(_cannot_compute, sessions), _cannot_search(case, sessions, demand))
    return next(filter(None, reasons), None)


def _cannot_compute(session: ResolvedSession) -> str | None:
    if len(session.providers) > 1:
        return f"it needs one provider, and providers is {len(session.providers)}"
    if unsupported := session.keys - EXACT_COST:
        key = min(unsupported)
        in_a_file = key.removesuffix(".*").replace("*", "NAME")
        return f"{_NEEDS.get(key, 'it does not model every key')}, and the case has {in_a_file}"
    if len({visit.priority for visit in session.visits}) > 1:
        return (
            "it needs patients to be seen in the order of their slots, and they differ in priority"
        )
    return None


def _cannot_search(
    case: TraditionalClinic, sessions: tuple[ResolvedSession, ...], demand: Demand
) -> str | None:
    """The proof rests on a cost that is convex in the appointments of one service."""
    quotas, placed = case.quotas(), list(demand)
    caps = {name: [session.diary.list_caps(name)[0] for session in sessions] for name in demand}
    if len(sessions) == 1:
        placed = [name for name in demand if demand[name][0] < sum(caps[name][0])]
    together = Counter(quotas[name].category for name in placed)
    if crowd := [name for name in placed if together[quotas[name].category] > 1]:
        return (
            f"it places one service in a session, and the case has {', '.join(crowd)}. Another "
            "service is allowed only in a case of one session, and only if its demand fills its "
            "max_per_slot in all its slots"
        )
    if sessions[0].policies.idle_until == "last_patient":
        if len(sessions) == 1 and len(demand) > 1:
            return "with idle_until: last_patient the cost is convex only for a single service"
        if any(_has_gap(its) for name in demand for its in caps[name]):
            return "with idle_until: last_patient the cost is not convex across a closed slot"
    return None


def _has_gap(caps: list[int]) -> bool:
    open_slots = [slot for slot, cap in enumerate(caps) if cap]
    return bool(open_slots) and open_slots[-1] - open_slots[0] >= len(open_slots)
