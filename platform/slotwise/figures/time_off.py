"""How hours off and breaks look, in every picture."""

from collections.abc import Iterable
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from slotwise.estimates.wording import provider_name
from slotwise.figures.style import GREY, plain
from slotwise.task.session import Hours

Spans = Iterable[tuple[float, float]]

_LOOKS: dict[str, dict[str, Any]] = {
    "hours off": {"facecolor": "0.93", "hatch": "\\\\\\\\", "edgecolor": "0.72"},
    "on a break": {"facecolor": "white", "hatch": "xxxxx", "edgecolor": GREY},
}


def shade_time_off(
    axes: Axes, off: Spans, breaks: Spans, bottom: float, height: float
) -> dict[str, Artist]:
    """Draw behind all else, and give what the legend needs."""
    marks: dict[str, Artist] = {}
    for (label, look), spans in zip(_LOOKS.items(), (off, breaks), strict=True):
        if bars := [(start, end - start) for start, end in spans if end > start]:
            marks[label] = axes.broken_barh(bars, (bottom, height), lw=0, zorder=0.9, **look)
    return marks


def name_the_rows(axes: Axes, everyone: list[Hours]) -> None:
    """Make a panel that has a row for each provider, from 0 at the top."""
    names = [plain(provider_name(hours.name), 30, 1) for hours in everyone]
    axes.set_yticks(range(len(names)), names)
    axes.tick_params(axis="y", labelsize=8, length=0)
    axes.set_ylim(len(names) - 0.4, -0.6)
