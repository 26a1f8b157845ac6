"""Each service's category, no-show rate, intake and duration."""

import numpy as np
import pandas as pd

from slotwise_apps.fit.demand import Services
from slotwise_apps.fit.durations import FEW
from slotwise_apps.fit.estimates import CaseValue, Findings, assumed
from slotwise_apps.fit.samples import NOT_CANCELLED, has_intake, intake_minutes, share_with_intake
from slotwise_apps.fit.visit_times import times_of
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import BOOKED, CANCELLED, NO_SHOW
from slotwise_apps.visit_log.visits import Visits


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
            keys["no_show"] = findings.share(name, "no-show rate", rows, NO_SHOW, NOT_CANCELLED)
        if options.nurses != 0 and (intake := _intake(name, rows, visits, findings)):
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


def _intake(name: str, rows: pd.DataFrame, visits: Visits, findings: Findings) -> CaseValue | None:
    minutes = intake_minutes(rows, visits.resolution)
    begun, timed = ~np.isnan(times_of(rows, "intake_start")), ~np.isnan(minutes)
    visits.left_out["intakes", "without a usable end"] += int((begun & ~timed).sum())
    if 0.1 < (share := share_with_intake(rows)) < 0.9:
        visits.doubts.append(
            f"{share:.0%} of the patients of {name} had an intake. In the case "
            f"{'all' if has_intake(rows) else 'none'} do."
        )
    rounding = 1.0 if visits.resolution == 1 else 0.0
    return findings.intake(name, minutes[timed], rounding) if has_intake(rows) else None


def _category(rows: pd.DataFrame) -> CaseValue:
    categories = rows.get("category", pd.Series()).dropna()
    if len(categories):
        return CaseValue(categories.mode().min())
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
