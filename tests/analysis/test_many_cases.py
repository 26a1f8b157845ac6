"""What is said of many cases, or many templates, is the same in parts and stays short."""

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import analysis, figures
from slotwise.reporting.document import document
from summary_support import page_of

FEW = ["replications=64", "engine=local"]


def test_a_sweep_read_in_parts_gives_what_it_gives_whole(monkeypatch):
    """The parts hold weeks, single sessions, and both."""
    case = {
        "task": "traditional",
        "providers": 2,
        "lists": "own",
        "slots": 2,
        "slot_minutes": 15,
        "weights": {"waiting": 1, "idle": 1, "overtime": 1},
        "services": {"visit": {"duration": {"distribution": "exponential", "mean": 15}}},
    }
    first, second = {"visit": [[2, 0], [1, 1]]}, {"visit": [[1, 1], [1, 1]]}
    for sessions in (1, 2):
        slotwise.evaluate(
            case | {"sessions": sessions},
            [first] * sessions,
            [*FEW, "seed=0,1,2"],
            compare=[[second] * sessions],
            multirun=True,
            out="out",
        )
    whole, parted = slotwise.load("out"), slotwise.load("out")
    totals, savings, printed = analysis.totals(whole), analysis.savings(whole), document(whole)
    monkeypatch.setattr("slotwise.store.tables._CASES_AT_ONCE", 2)
    pd.testing.assert_frame_equal(analysis.totals(parted), totals)
    pd.testing.assert_frame_equal(analysis.savings(parted), savings)
    assert document(parted) == printed
    assert totals["reserved_slots"].tolist() == [2, 2, 2, 1, 1, 1]


def test_of_many_compared_templates_only_the_best_are_described(summary):
    booked = np.random.default_rng(0).integers(2, size=(46, 16)).tolist()
    first, *others = ({"prebooked": counts} for counts in booked)
    tables = slotwise.evaluate("open_access/case0", first, FEW, compare=others)
    ranked = tables.comparisons.sort_values("objective")["template_name"].tolist()
    text = summary(tables, 200)
    assert "Of the 45 compared templates, the 5 with the lowest" in text
    assert [line.split("against ")[1] for line in text.splitlines() if ", against " in line] == [
        tables.label(name) for name in ranked[:5]
    ]
    assert len(figures.savings(tables).axes[0].patches) == 40
    page = page_of(tables)
    assert page.count(", against ") == 5
    assert "These are the best 40 of 45." in page


def test_a_report_on_a_sweep_counts_the_compared_templates_that_it_leaves_out():
    booked = np.random.default_rng(0).integers(2, size=(23, 16)).tolist()
    first, *others = ({"prebooked": counts} for counts in booked)
    tables = slotwise.evaluate(
        "open_access/case0", first, [*FEW, "seed=0,1"], compare=others, multirun=True
    )
    page = page_of(tables)
    assert page.count("in the median case") == 20
    assert "has 2 more templates." in page


@pytest.mark.parametrize("levels", [list(range(1000)), [f"kind {n}" for n in range(1000)]])
def test_a_picture_of_many_levels_draws_some_from_end_to_end_and_says_so(levels):
    means = dict.fromkeys(("mean", "mean_low", "mean_high"), np.arange(1000.0))
    rows = pd.DataFrame({"response": "objective", "factor": "x", "level": levels} | means)
    (axes,) = figures.responses(rows).axes
    drawn = axes.lines[0].get_ydata()
    assert (len(drawn), drawn[0], drawn[-1]) == (50, 0, 999)
    assert axes.get_title() == "50 of 1,000 levels"
