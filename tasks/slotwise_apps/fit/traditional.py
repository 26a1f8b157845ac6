"""Puts a traditional case and its current template together from tidy visits."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from slotwise.task.session import Week
from slotwise_apps.fit import current, demand
from slotwise_apps.fit.clinic_facts import layout_of, weights_of
from slotwise_apps.fit.estimates import CaseValue, Findings, assumed
from slotwise_apps.fit.flow import flow_of
from slotwise_apps.fit.open_days import weekly_weights
from slotwise_apps.fit.overlaps import groups_of
from slotwise_apps.fit.providers import count_of, enough_providers, providers_of
from slotwise_apps.fit.services import service_keys, workloads_of
from slotwise_apps.fit.sessions import VisitsInSessions
from slotwise_apps.fit.timetable import Timetable, timetable_of
from slotwise_apps.fit.visit_times import appointments, days_of, due_times, has
from slotwise_apps.fit.walk_ins import hourly_rates, split_services
from slotwise_apps.fit.week import guessed_week, logged_week
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits


@dataclass
class _Services:
    """What is known of the services so far, each by its name."""

    rows: demand.Services
    keys: dict[str, dict[str, CaseValue]]
    workloads: dict[str, float]

    @property
    def booked(self) -> list[str]:
        return [name for name, keys in self.keys.items() if "category" in keys]

    @property
    def walk_ins(self) -> list[str]:
        return [name for name, keys in self.keys.items() if "category" not in keys]

    def set_demand(self, means: dict[str, CaseValue], visits: Visits) -> None:
        for name, count in demand.whole({n: means[n] for n in self.booked}, visits).items():
            self.keys[name]["demand"] = count


def traditional_case(
    visits: Visits, options: FitOptions, findings: Findings
) -> tuple[dict[str, Any], Week | None]:
    """The case as a tree of commented values, and the typical week if the log shows one."""
    split_services(visits)
    frame, weights = visits.frame, weekly_weights(visits)
    timetable = timetable_of(visits, options, weights)
    layout = timetable.notes if timetable else layout_of(options, 15)
    slot_minutes = layout["slot_minutes"].value
    rows = {str(name): found for name, found in sorted(frame.groupby("service").indices.items())}
    keys = service_keys(visits, rows, slot_minutes, options, findings)
    services = _Services(rows, keys, workloads_of(keys, slot_minutes, findings))
    if timetable:
        clinic, week = _with_timetable(visits, timetable, services, options, findings)
    else:
        clinic, week = _without_timetable(visits, weights, services, options, findings), None
    tree = {"task": CaseValue("traditional"), **clinic, "weights": weights_of(7.5)}
    return tree | {"services": services.keys}, week


def _with_timetable(
    visits: Visits,
    timetable: Timetable,
    services: _Services,
    options: FitOptions,
    findings: Findings,
) -> tuple[dict[str, CaseValue], Week | None]:
    frame, held_in, weights = visits.frame, timetable.held_in, timetable.weights
    lengths = [session.slots * timetable.slot_minutes for session in timetable.sessions]
    if has(frame, "day"):
        means = demand.weekly(frame, services.rows, weights, findings)
    else:
        means = demand.by_session(frame, services.rows, held_in.max() + 1, len(lengths), findings)
    services.set_demand(means, visits)
    offsets = due_times(frame) - timetable.opened
    # Fewer sessions get fewer walk-ins, not busier hours.
    kept = len(lengths) / timetable.held_a_week
    for name in services.walk_ins:
        rows = services.rows[name]
        rates = hourly_rates(name, kept * weights[rows], offsets[rows], lengths, findings)
        services.keys[name]["walk_ins_per_hour"] = rates

    work = weights * frame["service"].map(services.workloads).to_numpy(float)
    staff, at_work = [], np.zeros(len(frame), int)
    for session, length in zip(timetable.sessions, lengths, strict=True):
        rows = session.rows
        found = providers_of(frame.iloc[rows], held_in[rows], options.providers)
        staff.append(found or enough_providers(work[rows].sum() / session.copies, length))
        at_work[rows] = count_of(staff[-1].value)
    log = VisitsInSessions(
        frame, held_in, timetable.opened, at_work, visits.resolution, findings.between
    )
    flow = flow_of(visits, log, services.keys, options, findings)
    own = "lists" in flow and flow["lists"].value == "own"
    week = _current_week(visits, timetable, services, staff, own)
    nurses = flow["nurses"].value if "nurses" in flow and options.nurses is None else None
    return logged_week(frame, timetable, staff, nurses) | flow, week


def _without_timetable(
    visits: Visits,
    weights: np.ndarray | None,
    services: _Services,
    options: FitOptions,
    findings: Findings,
) -> dict[str, CaseValue]:
    frame, layout = visits.frame, layout_of(options, 15)
    length = layout["slots"].value * layout["slot_minutes"].value
    needs = {services.keys[name]["category"].value: 0.0 for name in services.booked} or {"": 0.0}
    sessions = options.sessions or (len(needs) if weights is None else None)
    if weights is not None:
        means = demand.weekly(frame, services.rows, weights, findings)
    elif "session" in frame and (logged := frame["session"].nunique()):
        means = demand.by_session(frame, services.rows, logged, sessions or 1, findings)
    else:
        minutes = (sessions or 1) * (options.providers or 1) * length
        means = demand.filling(frame, services.rows, services.workloads, minutes)
    services.set_demand(means, visits)
    for name in services.booked:
        keys = services.keys[name]
        needs[keys["category"].value] += keys["demand"].value * services.workloads[name] / length
    unbooked = (
        sum(means[name].value * services.workloads[name] for name in services.walk_ins) / length
    )
    shares = [need + unbooked / len(needs) for need in needs.values()]

    marks = [frame["session"]] if has(frame, "session") else []
    held_in = groups_of(days_of(frame), *marks)
    week = guessed_week(frame, held_in, shares, sessions, options)
    held = week["sessions"].value
    if options.sessions and weights is not None and services.walk_ins:
        open_days = round(frame.assign(weight=weights).groupby("day")["weight"].max().sum())
        if open_days > held:
            visits.doubts.append(
                f"The log has visits on {open_days} days a week, but --sessions is {held}. The "
                "walk-ins' hourly rate takes each of those days as one session."
            )
            held = open_days
    for name in services.walk_ins:
        lengths = [length] * held
        rates = hourly_rates(name, np.array([means[name].value]), None, lengths, findings)
        services.keys[name]["walk_ins_per_hour"] = rates
    at_work = np.full(len(frame), count_of(week["providers"].value))
    opened = np.full(len(frame), np.nan)
    log = VisitsInSessions(frame, held_in, opened, at_work, visits.resolution, findings.between)
    return week | layout | flow_of(visits, log, services.keys, options, findings)


def _current_week(
    visits: Visits, timetable: Timetable, services: _Services, staff: list[CaseValue], own: bool
) -> Week | None:
    names, frame = services.booked, visits.frame
    if not names or np.isnan(appointments(frame)).all():
        return None
    current.note_misfits(visits, timetable)
    slots_of_work = np.array([services.workloads[name] for name in names]) / timetable.slot_minutes
    means = []
    for session, providers in zip(timetable.sessions, staff, strict=True):
        means.append(
            current.mean_bookings(frame, timetable, session, names, providers.value if own else 1)
        )
        current.block_breaks(session, means[-1], slots_of_work / count_of(providers.value))
    wanted, categories = (
        [services.keys[n][key].value for n in names] for key in ("demand", "category")
    )
    totals = current.sessions_totals(means, wanted, categories)
    if any(len(set(np.array(categories)[booked > 0])) > 1 for booked in totals):
        visits.doubts.append(
            "The log's sessions mix categories, but a session of a case serves only one. So all "
            "services are put in one category."
        )
        for name in names:
            services.keys[name]["category"] = assumed("general", "its sessions mix categories")
    counts = [
        current.typical_session(mean, booked, session.blocked)
        for mean, booked, session in zip(means, totals, timetable.sessions, strict=True)
    ]
    return [current.as_template(session, names, own) for session in counts]
