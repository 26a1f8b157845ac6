"""Finds times of day that count in no session. They are allowed, but 1:00 may be meant as 13:00."""

from collections.abc import Iterator, Sequence

from slotwise_tasks.traditional.keys import ClinicKeys
from slotwise_tasks.traditional.resolving import clock_of
from slotwise_tasks.traditional.session import ResolvedSession


def unused_times(week: ClinicKeys, sessions: Sequence[ResolvedSession]) -> list[str]:
    counts: dict[str, bool] = {}
    for number, session in enumerate(sessions):
        for doubt, counts_here in _times(week.alone(number), session):
            counts[doubt] = counts.get(doubt, False) or counts_here
    return [doubt for doubt, counts_somewhere in counts.items() if not counts_somewhere]


def _times(case: ClinicKeys, session: ResolvedSession) -> Iterator[tuple[str, bool]]:
    """What to say of each time if it counts nowhere, and whether it counts in this session."""
    clock = clock_of(case)
    spans = {f"services.{name}.allowed_times": s.allowed_times for name, s in case.services.items()}
    for key, times in ({"blocked_times": case.blocked_times} | spans).items():
        for time in times or ():
            yield f"{key}: no slot starts within {time}.", bool(clock.slots_within((time,), key))

    hours = {provider.name: provider.hours for provider in session.providers}
    for name, keys in case.providers.items() if isinstance(case.providers, dict) else ():
        key = f"providers.{name}"
        yield f"{key}: from and until leave them no hours in any session.", name in hours
        for planned in keys.breaks or ():
            is_taken = name in hours and hours[name].covers(clock.minute(planned.at, key))
            yield f"{key}.breaks: {planned.at} is never within their hours.", is_taken
