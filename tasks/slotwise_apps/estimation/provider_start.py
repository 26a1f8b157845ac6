"""How late providers start: a normal distribution, fitted to first consultations.

A first consultation shows when the provider came only if a patient was ready before it. If not, it
shows only that they had come by then.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.order import see_early_of
from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.thinning import thinned
from slotwise_apps.estimation.visit_times import consultations, has, times_of

_LATEST = 90  # minutes; one who starts later works only part of the session


class ProviderStart(NamedTuple):
    """The delay is the part of a provider's lateness that is above 0."""

    law: CaseValue  # None if the providers were hardly ever waited for
    rows: np.ndarray  # the positions of the first consultations
    delays: np.ndarray  # what each of them tells of the mean delay, which is their mean
    error: float = 0.0  # of the mean delay
    hidden: float = 0.0  # without a law, how long a delay would have kept nobody waiting


def provider_lateness(log: VisitsInSessions, findings: Findings) -> CaseValue:
    if (start := provider_start(thinned(log))) is None:
        reason = "the log too seldom shows a patient ready for a provider's first visit"
        return assumed(None, reason)
    if start.law.value:
        delay = float(start.delays.mean())
        findings.with_error(
            "providers", "mean delay at the start (min)", len(start.rows), delay, start.error
        )
    return start.law


def provider_start(log: VisitsInSessions) -> ProviderStart | None:
    firsts = _first_consultations(log)
    if len(firsts) < 5 or not (has(log.frame, "arrived") or has(log.frame, "intake_end")):
        return None
    rows, step = firsts.index.to_numpy(), max(log.resolution, 0.1)
    times = np.maximum(np.round(firsts["start"].to_numpy() / step) * step, 0)
    seen = (firsts["start"] - firsts["ready"] > step / 2).to_numpy()
    evidence = (
        f"{seen.sum():,} of {len(rows):,} first consultations began after the patient was ready"
    )
    if seen.sum() < 3:
        law = CaseValue(None, f"only {evidence}")
        return ProviderStart(law, rows, np.zeros(len(rows)), hidden=float(np.quantile(times, 0.25)))
    mean, sd, delay, influence = _censored_normal(times, seen, step)
    normal = {"distribution": "normal", "mean": round(mean, 2), "sd": round(sd, 2)}
    delays = delay + len(rows) * (influence - influence.mean())
    error = min(float(np.linalg.norm(influence)), sd)
    return ProviderStart(CaseValue(normal, evidence), rows, delays, error)


def _first_consultations(log: VisitsInSessions) -> pd.DataFrame:
    """Each provider's first ``start``, and when its patient was ``ready``, by the visit's row.

    Both count from the ``shift_start`` if the log has one, and else from the session's start.
    """
    frame, named = log.frame, has(log.frame, "provider")
    work = consultations(log, see_early_of(log).value)
    visit = work["row"].to_numpy()
    held_in = log.held_in[visit]
    begins = (times_of(frame, "shift_start") if "shift_start" in frame else log.opened)[visit]
    rows = pd.DataFrame(
        {
            "shift": groups_of(held_in, work["provider"]) if named else held_in,
            "start": times_of(work, "start") - begins,
            "ready": np.maximum(times_of(work, "ready") - begins, 0),
            "places": 1 if named else log.providers[visit],
        },
        index=visit,
    )
    rows = rows[(held_in >= 0) & (rows["shift"] >= 0) & rows["start"].notna()]
    rows = rows.sort_values(["start", "ready"])
    firsts = rows[rows.groupby("shift").cumcount() < rows["places"]].dropna()
    return firsts[firsts["start"] <= _LATEST]


def _censored_normal(
    times: np.ndarray, seen: np.ndarray, step: float
) -> tuple[float, float, float, np.ndarray]:
    """The likeliest mean and sd; the mean delay; and how far each of the times moves that."""
    bounds = np.column_stack([np.where(seen, times - step / 2, -1e6), times + step / 2])
    bounds, which, counts = np.unique(bounds, axis=0, return_inverse=True, return_counts=True)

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
    influence = scores @ np.linalg.pinv(scores.T * counts @ scores) @ slope
    return float(best[0]), math.exp(best[1]), delay(best), influence[which.ravel()]
