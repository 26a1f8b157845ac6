"""On how many seeds the default search comes within 0.5% of a clinic's best known cost."""

import time
from collections.abc import Sequence

import numpy as np

import slotwise
from benchmarks.clinic.cases import CLINICS, WITH_STEPS, Part
from benchmarks.harness import duration, header, row

TOLERANCE = 0.005
FRESH = {"engine": "local", "replications": 2**21, "seed": 99}  # draws that no search has seen


def searched(case: dict, overrides: Sequence[str]) -> tuple[list, float]:
    """The search's answer, and its processor time."""
    began = time.process_time()
    week = slotwise.optimize(case, ["engine=local", "replications=2", *overrides]).week()
    return week, time.process_time() - began


def above_best_known(clinic: dict, week: list) -> tuple[float, float]:
    """The difference in cost, and its standard error."""
    best, error = clinic["best_known_cost"]
    ours = slotwise.evaluate(clinic["case"], week, FRESH).results.iloc[0]
    return ours.cost - best, np.hypot(ours.cost_se, error)


def as_share(excess: float, error: float, best: float) -> str:
    return f"{excess / best:+.2%} ± {1.96 * error / best:.2%}"


def run(part: Part) -> None:
    header("Clinic", "Seed", "Processor time", "Above the best known, with 95% interval")
    summary = []
    for name in part.clinics or WITH_STEPS:
        clinic, shares = CLINICS[name], []
        best, _ = clinic["best_known_cost"]
        for seed in part.seeds:
            week, seconds = searched(clinic["case"], [f"seed={seed}", *part.overrides])
            excess, error = above_best_known(clinic, week)
            row(name, seed, duration(seconds), as_share(excess, error, best))
            shares.append(excess / best)
        within = f"{sum(share <= TOLERANCE for share in shares)} of {len(shares)}"
        summary.append(
            (name, f"{best:,.2f}", f"{np.median(shares):+.2%}", f"{max(shares):+.2%}", within)
        )
    print()
    header("Clinic", "Best known", "Median above it", "Worst", f"Within {TOLERANCE:.1%}")
    for cells in summary:
        row(*cells)
