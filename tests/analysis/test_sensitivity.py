"""Known functions, through the path that users' results take: a study, the store, the analysis."""

import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import InputError, analysis
from support import QUICK, SEARCH, day_case, session_case, write_case

SETTINGS = {"template": {"visit": [1]}, "replications": 2, "engine": "local"}
CIRCLE = {f"case.{name}": {"low": -math.pi, "high": math.pi} for name in "xyz"}


def study(folder, function, design, noise=0, **keys):
    spec = {
        "design": design,
        "case": {"task": "function", "function": function, "noise": noise},
        "settings": SETTINGS,
    } | keys
    return slotwise.study(
        write_case(spec, f"{folder}.yaml"), ["replications=400"] if noise else [], out=folder
    )


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("studies")
    study(root / "sobol", "ishigami", "sobol", factors=CIRCLE, samples=8)
    unit = {f"case.{name}": {"low": 0, "high": 0.1} for name in "xyz"}
    study(root / "latin", "polynomial", "latin_hypercube", factors=unit, samples=60)
    study(
        root / "factorial",
        "polynomial",
        "factorial",
        factors={"case.x": [0, 1, 2], "case.y": [0, 1], "case.z": [0, 5]},
    )
    return root


def test_sobol_indices_of_the_ishigami_function():
    tables = study("out", "ishigami", "sobol", factors=CIRCLE, samples=1024)
    rows = analysis.sobol_indices(tables, "objective")
    for kind, known in (
        ("first_order", [0.3139, 0.4424, 0]),
        ("total_order", [0.5576, 0.4424, 0.2437]),
    ):
        assert rows[kind].tolist() == pytest.approx(known, abs=0.03)
        assert ((rows[f"{kind}_low"] <= known) & (rows[f"{kind}_high"] >= known)).all()


def test_a_single_factor_explains_all_the_variance():
    tables = study("out", "polynomial", "sobol", factors={"case.x": CIRCLE["case.x"]}, samples=32)
    (row,) = analysis.sobol_indices(tables, "objective").itertuples()
    assert (row.first_order, row.total_order) == pytest.approx((1, 1), abs=0.3)


def test_factorial_effects_of_a_known_function(folders):
    """10 + 3x - 2y + 4xy, where x averages 1 and y averages a half."""
    main = analysis.main_effects(folders / "factorial", "objective").set_index(["factor", "level"])
    assert main["effect"].to_dict() == pytest.approx(
        {
            ("case.x", 0): 0,
            ("case.x", 1): 5,
            ("case.x", 2): 10,
            ("case.y", 0): 0,
            ("case.y", 1): 2,
            ("case.z", 0): 0,
            ("case.z", 5): 0,
        }
    )
    pairs = analysis.interactions(folders / "factorial", "objective")
    assert pairs["effect"].tolist() == pytest.approx([4, 8, 0, 0, 0])
    against = analysis.effects(
        folders / "factorial", "objective", base="case.x=1 case.y=0 case.z=0"
    ).set_index("case")
    assert against.loc["case.x=1 case.y=1 case.z=0", ["changed", "effect"]].tolist() == [
        "case.y",
        2,
    ]


@pytest.mark.parametrize("seeds", [[], [0, 1, 2, 3]])
def test_intervals_of_effects_cover_the_truth(seeds):
    levels = {"case.x": list(range(40))}
    rows = analysis.effects(
        study("out", "polynomial", "factorial", 5, factors=levels, seeds=seeds), "objective"
    )
    means = 10 + 3 * np.arange(1, 40)
    assert ((rows["mean_low"] <= means) & (means <= rows["mean_high"])).mean() >= 0.85
    error = 5 / math.sqrt(3 * 400 * max(len(seeds), 1)) * math.sqrt(2)
    assert np.sqrt((rows["se"] ** 2).mean()) == pytest.approx(error, rel=0.35)


def test_rank_correlations(folders):
    x, y, z = (
        row for _, row in analysis.rank_correlations(folders / "latin", "objective").iterrows()
    )
    assert x["low"] < 3.2 / math.hypot(3.2, 1.8) < x["high"]
    assert y["high"] < 0 < x["low"]
    assert z["low"] < 0 < z["high"]


ANALYSES = {
    "sobol": analysis.sobol_indices,
    "latin": analysis.rank_correlations,
    "factorial": analysis.interactions,
}


