"""Walk-ins, who are services of their own with a rate for each hour."""

import numpy as np
import pandas as pd

from slotwise.text.names import name_key
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.visit_log.status import came
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.service import started_hours


def split_services(visits: Visits) -> None:
    """Give walk-ins a ``service`` apart from the booked. ``logged_as`` keeps the log's name."""
    gone = visits.frame["walk_in"] & ~came(visits.frame)
    visits.drop(gone, "a walk-in who was not seen")
    frame = visits.frame
    walks = frame["walk_in"]
    logged = frame["service"] if "service" in frame else pd.Series("visit", frame.index)
    taken = {name_key(name) for name in logged.unique()}
    booked, names = set(logged[~walks].unique()), {}
    for name in logged[walks].unique():
        apart = f"{name}_walk_in" if "service" in frame else "walk_in"
        while name_key(apart) in taken:
            apart += "s"
        names[name] = apart if name in booked else name
        taken.add(name_key(names[name]))
        if name in booked and "service" in frame:
            visits.remarks.append(f"The walk-ins of {name} are the service {apart}.")
    service = logged.where(~walks, logged.map(names)) if names else logged
    visits.frame = frame.assign(service=service, logged_as=logged)


def hourly_rates(
    name: str,
    weights: np.ndarray,
    offsets: np.ndarray | None,
    lengths: list[float],
    findings: Findings,
) -> CaseValue:
    """From each walk-in's share of a week, their minute of the session, and the week's sessions."""
    weekly, count, hours = float(weights.sum()), int((weights > 0).sum()), sum(lengths) / 60
    timed = np.zeros(len(weights), bool) if offsets is None else ~np.isnan(offsets) & (weights > 0)
    if offsets is None or 2 * timed.sum() <= count:
        reason = f"{weekly:.4g} a week, spread evenly over the sessions' {hours:g} hours"
        return assumed(round(weekly / hours, 4), reason)
    starts = 60 * np.arange(started_hours(max(lengths)))
    open_for = np.clip(np.array(lengths)[:, None] - starts, 0, 60).sum(axis=0) / 60
    hour = np.clip(offsets[timed] // 60, 0, len(starts) - 1).astype(int)
    counts = np.bincount(hour, minlength=len(starts))
    by_hour = np.bincount(hour, weights[timed], len(starts))
    rates = by_hour * weekly / weights[timed].sum() / open_for
    for place, rate in enumerate(rates):
        exposure = open_for[place] * count / weekly
        findings.rate(name, f"walk-ins in hour {place + 1}", int(counts[place]), rate, exposure)
    return CaseValue(rates.round(4).tolist(), f"{count:,} walk-ins, by the hour of their arrival")
