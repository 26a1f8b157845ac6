"""What the handout says, against figures that can be worked out by hand or are stored elsewhere."""

import html
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import slotwise
from released_support import STORED
from slotwise.reporting.handout.page import handout_page
from support import SEARCH, day_case, fixed, one_service, session_case

OUR_WORDS = r"cost|seed|replication|phase|objective|baseline|\bnan\b|\bNone\b|mean_wait|max_"
BUNCHED = {"visit": [4, 0, 0, 0]}


def certain(**changes):
    """Four visits of 15 minutes fill the hour exactly."""
    return one_service(fixed(15), demand=4, slots=4, start_time="8:00") | changes


def words_of(page):
    body = page.decode().partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def handout(case, **given):
    words = words_of(handout_page(slotwise.optimize(case, SEARCH, **given)))
    assert not re.findall(OUR_WORDS, words, re.IGNORECASE)
    return words


def test_it_gives_the_changes_and_the_figures_of_a_day_without_chance():
    """All booked at 8:00, the four wait 0, 15, 30 and 45 minutes."""
    words = handout(certain(providers={"Ames": {}}), current=BUNCHED)
    assert "Make 3 changes to the current timetable." in words
    assert "Waiting is lower: 0.0 instead of 22.5 minutes per patient, so 22.5 less." in words
    assert "Overtime stays the same: 0.0 minutes per provider." in words
    assert (
        "1 visit 08:00 08:45 11.2 0.0 2 visit 08:00 08:30 3.8 0.0 3 visit 08:00 08:15 0.0" in words
    )
    assert "Ames 4 → 4 4.0 → 4.0 22.5 → 0.0 0.0 → 0.0 09:00 09:00 → 09:00" in words
    assert "These figures are simulated." in words


def test_counted_providers_get_equal_shares_and_a_missed_target_is_owned():
    """Ten visits in four slots: at best the last two start at 9:00, after 15 minutes' wait."""
    case = one_service(fixed(15), demand=10, slots=4, providers=2, start_time="8:00")
    words = handout(case | {"targets": {"overtime": 5}}, current={"visit": [8, 0, 0, 0]})
    assert "Each provider 4 → 5 4.0 → 5.0 22.5 → 3.0 0.0 → 15.0 09:00 by 09:00 → 09:15" in words
    assert "Overtime is higher: 15.0 instead of 0.0 minutes per provider, so 15.0 more." in words
    assert "The proposal books 10 instead of 8." in words
    assert "is 30.0 minutes, against a target of at most 5.0 minutes." in words


def test_a_week_keeps_mornings_and_afternoons_apart_and_names_who_loses():
    sessions = [{"name": "Early"}, {"name": "Late", "start_time": "14:00"}]
    case = certain(providers={"Ames": {}, "Bose": {}}, lists="own", sessions=sessions)
    case["services"]["visit"]["demand"] = 20
    words = handout(case, current=[{"visit": [[1, 1, 1, 5], [1, 1, 0, 0]]}] * 2)
    finishes = "09:00 15:00 08:30 → 09:15 14:30 → 15:15"
    assert f"Bose 4 → 10 4.0 → 10.0 0.0 → 3.0 0.0 → 15.0 {finishes}" in words
    assert "There is more overtime for Bose." in words
    assert (words.count("Overtime per session (min)"), words.count("Overtime (min)")) == (1, 2)
    assert "Bose 2 → 5 2.0 → 5.0 0.0 → 3.0 0.0 → 15.0 15:00 14:30 → 15:15" in words


def test_a_limit_that_could_only_be_approached_is_owned():
    words = handout(one_service(fixed(15), demand=6, slots=4, max_overbooks=1))
    assert "Not every limit could be kept." in words
    assert "it has 2 overbooks, and the limit is 1" in words
    assert "That rule breaks the booking limits. So the comparison is not like for like." in words


