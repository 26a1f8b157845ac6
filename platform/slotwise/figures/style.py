"""What all pictures share: the colour-blind-safe palette of Okabe and Ito, and plain axes."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotwise.figures.layout import ColumnLayout

BLUE, ORANGE, GREEN, SKY, RED, PURPLE, YELLOW, GREY = _COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#56B4E9"),
    *("#D55E00", "#CC79A7", "#F0E442", "#666666"),
)
_HATCHES = ("", "///", "...", "xx")
_DASHES = ("-", "--", "-.", ":")
WIDTH = 8.0  # inches
_SMOOTH_DPI = 288  # at which letters are about as wide as in a vector picture
_DRAWING = threading.Lock()  # Matplotlib's settings and text parser belong to the whole process


class Picture(Figure):
    """Shows itself in a notebook without pyplot."""

    def _repr_svg_(self) -> str:
        return svg(self).decode()


def fill(place: int) -> dict[str, Any]:
    """The look of the nth series of bars: after eight colours, hatching tells them apart."""
    return {
        "facecolor": _COLOURS[place % 8],
        "hatch": _HATCHES[place // 8 % 4],
        "edgecolor": "white",
    }


def line(place: int) -> dict[str, Any]:
    return {"color": _COLOURS[place % 8], "linestyle": _DASHES[(place + place // 8) % 4]}


def plain(text: Any, width: int = 32, lines: int = 2) -> str:
    """A user's text as a label: wrapped, cut short if very long, and never read as mathematics."""
    wrapped = textwrap.wrap(str(text), width) or [""]
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = ["…" + wrapped[-1][1 - width :]]  # names often differ at the end
    return "\n".join(wrapped).replace("$", r"\$")


def canvas(
    height: float, rows: int = 1, columns: int = 1, **options: Any
) -> tuple[Figure, list[Axes]]:
    """Any grid of panels, with room for a title and a colour bar."""
    return _picture("constrained", height, rows, columns, **options)


def column(height: float, rows: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    """Panels above one another, with room for a legend and nothing else. It is quicker to draw."""
    return _picture(ColumnLayout(), height, rows, 1, **options)


def _picture(
    layout: Any, height: float, rows: int, columns: int, **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = Picture(figsize=(WIDTH, height), layout=layout)
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_axisbelow(True)
    return figure, panels


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Below the axes, in as many columns as fit; the picture grows to hold it."""
    if not labels:
        return
    longest = max((len(part) for label in labels for part in label.split("\n")), default=1)
    columns = max(1, min(len(labels), 96 // (longest + 8)))
    row = 0.25 + 0.15 * max(label.count("\n") for label in labels)
    figure.set_figheight(figure.get_figheight() + row * -(-len(labels) // columns))
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
    )


@contextmanager
def _laid_out(figure: Figure, dpi: float) -> Iterator[None]:
    """Given a layout engine, ``savefig`` would draw the whole picture twice."""
    engine = figure.get_layout_engine()
    if not isinstance(engine, ColumnLayout):
        yield
        return
    own_dpi, figure.dpi = figure.dpi, dpi  # the width of a text depends on it
    try:
        engine.execute(figure)
        figure.set_layout_engine(None)
        yield
    finally:
        figure.dpi = own_dpi
        figure.set_layout_engine(engine)


def _saved(figure: Figure, **options: Any) -> bytes:
    """In an SVG text stays text, so the reader's own fonts show any script."""
    data = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "slotwise"}
    with _DRAWING, matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        with _laid_out(figure, options.get("dpi", _SMOOTH_DPI)):
            figure.savefig(data, **options)
    return data.getvalue()


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", dpi=120)


def svg(figure: Figure) -> bytes:
    return _saved(figure, format="svg", metadata={"Date": None})
