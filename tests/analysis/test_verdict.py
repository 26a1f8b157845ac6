"""A back-test's verdict travels in the case to the summary, the report and the handout."""

import html
import re

import pytest

import slotwise
from slotwise.config.resolver import Resolver, parse_case
from slotwise.reporting.document import document
from slotwise.reporting.terminal import print_summary
from slotwise.task.back_test import fingerprint_of
from summary_support import BRIEF
from support import fixed, one_service

BRIEF = [*BRIEF, "report=true"]
CASE = one_service(fixed(15), 0.1, 4, start_time="9:00")
DIFFERS = "This case differs from its log"
EDITED = "This case has been edited since it was tested against its log"


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    monkeypatch.setattr("slotwise.reporting.blocks.svg_for_report", lambda figure: b"")


def carrying(verdict, reason=""):
    record = {"verdict": verdict, "reason": reason, "sessions": 40}
    return CASE | {"back_test": record | {"fingerprint": fingerprint_of(parse_case(CASE))}}


def openings(tables, capsys):
    """The words of the summary, and of the two pages after their titles."""
    capsys.readouterr()
    print_summary(tables)
    pages = ((tables.folder / name).read_text("utf-8") for name in ("report.html", "handout.html"))
    bodies = (re.sub(r"<[^>]+>", " ", page.split("</h1>")[1]) for page in pages)
    return [" ".join(words.split()) for words in (capsys.readouterr().out, *bodies)]


def test_the_verdict_is_no_part_of_the_case_id():
    ids = {Resolver("optimize").run({"case": c}).id for c in (CASE, carrying("differs", "x"))}
    assert len(ids) == 1


def test_a_failed_test_opens_every_view_even_of_work_that_was_finished_before(tmp_path, capsys):
    agreeing = slotwise.optimize(carrying("agrees"), BRIEF, out=tmp_path)
    for words in openings(agreeing, capsys):
        assert "This case agrees with its log of 40 sessions." in words
        assert not words.startswith("This case")
    cause = "Dr <b>Red</b> takes a break"
    tables = slotwise.optimize(carrying("differs", cause), BRIEF, out=tmp_path)
    summary, *pages = openings(tables, capsys)
    assert summary.startswith(f"{DIFFERS}. {cause}.")
    for words in pages:
        assert words.startswith(DIFFERS)
        assert html.escape(cause) in words[:100]
    assert document(tables)["results"][0]["back_test"]["verdict"] == "differs"
    without = slotwise.optimize(CASE, BRIEF, out=tmp_path)
    assert all(words.startswith(DIFFERS) for words in openings(without, capsys))


@pytest.mark.parametrize(
    ("verdict", "change", "opening", "words"),
    [
        ("agrees", "case.services.visit.no_show=0.2", EDITED, "It agreed then"),
        ("agrees", "case.weights.idle=3", "", "Only its prices or limits have been edited"),
        ("differs", "case.providers=2", DIFFERS, "It has been edited since that test."),
        ("differs", "case.weights.idle=3", DIFFERS, "Only its prices or limits have been edited"),
        ("too_few_sessions", "seed=1", "This case's log has too few sessions", "It has 40"),
        ("not_run", "seed=1", "This case has not been tested", "not show enough"),
    ],
)
def test_an_edit_or_a_weak_test_is_said(verdict, change, opening, words, tmp_path, capsys):
    tables = slotwise.optimize(carrying(verdict), [*BRIEF, change], out=tmp_path)
    for view in map(html.unescape, openings(tables, capsys)):
        assert view.startswith(opening) if opening else not view.startswith("This case")
        assert words in view


def test_a_sweep_says_how_many_of_its_cases_are_in_doubt(capsys):
    sweep = [*BRIEF, "case.services.visit.no_show=0.1,0.2,0.3"]
    tables = slotwise.optimize(carrying("agrees"), sweep, multirun=True)
    print_summary(tables)
    summary = " ".join(capsys.readouterr().out.split())
    assert summary.startswith(EDITED)
    assert "That goes for 2 of these 3 cases." in summary
    assert EDITED in (slotwise.report(tables).folder / "report.html").read_text("utf-8")


def test_a_reason_that_is_left_from_an_earlier_verdict_is_dropped():
    assert Resolver("optimize").run({"case": carrying("agrees", "a break")}).standing.reason == ""


def test_a_mistyped_verdict_is_refused():
    with pytest.raises(slotwise.InputError, match=r"case\.back_test\.verdict"):
        parse_case(CASE | {"back_test": {"verdict": "fine"}})
