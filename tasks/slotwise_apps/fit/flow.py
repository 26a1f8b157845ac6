"""How patients pass through the clinic: lists, lateness, nurses, rooms and the order of calls."""

from typing import Any

import numpy as np

from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.provider_start import provider_lateness
from slotwise_apps.estimation.rules import rules_of
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.step_servers import servers_of
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.estimation.timetable import shows_more_than_durations
from slotwise_apps.estimation.visit_times import has
from slotwise_apps.fit.lateness import patient_lateness
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import Service

_STATED = ("lists", "nurses", "rooms_per_provider", "rooms", "call_order", "wait_target")
_DEFAULTS = {key: field.default for key, field in Service.model_fields.items()}


def flow_of(
    visits: Visits,
    log: VisitsInSessions,
    services: dict[str, dict[str, CaseValue]],
    lists: CaseValue | None,
    options: FitOptions,
    findings: Findings,
) -> dict[str, Any]:
    """The clinic's keys. Those of single services are added to ``services``."""
    stated = {
        key: CaseValue(value) for key in _STATED if (value := getattr(options, key)) is not None
    }
    frame, keys = log.frame, {}
    if visits.steps is None and not shows_more_than_durations(frame):
        return stated
    if lists:
        keys["lists"] = lists

    lateness, apart = patient_lateness(visits, findings)
    keys["lateness"] = lateness or assumed(None, "the log lacks appointment or arrival times")
    for name, own in apart.items():
        services[name]["lateness"] = own
    if has(frame, "start") and not np.isnan(log.opened).all():
        keys["provider_lateness"] = provider_lateness(log, findings)

    own_lists = "lists" in keys and keys["lists"].value == "own"
    servers = None
    if visits.steps is not None:  # from the same rows as the services' steps, which name them
        taken = steps_taken(visits.frame, visits.steps, visits.resolution)
        servers = servers_of(taken, options.resources)
    rules = rules_of(log, own_lists=own_lists, call_order=options.call_order, servers=servers)
    for name, found in rules.services.items():
        services[name] |= {key: one for key, one in found.items() if one.value != _DEFAULTS[key]}
    if not any("intake" in service or "steps" in service for service in services.values()):
        rules.clinic.pop("nurses", None)
    if options.rooms or options.rooms_per_provider:
        rules.clinic.pop("rooms", None)
        rules.clinic.pop("rooms_per_provider", None)
    if options.nurses != 0 and has(frame, "intake_start") != has(frame, "intake_end"):
        visits.doubts.append(
            "Intakes are left out: they need both --intake-start and --intake-end."
        )
    resources = {"resources": rules.resources} if rules.resources else {}
    return keys | resources | rules.clinic | stated
