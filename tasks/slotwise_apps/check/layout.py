"""One logged session as the simulator takes it: its staff, its grid of slots and its bookings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.errors import InputError
from slotwise.task.model import Model
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.service import Visit, started_hours
from slotwise_tasks.traditional.support import OTHER_LAYOUTS


class Layout(NamedTuple):
    """How a logged session was run. Sessions with one layout share a simulator."""

    session: int  # of the case, from 0
    providers: int
    split: int = 1  # into how many parts each slot is cut, for times off the case's grid
    before: int = 0  # slots of the case that are added for appointments outside its hours
    after: int = 0


class Booked(NamedTuple):
    """A logged session. Its template is ``[service, place]``, the services as in ``columns()``."""

    day: int  # its place among the log's days, from 0
    layout: Layout
    template: np.ndarray


def session_model(case: TraditionalCase, layout: Layout, templates: Sequence[np.ndarray]) -> Model:
    """A simulator that can run these templates. The case's caps do not bind what happened."""
    alone = case.alone(layout.session)
    session = alone.resolved(0)
    as_stated = Layout(layout.session, len(session.providers))
    if layout != as_stated and (unsupported := session.keys - OTHER_LAYOUTS):
        raise InputError(
            "The log has sessions with other times or providers than the case's, and check cannot "
            f"replay those with {min(unsupported)}. Give the case the log's slots and providers."
        )
    slots = layout.before + session.slots + layout.after
    services = dict(case.services)
    if layout.before or layout.after:
        early, length = layout.before * case.slot_minutes, slots * case.slot_minutes
        for visit in session.walk_ins:
            rates = {"walk_ins_per_hour": _rates_within(visit, session.minutes, early, length)}
            services[visit.service] = services[visit.service].model_copy(update=rates)
    as_run = alone.model_copy(
        update={
            "slots": slots * layout.split,
            "slot_minutes": case.slot_minutes / layout.split,
            "blocked_slots": (),
            "services": services,
        }
    )
    if layout.providers != len(session.providers):
        as_run = as_run.model_copy(update={"providers": layout.providers})
    most = np.max([template.sum(axis=1) for template in templates], axis=0).tolist()
    return as_run.model(0, {name: (0, n) for name, n in zip(case.columns(), most, strict=True)})


def _rates_within(visit: Visit, minutes: float, early: float, length: float) -> tuple:
    """Hourly rates for a lengthened session, which bring the walk-ins of the case's own hours."""
    edges = np.minimum(60 * np.arange(started_hours(length) + 1), length)
    so_far = [visit.walk_ins_by(min(max(edge - early, 0), minutes)) for edge in edges]
    return tuple((60 * np.diff(so_far) / np.diff(edges)).tolist())
