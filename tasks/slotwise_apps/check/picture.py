"""The log beside the simulation: the three headline figures, and the wait through the session."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from slotwise.figures.style import BLUE, RED, WIDTH, Picture, legend

_HEADLINES = {
    "mean_wait": ("Mean wait (min)", 1),
    "within_target": ("Seen within the target (%)", 100),
    "overtime": ("Overtime a session (min)", 1),
}
_BAND = "#CFE6F5"


def check_figure(metrics: pd.DataFrame, through_session: pd.DataFrame, title: str) -> Figure:
    headlines = metrics[metrics["metric"].isin(list(_HEADLINES))]
    has_steps = not through_session.empty
    figure = Picture(figsize=(WIDTH, 4.6 if has_steps else 1.7), layout="constrained")
    heights = [1, 4.5] if has_steps else [1]
    grid = figure.add_gridspec(len(heights), max(len(headlines), 1), height_ratios=heights)
    for place, row in enumerate(headlines.itertuples()):
        axes = figure.add_subplot(grid[0, place])
        label, scale = _HEADLINES[row.metric]
        observed, simulated = scale * row.observed, scale * row.simulated
        allowed = scale * row.allowed
        axes.axvspan(simulated - allowed, simulated + allowed, color=_BAND, linewidth=0)
        axes.axvline(simulated, color=BLUE)
        axes.plot(observed, 0, "X" if row.differs else "o", color=RED if row.differs else "black")
        right = 100 if scale == 100 else 1.15 * max(observed, simulated + allowed)
        axes.set(xlim=(0, right), yticks=[], xlabel=label)
        axes.set_title(f"log {observed:.1f}, simulated {simulated:.1f}", fontsize=9)
        axes.spines["left"].set_visible(False)
    if has_steps:
        _draw_steps(figure.add_subplot(grid[1, :]), through_session)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    figure.suptitle(title)
    keys = {
        "the log": Line2D([], [], color="black", marker="o", linestyle=""),
        "simulated": Line2D([], [], color=BLUE),
        "no real difference": Patch(color=_BAND),
    }
    if headlines["differs"].any():
        keys["differs"] = Line2D([], [], color=RED, marker="X", linestyle="")
    legend(figure, list(keys.values()), list(keys))
    return figure


def _draw_steps(axes: Axes, steps: pd.DataFrame) -> None:
    middle, simulated = (steps["from_minute"] + steps["to_minute"]) / 2, steps["simulated"]
    low, high = simulated - steps["allowed"], simulated + steps["allowed"]
    axes.fill_between(middle, low, high, color=_BAND, linewidth=0)
    axes.plot(middle, simulated, color=BLUE)
    axes.plot(middle, steps["observed"], "o", color="black", clip_on=False)
    axes.set(
        xlabel="Appointment time (min from the session's start)",
        ylabel="Mean wait (min)",
        xlim=(0, steps["to_minute"].max()),
        ylim=(0, None),
    )
