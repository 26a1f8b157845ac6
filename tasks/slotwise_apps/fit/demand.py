"""How many of each service come in a week."""

import numpy as np
import pandas as pd

from slotwise.task import limits
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.rounding import keeping_total
from slotwise_apps.estimation.visit_times import times_of
from slotwise_apps.visit_log.status import CANCELLED, with_status
from slotwise_apps.visit_log.visits import Visits

FULL = 0.9  # the utilisation at which a session is taken to be full
_NEGLIGIBLE = 0.05  # of the total demand, if it is also less than one appointment

Services = dict[str, np.ndarray]
"""The positions of each service's rows."""


def weekly(
    frame: pd.DataFrame, services: Services, weights: np.ndarray, findings: Findings
) -> dict[str, CaseValue]:
    days = times_of(frame, "day")[weights > 0]
    short = not len(days) or days.max() - days.min() < 4
    weeks = 1 / weights[weights > 0].min(initial=1)
    means = {}
    for name, rows in services.items():
        count, mean = int((weights[rows] > 0).sum()), float(weights[rows].sum())
        note = findings.rate(name, f"{_quantity(frame, rows)} (a week)", count, mean, weeks).note
        means[name] = (
            assumed(mean, "the log covers less than a week")
            if short
            else CaseValue(mean, f"a week; {note}")
        )
    return means


def by_session(
    frame: pd.DataFrame, services: Services, logged: int, sessions: int, findings: Findings
) -> dict[str, CaseValue]:
    """For a log that marks its sessions, but has no dates."""
    kept, means = ~with_status(frame, CANCELLED), {}
    for name, rows in services.items():
        count = int(kept[rows].sum())
        findings.rate(name, f"{_quantity(frame, rows)} (a session)", count, count / logged, logged)
        reason = f"no dates, so {sessions} x the mean of {logged:,} logged sessions"
        means[name] = assumed(count / logged * sessions, reason)
    return means


def _quantity(frame: pd.DataFrame, rows: np.ndarray) -> str:
    return "walk-ins" if frame["walk_in"].iloc[rows[0]] else "demand"


def filling(
    frame: pd.DataFrame, services: Services, workloads: dict[str, float], minutes: float
) -> dict[str, CaseValue]:
    """For a log that shows only the mix of services. ``minutes`` is the providers' time."""
    kept = ~with_status(frame, CANCELLED)
    counts = {name: int(kept[rows].sum()) for name, rows in services.items()}
    work = sum(count * workloads[name] for name, count in counts.items())
    scale = min(FULL * minutes / work if work else 1, limits.APPOINTMENTS / 2 / len(frame))
    reason = f"no dates, so the log's mix of services, filling {FULL:.0%} of the time"
    return {name: assumed(count * scale, reason) for name, count in counts.items()}


def whole(means: dict[str, CaseValue], visits: Visits) -> dict[str, CaseValue]:
    """Round so that the total is kept, and name the services that this leaves without demand."""
    exact = np.array([mean.value for mean in means.values()], float)
    rounded = exact.round().astype(int)
    if abs(rounded.sum() - exact.sum()) >= min(1, _NEGLIGIBLE * exact.sum()):
        rounded = keeping_total(exact)
    counts = dict(zip(means, rounded.tolist(), strict=True))
    if rare := [name for name, mean in means.items() if mean.value and not counts[name]]:
        visits.doubts.append(
            f"Demand is rounded so that it keeps its total of {sum(counts.values())} a week. These "
            f"services are too rare to get an appointment: {', '.join(rare)}."
        )
    return {name: mean._replace(value=counts[name]) for name, mean in means.items()}
