"""What the summary, the report and ``--json`` say about proofs and about small samples."""

import json
from pathlib import Path

import pandas as pd
import pytest

import slotwise
from slotwise.pipeline.adequacy import is_too_small
from slotwise.reporting import content
from slotwise.reporting.document import document
from slotwise.search import submodular
from slotwise_tasks.clinic import TIME_METRICS
from support import QUICK, ROOT, fixed, lognormal, one_service, write_case

WHOLE_MINUTES = one_service({"distribution": "empirical", "values": [8, 25]}, 0.1, 5)
CONTINUOUS = one_service(lognormal(12, 10), 0.1, 5)
LIGHT = one_service(lognormal(8, 3.5), 0.1), {"visit": [1] * 6}
RARE_OVERTIME = one_service(lognormal(8, 4), 0.1), {"visit": [1, 1, 1, 1, 1, 0]}


def said(cli, *arguments):
    status, out, errors = cli(*arguments)
    assert status == 0, errors
    return " ".join(out.split())


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (WHOLE_MINUTES, "proven optimal among all templates that meet the demand and the limits. "),
        (CONTINUOUS, "meet the demand and the limits, to within 0.0"),
        (
            WHOLE_MINUTES | {"sessions": 2},
            "The division of the week among its sessions is not proven",
        ),
    ],
)
def test_the_summary_the_report_and_the_json_say_what_was_proven(cli, case, words):
    command = "optimize", write_case(case), "search=exact", *QUICK, "--out", "out"
    assert words in said(cli, *command)
    assert words in slotwise.report("out").folder.joinpath("report.html").read_text("utf-8")
    entries, rows = (
        json.loads(said(cli, *command, "--json"))["results"],
        pd.read_parquet("out/results"),
    )
    for key in ("proven", "exact_cost", "exact_error"):
        assert [entry[key] for entry in entries] == rows[key].tolist()


@pytest.mark.parametrize("sessions", [1, 2])
def test_a_proof_that_did_not_finish_is_not_claimed(cli, monkeypatch, sessions):
    monkeypatch.setattr(submodular, "_MOST_VERTICES", 0)
    case = write_case(WHOLE_MINUTES | {"sessions": sessions})
    summary = said(cli, "optimize", case, "search=exact", *QUICK)
    assert "The proof did not finish" in summary
    assert "template is proven" not in summary


def test_a_sweep_claims_a_proof_only_where_there_is_one(cli):
    command = "optimize", write_case(WHOLE_MINUTES), "-m", "search=exact,exhaustive", *QUICK
    assert "proved the template of 1 session optimal" in said(cli, *command, "--out", "out")
    proven, other = json.loads(said(cli, *command, "--out", "out", "--json"))["results"]
    assert proven["proven"] is True
    assert not {"proven", "exact_cost", "exact_error"} & other.keys()
    assert "proved the template" in slotwise.report("out").folder.joinpath("report.html").read_text(
        "utf-8"
    )


def test_an_exhaustive_search_does_not_claim_to_have_scored_every_template(cli):
    summary = said(cli, "optimize", write_case(CONTINUOUS), "search=exhaustive", *QUICK)
    assert "All 252 templates were covered" in summary
    assert "proven" not in summary


def evaluated(case, template, *overrides):
    tables = slotwise.evaluate(case, template, ["engine=local", *overrides])
    return tables, document(tables)["results"][0]["small_sample"]


def test_a_small_sample_flags_rare_times_and_far_quantiles_but_not_the_cost():
    tables, flagged = evaluated(*LIGHT, "replications=100")
    assert {"overtime", "overtime_chance", "waiting_p90", "waiting_p99"} <= set(flagged)
    assert not {"cost", "idle", "patients_seen"} & set(flagged)
    assert "too small to trust the interval of: " in content.small_sample_sentence(tables)
    assert "provider overtime" in content.small_sample_sentence(tables)


def test_a_median_beside_the_days_without_any_wait_is_flagged():
    (median,) = (m for m in TIME_METRICS if m.name == "waiting_p50")
    assert is_too_small(median, 0, 0.1, 1000)
    assert not is_too_small(median, 0, 0, 1000)
    assert not is_too_small(median, 5, 0.1, 1000)


def test_a_handful_of_days_is_too_small_for_every_figure():
    tables, flagged = evaluated(*LIGHT, "replications=10")
    assert flagged == [name for name in tables.metrics() if name != "turned_away"]  # no late_limit
    assert "every figure" in content.small_sample_sentence(tables)


def test_at_the_default_replications_nothing_is_said_of_a_figure_that_is_practically_zero():
    tables, flagged = evaluated(*RARE_OVERTIME)
    assert "overtime" in flagged
    assert "too small" not in content.small_sample_sentence(tables)


def test_a_constant_is_trusted_after_many_days():
    assert evaluated(one_service(fixed(5)), {"visit": [1] * 6})[1] == []


def test_a_folder_from_before_the_rule_makes_no_claim():
    tables = slotwise.load(Path(ROOT, "tests", "stored", "format1", "results"))
    assert not any("small_sample" in entry for entry in document(tables)["results"])
    assert content.small_sample_sentence(tables) == ""


def test_a_rare_overtime_of_zero_does_not_meet_a_precision():
    asked = "replications=100", "precision=20%", "precision_metrics=[overtime]"
    first = evaluated(*RARE_OVERTIME, "replications=100")[0].results.iloc[0]
    assert (first.overtime, first.overtime_se) == (0, 0)
    assert not evaluated(*RARE_OVERTIME, *asked, "max_replications=100")[0].results.precision_met[0]
    tables, flagged = evaluated(*RARE_OVERTIME, *asked)
    row = tables.results.iloc[0]
    assert row.precision_met
    assert 0 < 1.96 * row.overtime_se <= 0.2 * row.overtime
    assert "overtime" not in flagged
