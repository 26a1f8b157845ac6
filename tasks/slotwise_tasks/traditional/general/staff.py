"""A session's providers, resources and rooms as plain numbers."""

from typing import NamedTuple

import numpy as np

from slotwise_tasks.traditional.general.tables import NEVER, NOBODY
from slotwise_tasks.traditional.session import ResolvedSession, Resource
from slotwise_tasks.traditional.steps import PROVIDER, Step

_RESOURCE = np.dtype([("server", "i8"), ("pool", "i8"), ("size", "i8")])
_PROVIDER = np.dtype([("start", "f4"), ("end", "f4"), ("duration_factor", "f4")])
_EVENT = np.dtype([("at", "f4"), ("minutes", "f4"), ("server", "i8")])


class Staff(NamedTuple):
    first_provider: int  # as a server
    first_team: int
    servers: int
    resources: np.ndarray  # of _RESOURCE
    providers: np.ndarray  # of _PROVIDER
    starts_until: np.ndarray  # [team, provider]; -NEVER for one who is not in the team
    events: np.ndarray  # of _EVENT, in order of time. Each is a stage that no patient has.
    room_pools: int
    rooms_each: int  # 0 for no limit
    has_teams: bool
    has_duration_factors: bool
    notes_rooms: bool = False  # whether ``Stages.rooms_full_until`` is wanted


class Roster:
    """Numbers the servers of a session."""

    def __init__(self, session: ResolvedSession) -> None:
        self._session = session
        needed = {step.by for visit in session.visits for step in visit.steps}
        self.resources: list[Resource] = [r for r in session.resources if r.name in needed]
        self.first_provider = NOBODY + 1 + len(self.resources)
        self.first_team = self.first_provider + len(session.providers)
        self._teams: list[dict[int, float]] = []
        for visit in () if session.own_lists else session.visits:
            team = session.starts_until(visit.service)
            if len(team) > 1 and team not in self._teams:
                self._teams.append(team)

    def server_of(self, step: Step, service: str) -> int:
        """With own lists, a provider's step gets the first provider: add the patient's list."""
        if step.by is None:
            return NOBODY
        if step.by != PROVIDER:
            return NOBODY + 1 + [resource.name for resource in self.resources].index(step.by)
        if self._session.own_lists:
            return self.first_provider
        team = self._session.starts_until(service)
        if team in self._teams:
            return self.first_team + self._teams.index(team)
        return self.first_provider + min(team)  # its only member

    def staff(self) -> Staff:
        session = self._session
        resources, pool = [], 0
        for server, resource in enumerate(self.resources, NOBODY + 1):
            resources.append((server, pool, resource.servers))
            pool += resource.servers
        starts_until = np.full((len(self._teams), len(session.providers)), -NEVER, np.float32)
        for row, team in zip(starts_until, self._teams, strict=True):
            row[list(team)] = list(team.values())
        return Staff(
            first_provider=self.first_provider,
            first_team=self.first_team,
            servers=self.first_team + len(self._teams),
            resources=np.array(resources, _RESOURCE),
            providers=np.array(
                [(*p.hours, p.duration_factor) for p in session.providers], _PROVIDER
            ),
            starts_until=starts_until,
            events=np.array(self._events(), _EVENT),
            room_pools=session.rooms.pools if session.rooms else 0,
            rooms_each=session.rooms.each if session.rooms else 0,
            has_teams=bool(self._teams),
            has_duration_factors=any(p.duration_factor != 1 for p in session.providers),
        )

    def _events(self) -> list[tuple[float, float, int]]:
        """A break is a stage that goes before any patient's.

        Where a provider drops out of a team, an empty stage has the teams lined up again.
        """
        breaks = [
            (planned.start, planned.minutes, server)
            for server, provider in enumerate(self._session.providers, self.first_provider)
            for planned in provider.breaks
        ]
        ends = {until for team in self._teams for until in team.values() if until < NEVER}
        return sorted([*breaks, *((end, 0.0, NOBODY) for end in ends)])
