"""How much work a session has room for: in all, and for each service."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.team import team_of


class Bottleneck(NamedTuple):
    """Some of a session's providers, who alone can take a service and end it within their hours."""

    service: str
    provider_minutes: float
    only_theirs: tuple[str, ...]  # the services that nobody else can take, this one included


class Size(NamedTuple):
    """Minutes are those of the providers' hours in open slots, less breaks, at the usual pace.

    A provider who can take no appointment does not count, and nor do their walk-ins.
    """

    provider_minutes: float
    walk_in_minutes: float
    bookable: tuple[str, ...]
    bottlenecks: tuple[Bottleneck, ...]

    def minutes_for(self, service: str) -> float:
        """Those of the providers who can take it."""
        narrow = {its.service: its.provider_minutes for its in self.bottlenecks}
        return narrow.get(service, self.provider_minutes) if service in self.bookable else 0.0


def size_of(session: ResolvedSession, services: Sequence[str]) -> Size:
    team = team_of(session, [session.visit(name) for name in services])
    slots_in_time = team.in_time().sum(axis=2)  # [provider, service]
    takers = {
        name: set(np.flatnonzero(slots_in_time[:, number]).tolist())
        for number, name in enumerate(services)
        if team.sees[:, number].any()
    }

    def minutes_of(providers: set[int]) -> float:
        """At least a slot, since what they book there is work even if it is all overtime."""
        return session.slot_minutes * max(float(team.supply[sorted(providers)].sum()), 1)

    def room_for(name: str) -> float:
        """If nobody can end it in time, it has a slot of each provider who sees it."""
        if takers[name]:
            return minutes_of(takers[name])
        return session.slot_minutes * len(session.who_sees(name))

    whole = minutes_of(set(range(len(team))))
    bottlenecks = tuple(
        Bottleneck(name, room_for(name), tuple(s for s in takers if takers[s] <= its))
        for name, its in takers.items()
        if room_for(name) < whole
    )
    left_out = session.slot_minutes * float(team.walk_in_work[~team.sees.any(axis=1)].sum())
    return Size(whole, session.walk_in_minutes - left_out, tuple(takers), bottlenecks)
