"""The whole of ``slotwise reproduce``, with shorter searches."""

from pathlib import Path

import pandas as pd
import pytest

from slotwise_apps.thesis.experiments import EXPERIMENTS


def test_every_table_is_compared_and_only_the_misprints_disagree(cli, monkeypatch):
    for name, (study, overrides) in EXPERIMENTS.items():
        if name in ("sessions", "open_access", "weeks_by_cost"):
            monkeypatch.setitem(
                EXPERIMENTS,
                name,
                (
                    study,
                    (*overrides, "search.budget=3000000", "search.selection_replications=30000"),
                ),
            )
        elif name in ("ga_parameters", "search_replications"):
            shorter = "search.generations=2", "search.selection_replications=64", "replications=500"
            monkeypatch.setitem(EXPERIMENTS, name, (study, (*overrides, *shorter)))
    status, out, _ = cli("reproduce", "engine=local", "--out", "out")
    assert status == 0

    lines = pd.read_csv("out/comparison.csv", dtype={"table": str})
    assert set(lines["table"]) == {"3.6", *(f"3.{n}" for n in range(8, 17)), "4.6", "4.7"}
    simulated = lines.dropna(subset="z")
    assert (~simulated["misprint"]).sum() == 155
    assert ((simulated["z"].abs() > 4) == simulated["misprint"]).all()
    exact = lines[lines["z"].isna() & (lines["figure"] != "standard error")]
    agrees = [row.measured == pytest.approx(row.published, rel=0.002) for row in exact.itertuples()]
    assert any(agrees)
    assert agrees == (~exact["misprint"]).tolist()

    page = Path("out/thesis.md").read_text("utf-8")
    assert "| The last pre-booked slot is double-booked | refuted |" in page
    assert "case8" in page.split("last pre-booked slot")[1].splitlines()[0]
    assert "4.8 / 14.1" in page
    gains = page.split("## What joining the phases gains")[1].split("##")[0]
    assert all(f"| {week} |" in gains for week in ("3.8", "3.9", "3.10"))
    assert "Joining the phases" in out
    assert "misprint" in out
    assert len(list(Path("out").glob("thesis-*.svg"))) == 2


def test_it_takes_no_setting_that_would_change_the_experiments(cli):
    assert cli("reproduce", "replications=10")[0] == 2
