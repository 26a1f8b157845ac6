"""Each service's category, no-show rate, and its steps or its intake and duration."""

import numpy as np
import pandas as pd

from slotwise_apps.estimation.durations import FEW
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.samples import NOT_CANCELLED, intake_minutes, share_with_intake
from slotwise_apps.estimation.step_rooms import rooms_in_steps
from slotwise_apps.estimation.step_servers import require_resources, servers_of
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.estimation.visit_times import times_of
from slotwise_apps.fit.demand import Services
from slotwise_apps.fit.step_keys import StepWriter, provider_minutes
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import BOOKED, CANCELLED, NO_SHOW
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

_HARDLY_ANY = 0.1  # of a service's patients: so few intakes are left out
_MOST = 0.8  # of them: if more had an intake, the others' is taken as not logged


def service_keys(
    visits: Visits, services: Services, slot_minutes: float, options: FitOptions, findings: Findings
) -> dict[str, dict[str, CaseValue]]:
    """A cancelled slot is taken to be booked again, so it is neither demand nor a no-show."""
    frame, found = visits.frame, {}
    writer, steps = _steps_by_service(visits, slot_minutes, options, findings)
    for name, positions in services.items():
        rows = frame.iloc[positions]
        keys: dict[str, CaseValue] = {}
        booked = not rows["walk_in"].iloc[0]
        if booked:
            keys["category"] = _category(rows)
            keys["no_show"] = findings.share(name, "no-show rate", rows, NO_SHOW, NOT_CANCELLED)
        if name in steps:
            keys |= writer.keys(name, steps[name])
        else:
            intake = None if options.nurses == 0 else _intake(name, rows, visits, findings)
            duration = _duration(name, rows, frame, slot_minutes, findings)
            keys |= _visit_keys(intake, duration, share_with_intake(rows))
        if booked:
            findings.share(name, "cancellation rate", rows, CANCELLED, BOOKED)
        found[name] = keys
    return found


def _steps_by_service(
    visits: Visits, usual: float, options: FitOptions, findings: Findings
) -> tuple[StepWriter, dict[str, pd.DataFrame]]:
    """The steps of each service that has any in the log, and what makes keys of them."""
    if visits.steps is None:
        require_resources(None, options.resources)
        return StepWriter(visits, findings, {}, usual), {}
    frame = visits.frame
    taken = steps_taken(frame, visits.steps, visits.resolution)
    servers = servers_of(taken, options.resources)
    require_resources(servers, options.resources)
    rooms = rooms_in_steps(frame, taken, servers, findings.between)
    taken["server"] = servers.of_steps(taken)
    if options.nurses == 0:
        taken = taken[taken["server"] != NURSE]
        taken = taken.assign(first=~taken["row"].duplicated())
    codes, names = pd.factorize(frame["service"])
    writer = StepWriter(visits, findings, rooms.in_room if rooms else {}, usual)
    return writer, {names[code]: steps for code, steps in taken.groupby(codes[taken["row"]])}


def _duration(
    name: str, rows: pd.DataFrame, frame: pd.DataFrame, usual: float, findings: Findings
) -> CaseValue:
    timed = rows
    if "minutes" in rows and rows["minutes"].count() < FEW:
        timed = frame[frame["logged_as"] == rows["logged_as"].iloc[0]]
    duration = findings.duration(name, timed, usual)
    if len(timed) == len(rows):
        return duration
    reason = "too few of its own, so from the booked visits and the walk-ins together"
    return assumed(duration.value, reason)


def _intake(name: str, rows: pd.DataFrame, visits: Visits, findings: Findings) -> CaseValue | None:
    minutes = intake_minutes(rows, visits.resolution)
    begun, timed = ~np.isnan(times_of(rows, "intake_start")), ~np.isnan(minutes)
    visits.left_out["intakes", "without a usable end"] += int((begun & ~timed).sum())
    if (share := share_with_intake(rows)) <= _HARDLY_ANY:
        return None
    if share < 1 - _HARDLY_ANY:
        who = "all do" if share > _MOST else "that is its chance, though some may be unlogged"
        visits.doubts.append(
            f"{share:.0%} of the patients of {name} had an intake. In the case {who}."
        )
    return findings.intake(name, minutes[timed], 1.0 if visits.resolution == 1 else 0.0)


def _visit_keys(
    intake: CaseValue | None, duration: CaseValue, share: float
) -> dict[str, CaseValue]:
    """It takes ``steps`` to say that only a ``share`` of the patients have an intake."""
    if intake is None:
        return {"duration": duration}
    if share > _MOST:
        return {"intake": intake, "duration": duration}
    steps = [
        intake._replace(value={"chance": round(share, 4), "by": NURSE, "duration": intake.value}),
        duration._replace(value={"by": PROVIDER, "duration": duration.value}),
    ]
    return {"steps": CaseValue(steps, f"{share:.0%} had an intake")}


def _category(rows: pd.DataFrame) -> CaseValue:
    categories = rows.get("category", pd.Series()).dropna()
    if len(categories):
        return CaseValue(categories.mode().min())
    return assumed("general", "any services can share a session; set it with --category")


def workloads_of(
    keys: dict[str, dict[str, CaseValue]], slot_minutes: float, findings: Findings
) -> dict[str, float]:
    """The minutes of a provider's work that one appointment or walk-in brings."""
    workloads = {}
    for name, service in keys.items():
        if "steps" in service:
            minutes = provider_minutes(service["steps"].value)
        elif name in findings.durations:
            minutes = float(findings.durations[name].minutes.mean())
        else:
            minutes = slot_minutes
        no_show = float(np.mean(service["no_show"].value)) if "no_show" in service else 0.0
        workloads[name] = (1 - no_show) * minutes
    return workloads