def test_without_changes_or_a_current_template_it_shows_no_before():
    kept = handout(certain(), current={"visit": [1, 1, 1, 1]})
    assert "Keep the current timetable." in kept
    assert "Waiting averages 0.0 minutes per patient." in kept
    open_access = handout(day_case(slots=4))
    assert "compared with the best of the usual booking rules" in open_access
    assert "stay open for patients who ask on the day" in open_access
    assert not re.search("→|What changes", kept + open_access)


def test_intervals_are_the_stored_paired_ones_and_chance_is_called_chance():
    current = {"short": [0, 0, 0, 2, 2, 0], "long": [3, 0, 0, 0, 0, 0]}
    tables = slotwise.optimize(session_case(), SEARCH, current=current)
    saving = slotwise.analysis.savings(tables).set_index("template_name").loc["current"]
    ends = re.search(r"Waiting is lower.*?likely (\S+) to (\S+)\)", words_of(handout_page(tables)))
    margin = 1.96 * saving["mean_wait_diff_se"]
    assert 0 <= saving["mean_wait_diff"] - margin - float(ends[1]) < 0.1
    assert 0 <= float(ends[2]) - saving["mean_wait_diff"] - margin < 0.1

    noisy = tables.only(*tables.case_ids)
    noisy.comparisons = tables.comparisons.assign(
        ratios=tables.comparisons["ratios"].map(_with_wide_errors),
        mean_wait_diff_se=1e3 * tables.comparisons["mean_wait_diff_se"],
    )
    assert "Waiting shows no clear change:" in words_of(handout_page(noisy))


def _with_wide_errors(ratios):
    wider = {
        name: [*numbers[:4], *(1e6 * covariance for covariance in numbers[4:])]
        for name, numbers in json.loads(ratios).items()
    }
    return json.dumps(wider)


def test_the_current_providers_are_those_of_evaluating_it_on_the_same_draws():
    case = session_case(providers={"Ames": {}, "Bose": {}})
    current = {"short": [2, 0, 2, 0, 0, 0], "long": [1, 2, 0, 0, 0, 0]}
    tables = slotwise.optimize(case, SEARCH, current=current)
    evaluated = slotwise.evaluate(case, current, SEARCH)
    pd.testing.assert_frame_equal(
        tables.current_providers.drop(columns="case_id"),
        evaluated.providers.drop(columns="case_id"),
    )
    assert tables.current_providers["booked"].tolist() == [3, 3]  # and one overbook
    assert evaluated.current_providers.empty


def test_optimize_writes_it_and_report_renews_it_with_names_as_text(cli):
    name = "<script>x</script>"
    case = certain(providers={name: {}}, lists="own")
    case["services"] = {"<img src=x>": case["services"]["visit"]}
    current = {"<img src=x>": [[4, 0, 0, 0]]}
    slotwise.optimize(case, [*SEARCH, "report=true"], current=current, out="out")
    written = Path("out/handout.html").read_bytes()
    assert name in words_of(written)
    assert not re.search(b"<script|<img|http:|https:", written)
    Path("out/handout.html").unlink()
    slotwise.evaluate(certain(), BUNCHED, SEARCH, out="out")
    status, out, err = cli("report", "out")
    assert (status, out.strip()) == (0, str(Path("out/report.html")))
    assert f"Also wrote {Path('out/handout.html')}" in err
    assert Path("out/handout.html").read_bytes() == written


@pytest.mark.parametrize("release", ["format1", "release2"])
def test_every_optimised_case_of_a_released_folder_has_one(release):
    tables = slotwise.load(shutil.copytree(STORED / release / "results", "results"))
    cases = tables.cases.query("verb == 'optimize' and task in ('traditional', 'open_access')")
    assert len(cases) > 1
    for case_id in cases["case_id"]:
        words = words_of(handout_page(tables.only(case_id)))
        assert re.search(r"Waiting (is|averages|stays|shows).* timetable", words)
        assert not re.findall(OUR_WORDS, words, re.IGNORECASE)
