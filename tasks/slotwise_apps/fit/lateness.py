"""How early or late patients and providers come."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from slotwise.estimates.intervals import Z95
from slotwise_apps.fit.durations import FEW, equal_shares, is_close
from slotwise_apps.fit.estimates import CaseValue, Findings, assumed
from slotwise_apps.fit.visit_times import (
    appointments,
    came,
    groups_of,
    has,
    ready_for_provider,
    times_of,
)
from slotwise_apps.visit_log.clean import Visits

_FARTHEST = 240  # minutes from the appointment; an arrival beyond that is a slip
_LATEST_PROVIDER = 90  # minutes; one who starts later works only part of the session
_CLEARLY = 3.3  # standard errors between a service's mean lateness and the others'
_MATTERS = 3  # minutes


def patient_lateness(
    visits: Visits, findings: Findings
) -> tuple[CaseValue | None, dict[str, CaseValue]]:
    """The clinic's lateness, and that of each service whose own clearly differs."""
    frame = visits.frame
    minutes = times_of(frame, "arrived") - appointments(frame)
    known = ~np.isnan(minutes) & came(frame)
    usable = known & (np.abs(minutes) <= _FARTHEST)
    reason = f"arrived over {_FARTHEST / 60:g} hours from the appointment"
    visits.left_out["lateness", reason] += int((known & ~usable).sum())
    if (known & ~usable).sum() > 0.05 * known.sum():
        visits.doubts.append(
            f"{(known & ~usable).sum():,} of {known.sum():,} patients {reason}. Check --scheduled "
            "and --arrived."
        )
    if usable.sum() < 2:
        return None, {}
    minutes = minutes[usable]
    mean = float(minutes.mean())
    visits.remarks.append(
        f"Patients arrive {abs(mean):.1f} minutes {'late' if mean > 0 else 'early'} on average, "
        f"and {(minutes > 0).mean():.0%} are late."
    )
    services = (
        frame["service"].to_numpy(object)[usable] if "service" in frame else np.zeros(len(minutes))
    )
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


def provider_lateness(
    visits: Visits,
    held_in: np.ndarray,
    opened: np.ndarray,
    providers: np.ndarray,
    see_early: bool,
    findings: Findings,
) -> CaseValue:
    """A normal distribution, fitted to first consultations by maximum likelihood.

    A first consultation shows when the provider came only if a patient was ready before it. If not,
    it shows only that they had come by then.
    """
    frame = visits.frame
    start = times_of(frame, "start") - opened
    ready = np.maximum(ready_for_provider(frame, see_early) - opened, 0)
    named = has(frame, "provider")
    shift = groups_of(held_in, frame["provider"]) if named else held_in
    rows = pd.DataFrame(
        {"shift": shift, "start": start, "ready": ready, "places": 1 if named else providers}
    )
    rows = rows[(held_in >= 0) & (shift >= 0) & ~np.isnan(start)].sort_values(["start", "ready"])
    firsts = rows[rows.groupby("shift").cumcount() < rows["places"]].dropna()
    firsts = firsts[firsts["start"] <= _LATEST_PROVIDER]
    if (not has(frame, "arrived") and not has(frame, "intake_end")) or len(firsts) < 5:
        return assumed(
            None, "the log too seldom shows a patient ready for a provider's first visit"
        )
    step = max(visits.resolution, 0.1)
    seen = (firsts["start"] - firsts["ready"] > step / 2).to_numpy()
    evidence = (
        f"{seen.sum():,} of {len(firsts):,} first consultations began after the patient was ready"
    )
    if seen.sum() < 3:
        return CaseValue(None, f"only {evidence}")
    times = np.maximum(np.round(firsts["start"].to_numpy() / step) * step, 0)
    mean, sd, delay, error = _censored_normal(times, seen, step)
    reach = Z95 * error
    findings.keep(
        "providers",
        "mean delay at the start (min)",
        len(firsts),
        delay,
        max(delay - reach, 0),
        delay + reach,
    )
    return CaseValue(
        {"distribution": "normal", "mean": round(mean, 2), "sd": round(sd, 2)}, evidence
    )


def _censored_normal(
    times: np.ndarray, seen: np.ndarray, step: float
) -> tuple[float, float, float, float]:
    """The mean and sd; and the mean of the part above 0, with its standard error."""
    bounds = np.column_stack([np.where(seen, times - step / 2, -1e6), times + step / 2])
    bounds, counts = np.unique(bounds, axis=0, return_counts=True)

    def log_chances(point: np.ndarray) -> np.ndarray:
        low, high = ((bounds - point[0]) / math.exp(point[1])).T
        chances = np.where(
            low > 0,
            stats.norm.sf(low) - stats.norm.sf(high),
            stats.norm.cdf(high) - stats.norm.cdf(low),
        )
        return np.log(np.maximum(chances, 1e-300))

    def delay(point: np.ndarray) -> float:
        mean, sd = point[0], math.exp(point[1])
        return float(mean * stats.norm.cdf(mean / sd) + sd * stats.norm.pdf(mean / sd))

    guess = np.array([times[seen].mean(), math.log(times[seen].std() + 1)])
    best = optimize.minimize(
        lambda point: -log_chances(point) @ counts / counts.sum(),
        guess,
        method="L-BFGS-B",
        bounds=[(-120, 120), (math.log(0.2), math.log(120))],
    ).x
    scores = optimize.approx_fprime(best, log_chances, 1e-5).reshape(len(bounds), 2)
    slope = optimize.approx_fprime(best, delay, 1e-5)
    variance = slope @ np.linalg.pinv(scores.T * counts @ scores) @ slope
    return (
        float(best[0]),
        math.exp(best[1]),
        delay(best),
        min(math.sqrt(max(variance, 0)), math.exp(best[1])),
    )
