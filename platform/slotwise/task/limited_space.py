"""Narrows a model's space to the templates within a session's ``Leeway``."""

import numpy as np

from slotwise.space.limited import LimitedSpace
from slotwise.space.whole_limits import NO_LIMIT, NO_LINE, WholeLimits
from slotwise.task.bookings import lines_for, longest_first
from slotwise.task.model import Model
from slotwise.task.nearness import Leeway
from slotwise.task.session import Session, Template


def limited_space(
    model: Model, session: Session, leeway: Leeway, current: Template | None
) -> LimitedSpace:
    """The model must have a row for each service that ``current`` books."""
    services = model.services
    shape = len(services), session.slots, 1 if session.lists else max(len(session.hours), 1)
    lines = np.full(shape, NO_LINE)
    for row, slot in np.ndindex(shape[:2]) if session.max_overbooks is not None else ():
        fitting = lines_for(services[row], slot, session)
        lines[row, slot, : len(fitting)] = fitting
    whole = WholeLimits(
        lengths=np.array([session.length_of(service) for service in services]),
        longest_first=np.array([services.index(name) for name in longest_first(services, session)]),
        lines=lines,
        overbooks=_limit(session.max_overbooks),
        extra_overbooks=leeway.extra_overbooks,
        current=model.encode(current or {}),
        changes=_limit(leeway.changes),
        drift=_limit(leeway.drift),
    )
    return LimitedSpace(model.space, whole, model.encode(leeway.start))


def _limit(most: int | None) -> int:
    return NO_LIMIT if most is None else most
