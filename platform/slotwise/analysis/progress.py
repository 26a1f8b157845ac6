"""From searches' scored recommendations to progress curves and the solvability profile."""

import numpy as np
import pandas as pd

from slotwise.estimates.intervals import Z95

_RUN = ["problem", "search", "seed", "case_id"]


def objective_by_budget(
    runs: pd.DataFrame, lines: pd.DataFrame, budgets: np.ndarray
) -> pd.DataFrame:
    """For each run and budget, the objective of its latest recommendation, and its ``gap``.

    Searches may divide a week differently, so only the sum over its ``sessions`` is compared. It is
    NaN until each has a recommendation. The best found is the lowest that any run ever stood at.
    """
    lines_of = dict(iter(lines.groupby("case_id")))
    best: dict[str, float] = {}
    frames = []
    for run in runs.to_dict("records"):
        its_lines = lines_of.get(run["case_id"], lines[:0])
        steps = _objective_at(its_lines, run["sessions"], its_lines["replications"].to_numpy())
        best[run["problem"]] = np.fmin.reduce(steps, initial=best.get(run["problem"], np.nan))
        objective = _objective_at(its_lines, run["sessions"], budgets)
        names = {key: run[key] for key in _RUN}
        frames.append(pd.DataFrame(names | {"budget": budgets, "objective": objective}))
    rows = pd.concat(frames, ignore_index=True)
    lowest = rows["problem"].map(best)
    excess = rows["objective"] - lowest
    return rows.assign(gap=(excess / lowest.abs()).mask(excess == 0, 0.0))


def _objective_at(lines: pd.DataFrame, sessions: int, budgets: np.ndarray) -> np.ndarray:
    total = np.zeros(len(budgets))
    for session in range(1, sessions + 1):
        steps = lines[lines["session"] == session].sort_values("step")
        made = np.searchsorted(steps["replications"], budgets, side="right")
        total += np.array([np.nan, *steps["objective"]])[made]
    return total


def progress_curves(progress: pd.DataFrame) -> pd.DataFrame:
    """The mean over the seeds with Student's interval, from where every run has an objective."""
    from scipy.special import stdtrit

    groups = progress.groupby(["problem", "search", "budget"], sort=False)["objective"]
    runs, mean = groups.size(), groups.mean()
    half = stdtrit(runs - 1, 0.975) * groups.sem()
    curves = pd.DataFrame(
        {"runs": runs, "objective": mean, "low": mean - half, "high": mean + half}
    )
    return curves[groups.count() == runs].reset_index()


def solvability_profile(progress: pd.DataFrame, gap: float) -> pd.DataFrame:
    """The share of a search's runs that are within ``gap``, with Wilson's interval."""
    is_solved = progress["gap"] <= gap
    groups = is_solved.groupby([progress["search"], progress["budget"]], sort=False)
    runs, share = groups.size(), groups.mean()
    prior = Z95**2 / runs
    middle = (share + prior / 2) / (1 + prior)
    half = np.sqrt(prior * share * (1 - share) + prior**2 / 4) / (1 + prior)
    low, high = (middle - half).clip(0, share), (middle + half).clip(share, 1)
    profile = pd.DataFrame({"gap": gap, "runs": runs, "solved": share, "low": low, "high": high})
    return profile.reset_index()
