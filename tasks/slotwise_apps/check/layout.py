"""One logged session as the simulator takes it: its staff, its grid of slots and its bookings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.errors import InputError
from slotwise.task.model import Model
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.clock import SessionClock
from slotwise_tasks.traditional.provider import ProviderKeys, Providers
from slotwise_tasks.traditional.service import Visit, started_hours
from slotwise_tasks.traditional.session import ResolvedSession


class Layout(NamedTuple):
    """How a logged session was run. Sessions with one layout share a simulator."""

    session: int  # of the case, from 0
    providers: int
    split: int = 1  # into how many parts each slot is cut, for times off the case's grid
    before: int = 0  # slots of the case that are added for appointments outside its hours
    after: int = 0
    team: tuple[str, ...] = ()  # the providers' names, if they differ from one another


class Booked(NamedTuple):
    """A logged session. Its template is ``[service, place]``, the services as in ``columns()``."""

    day: int  # its place among the log's days, from 0
    layout: Layout
    template: np.ndarray


def session_model(case: TraditionalCase, layout: Layout, templates: Sequence[np.ndarray]) -> Model:
    """A simulator that can run these templates. The case's caps do not bind what happened."""
    most = np.max([template.sum(axis=1) for template in templates], axis=0).tolist()
    demand = {name: (0, n) for name, n in zip(case.columns(), most, strict=True)}
    return as_run(case, layout).model(0, demand)


def as_run(case: TraditionalCase, layout: Layout) -> TraditionalCase:
    """The case of one session with this layout."""
    alone, session = case.alone(layout.session), case.resolved(layout.session)
    hourly = [visit.service for visit in session.visits if len(set(visit.no_shows)) > 1]
    if layout.before and hourly:
        raise InputError(
            "The log has appointments before the case's start_time, for which "
            f"services.{hourly[0]}.no_show has no hour. Give the case the log's start_time."
        )
    slots = layout.before + session.slots + layout.after
    services = dict(case.services)
    if layout.before or layout.after:
        early, length = layout.before * case.slot_minutes, slots * case.slot_minutes
        for visit in session.walk_ins:
            rates = {"walk_ins_per_hour": _rates_within(visit, session.minutes, early, length)}
            services[visit.service] = services[visit.service].model_copy(update=rates)
    return alone.model_copy(
        update={
            "start_time": session.diary.clock(-layout.before * case.slot_minutes),
            "slots": slots * layout.split,
            "end_time": None,
            "slot_minutes": case.slot_minutes / layout.split,
            "blocked_slots": (),
            "blocked_times": (),
            "providers": _providers(case, layout),
            "services": services,
        }
    )


def _providers(case: TraditionalCase, layout: Layout) -> Providers:
    """One who stands in, in a session that does not name them, has the case's usual keys."""
    if not layout.team:
        return layout.providers
    known: dict[str, ProviderKeys] = {}
    for providers in (case.providers, case.alone(layout.session).providers):
        if isinstance(providers, dict):
            known |= providers
    session = case.resolved(layout.session)
    return {name: _with_breaks_in(session, known.get(name, ProviderKeys())) for name in layout.team}


def _with_breaks_in(session: ResolvedSession, keys: ProviderKeys) -> ProviderKeys:
    """A session that is lengthened for an appointment gains no break, such as the lunch after."""
    if not keys.breaks:
        return keys
    clock = SessionClock(session.start_time, session.slots, session.slot_minutes)
    within = (one for one in keys.breaks if clock.whole.covers(clock.minute(one.at, "breaks.at")))
    return keys.model_copy(update={"breaks": tuple(within)})


def _rates_within(visit: Visit, minutes: float, early: float, length: float) -> tuple:
    """Hourly rates for a lengthened session, which bring the walk-ins of the case's own hours."""
    edges = np.minimum(60 * np.arange(started_hours(length) + 1), length)
    so_far = [visit.walk_ins_by(min(max(edge - early, 0), minutes)) for edge in edges]
    return tuple((60 * np.diff(so_far) / np.diff(edges)).tolist())
