"""Names the keys that limit where a case's appointments may go, for a refusal."""

from collections.abc import Collection, Iterator

from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE


def keys_that_limit(case: TraditionalClinic, services: Collection[str] = ()) -> list[str]:
    """Those that limit all appointments, and those that limit these services."""
    keys = ["max_per_slot", "blocked_slots"]
    for session in case.resolved_sessions:
        keys += _of_the_session(session)
        for name in services:
            keys += _of_a_service(case, session, name)
    return list(dict.fromkeys(keys))


def listed(keys: list[str]) -> str:
    return f"{', '.join(keys[:-1])} and {keys[-1]}"


def _of_the_session(session: ResolvedSession) -> Iterator[str]:
    if "blocked_times" in session.keys:
        yield "blocked_times"
    if any(provider.hours != (0, session.minutes) for provider in session.providers):
        yield "the providers' hours (from, until)"
    if session.own_lists and any(provider.breaks for provider in session.providers):
        yield "the providers' breaks"


def _of_a_service(case: TraditionalClinic, session: ResolvedSession, name: str) -> Iterator[str]:
    for key in ("allowed_slots", "allowed_times", "booked_minutes"):
        if getattr(case.services[name], key) is not None:
            yield key
    if len(session.who_sees(name)) < len(session.providers):
        yield "the providers' services"
    if lacking := session.lacks_for(session.visit(name)):
        yield f"sessions without {'nurses' if lacking == NURSE else f'resources.{lacking}'}"
