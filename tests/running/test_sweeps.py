"""Sweeps, studies, and cases that fail."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise.store.layout import TABLES
from support import QUICK, SEARCH, day_case, finished, parse_overrides, session_case, write_case

FUNCTION = ["template={visit:[1]}", "replications=2", "engine=local"]


def test_hydra_s_grammar():
    changes, sweeps = parse_overrides(
        [
            "a=1,2",
            "b=range(0.05,0.3,0.05)",
            "c=range(3)",
            "search=glob(*i*)",
            "d='x,y'",
            "e=choice([1],[2])",
            "+f=17%",
        ]
    )
    assert changes == {"d": "x,y", "f": "17%"}
    assert sweeps == {
        "a": [1, 2],
        "b": [0.05, 0.1, 0.15, 0.2, 0.25],
        "c": [0, 1, 2],
        "search": ["exhaustive", "hybrid", "racing"],
        "e": [[1], [2]],
    }


def test_a_sweep_over_groups_values_and_seeds_equals_its_single_runs(cli):
    case = write_case(session_case())
    status, out, _ = cli(
        "optimize",
        case,
        "-m",
        "search=ga,exhaustive",
        "case.weights.idle=5,10",
        "seed=0,1",
        *QUICK,
        "--json",
    )
    results = json.loads(out)["results"]
    assert (status, len(results), len({entry["case"] for entry in results})) == (0, 8, 8)
    (alone,) = json.loads(
        cli("optimize", case, "search=ga", "case.weights.idle=10", "seed=1", *QUICK, "--json")[1]
    )["results"]
    assert results[3] == alone | {"case": "case search=ga case.weights.idle=10 seed=1"}
    assert results[2]["metrics"] != results[3]["metrics"]


def test_every_table_opens_in_one_call_when_the_folder_mixes_tasks(cli):
    cases = write_case(day_case(slots=4), "day.yaml"), write_case(session_case(), "session.yaml")
    assert cli("optimize", "-m", f"case={','.join(cases)}", *SEARCH, "--out", "out")[0] == 0
    other = write_case({"task": "function", "function": "polynomial"})
    assert cli("evaluate", other, *FUNCTION, "--out", "out")[0] == 0
    tables = {name: pd.read_parquet(f"out/{name}") for name in TABLES}
    results = tables["results"].merge(tables["cases"][["case_id", "task"]]).set_index("task")
    assert results["same_day_seen"].notna().to_dict() == {
        "open_access": True,
        "traditional": False,
        "function": False,
    }
    assert results["max_slot_wait"].notna().sum() == 1
    assert set(tables["templates"]["case_id"]) == set(results["case_id"])
    assert tables["cases"]["case.walk_in.per_hour"].max() == 1


def test_every_case_is_validated_before_any_runs(cli):
    status, _, err = cli(
        "optimize", "open_access/case0", "-m", "case.prebooked.no_show=0.1,0.2,48.8", "--out", "out"
    )
    assert status == 2
    assert "case.prebooked.no_show=48.8" in err
    assert not Path("out").exists()


@pytest.mark.parametrize(("on_error", "done"), [("continue", 3), ("stop", 1)])
def test_a_failing_case_is_shown_recorded_and_tried_again(cli, on_error, done):
    case = write_case({"task": "function", "function": "fails", "unless": "mended"})
    arguments = (
        "evaluate",
        case,
        "-m",
        "case.x=1,2,3,4",
        *FUNCTION,
        f"on_error={on_error}",
        "--out",
        "out",
        "--json",
    )
    status, out, err = cli(*arguments)
    assert (status, finished("out"), len(json.loads(out)["results"])) == (1, done, done)
    assert "case.x=2 failed: RuntimeError: the model broke" in err
    assert "the model broke" in pd.read_parquet("out/failures")["traceback"][0]
    Path("mended").touch()
    assert (cli(*arguments)[0], finished("out"), len(pd.read_parquet("out/failures"))) == (0, 4, 0)


def study(design, **keys):
    base = {"design": design, "case": {"task": "function", "function": "polynomial"}}
    settings = {"template": {"visit": [1]}, "replications": 2, "engine": "local"}
    return write_case(base | {"settings": settings} | keys, "study.yaml")


def test_listed_cases_are_paired_settings_repeated_over_seeds():
    cases = {"base": None, "both": {"case.x": 1, "case.y": 2}}
    tables = slotwise.study(study("listed", cases=cases, seeds=[0, 7]))
    assert tables.results[["case", "objective"]].to_numpy().tolist() == [
        ["base seed=0", 10],
        ["base seed=7", 10],
        ["both seed=0", 17],
        ["both seed=7", 17],
    ]
    assert tables.design[["point", "name", "seed"]].to_numpy().tolist() == [
        [0, "base", 0],
        [1, "base", 7],
        [2, "both", 0],
        [3, "both", 7],
    ]


def test_a_latin_hypercube_fills_each_stratum_once():
    factors = {"case.x": {"low": 0, "high": 10}, "case.y": {"low": 1, "high": 5, "integer": True}}
    cases = slotwise.study(study("latin_hypercube", factors=factors, samples=10)).cases
    assert sorted(np.floor(cases["case.x"])) == list(range(10))
    assert sorted(cases["case.y"]) == [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]


def test_files_in_a_study_are_beside_it(cli):
    Path("elsewhere").mkdir()
    write_case(day_case(slots=2), "elsewhere/day.yaml")
    Path("elsewhere/t.csv").write_text("slot,prebooked\n1,2\n2,0\n")
    spec = {
        "design": "factorial",
        "case": "day.yaml",
        "settings": {"template": "t.csv"},
        "factors": {"case.lead_minutes": [0, 60]},
    }
    status, out, _ = cli(
        "study", write_case(spec, "elsewhere/study.yaml"), "replications=500", "--json"
    )
    assert (status, [entry["replications"] for entry in json.loads(out)["results"]]) == (
        0,
        [500, 500],
    )


@pytest.mark.parametrize(
    ("design", "keys", "words"),
    [
        ("sobol", {"factors": {"case.x": {"low": 0, "high": 1}}, "samples": 10}, "power of 2"),
        (
            "sobol",
            {"factors": {"case.x": {"low": 0, "high": 1}}, "samples": 2**20},
            "limit for a sweep",
        ),
        ("sobol", {"factors": {"case.x": [1, 2]}, "samples": 4}, "study.factors.case.x"),
        ("factorial", {"factors": {"case.x": {"low": 0, "high": 1}}}, "needs a list"),
        ("factorial", {"factors": {"engine.workers": [1, 2]}}, "cannot vary"),
        ("factorial", {"factors": {"case.w": [1]}}, "case.w is an unknown key"),
        ("listed", {}, "needs cases"),
        ("listed", {"cases": {"a": None}, "seed": [1]}, "Did you mean seeds?"),
    ],
)
def test_a_wrong_study_is_refused(cli, design, keys, words):
    status, _, err = cli("study", study(design, **keys))
    assert status == 2
    assert words in err
