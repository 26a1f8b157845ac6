"""How patients pass through the clinic: lists, lateness, nurses, rooms and the order of calls."""

from typing import NamedTuple

import numpy as np

from slotwise_apps.fit import nursing
from slotwise_apps.fit.estimates import CaseValue, Findings, assumed
from slotwise_apps.fit.lateness import patient_lateness, provider_lateness
from slotwise_apps.fit.order import order_of, see_early_of
from slotwise_apps.fit.timetable import shows_more_than_durations
from slotwise_apps.fit.visit_times import groups_of, has
from slotwise_apps.visit_log.clean import Visits
from slotwise_apps.visit_log.options import FitOptions


class Setting(NamedTuple):
    """For each row of the log, facts about the session that it was in."""

    held_in: np.ndarray  # a number for the session, or -1
    opened: np.ndarray  # its start, or NaN
    providers: np.ndarray  # how many usually work in it, or 0


class Flow(NamedTuple):
    clinic: dict[str, CaseValue]
    services: dict[str, dict[str, CaseValue]]  # by key, then by service


def flow_of(
    visits: Visits,
    setting: Setting,
    own: bool,
    intakes: bool,
    options: FitOptions,
    findings: Findings,
) -> Flow:
    frame, (held_in, opened, providers) = visits.frame, setting
    keys: dict[str, CaseValue | None] = {}
    services: dict[str, dict[str, CaseValue]] = {}
    if shows_more_than_durations(frame):
        lateness, services["lateness"] = patient_lateness(visits, findings)
        keys["lateness"] = lateness or assumed(None, "the log lacks appointment or arrival times")
        called = has(frame, "start") or has(frame, "intake_start")
        early = see_early_of(frame, np.nan_to_num(opened), visits.resolution)
        if has(frame, "start") and not np.isnan(opened).all():
            keys["provider_lateness"] = provider_lateness(
                visits, held_in, opened, providers, early.value, findings
            )
        if intakes:
            keys["nurses"] = nursing.nurses_of(nursing.nurses_at_once(frame, held_in))
        elif options.nurses != 0 and has(frame, "intake_start") != has(frame, "intake_end"):
            visits.doubts.append(
                "Intakes are left out: they need both --intake-start and --intake-end."
            )
        keys["rooms_per_provider"] = nursing.rooms_of(frame, held_in, providers, own)
        if called and has(frame, "arrived"):
            queue = held_in
            if own and has(frame, "provider"):
                queue = np.where(held_in < 0, -1, groups_of(held_in, frame["provider"]))
            keys["call_order"], services["priority"] = order_of(
                frame, queue, early.value, options.call_order
            )
        if lateness:
            keys["see_early"] = early
    for name in ("nurses", "rooms_per_provider", "call_order", "wait_target"):
        if (stated := getattr(options, name)) is not None:
            keys[name] = CaseValue(stated, "")
    return Flow({key: found for key, found in keys.items() if found}, services)
