"""Pictures across cases. ``label`` names the response and its unit on an axis."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slotwise.estimates.wording import short_names
from slotwise.figures.style import BLUE, GREY, ORANGE, canvas, fill, legend, plain

MOST_BARS = 20
MOST_PANELS = 9
_MOST_LEVELS = 50


def _whiskers(rows: pd.DataFrame, middle: str, low: str, high: str) -> np.ndarray:
    return np.clip(np.nan_to_num([rows[middle] - rows[low], rows[high] - rows[middle]]), 0, None)


def _bar_axes(names: list[str], xlabel: str, each: float = 0.4) -> tuple[Figure, Axes]:
    figure, (axes,) = canvas(1.0 + each * len(names))
    axes.set_yticks(range(len(names)), [plain(name.replace("case.", ""), 40) for name in names])
    axes.set(xlabel=plain(xlabel, 55), ylim=(len(names) - 0.4, -0.6))
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.grid(axis="x", color="0.9")
    return figure, axes


def _largest(rows: pd.DataFrame, response: str, column: str) -> pd.DataFrame:
    matching = rows[rows["response"] == response]
    return matching.sort_values(column, key=abs, ascending=False, kind="stable").head(MOST_BARS)


def _signed_bars(names: list[str], rows: pd.DataFrame, column: str, xlabel: str) -> Figure:
    figure, axes = _bar_axes(names, xlabel)
    colours = [ORANGE if value > 0 else BLUE for value in rows[column]]
    axes.barh(
        range(len(rows)),
        rows[column],
        0.6,
        xerr=_whiskers(rows, column, "low", "high"),
        color=colours,
    )
    return figure


def tornado(effects: pd.DataFrame, response: str = "objective", label: str | None = None) -> Figure:
    """Draw the largest effects on a response.

    Args:
        effects: What ``analysis.effects`` or ``analysis.main_effects`` returned. Of main effects,
            only each factor's largest is drawn.
        response: The metric or count to draw.
        label: Its name and unit on the axis; by default ``response``.

    Returns:
        Up to 20 bars with their 95% intervals, the largest first.
    """
    if "factor" in effects:
        levels = effects[effects["response"] == response]
        first = levels.groupby("factor")["level"].transform(lambda level: str(level.iloc[0]))
        named = levels.assign(
            case=levels["factor"] + ": " + first + " → " + levels["level"].map(str)
        )
        effects = named.sort_values("effect", key=abs, ascending=False).drop_duplicates("factor")
    rows = _largest(effects, response, "effect")
    return _signed_bars(rows["case"].tolist(), rows, "effect", f"Change in: {label or response}")


def correlations(
    rows: pd.DataFrame, response: str = "objective", label: str | None = None
) -> Figure:
    """Draw each factor's rank correlation with a response.

    Args:
        rows: What ``analysis.rank_correlations`` returned.
        response: The metric or count to draw.
        label: Its name and unit on the axis; by default ``response``.

    Returns:
        Up to 20 bars with their 95% intervals, the strongest first.
    """
    rows = _largest(rows, response, "correlation")
    xlabel = f"Rank correlation (−1 to 1) with: {label or response}"
    return _signed_bars(rows["factor"].tolist(), rows, "correlation", xlabel)


def sobol(rows: pd.DataFrame, response: str = "objective", label: str | None = None) -> Figure:
    """Draw each factor's first-order and total Sobol indices for a response.

    Args:
        rows: What ``analysis.sobol_indices`` returned.
        response: The metric or count to draw.
        label: Its name and unit on the axis; by default ``response``.

    Returns:
        Up to 20 pairs of bars with their 95% intervals, the largest total first.
    """
    rows = _largest(rows, response, "total_order")
    figure, axes = _bar_axes(
        rows["factor"].tolist(), f"Share of the variance (0 to 1) in: {label or response}", 0.55
    )
    bars = [
        axes.barh(
            np.arange(len(rows)) + 0.36 * place - 0.18,
            rows[kind],
            0.36,
            xerr=_whiskers(rows, kind, f"{kind}_low", f"{kind}_high"),
            **fill(place),
        )
        for place, kind in enumerate(("first_order", "total_order"))
    ]
    legend(figure, bars, ["on its own", "with its interactions"])
    return figure


def responses(
    main_effects: pd.DataFrame, response: str = "objective", label: str | None = None
) -> Figure:
    """Draw a response's mean at each level of each factor, averaged over the other factors.

    Args:
        main_effects: What ``analysis.main_effects`` returned.
        response: The metric or count to draw.
        label: Its name and unit on the axis; by default ``response``.

    Returns:
        A panel for each of the first 9 factors, with 95% intervals. Of more than 50 levels, 50 are
        drawn, at even steps through their order.
    """
    matching = main_effects[main_effects["response"] == response]
    factors = list(matching.groupby("factor", sort=False))[:MOST_PANELS]
    columns = min(len(factors), 2 if len(factors) == 4 else 3)
    rows = -(-len(factors) // columns)
    figure, panels = canvas(0.3 + 2.3 * rows, rows, columns, sharey=True)
    for axes, (factor, levels) in zip(panels, factors, strict=False):
        numeric = all(isinstance(level, int | float) for level in levels["level"])
        levels = levels.sort_values("level") if numeric else levels
        if len(levels) > _MOST_LEVELS:
            axes.set_title(f"{_MOST_LEVELS} of {len(levels):,} levels", fontsize=9)
            levels = levels.iloc[np.linspace(0, len(levels) - 1, _MOST_LEVELS).round().astype(int)]
        x = levels["level"].astype(float) if numeric else range(len(levels))
        errors = _whiskers(levels, "mean", "mean_low", "mean_high")
        axes.errorbar(
            x, levels["mean"], errors, fmt="o-" if numeric else "o", markersize=4, color=BLUE
        )
        if numeric:
            axes.xaxis.set_major_locator(MaxNLocator(12 // columns))
        else:
            axes.set_xticks(
                x, [plain(level, 22, 1) for level in levels["level"]], rotation=35, ha="right"
            )
            axes.margins(x=0.15)
        axes.set_xlabel(plain(factor.removeprefix("case."), 84 // columns), fontsize=9)
        axes.grid(color="0.9")
    for axes in panels[len(factors) :]:
        axes.set_visible(False)
    for axes in panels[::columns]:
        axes.set_ylabel(plain(label or response, 22, 3), fontsize=9)
    return figure


def histogram(
    totals: pd.DataFrame, response: str = "objective", label: str | None = None
) -> Figure:
    """Draw how a response varies over the cases.

    Args:
        totals: What ``analysis.totals`` returned.
        response: The metric or count to draw.
        label: Its name and unit on the axis; by default ``response``.

    Returns:
        A histogram that counts cases.
    """
    figure, (axes,) = canvas(2.4)
    axes.hist(totals[response].dropna(), bins=min(40, max(5, len(totals) // 4)), **fill(0))
    axes.set(xlabel=label or response, ylabel="Cases (count)")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    return figure


def regret(matrix: pd.DataFrame, label: str = "objective") -> Figure:
    """Draw what each template loses when another case turns out to be true.

    Args:
        matrix: What ``analysis.regret_matrix`` returned.
        label: The objective's name and unit, for the colour bar.

    Returns:
        A heat map with a row for each template and a numbered column for each case.
    """
    size, values = len(matrix), matrix.to_numpy()
    figure, (axes,) = canvas(max(3.0, 1.2 + 0.36 * size))
    top = max(values.max(), 1e-9)
    mesh = axes.pcolormesh(values, cmap="Blues", vmin=0, vmax=top)
    digits = 0 if top >= 100 else 1 if top >= 10 else 2
    for (row, column), value in np.ndenumerate(values if size <= 12 else np.empty((0, 0))):
        colour = "white" if value > 0.6 * top else "black"
        axes.text(
            column + 0.5,
            row + 0.5,
            f"{value:z.{digits}f}",
            ha="center",
            va="center",
            size=7.5,
            color=colour,
        )
    names = [
        f"{plain(name, 36)}  ({number})" for number, name in enumerate(short_names(matrix.index), 1)
    ]
    axes.set_yticks(np.arange(size) + 0.5, names, fontsize=8)
    axes.set_xticks(np.arange(size) + 0.5, map(str, range(1, size + 1)), fontsize=8)
    axes.set(
        xlabel="The case that really holds (number)", ylabel="Template made for", ylim=(size, 0)
    )
    figure.colorbar(mesh, label=plain(f"Regret in: {label}", 36))
    return figure
