"""What the summary, the report and ``--json`` say of limits, changes and targets of ``current``."""

import html
import json
import re

import pytest

import slotwise
from slotwise import figures
from slotwise.analysis.changes import saving_by_step
from slotwise.reporting import changes, comparisons, usage
from slotwise.reporting.document import document
from summary_support import BRIEF, first_screen, page_of
from support import QUICK, fixed, one_service


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr("slotwise.reporting.blocks.svg_for_report", lambda figure: b"")


def clinic(demand=4, **keys):
    """Visits last one slot, and only waiting costs anything."""
    weights = {"waiting": 1, "idle": 0, "overtime": 0}
    return one_service(fixed(15), 0, demand, weights=weights, start_time="9:00", **keys)


AT_ONCE = {"visit": [4, 0, 0, 0, 0, 0]}  # they wait 0, 15, 30 and 45 minutes


def test_the_summary_and_the_report_open_with_a_limit_that_cannot_be_met(summary):
    tables = slotwise.optimize(clinic(demand=8, max_overbooks=1), BRIEF)
    opening = (
        "max_overbooks cannot be met, so this template only comes as near as possible: it has 2 "
        "overbooks, and the limit is 1."
    )
    screen = first_screen(summary(tables))
    assert screen.startswith(opening)
    assert "That rule breaks max_overbooks, so this is not like for like." in screen
    assert f"<p>{opening}" in page_of(tables)
    assert list(document(tables)["results"][0]["limits_broken"]) == ["max_overbooks"]


def test_a_rule_that_breaks_a_limit_is_marked_and_is_not_the_one_compared_with():
    """Half the patients stay away and idle time is dear, so the best rules overbook."""
    weights = {"waiting": 1, "idle": 9, "overtime": 9}
    tables = slotwise.optimize(
        one_service(fixed(25), 0.5, 6, weights=weights, max_overbooks=0), BRIEF
    )
    assert comparisons.main_baseline(tables)["template_name"] == "evenly_spaced"
    assert "rule of thumb within the limits (even spacing)" in comparisons.saving_sentence(tables)
    marked = "the Bailey-Welch rule (breaks max_overbooks)"
    page = page_of(tables)
    assert page.count("against the Bailey-Welch rule") == page.count(marked) > 0
    assert "even spacing (breaks" not in page
    labels = figures.savings(tables).axes[0].get_yticklabels()
    assert marked in [" ".join(label.get_text().split()) for label in labels]


def test_the_changes_are_counted_and_listed_with_their_share_of_the_saving(summary):
    tables = slotwise.optimize(clinic(), [*BRIEF, "report=true"], current=AT_ONCE, out="out")
    steps = saving_by_step(tables)
    assert steps["saving"].tolist() == pytest.approx([45, 75, 90])
    text = summary(tables)
    screen = first_screen(text)
    assert "That makes 3 changes to the current template." in screen
    assert screen.count("Move visit from 09:00 to ") == 3
    assert all(words in screen for words in ("(50%)", "(83%)", "(100%)"))
    assert all(name in text for name in ("bookings.csv", "changes.csv", "handout.html"))
    page = page_of(tables)
    assert page.index("Move visit from 09:00") < page.index("<td>83%") < page.index("<svg")
    curve = figures.saving_by_change(tables).axes[0].lines[0]
    assert curve.get_ydata() == pytest.approx([0, 50, 250 / 3, 100])


def test_changes_that_save_nothing_have_no_shares(summary):
    tables = slotwise.optimize(clinic(demand=8), BRIEF, current={"visit": [1] * 6})
    assert saving_by_step(tables)["share"].isna().tolist() == [True, True]
    assert first_screen(summary(tables)).count("Add visit at ") == 2
    assert "Share of" not in page_of(tables)
    assert figures.saving_by_change(tables).axes[0].get_ylabel() == "Saving (cost units)"


