"""The quick layout of a case's pictures, measured by Matplotlib's own bounding boxes."""

from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import slotwise
from slotwise import figures
from slotwise.figures.style import png, svg
from support import SEARCH, lognormal, session_case

LONG = "A service whose name goes on for much longer than any label should, number "
CASES = {
    "long names": session_case(
        sessions=[{"name": LONG + "one"}, {"name": LONG + "two"}],
        services={
            f"{LONG}{n}": {"no_show": 0.1, "duration": lognormal(8 + n, 3), "demand": 2}
            for n in range(7)
        },
    ),
    "own lists": "family_practice",
    "a day": "open_access/case0",
}
PICTURES = figures.template, figures.week, figures.savings, figures.convergence, figures.timeline


@pytest.mark.parametrize("case", CASES)
def test_no_label_is_cut_off_or_lies_on_another_panel(case):
    tables = slotwise.optimize(CASES[case], [*SEARCH, "search.budget=200000"])
    for picture in PICTURES:
        figure = picture(tables)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        ruler = canvas.get_renderer()
        boxes = [axes.get_tightbbox(ruler, for_layout_only=True) for axes in figure.axes]
        boxes += [legend.get_window_extent(ruler) for legend in figure.legends]
        for box in boxes:
            assert all(figure.bbox.contains(*corner) for corner in box.corners()), picture
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2)), picture


def test_saving_a_picture_leaves_it_ready_to_change_and_save_again():
    figure = figures.template(slotwise.optimize(session_case(), SEARCH))
    engine, dpi, left = figure.get_layout_engine(), figure.dpi, []
    for label in ("short", "three\nlong\nlines"):
        figure.axes[0].set_ylabel(label)
        assert (svg(figure)[:5], png(figure)[1:4]) == (b"<?xml", b"PNG")
        left.append(figure.axes[0].get_position().x0)
    assert (figure.get_layout_engine(), figure.dpi) == (engine, dpi)
    assert left[1] > left[0]
