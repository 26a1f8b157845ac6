"""The handout, printed to PDF by Chromium."""

import re

import pandas as pd
import pytest

import slotwise
from slotwise.reporting.handout.page import handout_page
from support import QUICK, lognormal, session_case

PAPERS = ["A4", "Letter"]
SESSIONS = range(1, 11)


@pytest.fixture(scope="module")
def crowded():
    """Twelve providers, long names and missed targets. One session's rows stand for ten."""
    service = "Review of long-term medication with a WIDE NAME"
    case = session_case(
        slots=4,
        start_time="8:00",
        lists="own",
        providers={f"Dr Wilhelmina Montgomery-Wollstonecraft {n}": {} for n in range(12)},
        services={service: {"duration": lognormal(25, 8), "demand": 25}},
    )
    effort = [*QUICK, "replications=64", "search.selection_replications=64", "search.budget=1000"]
    one = slotwise.optimize(case, effort, current={service: [[0, 0, 0, 2]] * 12})
    week = one.only(*one.case_ids)
    for name in ("results", "comparisons", "slots", "bookings", "providers", "current_providers"):
        rows = (getattr(one, name).assign(session=number) for number in SESSIONS)
        setattr(week, name, pd.concat(rows, ignore_index=True))
    week.changes = pd.concat(
        one.changes.assign(
            step=one.changes["step"] + (number - 1) * one.changes["step"].max(),
            from_session_number=number,
            to_session_number=number,
        )
        for number in SESSIONS
    )
    week.cases = one.cases.assign(targets='[["mean_wait", 0.1, false], ["overtime", 1, false]]')
    week.results = week.results.assign(
        session_name=[f"Wednesday morning at the Westmoreland site {n}" for n in SESSIONS],
        targets_missed='["mean_wait", "overtime"]',
    )
    assert len(week.changes) >= 60
    return handout_page(week).decode()


def pages(tab, paper):
    return len(re.findall(rb"/Type\s*/Page\b", tab.pdf(format=paper)))


@pytest.mark.parametrize("paper", PAPERS)
def test_a_crowded_handout_has_one_page_and_its_first_timetable_on_the_second(
    browser, crowded, paper
):
    """Later parts cannot move earlier ones, so taking them away shows where a page ends."""
    with browser.new_context(offline=True) as context:
        tab = context.new_page()
        tab.set_content(crowded)
        first_page = tab.inner_text(".first-page")
        assert re.search(r"This shows \d+ of the \d+ changes.*changes\.csv", first_page)
        assert "The whole table follows the timetables." in first_page
        assert tab.locator("body > table tbody tr").count() == 12
        assert tab.locator(".timetable:has(svg)").count() == 10
        assert pages(tab, paper) > 2
        tab.add_style_tag(content=".timetable ~ *, .timetable table { display: none }")
        assert pages(tab, paper) == 2
        tab.add_style_tag(content=".timetable { display: none }")
        assert pages(tab, paper) == 1
