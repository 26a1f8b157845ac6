"""Folders and case files written by a release must open, whole, in every later one.

Never regenerate a folder under ``tests/stored``: add one for each new format version.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import slotwise
from slotwise import analysis
from slotwise.store.layout import FORMAT, TABLES
from support import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.fixture(params=range(1, FORMAT + 1))
def stored(request):
    """A copy, with ``printed.json``: what the commands that wrote the folder printed."""
    return Path(shutil.copytree(STORED / f"format{request.param}", "copy"))


def test_every_table_opens_whole(stored):
    tables = slotwise.load(stored / "results")
    written = [name for name in TABLES if (stored / "results" / name).exists()]
    assert (set(TABLES) - set(written), len(tables.services)) == ({"services", "further"}, 0)
    for name in written:
        assert len(getattr(tables, name)) == len(pd.read_parquet(stored / "results" / name)), name
        assert len(getattr(tables, name)) or name == "failures", name
    rows = tables.results.set_index(["case_id", "session"])
    printed = json.loads((stored / "printed.json").read_text())
    assert len(printed) == len(rows) > 0
    for entry in printed:
        row = rows.loc[entry["case_id"], entry["session"]]
        assert json.loads(row["template"]) == entry["template"]
        assert "objective" in entry["metrics"]
        assert {
            name: {"mean": row[name], "se": row[f"{name}_se"]} for name in entry["metrics"]
        } == entry["metrics"]


def test_it_is_analysed_reported_and_resumed(stored, cli):
    folder = stored / "results"
    assert analysis.main_effects(folder, "objective")["level"].tolist() == [2, 10]
    assert len(slotwise.robustness(folder, 1000)) == 4
    assert cli("report", folder)[0] == 0
    status, _, err = cli("study", stored / "study.yaml", "--out", folder)
    assert (status, ": 2 of 2 cases" in err) == (0, True)


def test_its_case_and_template_files_still_run(stored):
    again = slotwise.evaluate(
        stored / "week.yaml", stored / "results" / "template.csv", ["replications=2000"]
    )
    before = slotwise.load(stored / "results")
    assert again.week() == before.week("week")
    assert again.results["cost"].tolist() == pytest.approx(
        before.results.query("case == 'week'")["cost"].tolist()
    )


def test_a_newer_format_is_refused_untouched(stored, cli):
    manifest = stored / "results" / "slotwise.json"
    manifest.write_text(json.dumps({"format": FORMAT + 1}))
    for arguments in (["report"], ["optimize", "open_access/case0", "--out"]):
        status, _, err = cli(*arguments, stored / "results")
        assert (status, "Upgrade Slotwise" in err) == (2, True)
    assert json.loads(manifest.read_text()) == {"format": FORMAT + 1}
