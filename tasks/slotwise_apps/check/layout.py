"""One logged session as the simulator takes it: its hours and its staff."""

from collections.abc import Iterable
from typing import NamedTuple

from slotwise.text.clock import clock_text
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.clock import SessionClock
from slotwise_tasks.traditional.provider import ProviderKeys
from slotwise_tasks.traditional.session import ResolvedSession

_USUAL = ProviderKeys()


class Layout(NamedTuple):
    """How a logged session was run."""

    day: int  # its place among the log's days, from 0
    session: int  # of the case, from 0
    opens: float  # minutes after midnight
    team: tuple[str | None, ...]  # in the order of their lists; None for one who is not named
    before: int = 0  # slots that are added for appointments outside the case's hours
    after: int = 0


def as_run(case: TraditionalCase, layouts: Iterable[Layout]) -> list[ResolvedSession]:
    """Each session with the providers that it had, named by their places from 1.

    One who stands in, in a session that does not name them, has the case's usual keys.
    """
    known = [_keys_by_name(case, number) for number in range(len(case.resolved_sessions))]
    resolved: dict[tuple, ResolvedSession] = {}
    sessions = []
    for layout in layouts:
        team = tuple(known[layout.session].get(name, _USUAL) for name in layout.team)
        form = layout._replace(day=0, team=()), team
        if form not in resolved:
            resolved[form] = _resolve(case, layout, team)
        sessions.append(resolved[form])
    return sessions


def _keys_by_name(case: TraditionalCase, session: int) -> dict[str | None, ProviderKeys]:
    known: dict[str | None, ProviderKeys] = {}
    for providers in (case.providers, case.alone(session).providers):
        if isinstance(providers, dict):
            known.update(providers.items())
    return known


def _resolve(
    case: TraditionalCase, layout: Layout, team: tuple[ProviderKeys, ...]
) -> ResolvedSession:
    slots = case.resolved(layout.session).slots
    clock = SessionClock(clock_text(layout.opens), slots, case.slot_minutes)
    changes = {
        "start_time": clock_text(layout.opens - layout.before * case.slot_minutes),
        "slots": layout.before + slots + layout.after,
        "end_time": None,
        "blocked_slots": (),
        "blocked_times": (),
        "providers": {str(n): _with_breaks_in(clock, keys) for n, keys in enumerate(team, 1)},
    }
    return case.alone(layout.session).model_copy(update=changes).resolved(0)


def _with_breaks_in(clock: SessionClock, keys: ProviderKeys) -> ProviderKeys:
    """A session that is lengthened for an appointment gains no break, such as the lunch after."""
    if not keys.breaks:
        return keys
    within = (one for one in keys.breaks if clock.whole.covers(clock.minute(one.at, "breaks.at")))
    return keys.model_copy(update={"breaks": tuple(within)})
