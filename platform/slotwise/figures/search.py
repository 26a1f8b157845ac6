"""Pictures of what a search gained: over the baselines, as it ran, and along the trade-off."""

import json
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from slotwise import analysis
from slotwise.analysis.limits import marked_label
from slotwise.analysis.totals import Source
from slotwise.errors import InputError
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import axis_label, session_name
from slotwise.figures.session import of_session, one_case
from slotwise.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    column,
    legend,
    line,
    plain,
)

_MOST_BARS = 40
_MARKS = (("s", ORANGE), ("^", GREEN), ("D", PURPLE), ("v", SKY), ("P", GREY), ("X", "black"))


def savings(source: Source, case: str | None = None) -> Figure:
    """Draw how far each other template's objective lies above the reported template's.

    Args:
        source: A result folder, or its ``Tables``.
        case: The case's id or name, if the source holds several.

    Returns:
        A bar for each baseline or compared template, with its paired 95% interval. Of more than
        40, only those with the lowest objective are drawn.

    Raises:
        InputError: ``case`` does not pick one case, or there is no other template.
    """
    tables = one_case(source, case)
    rows = analysis.savings(tables)
    if rows.empty:
        raise InputError("The case has no other templates to compare with.")
    if len(rows) > _MOST_BARS:
        rows = rows.nsmallest(_MOST_BARS, "objective")
    rows = rows.sort_values("template_name", key=lambda names: names != "current", kind="stable")
    figure, (axes,) = column(0.9 + 0.45 * len(rows))
    axes.barh(
        range(len(rows)),
        rows["objective_diff"],
        0.6,
        xerr=Z95 * rows["objective_diff_se"],
        color=BLUE,
    )
    labels = [plain(marked_label(tables, name), 40, 3) for name in rows["template_name"]]
    axes.set_yticks(range(len(rows)), labels)
    axes.invert_yaxis()
    axes.axvline(0, color=GREY, linewidth=0.8)
    reported = tables.label(tables.results["template_name"].iloc[0])
    axes.set_xlabel(plain(f"{axis_label(tables.metrics()['objective'])} above {reported}", 70))
    return figure


def convergence(source: Source, case: str | None = None) -> Figure:
    """Draw how the search's best template improved as it spent replications.

    Args:
        source: A result folder, or its ``Tables``.
        case: The case's id or name, if the source holds several.

    Returns:
        A line for each session, showing the objective above the recommended template's on fresh
        draws.

    Raises:
        InputError: ``case`` does not pick one case, or the case has no search history.
    """
    tables = one_case(source, case)
    if tables.history.empty:
        raise InputError("The case has no search history to draw.")
    figure, (axes,) = column(3.0)
    handles, labels = [], []
    for place, (_, result) in enumerate(tables.results.iterrows()):
        steps = tables.history[tables.history["session"] == result["session"]]
        if len(steps):
            # An own search may recommend before it spends, and the axis has no 0.
            spent = np.maximum([*steps["replications"], result["search_replications"]], 1)
            above = [*steps["objective_diff"], steps["objective_diff"].iloc[-1]]
            handles += axes.step(
                spent, above, where="post", marker=".", markersize=4, **line(place)
            )
            labels.append(plain(session_name(result)))
    metric = tables.metrics()["objective"]
    axes.set(xscale="log", xlabel="Replications spent by the search (count, logarithmic)")
    least, most = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if most < 300 * least else (1,)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    axes.set_ylabel(plain(f"{metric.label} above the recommended ({metric.unit})", 28, 3))
    axes.grid(color="0.9")
    if len(labels) > 1:
        legend(figure, handles, labels)
    return figure


def trade_off(source: Source, session: int = 1, case: str | None = None) -> Figure:
    """Draw the templates that no other beats on both of the case's trade-off metrics.

    Args:
        source: A result folder, or its ``Tables``.
        session: The session, counting from 1.
        case: The case's id or name, if the source holds several.

    Returns:
        A curve of those templates, with marks for the recommended one and the baselines.

    Raises:
        InputError: ``case`` does not pick one case, or the session has no trade-off. It needs
            ``tradeoff=true``.
    """
    tables = one_case(source, case)
    points = of_session(tables.tradeoff, session, "trade-off (run with tradeoff=true)")
    x, y = json.loads(tables.case()["trade_off"])
    figure, (axes,) = column(3.6)
    errors = {"xerr": Z95 * points[f"{x}_se"], "yerr": Z95 * points[f"{y}_se"]}
    handles: list[Any] = [
        axes.errorbar(points[x], points[y], fmt="o-", markersize=4, color=BLUE, **errors)
    ]
    labels = ["not beaten on both"]
    others = tables.comparisons[tables.comparisons["session"] == session]
    for place, (_, row) in enumerate(others.iterrows()):
        marker, colour = _MARKS[place % len(_MARKS)]
        handles.append(axes.scatter(row[x], row[y], 50, colour, marker=marker, zorder=3))
        labels.append(plain(marked_label(tables, row["template_name"]), 40, 3))
    best = of_session(tables.results, session, "result")
    handles.append(axes.scatter(best[x], best[y], 170, RED, marker="*", zorder=4))
    labels.append("recommended")
    metrics = tables.metrics()
    axes.set(xlabel=axis_label(metrics[x]), ylabel=plain(axis_label(metrics[y]), 28))
    if np.min(points[x]) > 0 and np.max(points[x]) > 30 * np.min(points[x]):
        axes.set(xscale="log", xlabel=f"{axis_label(metrics[x])}, logarithmic")
    axes.grid(color="0.9")
    legend(figure, handles, labels)
    return figure
