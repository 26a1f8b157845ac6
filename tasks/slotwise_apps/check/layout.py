"""One logged session as the simulator takes it: its staff, its grid of slots and its bookings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.task.model import Model
from slotwise_tasks.traditional.case import Service, TraditionalCase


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
    slots = case.timetable()[layout.session].slots
    minutes, early = slots * case.slot_minutes, layout.before * case.slot_minutes
    slots += layout.before + layout.after
    services = dict(case.services)
    if layout.before or layout.after:
        for name, service in case.walk_ins().items():
            rates = _rates_within(service, minutes, early, slots * case.slot_minutes)
            services[name] = service.model_copy(update={"walk_ins_per_hour": rates})
    as_run = case.model_copy(
        update={
            "sessions": 1,
            "providers": layout.providers,
            "nurses": case.nursing()[layout.session],
            "slots": slots * layout.split,
            "slot_minutes": case.slot_minutes / layout.split,
            "blocked_slots": (),
            "services": services,
        }
    )
    most = np.max([template.sum(axis=1) for template in templates], axis=0).tolist()
    return as_run.model(0, {name: (0, n) for name, n in zip(case.columns(), most, strict=True)})


def encoded(case: TraditionalCase, model: Model, templates: Sequence[np.ndarray]) -> np.ndarray:
    """The templates with their services in the model's order."""
    order = [case.columns().index(name) for name in model.services]
    return np.ascontiguousarray(np.stack(templates)[:, order])


def _rates_within(service: Service, minutes: float, early: float, length: float) -> tuple:
    """Hourly rates for a lengthened session, which bring the walk-ins of the case's own hours."""
    edges = np.minimum(60 * np.arange(math.ceil(length / 60 - 1e-9) + 1), length)
    so_far = [service.walk_ins_in(min(max(edge - early, 0), minutes)) for edge in edges]
    return tuple((60 * np.diff(so_far) / np.diff(edges)).tolist())
