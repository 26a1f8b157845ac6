"""The thesis's GA, the default search, pymoo and Optuna on one budget, by the public functions.

The runs and the pictures go to outputs/searches. See docs/background/searches-compared.md.
"""

from pathlib import Path

import slotwise
from benchmarks.harness import header, row
from slotwise import figures

OUT = Path("outputs/searches")
BUDGET = 500_000
SEARCHES = [
    ["search=ga"],
    ["search=hybrid"],
    ["search=own", "search._target_=examples.with_pymoo.search"],
    ["search=own", "search._target_=examples.with_optuna.search"],
]
SHARED = [
    "case=open_access/case0,urgent_care,fracture_clinic",
    "seed=range(0,10)",
    f"search.budget={BUDGET}",
    # Only the history is compared, so little is spent on selection and validation.
    "search.selection_replications=64",
    "replications=64",
    "engine=local",
    "report=false",
]


def run() -> None:
    case_ids = []
    for search in SEARCHES:
        tables = slotwise.optimize(overrides=[*search, *SHARED], multirun=True, out=OUT)
        case_ids += tables.case_ids
    compared = slotwise.compare_searches(tables.only(*case_ids), replications=65_536)
    figures.progress_curves(compared.curves).savefig(OUT / "progress-curves.png")
    figures.solvability_profile(compared.profile).savefig(OUT / "solvability-profile.png")

    progress = compared.progress
    last = progress[progress["budget"] == progress["budget"].max()]
    header("Problem", "Search", "Mean gap", "Worst gap", "Runs within 1%")
    for (problem, search), gaps in last.groupby(["problem", "search"])["gap"]:
        solved = f"{(gaps <= 0.01).sum()} of {len(gaps)}"
        row(problem, search, f"{gaps.mean(skipna=False):.2%}", f"{gaps.max():.2%}", solved)
