"""The staffing and the rules of calling that a log shows, as keys of a case.

``fit`` writes these values into a case, and ``check`` compares a case with them. So a key that
``rules_of`` returns is estimated once for both.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.estimation import nursing
from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.order import order_of, see_early_of
from slotwise_apps.estimation.samples import lateness_minutes
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.step_rooms import rooms_in_steps
from slotwise_apps.estimation.step_servers import Servers, servers_of
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.estimation.visit_times import has
from slotwise_tasks.traditional.steps import NURSE


class Rules(NamedTuple):
    clinic: dict[str, CaseValue]
    services: dict[str, dict[str, CaseValue]]  # by service, then by key
    resources: dict[str, CaseValue]


def rules_of(
    log: VisitsInSessions,
    *,
    own_lists: bool,
    call_order: str | None = None,
    servers: Servers | None = None,
) -> Rules:
    """The keys that the log has the columns for. Priorities follow a stated ``call_order``.

    ``servers`` are those who do its steps, if that is settled already.
    """
    frame, steps, rules = log.frame, log.steps, Rules({}, {}, {})
    own_lists = own_lists and has(frame, "provider")
    if steps is None:
        rules.clinic.update(_nurses_and_rooms(log, own_lists))
        taken = None
    else:
        taken = steps_taken(frame, steps, log.resolution)
        servers = servers or servers_of(taken)
        taken["server"] = servers.of_steps(taken)
        rules.clinic.update(_nurses_and_rooms_in_steps(log, own_lists, taken, servers))
        rules.resources.update(servers.resources)
    see_early = see_early_of(log)
    if has(frame, "arrived") and (
        has(frame, "start") or has(frame, "intake_start") or steps is not None
    ):
        rules.clinic["call_order"], priorities = order_of(
            frame, log.held_in, see_early.value, call_order, own_lists=own_lists, taken=taken
        )
        rules.services.update({name: {"priority": found} for name, found in priorities.items()})
    if np.isfinite(lateness_minutes(frame)).sum() > 1:
        rules.clinic["see_early"] = see_early
    return rules


def _nurses_and_rooms(log: VisitsInSessions, own_lists: bool) -> dict[str, CaseValue]:
    keys = {}
    if has(log.frame, "intake_start", "intake_end"):
        keys["nurses"] = nursing.nurses_of(nursing.nurses_at_once(log.frame, log.held_in))
    if rooms := nursing.rooms_of(log, own_lists):
        keys["rooms_per_provider"] = rooms
    return keys


def _nurses_and_rooms_in_steps(
    log: VisitsInSessions, own_lists: bool, taken: pd.DataFrame, servers: Servers
) -> dict[str, CaseValue]:
    keys = {"nurses": servers.numbers[NURSE]} if NURSE in servers.numbers else {}
    if rooms := rooms_in_steps(log.frame, taken, servers, log.between):
        keys[rooms.key] = rooms.number
    elif has(log.frame, "room") and (named := nursing.rooms_of(log, own_lists)):
        keys["rooms_per_provider"] = named
    else:
        keys["rooms"] = assumed(None, "no limit shows in the log; set it with --rooms")
    return keys
