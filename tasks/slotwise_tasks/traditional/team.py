"""A session's providers, as the rules, the starts and the division of the week plan with them."""

from collections.abc import Sequence

import numpy as np

from slotwise_tasks.team import Team
from slotwise_tasks.traditional.clock import Span
from slotwise_tasks.traditional.provider import Provider
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import PROVIDER, Step


def team_of(session: ResolvedSession, visits: Sequence[Visit]) -> Team:
    providers, diary = session.providers, session.diary
    is_open = np.array(diary.list_caps()) > 0  # [list, slot]
    is_allowed = np.array([diary.list_caps(visit.service) for visit in visits]).swapaxes(0, 1) > 0
    starts = session.slot_minutes * np.arange(session.slots)
    is_in_hours = np.array([[p.hours.covers(start) for start in starts] for p in providers])
    sees = np.array([[p.sees(visit.service) for visit in visits] for p in providers])

    deadlines = np.array([[p.hours.end - _time_elsewhere(v) for v in visits] for p in providers])
    is_in_time = (is_open & is_in_hours)[:, None] & (starts < deadlines[:, :, None])
    may_book = is_allowed & sees[:, :, None] & is_in_hours[:, None]
    takes_appointments = may_book.any(axis=(1, 2))
    return Team(
        supply=work_rates(session) * is_open * takes_appointments[:, None],
        may_book=may_book,
        last_slots=np.where(is_in_time, np.arange(session.slots), -1).max(axis=2),
        walk_in_work=_walk_in_minutes(session) / session.slot_minutes,
    )


def work_rates(session: ResolvedSession) -> np.ndarray:
    """``[provider, slot]``: the work that they can do. A whole slot at the usual pace is 1."""
    return np.array([_presence(session, p) / p.duration_factor for p in session.providers])


def lead_minutes(visit: Visit) -> float:
    """The expected length of the steps that come before it needs a provider."""
    first = min(number for number, step in enumerate(visit.steps) if step.by == PROVIDER)
    return _minutes_of_others(visit.steps[:first])


def _time_elsewhere(visit: Visit) -> float:
    """The expected length of the steps that its provider must wait for."""
    last = max(number for number, step in enumerate(visit.steps) if step.by == PROVIDER)
    return _minutes_of_others(visit.steps[:last])


def _minutes_of_others(steps: Sequence[Step]) -> float:
    """An intake does not count: the rules of thumb take it as part of arriving."""
    others = (step for step in steps if step.by != PROVIDER and step.name != "intake")
    return sum(step.chance * step.duration.expectation for step in others)


def _presence(session: ResolvedSession, provider: Provider) -> np.ndarray:
    """The share of each slot that is within their hours and outside their breaks."""
    slots = np.arange(session.slots)

    def covered(span: Span) -> np.ndarray:
        start, end = np.round(np.array(span) / session.slot_minutes, 9)
        return np.clip(np.minimum(end - slots, 1) - np.maximum(start - slots, 0), 0, 1)

    return np.maximum(covered(provider.hours) - sum(map(covered, provider.breaks)), 0)


def _walk_in_minutes(session: ResolvedSession) -> np.ndarray:
    """Each provider's expected work for walk-ins, whom those at work share equally."""
    edges = session.slot_minutes * np.arange(session.slots + 1)
    minutes = np.zeros(len(session.providers))
    for visit in session.walk_ins:
        team = session.who_sees(visit.service)
        hours = [session.providers[number].hours for number in team]
        takes = np.array([[its.covers(start) for start in edges[:-1]] for its in hours])
        takes |= ~takes.any(axis=0)
        arrivals = np.diff([visit.walk_ins_by(edge) for edge in edges])
        minutes[team] += visit.workload * (arrivals * takes / takes.sum(axis=0)).sum(axis=1)
    return minutes
