"""The experiments on the genetic algorithm's parameters: Table 3.5, Figs. 3.1 and 3.2."""

import pandas as pd

from slotwise import analysis
from slotwise_apps.thesis.experiments import Results

THESIS_SETTING = "100/50/0.01"


def parameters(results: Results) -> pd.DataFrame:
    """Each setting's avoidable cost, and its difference from the thesis's setting, best first."""
    tables = results["ga_parameters"]
    rows = analysis.effects(tables, "avoidable_cost", base=THESIS_SETTING)
    thesis_row = {
        "case": THESIS_SETTING,
        "mean": (rows["mean"] - rows["effect"]).mean(),
        "effect": 0.0,
    }
    rows = pd.concat([rows, pd.DataFrame([thesis_row])]).rename(columns={"case": "setting"})
    spent = (
        tables.design.merge(tables.results, on="case_id")
        .groupby("name")["search_replications"]
        .mean()
    )
    rows = rows.assign(replications=rows["setting"].map(spent))
    return rows.sort_values("mean")[
        ["setting", "replications", "mean", "effect", "low", "high"]
    ].reset_index(drop=True)


def convergence(results: Results) -> pd.DataFrame:
    """The population's mean cost by generation, for each mutation rate at its best setting."""
    tables, ranked = results["ga_parameters"], parameters(results)["setting"]
    best = ranked[~ranked.str.split("/").str[-1].duplicated()]
    steps = tables.design[tables.design["name"].isin(best)].merge(tables.history, on="case_id")
    return steps.pivot_table("population_mean", "step", "name")


def sample_sizes(results: Results) -> pd.DataFrame:
    """The avoidable cost of the result, by the replications that each candidate got."""
    rows = analysis.main_effects(results["search_replications"], "avoidable_cost")
    return rows.rename(columns={"level": "replications"})[
        ["replications", "mean", "mean_low", "mean_high"]
    ]
