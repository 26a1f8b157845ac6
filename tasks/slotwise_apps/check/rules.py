"""Where the log shows other staffing, or another order of calling, than the case has.

The estimates are those of ``fit``. This file only sets them beside the case.
"""

from collections import Counter
from typing import Any, NamedTuple

from slotwise_apps.check.replay import Replay
from slotwise_apps.check.team import differing_keys
from slotwise_apps.fit.estimates import CaseValue
from slotwise_apps.fit.providers import lists_of
from slotwise_apps.fit.rules import rules_of
from slotwise_tasks.traditional.case import TraditionalCase

_MOSTLY = 0.75
_FEWEST_SESSIONS = 3
_WORDS = {  # for each key that is compared: its cause, and its name in a sentence
    "providers": ("staffing", "usual number of providers"),
    "lists": ("staffing", "kind of list"),
    "nurses": ("staffing", "number of nurses at work at once"),
    "rooms_per_provider": ("staffing", "number of rooms for a provider"),
    "see_early": ("order", "value of see_early"),
    "call_order": ("order", "call order"),
    "priority": ("order", "priority"),
}


class DifferingRule(NamedTuple):
    cause: str
    service: str | None
    quantity: str
    logged: int | str
    stated: int | str
    mended: TraditionalCase | None  # the case with the log's value, where that can be tried


def differing_providers(case: TraditionalCase, log: Replay) -> DifferingRule | None:
    """Sessions are simulated as they were staffed, which would hide a wrong number in the case."""
    staffing = case.staffing()
    pairs = [(booked.layout.providers, staffing[booked.layout.session]) for booked in log.sessions]
    more = [(logged, stated) for logged, stated in pairs if logged > stated]
    fewer = [(logged, stated) for logged, stated in pairs if logged < stated]
    for others in (more, fewer):
        if len(others) > _MOSTLY * len(pairs) and len(others) >= _FEWEST_SESSIONS:
            logged, stated = Counter(sorted(others)).most_common(1)[0][0]
            return _differing("providers", logged, stated)
    return None


def differing_rules(case: TraditionalCase, log: Replay) -> list[DifferingRule]:
    if log.recorded.hides_intakes(case):  # then it does not show when patients were called
        return []
    visits, differing = log.visits_in_sessions(), []
    lists = case.lists
    # Where providers differ, a shared list leaves the same traces as own lists.
    if visits.providers.max() > 1 and not (log.recorded.hides_steps(case) or differing_keys(case)):
        found = lists_of(visits)
        if _contradicts(found, case.lists):
            lists = found.value
            differing.append(_differing("lists", lists, case.lists))

    rules = rules_of(visits, own_lists=lists == "own")
    if any("rooms" in session.keys for session in case.resolved_sessions):
        rules.clinic.pop("rooms_per_provider", None)
    nurses = case.nursing()
    if min(nurses) == max(nurses) > 0:
        case = _with_common_nurses(case, nurses[0])
    else:  # the log's number is the whole clinic's, so there is nothing to compare it with
        rules.clinic.pop("nurses", None)
    for key, found in rules.clinic.items():
        if _contradicts(found, stated := getattr(case, key)):
            logged = found.at_least if found.assumed else found.value
            mended = case.model_copy(update={key: logged})
            differing.append(_differing(key, logged, stated, mended))
    for name, service in case.services.items():
        for key, found in rules.services.get(name, {}).items():
            if _contradicts(found, stated := getattr(service, key)):
                services = case.services | {name: service.model_copy(update={key: found.value})}
                mended = case.model_copy(update={"services": services})
                differing.append(_differing(key, found.value, stated, mended, service=name))
    return differing


def _contradicts(found: CaseValue, stated: Any) -> bool:
    if found.assumed:
        return found.at_least is not None and stated is not None and stated < found.at_least
    return bool(found.value != stated)


def _with_common_nurses(case: TraditionalCase, nurses: int) -> TraditionalCase:
    sessions = case.sessions
    if not isinstance(sessions, int):
        sessions = tuple(session.model_copy(update={"nurses": None}) for session in sessions)
    return case.model_copy(update={"nurses": nurses, "sessions": sessions})


def _differing(
    key: str,
    logged: Any,
    stated: Any,
    mended: TraditionalCase | None = None,
    service: str | None = None,
) -> DifferingRule:
    cause, quantity = _WORDS[key]
    return DifferingRule(cause, service, quantity, _in_words(logged), _in_words(stated), mended)


def _in_words(value: Any) -> int | str:
    if isinstance(value, bool):
        return str(value).lower()
    return "no limit" if value is None else value
