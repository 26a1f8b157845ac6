"""Where the log shows other staffing, or another order of calling, than the case has.

The estimates are those of ``fit``. This file only sets them beside the case.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from slotwise_apps.check.causes import Cause, Suspect, contrast
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.team import differing_keys
from slotwise_apps.estimation.delay import after_delays, delays_of
from slotwise_apps.estimation.estimates import CaseValue
from slotwise_apps.estimation.providers import lists_of
from slotwise_apps.estimation.rules import Rules, rules_of
from slotwise_apps.estimation.step_servers import DELAY
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

_MOSTLY = 0.75
_FEWEST_SESSIONS = 3
_FEWEST_TOO_LATE = 3  # patients who were seen all the same
_ROOMS = ("rooms", "rooms_per_provider")
_NAMES = {  # for each key that is compared: its cause, and its quantity
    "providers": ("staffing", "usual number of providers"),
    "lists": ("staffing", "kind of list"),
    "nurses": ("staffing", "number of nurses at work at once"),
    "rooms_per_provider": ("staffing", "number of rooms for a provider"),
    "rooms": ("rooms", "number of rooms"),
    "resources": ("resources", "number at work at once"),
    "see_early": ("order", "value of see_early"),
    "call_order": ("order", "call order"),
    "priority": ("order", "priority"),
    "late_limit": ("lateness", "late limit"),
}
_SENTENCES = {
    ("lists", "own"): "each provider has their own list in the log, but all share one in the case",
    ("lists", "shared"): "the providers share one list in the log, but have their own in the case",
    ("see_early", True): "early patients are called early in the log, but not in the case",
    ("see_early", False): "early patients are called early in the case, but not in the log",
    ("call_order", "arrival"): "patients go in order of arrival in the log, but not in the case",
    ("call_order", "appointment"): "patients go by appointment in the log, but not in the case",
    ("late_limit", None): "the log has visits of patients whom the case turns away as too late",
}


def differing_providers(case: TraditionalCase, log: Replay) -> Suspect | None:
    """Sessions are simulated as they were staffed, which would hide a wrong number in the case."""
    staffing = case.staffing()
    pairs = [(len(layout.team), staffing[layout.session]) for layout in log.layouts]
    more = [(logged, stated) for logged, stated in pairs if logged > stated]
    fewer = [(logged, stated) for logged, stated in pairs if logged < stated]
    for others in (more, fewer):
        if len(others) > _MOSTLY * len(pairs) and len(others) >= _FEWEST_SESSIONS:
            logged, stated = Counter(sorted(others)).most_common(1)[0][0]
            return _differing("providers", logged, stated)
    return None


def differing_rules(case: TraditionalCase, log: Replay, between: float) -> Iterator[Suspect]:
    yield from _late_limit(case, log)
    hidden = [place for place in log.recorded.hidden_steps(case) if not place.after]
    if any(place.kind != DELAY for place in hidden):  # then the log does not show who was called
        return
    visits = log.for_estimates(log.times, between)
    visits = after_delays(visits, delays_of(visits))
    lists = case.lists
    # Where providers differ, a shared list leaves the same traces as own lists.
    is_telling = not (log.recorded.hides_when_ready(case) or differing_keys(case))
    if visits.providers.max() > 1 and is_telling and _contradicts(found := lists_of(visits), lists):
        lists = found.value
        yield _differing("lists", lists, case.lists)

    steps = visits.steps
    if steps is not None:  # under the case's names
        is_resource = steps["kind"].isin(case.resource_names())
        steps = steps.assign(
            activity=steps["kind"].where(steps["kind"] != PROVIDER, steps["activity"]),
            by=steps["by"].mask(is_resource, "resource").mask(steps["kind"] == NURSE, NURSE),
        )
    rules = rules_of(replace(visits, steps=steps), own_lists=lists == "own")
    yield from _numbers(case, rules)
    for key in ("see_early", "call_order"):
        if key in rules.clinic and _contradicts(found := rules.clinic[key], getattr(case, key)):
            mended = case.model_copy(update={key: found.value})
            yield _differing(key, found.value, getattr(case, key), mended)
    for name, service in case.services.items():
        for key, found in rules.services.get(name, {}).items():
            if _contradicts(found, stated := getattr(service, key)):
                services = case.services | {name: service.model_copy(update={key: found.value})}
                mended = case.model_copy(update={"services": services})
                yield _differing(key, found.value, stated, mended, service=name)


def _late_limit(case: TraditionalCase, log: Replay) -> Iterator[Suspect]:
    if case.late_limit is not None:
        seen = log.times.rows[log.times.rows["came"] & ~log.times.rows["walk_in"]]
        too_late = seen["arrived"] - seen["due"] > case.late_limit + log.resolution
        if too_late.sum() >= _FEWEST_TOO_LATE:
            mended = case.model_copy(update={"late_limit": None})
            yield _differing("late_limit", None, case.late_limit, mended)


def _numbers(case: TraditionalCase, rules: Rules) -> Iterator[Suspect]:
    """Of nurses, resources and rooms. The log's are the whole week's, so the case's must be too."""
    sessions = [case.alone(number) for number in range(len(case.resolved_sessions))]

    def mended(**keys: Any) -> TraditionalCase:
        if not isinstance(case.sessions, int):
            unset = dict.fromkeys(keys.keys() - {"rooms_per_provider"})
            keys["sessions"] = tuple(own.model_copy(update=unset) for own in case.sessions)
        return case.model_copy(update=keys)

    for key in ("nurses", *_ROOMS):
        stated, *others = {getattr(session, key) for session in sessions}
        found = rules.clinic.get(key)
        if others or stated == 0:
            continue
        if found and _contradicts(found, stated):
            keys = dict.fromkeys(_ROOMS if key in _ROOMS else ()) | {key: _shown(found)}
            yield _differing(key, _shown(found), stated, mended(**keys))
        elif key in _ROOMS and stated and (found is None or found.assumed):
            yield _differing(key, None, stated, mended(**{key: None}))
    for name, found in rules.resources.items():
        stated, *others = {session.resources.get(name) for session in sessions}
        if stated and not others and _contradicts(found, stated):
            resources = sessions[0].resources | {name: _shown(found)}
            yield _differing(
                "resources", _shown(found), stated, mended(resources=resources), step=name
            )


def _shown(found: CaseValue) -> Any:
    return found.at_least if found.assumed else found.value


def _contradicts(found: CaseValue, stated: Any) -> bool:
    if found.assumed:
        return found.at_least is not None and stated is not None and stated < found.at_least
    return bool(found.value != stated)


def _differing(
    key: str,
    logged: Any,
    stated: Any,
    mended: TraditionalCase | None = None,
    service: str | None = None,
    step: str | None = None,
) -> Suspect:
    cause, quantity = _NAMES[key]
    in_log, in_case = _in_words(logged), _in_words(stated)
    what = f"the {quantity} for {service}" if service else f"the {quantity}"
    if step:
        what = f"the number of patients that {step} can take at once"
    text = _SENTENCES.get((key, logged)) or contrast(what, *map(_in_sentence, (logged, stated)))
    found = Cause(cause, service, quantity, in_log, in_case, text=text, step=step)
    return Suspect(found, mended, doubtful=True)


def _in_words(value: Any) -> int | str:
    if isinstance(value, bool):
        return str(value).lower()
    return "no limit" if value is None else value


def _in_sentence(value: Any) -> str:
    return "not limited" if value is None else str(value)
