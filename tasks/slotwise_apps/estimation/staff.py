"""How the named providers differ. ``fit`` writes it into a case, and ``check`` compares."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from slotwise_apps.estimation.attendance import Attendance, Records, records_of
from slotwise_apps.estimation.breaks import Pause, breaks_of, works_through
from slotwise_apps.estimation.pace import Pace, paces_of
from slotwise_apps.estimation.provider_hours import Edge, end_of_hours, start_of_hours
from slotwise_apps.estimation.provider_services import Sees, unseen_services
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.thinning import is_sampled, thinned

_CHANCE = 0.005  # for each kind of key, that any of a clinic's alike providers is given one
_MATTERS = 15  # minutes by which one session's hours differ from the provider's usual ones
# A long log is thinned to so many rows of each usual session, times the providers who read them.
_ENOUGH_ROWS = 30_000
_ENOUGH_SESSIONS = 20


class Roster(NamedTuple):
    """A session of the usual week."""

    held: np.ndarray  # its numbers in ``VisitsInSessions.held_in``
    minutes: float
    team: Sequence[str]


class Shift(NamedTuple):
    """A provider in one session, in minutes from its start. None is as the session has it."""

    since: Edge | None = None
    until: Edge | None = None
    breaks: Sequence[Pause] = ()

    def covers(self, minutes: np.ndarray) -> np.ndarray:
        since = self.since.minute if self.since else -np.inf
        return (since <= minutes) & (minutes < (self.until.minute if self.until else np.inf))

    def pauses(self, minutes: np.ndarray) -> np.ndarray:
        inside = [(one.at <= minutes) & (minutes < one.at + one.minutes) for one in self.breaks]
        return np.any([np.zeros(len(minutes), bool), *inside], axis=0)


@dataclass
class Staff:
    """Only what the log shows beyond chance, but for ``paces``."""

    shifts: list[dict[str, Shift]] = field(default_factory=list)  # for each session, by name
    services: dict[str, Sees] = field(default_factory=dict)
    paces: dict[str, Pace] = field(default_factory=dict)

    @property
    def factors(self) -> dict[str, float]:
        return {name: round(pace.factor, 2) for name, pace in self.paces.items() if pace.differs}

    @property
    def differs(self) -> bool:
        has_shifts = any(any(shift) for team in self.shifts for shift in team.values())
        return has_shifts or bool(self.services or self.factors)

    def sees(self, name: str, service: str) -> bool:
        return name not in self.services or service in self.services[name].services


def staff_of(log: VisitsInSessions, sessions: Sequence[Roster], own_lists: bool) -> Staff:
    """``log.opened`` is the start of the session, and not of a provider's hours."""
    names = sorted({name for session in sessions for name in session.team})
    rows = np.bincount(log.held_in[log.held_in >= 0])
    sessions = [_some_of(session, rows) for session in sessions]
    records = records_of(log, np.concatenate([session.held for session in sessions]), own_lists)
    opened = np.zeros(len(rows))
    opened[log.held_in[log.held_in >= 0]] = log.opened[log.held_in >= 0]
    by_start = defaultdict(list)
    for number, session in enumerate(sessions):
        by_start[float(np.median(opened[session.held]))].append(number)

    shifts: list[dict[str, Shift]] = [{} for _ in sessions]
    chance = _CHANCE / len(by_start) / len(names)
    for opens, numbers in by_start.items():
        for name in names:
            theirs = [number for number in numbers if name in sessions[number].team]
            found = _shifts(records, name, [sessions[n] for n in theirs], opens, chance)
            for number, shift in zip(theirs, found, strict=True):
                shifts[number][name] = shift
    services = _services(records, sessions, names, sorted(log.frame["service"].unique()))
    return Staff(shifts, services, paces_of(thinned(log), names, log.between))


def _some_of(session: Roster, rows: np.ndarray) -> Roster:
    enough = max(_ENOUGH_ROWS / rows[session.held].mean() / len(session.team), _ENOUGH_SESSIONS)
    one_in = max(int(len(session.held) / enough), 1)
    return session._replace(held=session.held[is_sampled(np.arange(len(session.held)), one_in)])


def _shifts(
    records: Records, name: str, sessions: list[Roster], opens: float, chance: float
) -> list[Shift]:
    """Sessions that start alike are read together, and then each for what is its own."""
    if not sessions:
        return []
    held = np.unique(np.concatenate([session.held for session in sessions]))
    length = float(np.median([session.minutes for session in sessions]))
    usual = _shift(Attendance(records.of_sessions(held), name), opens, length, chance / 2)
    shifts = []
    for session in sessions:
        shift = usual
        if len(session.held) < len(held):
            who = Attendance(records.of_sessions(session.held), name)
            own = _shift(who, opens, session.minutes, chance / 2 / len(sessions))
            shift = _merged(usual, own, who)
        shifts.append(_within(shift, session.minutes))
    return shifts


def _shift(who: Attendance, opens: float, length: float, chance: float) -> Shift:
    return Shift(
        start_of_hours(who, opens, chance),
        end_of_hours(who, opens, length, chance),
        breaks_of(who, opens, length, chance),
    )


def _merged(usual: Shift, own: Shift, who: Attendance) -> Shift:
    """A session keeps its own hours if they clearly differ, and its own breaks if they are new."""

    def edge(usual: Edge | None, own: Edge | None) -> Edge | None:
        is_apart = own and (not usual or abs(own.minute - usual.minute) > 2 * _MATTERS)
        return own if is_apart else usual

    kept = [pause for pause in usual.breaks if not works_through(who, pause)]
    new = [
        pause
        for pause in own.breaks
        if all(abs(pause.at - k.at) > max(pause.minutes, k.minutes) + _MATTERS for k in kept)
    ]
    return Shift(edge(usual.since, own.since), edge(usual.until, own.until), sorted(kept + new))


def _within(shift: Shift, minutes: float) -> Shift:
    since = shift.since if shift.since and shift.since.minute < minutes else None
    first = since.minute if since else 0
    until = shift.until if shift.until and first < shift.until.minute < minutes else None
    last = until.minute if until else minutes
    return Shift(since, until, [pause for pause in shift.breaks if first <= pause.at < last])


def _services(
    records: Records, sessions: Sequence[Roster], names: list[str], services: list[str]
) -> dict[str, Sees]:
    unseen = {
        name: unseen_services(Attendance(records, name), _CHANCE / len(names)) for name in names
    }
    # A case needs someone for each service, and for walk-ins in every session.
    walk_ins = set(services) - set(records.visits["service"][records.visits["booked"]])
    for service in services:
        for team in [session.team for session in sessions] if service in walk_ins else [names]:
            if all(service in unseen[name] for name in team):
                for name in team:
                    del unseen[name][service]
    return {
        name: Sees(
            [s for s in services if s not in evidence], f"saw {', '.join(evidence.values())}"
        )
        for name, evidence in unseen.items()
        if evidence
    }
