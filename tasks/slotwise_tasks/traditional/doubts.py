"""Finds times of day that do nothing. They are allowed, but 1:00 may be meant as 13:00."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from slotwise_tasks.traditional.clock import SessionClock, Span, half_a_day_later, is_before_noon
from slotwise_tasks.traditional.keys import ClinicKeys
from slotwise_tasks.traditional.provider import ProviderKeys
from slotwise_tasks.traditional.resolving import clock_of
from slotwise_tasks.traditional.session import ResolvedSession


class _Finding(NamedTuple):
    """What one session shows about a time."""

    doubt: str  # what to say if it counts in no session
    counts: bool
    meant: str | None  # the time 12 hours later, if that would be within this session
    needs_meant: bool = False  # true where it is common for a time to count nowhere


def unused_times(week: ClinicKeys, sessions: Sequence[ResolvedSession]) -> list[str]:
    by_doubt: dict[str, list[_Finding]] = {}
    for number, session in enumerate(sessions):
        for finding in _findings(week, number, session):
            by_doubt.setdefault(finding.doubt, []).append(finding)
    doubts = []
    for doubt, findings in by_doubt.items():
        if any(finding.counts for finding in findings):
            continue
        if meant := [finding.meant for finding in findings if finding.meant]:
            doubts.append(f"{doubt} Did you mean {meant[0]}?")
        elif not findings[0].needs_meant:
            doubts.append(doubt)
    return doubts


def _findings(week: ClinicKeys, number: int, session: ResolvedSession) -> Iterator[_Finding]:
    case = week.alone(number)
    clock = clock_of(case)
    yield from _of_spans(case, clock)
    at_work = {provider.name: provider.hours for provider in session.providers}
    names_its_own = week.session_changes()[number].providers is not None
    for name, keys in case.providers.items() if isinstance(case.providers, dict) else ():
        key, hours = f"providers.{name}", at_work.get(name)
        where = "any session"
        if names_its_own and hours is None:
            where = f"{session.name or f'session {number + 1}'}, which names them"
        doubt = f"{key}: from and until leave them no hours in {where}."
        ends = list(_ends(keys, clock, key))
        meant = " and ".join(f"{end.key} {end.meant}" for end in ends if end.meant)
        yield _Finding(doubt, hours is not None, meant)
        for end in ends if hours else ():
            doubt = f"{key}.{end.key}: {end.time} is outside their sessions."
            yield _Finding(doubt, end.is_within, end.meant, needs_meant=True)
        yield from _of_breaks(keys, hours, clock, f"{key}.breaks")


def _of_spans(case: ClinicKeys, clock: SessionClock) -> Iterator[_Finding]:
    spans = {f"services.{name}.allowed_times": s.allowed_times for name, s in case.services.items()}
    for key, times in ({"blocked_times": case.blocked_times} | spans).items():
        for time in times or ():
            ends = time.split("-")
            later = "-".join(map(half_a_day_later, ends))
            fits_later = all(map(is_before_noon, ends)) and clock.slots_within((later,), key)
            yield _Finding(
                doubt=f"{key}: no slot starts within {time}.",
                counts=bool(clock.slots_within((time,), key)),
                meant=later if fits_later else None,
            )


def _of_breaks(
    keys: ProviderKeys, hours: Span | None, clock: SessionClock, key: str
) -> Iterator[_Finding]:
    for planned in keys.breaks or ():
        yield _Finding(
            doubt=f"{key}: {planned.at} is never within their hours.",
            counts=hours is not None and hours.covers(clock.minute(planned.at, key)),
            meant=_meant(planned.at, clock, key),
        )


class _End(NamedTuple):
    """One end of a provider's hours."""

    key: str
    time: str
    is_within: bool
    meant: str | None


def _ends(keys: ProviderKeys, clock: SessionClock, path: str) -> Iterator[_End]:
    for key, time in (("from", keys.since), ("until", keys.until)):
        if time:
            yield _End(key, time, clock.reaches(time, path), _meant(time, clock, path))


def _meant(time: str, clock: SessionClock, key: str) -> str | None:
    later = half_a_day_later(time)
    return later if clock.reaches(later, key) and not clock.reaches(time, key) else None
