"""How early or late patients come."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from slotwise_apps.estimation.durations import FEW, equal_shares, is_close
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.samples import FARTHEST_ARRIVAL, lateness_minutes, logged_lateness
from slotwise_apps.visit_log.visits import Visits

_CLEARLY = 3.3  # standard errors between a service's mean lateness and the others'
_MATTERS = 3  # minutes


def patient_lateness(
    visits: Visits, findings: Findings
) -> tuple[CaseValue | None, dict[str, CaseValue]]:
    """The clinic's lateness, and that of each service whose own clearly differs."""
    frame = visits.frame
    minutes = lateness_minutes(frame)
    usable, known = ~np.isnan(minutes), int(np.isfinite(logged_lateness(frame)).sum())
    slips = known - int(usable.sum())
    reason = f"arrived over {FARTHEST_ARRIVAL / 60:g} hours from the appointment"
    visits.left_out["lateness", reason] += slips
    if slips > 0.05 * known:
        visits.doubts.append(
            f"{slips:,} of {known:,} patients {reason}. Check --scheduled and --arrived."
        )
    if usable.sum() < 2:
        return None, {}
    minutes = minutes[usable]
    mean = float(minutes.mean())
    visits.remarks.append(
        f"Patients arrive {abs(mean):.1f} minutes {'late' if mean > 0 else 'early'} on average, "
        f"and {(minutes > 0).mean():.0%} are late."
    )
    services = np.asarray(frame.get("service", np.zeros(len(frame))))[usable]
    apart = _differing(minutes, services)
    others = minutes[~pd.Series(services).isin(apart).to_numpy()]
    common = _lateness("other patients" if apart else "all patients", others, findings)
    return common, {name: _lateness(name, minutes[services == name], findings) for name in apart}


def _differing(minutes: np.ndarray, services: np.ndarray) -> list[str]:
    """Set apart the service that differs most from the rest, until none clearly does."""
    sums = pd.DataFrame({"n": 1, "x": minutes, "xx": minutes**2}).groupby(services).sum()
    largest, apart = sums["n"].idxmax(), []
    while len(sums) > 1:
        both = (sums, sums.sum() - sums)
        means = [side["x"] / side["n"] for side in both]
        noise = sum(
            (s["xx"] / s["n"] - m**2).clip(lower=1e-9) / s["n"]
            for s, m in zip(both, means, strict=True)
        )
        gap = (means[0] - means[1]).abs()
        score = (gap / noise**0.5)[(gap >= _MATTERS) & (sums["n"] >= FEW) & (sums.index != largest)]
        if not len(score) or score.max() < _CLEARLY:
            break
        apart.append(score.idxmax())
        sums = sums.drop(apart[-1])
    return apart


def _lateness(group: str, minutes: np.ndarray, findings: Findings) -> CaseValue:
    note = findings.mean(group, "mean lateness (min)", minutes, least=-math.inf).note
    findings.proportion(group, "rate of late arrival", int((minutes > 0).sum()), len(minutes))
    mean, sd = float(minutes.mean()), float(minutes.std(ddof=1))
    law: dict[str, Any] = {"distribution": "normal", "mean": round(mean, 4), "sd": round(sd, 4)}
    if sd < 1e-3:
        law = {"distribution": "fixed", "value": round(mean, 4)}
        return assumed(law, "all are equal, so these may not be real arrivals")
    if len(minutes) < FEW:
        return assumed(law, f"{len(minutes)} arrivals are too few to choose a shape")
    if not is_close(stats.norm(mean, sd), minutes):
        law = {"distribution": "empirical", "values": equal_shares(np.sort(minutes), 200)}
    return CaseValue(law, f"mean {mean:.2f}, sd {sd:.2f}; {note} for the mean")
