"""Each group's durations as a histogram, under the three fitted densities."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from slotwise.figures.style import canvas, legend, line, plain
from slotwise_apps.estimation.durations import DurationFit

_FAMILIES = ("lognormal", "gamma", "weibull")


def fits_figure(fits: dict[str, DurationFit]) -> Figure:
    columns = min(len(fits), 2)
    rows = -(-len(fits) // columns)
    figure, panels = canvas(2.6 * rows, rows, columns)
    for axes, (group, fit) in zip(panels, fits.items(), strict=False):
        top = 1.1 * np.quantile(fit.minutes, 0.998)
        width = top / np.clip(np.sqrt(len(fit.minutes)), 8, 50)
        # Bins that split whole minutes would look ragged.
        whole = bool((np.diff(fit.minutes).round(6) % 1 == 0).all())
        width = max(1, round(width)) if whole else width
        edges = np.arange(0, top + width, width) + (fit.minutes[0] + 0.5) % 1 * whole
        weights = np.full(len(fit.minutes), 1 / len(fit.minutes) / width)
        tallest = np.max(axes.hist(fit.minutes, edges.tolist(), weights=weights, color="0.8")[0])
        minutes = np.linspace(top / 200, top, 200)
        for family in fit.families:
            axes.plot(minutes, family.law.pdf(minutes), **line(_FAMILIES.index(family.name)))
        chosen = fit.chosen["distribution"]
        title = f"{plain(group, 36, 1)}\n{len(fit.minutes):,} visits; chosen: {chosen}"
        axes.set_title(title, fontsize=10)
        axes.set(
            xlabel="Duration (min)",
            ylabel="Share of visits (per min)",
            ylim=(0, 1.3 * tallest or None),
        )
    for axes in panels[len(fits) :]:
        axes.set_visible(False)
    handles = [
        Patch(color="0.8"),
        *(Line2D([], [], **line(place)) for place in range(len(_FAMILIES))),
    ]
    legend(figure, handles, ["the log", *_FAMILIES])
    return figure
