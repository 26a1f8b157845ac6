"""The staffing and the rules of calling that a log shows, as keys of a case.

``fit`` writes these values into a case, and ``check`` compares a case with them. So a key that
``rules_of`` returns is estimated once for both.
"""

from typing import NamedTuple

import numpy as np

from slotwise_apps.fit import nursing
from slotwise_apps.fit.estimates import CaseValue
from slotwise_apps.fit.order import order_of, see_early_of
from slotwise_apps.fit.overlaps import groups_of
from slotwise_apps.fit.samples import lateness_minutes
from slotwise_apps.fit.sessions import VisitsInSessions
from slotwise_apps.fit.visit_times import has


class Rules(NamedTuple):
    clinic: dict[str, CaseValue]
    services: dict[str, dict[str, CaseValue]]  # by service, then by key


def rules_of(log: VisitsInSessions, *, own_lists: bool, call_order: str | None = None) -> Rules:
    """The keys that the log has the columns for. Priorities follow a stated ``call_order``."""
    frame, rules = log.frame, Rules({}, {})
    if has(frame, "intake_start", "intake_end"):
        rules.clinic["nurses"] = nursing.nurses_of(nursing.nurses_at_once(frame, log.held_in))
    if rooms := nursing.rooms_of(log, own_lists):
        rules.clinic["rooms_per_provider"] = rooms
    see_early = see_early_of(log)
    if has(frame, "arrived", "start") or has(frame, "arrived", "intake_start"):
        queue = log.held_in
        if own_lists and has(frame, "provider"):
            queue = np.where(queue < 0, -1, groups_of(queue, frame["provider"]))
        rules.clinic["call_order"], priorities = order_of(frame, queue, see_early.value, call_order)
        rules.services.update({name: {"priority": found} for name, found in priorities.items()})
    if np.isfinite(lateness_minutes(frame)).sum() > 1:
        rules.clinic["see_early"] = see_early
    return rules
