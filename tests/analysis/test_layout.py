"""The quick layout of a case's pictures, measured by Matplotlib's own bounding boxes."""

from itertools import combinations

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import slotwise
from slotwise import figures
from slotwise.figures.style import svg, svg_for_report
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
    "steps and shifts": "infusion_center",
    "a day": "open_access/case0",
}
PICTURES = figures.template, figures.week, figures.savings, figures.convergence, figures.timeline


@pytest.mark.parametrize("case", CASES)
def test_no_label_is_cut_off_or_lies_on_another_panel(case):
    tables = slotwise.optimize(CASES[case], [*SEARCH, "search.budget=200000"])
    for picture in PICTURES:
        figure = picture(tables)
        with matplotlib.rc_context({"figure.autolayout": True}):  # as a user's own settings may be
            svg_for_report(figure)
        assert figure.get_layout_engine() is None
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        ruler = canvas.get_renderer()
        boxes = [axes.get_tightbbox(ruler, for_layout_only=True) for axes in figure.axes]
        boxes += [legend.get_window_extent(ruler) for legend in figure.legends]
        for box in boxes:
            assert all(figure.bbox.contains(*corner) for corner in box.corners()), picture
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2)), picture


def test_a_picture_given_to_a_user_shares_its_axis_and_makes_room_for_a_title():
    figure = figures.template(slotwise.optimize(session_case(), SEARCH))
    svg(figure)
    figure.axes[-1].set_xlim(1, 3)
    title = figure.suptitle("Our\nclinic")
    FigureCanvasAgg(figure).draw()
    assert figure.axes[0].get_xlim() == (1, 3)
    assert not title.get_window_extent().overlaps(figure.axes[0].get_tightbbox())
