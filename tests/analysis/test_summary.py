"""What the terminal, the page and ``--json`` say about the clinic as it really runs."""

import html
import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import slotwise
from slotwise import analysis, figures
from slotwise.estimates.wording import number_and_interval, plus_or_minus
from slotwise.reporting import comparisons, template_layout
from slotwise.reporting.document import document
from slotwise.reporting.terminal import print_regret
from slotwise_tasks.traditional.week import balance
from summary_support import BRIEF, first_screen, page_of
from support import QUICK, ROOT, SEARCH, fixed, lognormal, one_service, session_case, write_case

CURRENT = {"short": [4, 0, 0, 0, 0, 0], "long": [3, 0, 0, 0, 0, 0]}


@pytest.mark.parametrize(
    ("case", "current"),
    [
        ("womens_clinic/future2", None),
        ("family_practice", None),
        ("group_practice", None),
        ("open_access/case0", None),
        (session_case(), None),
        (session_case(), CURRENT),
    ],
)
def test_the_first_screen_has_the_answer_and_one_saving_and_the_report_the_rest(
    summary, monkeypatch, case, current
):
    effort = SEARCH if case == "family_practice" else BRIEF  # enough to beat the best rule
    tables = slotwise.optimize(case, effort, current=current)
    text, savings = summary(tables), analysis.savings(tables).set_index("template_name")
    screen = first_screen(text)
    name = "current" if current else savings["objective"].drop("phase1", errors="ignore").idxmin()
    saving, error = savings.loc[name, ["objective_diff", "objective_diff_se"]]
    size, interval = number_and_interval(saving, error)
    assert f"Book {analysis.totals(tables)['booked'].iloc[0]} appointments" in screen
    assert f"a saving of {size} cost units (95% interval {interval})." in screen
    books_as_many = case != "open_access/case0"  # where the number to book is the question
    assert not (books_as_many and "numbers of patients differ" in screen)
    unwrapped = " ".join(text.split())
    assert [other for other in savings.index if tables.label(other) in unwrapped] == [name]
    assert screen.index("Mean wait per patient") < screen.index("(cost units)")

    monkeypatch.setattr("slotwise.reporting.blocks.svg_for_report", lambda figure: b"")
    page = html.unescape(page_of(tables))
    assert comparisons.saving_sentence(tables) in page
    assert all(f"against {tables.label(other)}" in page for other in savings.index)
    unshown = [name for name, metric in tables.metrics().items() if metric.label not in page]
    assert unshown == ([] if case == "open_access/case0" else ["turned_away"])
    assert ("Waits by service" in page, "a wait of at most 15 minutes" in page) == (True, True)
    assert ("The whole week" in page) == (len(tables.results) > 1)
    assert not re.search("Phase I|imbalance|proven", unwrapped + page.partition("<details")[0])


def test_the_report_has_minutes_before_cost_and_the_current_template_before_the_rules(monkeypatch):
    monkeypatch.setattr("slotwise.reporting.blocks.svg_for_report", lambda figure: b"")
    page = page_of(slotwise.optimize(session_case(wait_target=20), BRIEF, current=CURRENT))
    order = [
        "Mean wait per patient",
        "a wait of at most 20 minutes",
        "Waits by service",
        "<details",
        "against the current template",
        "Mean wait per patient: lower by",
        "percentage points (95%",
        "Cost: lower by",
        "against the Bailey-Welch rule",
        "Provider idle time",
    ]
    places = [page.index(words) for words in order]
    assert places == sorted(places)


def test_the_warnings_about_a_week_come_straight_after_the_saving(summary, monkeypatch):
    cut = balance.Balanced([{"short": 4}, {"long": 3}], 20.0, "time_limit", 0.5)
    monkeypatch.setattr(balance, "balance", lambda *_: cut)
    current = [{"short": [1, 0, 0, 0, 0, 0]}, {}]
    effort = [*BRIEF, "replications=20000"]
    tables = slotwise.optimize(session_case(sessions=2), effort, current=current)
    screen, note = first_screen(summary(tables)), tables.case()["note"]
    assert ("may not repeat" in note, "only a baseline" in note) == (True, True)
    assert f"{comparisons.saving_sentence(tables)} {note}" in screen


