"""The models against the thesis, a separate implementation, and two other papers."""

import math

import pytest

import slotwise
from slotwise.files.yaml_reader import read_yaml
from slotwise_apps.thesis.experiments import published
from support import ROOT, reference, z_score

STUDIES = ROOT / "conf" / "study" / "thesis"
SESSIONS = read_yaml(STUDIES / "sessions.yaml")["cases"]
DAYS = read_yaml(STUDIES / "open_access.yaml")["cases"]
EXPECTED, LITERATURE = reference("expected"), reference("literature")


def figures(case, template, replications, **changes):
    overrides = {"replications": replications, "engine": "local"} | changes
    return slotwise.evaluate(case, template, overrides).results.iloc[0]


@pytest.mark.parametrize("name", SESSIONS)
def test_sessions_of_tables_3_12_to_3_15(name):
    """The lightest session's worst slot waits 0.3 s, which takes many replications to see."""
    replications = 20_000_000 if name == "3.12/1-2" else 2_000_000
    row = figures(
        "womens_clinic/current", SESSIONS[name]["current"], replications, **{"case.sessions": 1}
    )
    for metric in ("waiting", "idle", "overtime", "cost"):
        assert abs(z_score(row, metric, *EXPECTED[name][metric])) < 4, metric
    assert row.max_slot_wait == pytest.approx(EXPECTED[name]["max_slot_wait"], rel=0.04)
    for metric, text in published()["sessions"][name].items():
        # The thesis ran 2,000 replications and rounded its figures.
        rounding = 10.0 ** -len(text.partition(".")[2]) / 2
        error = row[f"{metric}_se"] * math.sqrt(replications / 2000)
        fits = abs(row[metric] - float(text)) < 4 * error + rounding
        assert fits != (metric in published()["misprints"].get(name, [])), metric


@pytest.mark.parametrize("name", DAYS)
def test_days_of_table_4_7(name):
    row = figures(DAYS[name]["case"], DAYS[name]["current"], 1_000_000)
    for metric, (text, error) in published()["open_access"][name].items():
        assert abs(z_score(row, metric, *EXPECTED[name][metric])) < 4, metric
        rounding = 10.0 ** -len(text.partition(".")[2]) / 2
        assert abs(row[metric] - float(text)) < 4 * error + rounding, metric


@pytest.mark.parametrize("name", LITERATURE)
def test_published_optimal_costs(name):
    optimum = LITERATURE[name]
    row = figures(optimum["case"], optimum["template"], 1_000_000)
    assert abs(row.cost - optimum["cost"]) < 4 * row.cost_se + optimum["rounding"]
