"""The thesis's four result figures, drawn from our runs."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slotwise.figures.style import BLUE, canvas, legend, line

_FACTORS = {
    "Attendance": (2, 0, 1),
    "Same-day requests": (4, 0, 3),
    "Walk-ins": (6, 0, 5),
    "Price of provider time": (8, 0, 7),
}
_SOURCES = {
    "thesis": ("printed", "s"),
    "ga": ("the thesis's algorithm, run again", "^"),
    "default": ("default search", "o"),
}


def tuning_figure(convergence: pd.DataFrame, sample_sizes: pd.DataFrame) -> Figure:
    """Figs. 3.1 and 3.2."""
    figure, (left, right) = canvas(3.2, 1, 2)
    handles = [
        left.plot(convergence[name], **line(place))[0] for place, name in enumerate(convergence)
    ]
    left.set(xlabel="Generation (count)", ylabel="Population's mean cost (cost units)")
    reach = sample_sizes["mean_high"] - sample_sizes["mean"]
    right.errorbar(
        sample_sizes["replications"], sample_sizes["mean"], reach, fmt="o", markersize=4, color=BLUE
    )
    right.set(
        xscale="log",
        xlabel="Replications a candidate (count)",
        ylabel="Result's avoidable cost (cost units)",
    )
    legend(
        figure,
        handles,
        ["population {}, parents {}, mutation {}".format(*n.split("/")) for n in convergence],
    )
    return figure


def shape_figure(shapes: pd.DataFrame) -> Figure:
    """Figs. 4.5 and 4.6."""
    figure, panels = canvas(4.4, 2, len(_FACTORS), sharey="row", sharex="col")
    rows = {
        "reserved_slots": "Reserved slots (count)",
        "double_booked_slots": "Double-booked (count)",
    }
    indexed, places = shapes.set_index(["source", "case"]), iter(panels)
    for column, label in rows.items():
        for position, (factor, cases) in enumerate(_FACTORS.items()):
            axes, handles = next(places), []
            for place, (source, (_, marker)) in enumerate(_SOURCES.items()):
                counts = [indexed.loc[(source, f"case{number}"), column] for number in cases]
                handles += axes.plot(
                    [x + 0.08 * (place - 1) for x in range(3)], counts, marker=marker, **line(place)
                )
            axes.set_xticks(range(3), ["low", "base", "high"])
            axes.yaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set(
                ylabel="" if position else label,
                xlabel="" if column == "reserved_slots" else factor,
            )
    legend(figure, handles, [label for label, _ in _SOURCES.values()])
    return figure