def test_a_saving_over_a_template_with_more_patients_says_so(summary):
    case = one_service(fixed(25), 0.1, {"min": 2, "max": 8})
    tables = slotwise.optimize(case, BRIEF, current={"visit": [8, 0, 0, 0, 0, 0]})
    booked = sum(tables.week()[0]["visit"])
    caution = (
        f"patients differ: {booked} booked against 8. Part or all of the saving may come from "
        "that, and not from the appointment times. Cost is"
    )
    assert caution in first_screen(summary(tables))


@pytest.mark.parametrize("limit", [3, 300])
def test_a_rule_that_misses_a_target_is_said_to_and_a_met_target_follows_the_title(summary, limit):
    overrides = [*SEARCH, "case.slots=6", f"case.targets={{mean_wait:{limit}}}"]
    tables = slotwise.optimize("open_access/case0", overrides)
    screen, wait = first_screen(summary(tables)), comparisons.main_baseline(tables)["mean_wait"]
    assert screen.startswith(tables.case()["case"])
    assert "The targets are met" in screen
    miss = f"That rule misses the targets: mean wait per patient is {wait:.4g} min"
    assert (miss in screen, "miss" in screen) == (limit == 3, limit == 3)


def test_the_session_in_which_the_current_template_misses_a_target_is_named():
    case = one_service(fixed(10), 0, 2, sessions=2, targets={"mean_wait": 1})
    current = [{"visit": [1, 0, 0, 0, 0, 0]}, {"visit": [2, 0, 0, 0, 0, 0]}]
    tables = slotwise.optimize(case, BRIEF, current=current)
    miss = "The current template misses the targets in Session 2: mean wait per patient is 5 min"
    assert miss in comparisons.saving_sentence(tables)


@pytest.mark.parametrize("has_headline", [True, False])
def test_evaluate_prints_each_figure_once(summary, has_headline):
    tables = slotwise.evaluate(session_case(), CURRENT, QUICK)
    if not has_headline:
        tables.cases["headline"] = "[]"
    text = summary(tables)
    rows = [line.split("  ")[0].strip() for line in text.splitlines() if re.search(r"\d to ", line)]
    assert (len(rows), "Other figures" in text) == (len(set(rows)), True)
    assert {"Cost", "Mean wait per patient", "Provider idle time"} <= set(rows)


def test_a_missed_target_opens_the_first_screen_and_a_warning_is_on_it(summary):
    case = session_case(targets={"mean_wait": 0.1})
    tables = slotwise.optimize(case, [*BRIEF, "replications=20"], current=CURRENT)
    screen = first_screen(summary(tables))
    assert screen.startswith("The targets are not met.")
    assert ("the current template" in screen, "sample is too small" in screen) == (True, True)


def test_a_proof_is_on_the_first_screen(summary):
    case = one_service({"distribution": "empirical", "values": [8, 25]}, 0.1, 8, sessions=2)
    tables = slotwise.optimize(case, [*QUICK, "search=exact"])
    assert "template is proven optimal" in first_screen(summary(tables))


def test_the_saving_is_worded_by_its_sign_and_its_interval(monkeypatch):
    tables = slotwise.optimize(session_case(), BRIEF, current=CURRENT)
    for saving, error, words in [
        (20, 2, "10.0% lower than with the current template: a saving of 20 cost units"),
        (-20, 2, "10.0% higher than with the current template: a rise of 20 cost units"),
        (-1, 2, "much the same as with the current template: the change is +1 cost units"),
        (0, 0, "the same as with the current template."),
    ]:
        row = {"template_name": "current", "objective": 200}
        row |= {"objective_diff": saving, "objective_diff_se": error}
        monkeypatch.setattr(comparisons, "main_baseline", lambda _, row=row: row)
        assert comparisons.saving_sentence(tables).startswith(f"Cost is {words}")