def test_a_provider_whose_number_of_visits_changes_is_named(summary):
    case = clinic(demand=12, providers=["Ada", "Bo"], lists="own")
    current = {"visit": [[2, 2, 1, 1, 1, 1], [1, 1, 1, 1, 0, 0]]}
    tables = slotwise.optimize(case, BRIEF, current=current)
    said = "Appointments change for Ada from 8 to 6, Bo from 4 to 6."
    assert said in first_screen(summary(tables))
    kept = slotwise.optimize(case | {"keep_totals": "provider"}, BRIEF, current=current)
    assert changes.visits_sentence(kept) == ""


def test_a_week_s_overtime_says_whether_it_is_weekly_or_per_session(summary):
    case = clinic(demand=8, providers=["Ada", "Bo"], lists="own", sessions=2)
    tables = slotwise.optimize(case, BRIEF)
    assert "Overtime per provider and session (min)" in summary(tables)
    grids = [part for part in usage.workbook_figures(tables) if isinstance(part, list)]
    titles = [" ".join(header[5].split()) for header, *_ in grids]
    assert titles == ["Weekly overtime (min)", "Overtime (min)", "Overtime (min)"]


def test_a_crowded_first_screen_still_fits_and_the_rest_follows_the_timetable(summary):
    targets = {"mean_wait": "current", "overtime": "current"}
    keys = {"max_overbooks": 0, "keep_totals": "provider", "targets": targets}
    case = clinic(demand=14, providers=["Ada", "Bo"], lists="own", **keys)
    current = {"visit": [[2, 2, 1, 1, 1, 1], [1, 1, 1, 1, 0, 0]]}
    text = summary(slotwise.optimize(case, BRIEF, current=current))
    assert first_screen(text).startswith("max_overbooks and keep_totals cannot be met")
    assert "Mean wait per patient (min)" in text
    assert ("Add visit at Bo" in text, "bottleneck" in text, "nan" in text) == (True, True, False)


def test_a_target_of_current_has_the_current_template_s_figure(summary):
    case = clinic(targets={"mean_wait": "current"})
    tables = slotwise.optimize(case, BRIEF, current=AT_ONCE)
    screen = first_screen(summary(tables))
    assert "mean wait per patient no worse than the current 22.5 min" in screen
    assert "miss" not in screen
    assert "no worse than the current 22.5 min)" in html.unescape(page_of(tables))
    (entry,) = json.loads(json.dumps(document(tables), allow_nan=False))["results"]
    assert (entry["target_limits"], entry["targets_missed"]) == ({"mean_wait": 22.5}, [])


def test_evaluated_and_compared_templates_miss_a_target_of_current(summary):
    three_at_once, spread = {"visit": [3, 0, 0, 1, 0, 0]}, {"visit": [2, 0, 1, 1, 0, 0]}
    case = clinic(targets={"mean_wait": "current"})
    tables = slotwise.evaluate(case, three_at_once, QUICK, compare=[AT_ONCE], current=spread)
    words = " ".join(summary(tables).split())
    assert "is 11.25 min, which is 7.5 min above the current template's 3.75 min" in words
    assert "is 22.5 min, which is 18.75 min above the current template's 3.75 min" in words
    assert words.count("the targets:") == 1


def test_a_limit_that_the_current_template_breaks_is_mentioned_once(summary):
    tables = slotwise.optimize(clinic(max_overbooks=1), BRIEF, current=AT_ONCE)
    screen = first_screen(summary(tables))
    assert re.findall(r"The current template breaks (\w+)", screen) == ["max_overbooks"]


def test_a_sweep_says_in_how_many_cases_a_limit_cannot_be_met(summary):
    sweep = [*BRIEF, "case.max_overbooks=1,2"]
    tables = slotwise.optimize(clinic(demand=8), sweep, multirun=True)
    opening = "max_overbooks cannot be met in 1 case, where the template only comes as near"
    assert " ".join(summary(tables).split()).startswith(opening)
    assert opening in page_of(tables)


def test_without_times_of_day_a_change_names_its_slot_and_its_minute():
    case = one_service(fixed(25), demand=1, max_changes=1)
    tables = slotwise.optimize(case, BRIEF, current={"visit": [1, 0, 0, 0, 0, 1]})
    assert changes.first_changes_grid(tables, 3).rows[0][0] == "Remove visit at slot 6 (minute 75)"
