"""Fits one column of panels, and a legend below them, into a picture.

Matplotlib's constrained layout does that for any grid, but it measures every label several times
over, which takes as long as the drawing. A week's report has ten pictures.
"""

from functools import cache
from itertools import pairwise

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

_PAD = 0.07  # inches
_SMOOTH_DPI = 288  # at which letters are about as wide as in a vector picture
_LEAST_SIZE = 0.2  # of the picture's width and height, left to the panels whatever the labels


@cache
def _ruler() -> RendererAgg:
    """Matplotlib remembers the size of a text for as long as the renderer lives."""
    return RendererAgg(1, 1, _SMOOTH_DPI)


def lay_out_column(figure: Figure) -> None:
    """For good: with a layout engine left on it, ``savefig`` would draw the picture twice."""
    figure.set_layout_engine(None)
    figure.dpi = _SMOOTH_DPI
    ruler, pad = _ruler(), _PAD * figure.dpi
    frames = [axes.get_window_extent() for axes in figure.axes]
    wholes = [
        axes.get_tightbbox(ruler, for_layout_only=True) or frame
        for axes, frame in zip(figure.axes, frames, strict=True)
    ]
    # How far each panel's labels reach beyond its frame: [low or high side, x or y].
    reach = [abs(w.get_points() - f.get_points()) for w, f in zip(wholes, frames, strict=True)]
    legends = sum(legend.get_window_extent(ruler).y1 for legend in figure.legends)
    width, height = figure.bbox.size
    left = (max(sides[0, 0] for sides in reach) + pad) / width
    right = 1 - (max(sides[1, 0] for sides in reach) + 2 * pad) / width
    bottom = (reach[-1][0, 1] + legends + pad) / height
    top = 1 - (reach[0][1, 1] + pad) / height
    gap = pad + max((above[0, 1] + below[1, 1] for above, below in pairwise(reach)), default=0)
    panel = ((top - bottom) * height + gap) / len(frames) - gap
    figure.subplots_adjust(
        left=min(left, right - _LEAST_SIZE),
        right=right,
        bottom=min(bottom, top - _LEAST_SIZE),
        top=top,
        hspace=gap / max(panel, gap),
    )