def test_an_evaluated_week_has_its_table_at_any_width(summary):
    tables = slotwise.evaluate(
        session_case(sessions=2), [CURRENT] * 2, QUICK, compare=[[CURRENT, {}]]
    )
    for width in (80, 120):
        text = summary(tables, width)
        assert (max(map(len, text.splitlines())) <= width, "…" in text) == (True, False)
        assert (text.count("The whole week"), "Cost: " in text) == (1, True)


def test_a_large_session_fits_the_screen_and_loses_no_appointment(summary):
    services = {name: {"duration": fixed(5)} for name in ("new", "nurse", "x", "y", "z")}
    case = session_case(
        providers=6, lists="own", slots=96, slot_minutes=5, start_time="8:00", services=services
    )
    template = {
        name: [[int((slot + who) % 6 == n) for slot in range(96)] for who in range(6)]
        for n, name in enumerate(services)
    }
    text = summary(slotwise.evaluate(case, template, QUICK))
    assert max(map(len, text.splitlines())) <= 80
    rows = [line.split()[2:] for line in text.splitlines() if line.startswith("Provider 2 ")]
    assert "N = new, U = nurse" in text
    assert (len(rows) <= 5, [c for row in rows for c in row]) == (True, list("UXYZ·N" * 16))


def test_every_service_gets_its_own_code():
    names = [*(f"visit {number}" for number in range(60)), "診察", "?"]
    assert len(set(template_layout.service_codes([{n: [] for n in names}]).values())) == 62


@pytest.mark.parametrize(
    ("mean", "error", "sign", "words"),
    [(12.34, 0.001, "", "12.3±0.1"), (-0.5, 0.01, "+", "-0.50±0.02"), (0, 0, "+", "0")],
)
def test_a_half_width_is_never_rounded_away(mean, error, sign, words):
    assert plus_or_minus(mean, error, sign=sign) == words


def test_the_wait_by_slot_is_that_of_those_who_came():
    """Half the second slot's patients come, and each waits 10 minutes or, half the time, none."""
    tables = slotwise.evaluate(one_service(fixed(25), 0.5), {"visit": [1, 1, 0, 0, 0, 0]}, QUICK)
    heights = [bar.get_height() for bar in figures.template(tables).axes[-1].patches]
    assert heights == pytest.approx([0, 5], abs=0.6)


def test_the_timeline_says_what_each_patient_waited_for():
    """Three come at once, 2 minutes early, to one nurse, two rooms and one provider."""
    service = {"duration": fixed(10), "intake": fixed(4)}
    case = session_case(
        services={"visit": service}, nurses=1, rooms_per_provider=2, lateness=fixed(-2)
    )
    figure = figures.timeline(slotwise.evaluate(case, {"visit": [0, 3, 0, 0, 0, 0]}, QUICK))
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    spans = {
        label: sorted((bar.get_x(), bar.get_x() + bar.get_width()) for bar in bars)
        for label, bars in zip(labels, figure.axes[0].containers, strict=False)
    }
    assert spans == {
        "here early": [(13, 15), (13, 15)],
        "waiting for a room": [(17, 27)],
        "waiting for a nurse": [(15, 17), (15, 17)],
        "intake with a nurse": [(13, 17), (17, 21), (27, 31)],
        "waiting for a provider": [(21, 27), (31, 37)],
        "with a provider": [(17, 27), (27, 37), (37, 47)],
    }


@pytest.mark.parametrize("changes", [{}, {"lists": "own", "sessions": 2}])
def test_a_clinic_of_walk_ins_alone_is_reported(summary, changes):
    services = {"drop_in": {"duration": lognormal(10, 4), "walk_ins_per_hour": 6}}
    case = session_case(providers=2, services=services, **changes)
    tables = slotwise.evaluate(case, [{}] * changes.get("sessions", 1), QUICK, out="out")
    assert "0 appointments" in summary(tables)
    assert "drop_in" in page_of(tables)


