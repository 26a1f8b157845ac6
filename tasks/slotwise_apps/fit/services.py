"""Each service's category, no-show rate, intake and duration."""

import pandas as pd

from slotwise_apps.fit.demand import Services
from slotwise_apps.fit.durations import FEW
from slotwise_apps.fit.estimates import CaseValue, Findings, assumed
from slotwise_apps.fit.nursing import intake_of
from slotwise_apps.visit_log.clean import Visits
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import ATTENDED, BOOKED, CANCELLED, NO_SHOW


def service_keys(
    visits: Visits, services: Services, slot_minutes: float, options: FitOptions, findings: Findings
) -> dict[str, dict[str, CaseValue]]:
    """A cancelled slot is taken to be booked again, so it is neither demand nor a no-show."""
    frame, found = visits.frame, {}
    for name, positions in services.items():
        rows = frame.iloc[positions]
        keys: dict[str, CaseValue] = {}
        booked = not rows["walk_in"].iloc[0]
        if booked:
            keys["category"] = _category(rows)
            keys["no_show"] = findings.share(
                name, "no-show rate", rows, NO_SHOW, [ATTENDED, NO_SHOW]
            )
        if options.nurses != 0 and (intake := intake_of(name, rows, visits, findings)):
            keys["intake"] = intake
        timed = rows
        if "minutes" in rows and rows["minutes"].count() < FEW:
            timed = frame[frame["logged_as"] == rows["logged_as"].iloc[0]]
        keys["duration"] = findings.duration(name, timed, slot_minutes)
        if len(timed) > len(rows):
            reason = "too few of its own, so from the booked visits and the walk-ins together"
            keys["duration"] = assumed(keys["duration"].value, reason)
        if booked:
            findings.share(name, "cancellation rate", rows, CANCELLED, BOOKED)
        found[name] = keys
    return found


def _category(rows: pd.DataFrame) -> CaseValue:
    categories = rows.get("category", pd.Series()).dropna()
    if len(categories):
        return CaseValue(categories.mode().min(), "")
    return assumed("general", "any services can share a session; set it with --category")


def workloads_of(
    keys: dict[str, dict[str, CaseValue]], slot_minutes: float, findings: Findings
) -> dict[str, float]:
    """The minutes of a provider's work that one appointment or walk-in brings."""
    return {
        name: (1 - service["no_show"].value if "no_show" in service else 1)
        * (findings.durations[name].minutes.mean() if name in findings.durations else slot_minutes)
        for name, service in keys.items()
    }
