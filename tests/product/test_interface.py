"""The names and formats that users' scripts depend on."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings

import slotwise
from support import SEARCH, day_case, distributions, session_case, write_case

SHARED = {"objective", "cost", "waiting", "idle", "overtime"}


@pytest.mark.parametrize(
    ("case", "sessions", "metrics"),
    [
        ("womens_clinic/future2", 6, {"avoidable_cost", "max_slot_wait"}),
        ("open_access/case0", 1, {"same_day_seen"}),
    ],
)
def test_the_main_job_from_search_to_json_parquet_and_back(cli, case, sessions, metrics):
    status, out, _ = cli("optimize", case, "--out", "out", *SEARCH, "--json", "seed=3")
    entries = json.loads(out)["results"]
    assert (status, [(e["case"], e["session"]) for e in entries]) == (
        0,
        [(case, n + 1) for n in range(sessions)],
    )
    rows = pd.read_parquet("out/results")
    for entry, (_, row) in zip(entries, rows.iterrows(), strict=True):
        assert SHARED | metrics <= entry["metrics"].keys()
        assert entry["metrics"] == {
            name: {"mean": row[name], "se": row[f"{name}_se"]} for name in entry["metrics"]
        }
        assert entry["template"] == json.loads(row["template"])
    for table in ("cases", "templates", "candidates", "history"):
        assert set(pd.read_parquet(f"out/{table}")["case_id"]) == set(rows["case_id"])
    (stored,) = pd.read_parquet("out/cases").to_dict("records")
    assert (stored["seed"], json.loads(stored["config"])["search"]["patience"]) == (3, 3)
    assert json.loads(stored["versions"])["slotwise"].startswith(slotwise.__version__)
    assert json.loads(Path("out/slotwise.json").read_text())["format"] == 1

    again = json.loads(
        cli(
            "evaluate",
            case,
            "--template",
            "out/template.csv",
            "seed=3",
            "replications=2000",
            "--json",
        )[1]
    )
    assert [(e["template"], e["metrics"]) for e in again["results"]] == [
        (e["template"], e["metrics"]) for e in entries
    ]


def test_the_summary_gives_the_template_and_each_figure_with_unit_and_interval(cli):
    _, out, _ = cli(
        "optimize", write_case(session_case(start_time="9:00", blocked_slots=[2])), *SEARCH
    )
    lines = {line.split("  ")[0].strip(): line.split() for line in out.splitlines()}
    assert lines["Time"][1:] == ["09:00", "09:15", "09:30", "09:45", "10:00", "10:15"]
    assert lines["short"][2] == "×"
    for title in (
        "Mean wait per patient (min)",
        "Seen within 15 min (%)",
        "Overtime per provider (min)",
        "Idle time per provider (min)",
        "Provider utilisation (%)",
        "Cost (cost units)",
    ):
        cells = lines[title][len(title.split()) :]
        (ours, _), (rule, _), (change, _) = figures = [
            [float(number) for number in cell.split("±")] for cell in cells
        ]
        assert ours - rule == pytest.approx(change, abs=1.5 if "Cost" in title else 0.15)
        assert all(half_width > 0 for _, half_width in figures)
    assert "Changes in a % are percentage points." in out
    assert "the best rule of thumb" in out
    assert len(list(Path("outputs").iterdir())) == 1


def test_json_has_the_services_the_providers_and_the_ratios_differences(cli):
    def refuse(constant):
        raise AssertionError(constant)

    case = write_case(session_case(providers=["Ada", "Bo"], lists="own"))
    out = cli("optimize", case, *SEARCH, "--json")[1]
    (entry,) = json.loads(out, parse_constant=refuse)["results"]
    assert (entry["providers"], len(entry["template"]["long"])) == (["Ada", "Bo"], 2)
    assert entry["services"].keys() == {"short", "long"}
    for service in entry["services"].values():
        assert {name: list(figure) for name, figure in service.items()} == {
            name: ["mean", "se"] for name in ("patients_seen", "mean_wait", "within_target")
        }
    for other in entry["comparisons"]:
        for name in ("mean_wait", "within_target", "utilization"):
            difference = other["metrics"][name]["mean"] - entry["metrics"][name]["mean"]
            assert other["differences"][name]["mean"] == pytest.approx(difference, abs=1e-6)


def test_a_terminal_gets_a_progress_bar_on_standard_error(cli, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    _, out, err = cli("optimize", write_case(session_case()), *SEARCH, "--json")
    assert "━" in err
    assert json.loads(out)["results"]


def test_several_templates_are_compared_on_the_same_patients(cli):
    for name, rows in {"a": "1,2\n2,0", "b": "1,1\n2,1", "same": "1,2"}.items():
        Path(f"{name}.csv").write_text(f"slot,prebooked\n{rows}\n")
    templates = [word for name in ("a", "b", "same") for word in ("--template", f"{name}.csv")]
    (entry,) = json.loads(cli("evaluate", "open_access/case0", *templates, "--json")[1])["results"]
    other, same = entry["comparisons"]
    assert (other["name"], same["differences"]["cost"]) == ("b.csv", {"mean": 0, "se": 0})
    assert other["differences"]["cost"]["se"] < other["metrics"]["cost"]["se"]
    assert "a.csv, against b.csv" in cli("evaluate", "open_access/case0", *templates)[1]


@settings(max_examples=30)
@given(distributions)
def test_every_distribution_works_in_both_clinics(law):
    """With one patient and nobody else, idle time and overtime give the duration's mean away."""
    session = session_case(slots=1, slot_minutes=30, services={"prebooked": {"duration": law}})
    day = day_case(
        slots=1,
        duration=law,
        prebooked={},
        same_day={"per_hour": 0},
        walk_in={"per_hour": 0, "patience": law},
    )
    for case in (session, day):
        tables = slotwise.evaluate(case, {"prebooked": [1]}, ["replications=20000", "engine=local"])
        row = tables.results.iloc[0]
        mean = slotwise.config.resolver.parse_case(day).duration.mean
        assert (
            abs(30 - row.idle + row.overtime - mean) <= 4 * (row.idle_se + row.overtime_se) + 1e-4
        )


def test_the_functions_return_dataframes_and_leave_no_files():
    tables = slotwise.optimize(session_case(), {"search": "ga", "search.generations": 2})
    assert isinstance(tables.results, pd.DataFrame)
    assert (callable(slotwise.report), list(Path().iterdir())) == (True, [])
    assert all(getattr(slotwise, name) is not None for name in slotwise.__all__)


@pytest.mark.parametrize(
    "arguments", [["--help"], ["fit", "--help"], ["optimize", "open_access/case0", "case.slots=0"]]
)
def test_help_and_refusals_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "slotwise", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ, check=False)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "slotwise.cli.main" in loaded
    assert not loaded & {"ray", "numba", "pandas", "scipy", "pyarrow", "matplotlib"}