def test_a_sweep_of_own_lists_shows_the_waits_and_the_safest_lists(cli):
    case = write_case(session_case(providers=["Ada", "Bo"], lists="own", sessions=2))
    status, out, _ = cli("optimize", case, "-m", "case.weights.idle=1,9", *BRIEF, "--out", "out")
    assert (status, "Mean wait (min)" in out) == (0, True)
    page = page_of("out")
    assert ("The mean wait per patient" in page, page.count(">Ada<")) == (True, 2)
    assert "Least worst regret" in cli("robustness", "out")[1]


def test_cases_that_cannot_swap_templates_are_told_why(cli, monkeypatch):
    monkeypatch.setattr("slotwise.reporting.blocks.svg_for_report", lambda figure: b"")
    cli("optimize", write_case(session_case()), "-m", "case.slots=5,6", *BRIEF, "--out", "out")
    status, _, errors = cli("robustness", "out")
    why = "slots, services, lists, demand and limits. The latest sweep or study varies case.slots."
    assert (status != 0, why in " ".join(errors.split())) == (True, True)
    page = page_of("out")
    assert ("does not recommend one template" in page, why in page) == (True, True)


def test_a_report_owns_up_to_a_template_that_is_as_safe(monkeypatch):
    monkeypatch.setattr("slotwise.reporting.blocks.svg_for_report", lambda figure: b"")
    sweep = ["case.weights.idle=1,1.001", *BRIEF]
    page = page_of(slotwise.optimize(session_case(), sweep, multirun=True))
    assert "or ties with, the template of 1 other case." in page
    assert "Every other template" not in page


def test_a_sweep_that_merges_into_one_case_says_so_and_how_to_get_a_report(cli):
    sweep = ["-m", "case.weights.idle=1,1.0", *BRIEF, "report=true", "--out", "out"]
    _, out, errors = cli("optimize", write_case(session_case()), *sweep)
    assert "The 2 cases merge into 1" in errors
    assert ("report=true" in out, "For a report: slotwise report out" in out) == (False, True)


def test_long_labels_break_between_the_parts_of_their_keys(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    names = [f"clinic case.services.new_patient.duration.mean={mean}" for mean in (10.5, 20.5)]
    rows = {"made_for": names, "made_for_id": ["a", "b"], "used_in": names[::-1]}
    rest = {"used_in_id": ["b", "a"], "shape": "one", "regret": 1.0, "regret_se": 0.1}
    print_regret(pd.DataFrame(rows | rest))
    table = capsys.readouterr().out.partition("Least worst")[0]
    for part in ("services.", "new_patient.", "duration.", "mean="):
        assert table.count(part) == 4
    assert (table.count("10.5"), "clinic" in table) == (2, False)


def test_the_earlier_releases_cases_are_reported_alone_and_among_new_ones(summary):
    folder = Path(shutil.copytree(ROOT / "tests/stored/format1/results", "old"))
    old = slotwise.load(folder).case_ids
    case = session_case(providers=2, lists="own")
    (new,) = slotwise.optimize(case, BRIEF, out=folder).case_ids
    mixed = slotwise.load(folder)
    for tables in (mixed, *map(mixed.only, old)):
        text = summary(tables)
        assert ("Mean wait (min)" in text, "nan" in text) == (tables is mixed, False)
        assert ">nan" not in page_of(tables)
    entries = json.loads(json.dumps(document(mixed), allow_nan=False))["results"]
    for entry in entries:
        is_new = entry["case_id"] == new
        assert [bool(entry["services"]), "providers" in entry, "resources" in entry] == [is_new] * 3
    assert set(analysis.provider_totals(mixed)["case_id"]) == {new}
    assert pd.isna(mixed.results.set_index("case_id").loc[old, "mean_wait"]).all()