@pytest.mark.parametrize("name", ["latin", "factorial", "sobol"])
def test_shuffling_the_stored_rows_changes_nothing(folders, name):
    shutil.copytree(folders / name, "shuffled")
    tables = "design", "results", "slots", "cases"
    for path in (path for table in tables for path in Path("shuffled", table).iterdir()):
        pd.read_parquet(path).sample(frac=1, random_state=0).to_parquet(path, index=False)
    pd.testing.assert_frame_equal(
        ANALYSES[name]("shuffled"), ANALYSES[name](folders / name), check_exact=True
    )


@pytest.mark.parametrize("name", ["latin", "factorial"])
def test_an_incomplete_design_is_refused(folders, name):
    shutil.copytree(folders / name, "out")
    last = max(Path("out/results").iterdir())
    if len(rows := pd.read_parquet(last)) > 1:  # its cases share the file
        rows.iloc[:-1].to_parquet(last)
    else:
        last.unlink()
    with pytest.raises(InputError, match="incomplete: 1 of its"):
        ANALYSES[name]("out")
    assert (
        "Not analysed. The design is incomplete"
        in (slotwise.report("out").folder / "report.html").read_text()
    )


def test_a_wrong_or_damaged_design_is_refused(folders):
    with pytest.raises(InputError, match="needs a sobol design, but the design is latin_hypercube"):
        analysis.sobol_indices(folders / "latin")
    study("out", "ishigami", "sobol", factors=CIRCLE, samples=4)
    path = max(Path("out/design").iterdir())
    design = pd.read_parquet(path)
    design.assign(matrix=design["matrix"].replace({"A": "B", "B": "A"})).to_parquet(path)
    with pytest.raises(InputError, match="not made of A and B"):
        analysis.sobol_indices("out")
    design.iloc[1:].to_parquet(path)
    with pytest.raises(InputError, match="should have 20 points"):
        analysis.sobol_indices("out")


def test_effects_on_a_template_s_shape():
    overrides = ["case.walk_in.per_hour=0.25,4", "seed=0,1", *SEARCH]
    tables = slotwise.optimize(day_case(slots=10), overrides, multirun=True)
    counts = tables.templates.merge(tables.cases, on="case_id")
    empty = (counts["count"] == 0).groupby([counts["case.walk_in.per_hour"], counts["seed"]]).sum()
    by_seed = empty.loc[4] - empty.loc[0.25]
    reach = 12.7062 * by_seed.sem()  # Student's t with one degree of freedom
    rows = analysis.main_effects(tables)
    reserved = rows[rows["response"] == "reserved_slots"].iloc[1]
    assert reserved[["low", "effect", "high"]].tolist() == pytest.approx(
        [by_seed.mean() - reach, by_seed.mean(), by_seed.mean() + reach], abs=1e-3
    )
    assert reserved["effect"] >= 2


def test_a_week_s_totals():
    tables = slotwise.optimize(session_case(sessions=2), SEARCH)
    (_, week), results = next(analysis.totals(tables).iterrows()), tables.results
    assert [week.cost, week.cost_se] == pytest.approx(
        [results.cost.sum(), math.hypot(*results.cost_se)]
    )
    assert [week.max_slot_wait, week.overtime_chance] == pytest.approx(
        [results.max_slot_wait.max(), results.overtime_chance.mean()]
    )
    assert (week.booked, math.isnan(week.waiting_p90)) == (7, True)


def test_regret_matches_direct_evaluation_and_picks_the_safest(cli):
    case = write_case(day_case())
    tables = slotwise.optimize(
        case,
        ["case.prebooked.no_show=0,0.3,0.6", "case.slots=8,9", *QUICK],
        multirun=True,
        out="out",
    )
    regret = slotwise.robustness(tables)
    assert (len(regret), regret["shape"].nunique()) == (18, 2)  # 8 and 9 slots never mix
    shape = tables.case("case case.prebooked.no_show=0 case.slots=8")["shape"]
    matrix = analysis.regret_matrix(regret, shape)
    assert (np.diag(matrix) == 0).all()
    weeks = [tables.week(name) for name in matrix.index]
    direct = slotwise.evaluate(
        case, weeks[2], ["case.prebooked.no_show=0.6", "case.slots=8"], compare=[weeks[0]]
    )
    assert matrix.iloc[0, 2] == pytest.approx(direct.comparisons["objective_diff"][0], rel=0.05)
    safest = analysis.least_regret(regret).set_index("shape").loc[shape].iloc[0]
    assert (safest["made_for"], safest["regret"]) == (
        matrix.max(axis=1).idxmin(),
        matrix.max(axis=1).min(),
    )
    assert f"Least worst regret: {safest['made_for']}" in cli("robustness", "out")[1]
