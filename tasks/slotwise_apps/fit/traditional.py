"""Puts a traditional case and its current template together from tidy visits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from slotwise.task.session import Week
from slotwise_apps.estimation import current, no_shows
from slotwise_apps.estimation.delay import add_delay
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.open_days import weekly_weights
from slotwise_apps.estimation.providers import count_of, enough_providers, lists_key
from slotwise_apps.estimation.staff import Staff
from slotwise_apps.estimation.timetable import Timetable, timetable_of
from slotwise_apps.estimation.visit_times import appointments, due_times, has
from slotwise_apps.fit import demand
from slotwise_apps.fit.clinic_facts import layout_of, weights_of
from slotwise_apps.fit.early_forms import open_for_delays
from slotwise_apps.fit.flow import flow_of
from slotwise_apps.fit.services import service_keys, workloads_of
from slotwise_apps.fit.staff_keys import provider_keys
from slotwise_apps.fit.staffing import Staffing, staffing_of, staffing_without_times
from slotwise_apps.fit.walk_ins import hourly_rates, split_services
from slotwise_apps.fit.week import guessed_week, logged_week
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.service import started_hours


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
    if timetable:
        staffing = staffing_of(visits, timetable, options, findings)
        timetable, staffing = open_for_delays(visits, timetable, staffing, options)
        layout = timetable.notes
    else:
        layout, staffing = layout_of(options, 15), staffing_without_times(visits, options, findings)
    slot_minutes = layout["slot_minutes"].value
    rows = {str(name): found for name, found in sorted(frame.groupby("service").indices.items())}
    keys = service_keys(visits, rows, slot_minutes, options, findings)
    services = _Services(rows, keys, workloads_of(keys, slot_minutes, findings))
    if timetable:
        clinic, week = _with_timetable(visits, timetable, staffing, services, options, findings)
    else:
        week = None
        clinic = _without_timetable(visits, weights, staffing, services, options, findings)
    tree = {"task": CaseValue("traditional"), **clinic, "weights": weights_of(7.5)}
    return tree | {"services": services.keys}, week


def _with_timetable(
    visits: Visits,
    timetable: Timetable,
    staffing: Staffing,
    services: _Services,
    options: FitOptions,
    findings: Findings,
) -> tuple[dict[str, Any], Week | None]:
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

    for name in services.booked:
        rows, chance = services.rows[name], no_shows.CHANCE / len(services.booked)
        booked_at = (appointments(frame) - timetable.opened)[rows]
        if hourly := no_shows.by_hour(
            frame.iloc[rows], booked_at, started_hours(max(lengths)), chance
        ):
            services.keys[name]["no_show"] = hourly

    work = weights * frame["service"].map(services.workloads).to_numpy(float)
    teams, at_work = [], np.zeros(len(frame), int)
    for session, found, length in zip(timetable.sessions, staffing.teams, lengths, strict=True):
        teams.append(found or enough_providers(work[session.rows].sum() / session.copies, length))
        at_work[session.rows] = count_of(teams[-1].value)
    flow = _flow(visits, staffing, at_work, services, options, findings)
    own = "lists" in flow and flow["lists"].value == "own"
    week = _current_week(visits, timetable, services, teams, staffing.staff, own)
    return logged_week(
        visits, timetable, teams, staffing.staff, flow, options, findings
    ) | flow, week


def _flow(
    visits: Visits,
    staffing: Staffing,
    at_work: np.ndarray,
    services: _Services,
    options: FitOptions,
    findings: Findings,
) -> dict[str, Any]:
    """How patients pass through the clinic, with the delays before their visits."""
    log = replace(staffing.log, providers=at_work)
    lists = staffing.lists or lists_key(log, options.lists)
    flow = flow_of(visits, log, services.keys, lists, options, findings)
    for name, delay in staffing.delays.items():
        add_delay(name, services.keys[name], delay, findings)
        reason = "the delay begins " + (
            "once they are due" if delay.from_appointment else "on arrival"
        )
        if "see_early" in flow and flow["see_early"].value == delay.from_appointment:
            flow["see_early"] = CaseValue(not delay.from_appointment, reason)
    return flow


def _without_timetable(
    visits: Visits,
    weights: np.ndarray | None,
    staffing: Staffing,
    services: _Services,
    options: FitOptions,
    findings: Findings,
) -> dict[str, Any]:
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

    (named,) = staffing.teams
    week = guessed_week(frame, staffing.log.held_in, named, shares, sessions, options)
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
    clinic = week | layout | _flow(visits, staffing, at_work, services, options, findings)
    if staffing.staff.differs:
        clinic["providers"] = provider_keys(staffing.staff, week["providers"].value, findings)
    return clinic


def _current_week(
    visits: Visits,
    timetable: Timetable,
    services: _Services,
    teams: list[CaseValue],
    staff: Staff,
    own: bool,
) -> Week | None:
    names, frame = services.booked, visits.frame
    if not names or np.isnan(appointments(frame)).all():
        return None
    current.note_misfits(visits, timetable)
    work, slot = np.array([services.workloads[name] for name in names]), timetable.slot_minutes
    means, allowed = [], []
    for number, (session, team) in enumerate(zip(timetable.sessions, teams, strict=True)):
        mean = current.mean_bookings(frame, timetable, session, names, team.value if own else 1)
        current.block_breaks(session, mean, work, count_of(team.value), slot)
        allowed.append(np.ones(mean.shape, bool))
        if staff.differs:
            shifts, starts = staff.shifts[number], slot * np.arange(session.slots)
            allowed[-1] = current.bookable(shifts, staff, names, starts, own)
            if not own:
                current.block_common_breaks(session, mean, shifts, starts)
        allowed[-1][[blocked - 1 for blocked in session.blocked]] = False
        means.append(mean * allowed[-1])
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
        current.typical_session(mean, booked, session.blocked, where)
        for mean, booked, session, where in zip(
            means, totals, timetable.sessions, allowed, strict=True
        )
    ]
    return [current.as_template(session, names, own) for session in counts]
