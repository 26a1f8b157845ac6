"""Pictures of several searches on one budget."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from slotwise.errors import InputError
from slotwise.figures.style import canvas, legend, line, plain

MOST_PANELS = 12
_BUDGET = "Replications spent on a session (count, logarithmic)"


def progress_curves(curves: pd.DataFrame) -> Figure:
    """Draw each search's mean objective against the budget spent.

    Args:
        curves: The ``curves`` of ``compare_searches``, or some of their rows.

    Returns:
        A panel for each problem, with a line and a 95% band for each search.

    Raises:
        InputError: The rows hold no problem, or more than 12.
    """
    problems, searches = curves["problem"].unique(), sorted(curves["search"].unique())
    if not 1 <= len(problems) <= MOST_PANELS:
        raise InputError(f"A picture shows 1 to {MOST_PANELS} problems, not {len(problems)}.")
    figure, panels = canvas(0.5 + 2.4 * len(problems), len(problems), sharex=True)
    for axes, problem in zip(panels, problems, strict=True):
        rows = curves[curves["problem"] == problem]
        _draw(axes, rows, "objective", searches)
        axes.set_title(plain(problem, 80), fontsize=10, loc="left")
        axes.set_ylabel("Objective")
    panels[-1].set_xlabel(_BUDGET)
    _name(figure, searches)
    return figure


def solvability_profile(profile: pd.DataFrame) -> Figure:
    """Draw the share of each search's runs that are near the best found, by the budget spent.

    Args:
        profile: The ``profile`` of ``compare_searches``.

    Returns:
        A line and a 95% band for each search.
    """
    searches = sorted(profile["search"].unique())
    figure, (axes,) = canvas(3.2)
    _draw(axes, profile, "solved", searches)
    label = f"Runs within {100 * profile['gap'].iloc[0]:g}% of the best found"
    axes.set(xlabel=_BUDGET, ylabel=plain(label, 24), ylim=(-0.03, 1.03))
    axes.yaxis.set_major_formatter("{x:.0%}")
    _name(figure, searches)
    return figure


def _draw(axes: Axes, rows: pd.DataFrame, value: str, searches: list[str]) -> None:
    for place, search in enumerate(searches):
        own, look = rows[rows["search"] == search], line(place)
        axes.step(own["budget"], own[value], where="post", **look)
        axes.plot(own["budget"].tail(1), own[value].tail(1), marker=".", **look)
        band = {"color": look["color"], "alpha": 0.15, "linewidth": 0}
        axes.fill_between(own["budget"], own["low"], own["high"], step="post", **band)
    axes.set_xscale("log")
    axes.grid(color="0.9")


def _name(figure: Figure, searches: list[str]) -> None:
    handles = [Line2D([], [], **line(place)) for place in range(len(searches))]
    legend(figure, handles, [plain(search, 40, 3) for search in searches])
