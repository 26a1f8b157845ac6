"""The section of a report that compares a sweep's searches."""

import pandas as pd

from slotwise.figures.searches_compared import MOST_PANELS, progress_curves, solvability_profile
from slotwise.reporting.blocks import Block, Section, image
from slotwise.reporting.content import Grid

TITLE = "The searches compared"


def searches_section(curves: pd.DataFrame, profile: pd.DataFrame, failed: int) -> Section:
    last = profile[profile["budget"] == profile["budget"].max()]
    rows = [
        [row.search, f"{row.runs:,}", f"{row.solved:.0%}", f"{row.low:.0%} to {row.high:.0%}"]
        for row in last.itertuples()
    ]
    within = f"Within {100 * last['gap'].iloc[0]:g}% of the best found"
    blocks: list[Block] = [
        "Every template that a search recommended on its way was scored again, on one fresh set of "
        "draws for each case. Bands are 95% intervals over the runs. After "
        f"{last['budget'].iloc[0]:,} replications, the most that any search spent on a session:",
        Grid(["Search", "Runs", within, "95% interval"], rows, 1),
        "Runs that failed are not counted." if failed else None,
        image(solvability_profile(profile), "The solvability profile: higher is better."),
    ]
    problems = curves["problem"].unique()
    if len(shown := problems[:MOST_PANELS]):
        caption = "The progress curves, as means over the seeds: lower is better."
        if len(shown) < len(problems):
            caption += f" These are the first {len(shown)} of {len(problems):,} cases."
        blocks.append(image(progress_curves(curves[curves["problem"].isin(shown)]), caption))
    return Section(TITLE, blocks)
