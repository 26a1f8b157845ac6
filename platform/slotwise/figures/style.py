"""What all pictures share: the colour-blind-safe palette of Okabe and Ito, and plain axes."""

import io
import textwrap
import threading
import warnings
from collections.abc import Sequence
from typing import Any, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, SKY, RED, PURPLE, YELLOW, GREY = _COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#56B4E9"),
    *("#D55E00", "#CC79A7", "#F0E442", "#666666"),
)
_HATCHES = ("", "///", "...", "xx")
_DASHES = ("-", "--", "-.", ":")
WIDTH = 8.0  # inches
_SETTINGS: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "slotwise",
    # A user's matplotlibrc may set these, which would lay out a finished picture again.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_DRAWING = threading.Lock()  # Matplotlib's settings and text parser belong to the whole process


class Picture(Figure):
    """Shows itself in a notebook without pyplot."""

    is_column = False  # panels above one another, and at most a legend below them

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
    figure = Picture(figsize=(WIDTH, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
        axes.set_axisbelow(True)
    return figure, panels


def column(height: float, rows: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    """A ``canvas`` with no title or colour bar, which ``svg_for_report`` draws quickly."""
    figure, panels = canvas(height, rows, **options)
    cast(Picture, figure).is_column = True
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


def _lay_out_once(figure: Figure) -> None:
    """A column needs only the tight layout, which is much quicker than the constrained one."""
    figure.set_layout_engine(None)
    legend_top = max((box.get_window_extent().y1 for box in figure.legends), default=0)
    figure.tight_layout(pad=0.7, rect=(0, legend_top / figure.bbox.height, 1, 1))
    figure.set_layout_engine(None)  # with one left on it, ``savefig`` would draw the picture twice


def _saved(figure: Figure, is_quick: bool = False, **options: Any) -> bytes:
    """In an SVG text stays text, so the reader's own fonts show any script."""
    data = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if is_quick:
            _lay_out_once(figure)
        figure.savefig(data, **options)
    return data.getvalue()


def png(figure: Figure) -> bytes:
    return _saved(figure, format="png", dpi=120)


def svg(figure: Figure) -> bytes:
    return _saved(figure, format="svg", metadata={"Date": None})


def svg_for_report(figure: Figure) -> bytes:
    """``svg`` of one of our pictures that nobody has changed, and that is not used again."""
    is_column = isinstance(figure, Picture) and figure.is_column
    return _saved(figure, is_column, format="svg", metadata={"Date": None})
