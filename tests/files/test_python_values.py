"""What a Python program holds means what the same values mean in a file or on the command line."""

import itertools
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import qmc

import slotwise
from slotwise.config.from_python import python_batch
from slotwise.config.overrides import choice
from slotwise.config.study import study_batch
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING
from support import CASE0_TEMPLATE, day_case, session_case, write_case

DAY = "open_access/case0"
OTHER = {"prebooked": [1] * 8 + [0] * 8}
NO_SHOW = "case.services.short.no_show"


def batch_of(overrides, case=DAY, multirun=True, **templates):
    verb = "evaluate" if templates else "optimize"
    return python_batch(verb, {"case": case, **templates}, overrides, multirun, DEFAULT_READING)


def given(case=DAY, template=CASE0_TEMPLATE, **templates):
    batch = batch_of({}, case, template=template, **templates)
    return next(batch.runs(batch.entries)).given


def write_other(name="other.csv"):
    pd.DataFrame({"slot": range(1, 17), **OTHER}).to_csv(name, index=False)
    return Path(name)


@pytest.mark.parametrize("kind", [list, tuple, np.array, iter, pd.Series, lambda v: choice(*v)])
def test_a_mapping_sweeps_as_the_command_line_does(kind):
    ours = batch_of({"case.weights.idle": kind([5, 10]), "seed": range(3)})
    theirs = batch_of(["case.weights.idle=5,10", "seed=0,1,2"])
    assert len(ours.case_ids) == 6
    assert (ours.case_ids, ours.design) == (theirs.case_ids, theirs.design)


@pytest.mark.parametrize(
    ("key", "levels", "text"),
    [
        ("case.blocked_slots", [[1], [2, 3]], "[1],[2,3]"),
        ("case.weights", [{"idle": 1}, {"idle": 2}], "{idle:1},{idle:2}"),
        ("case.sessions", [1, 2], "1,2"),
        ("case.services.short.duration.mean", [7, 9], "7,9"),
        (NO_SHOW, choice(0.1, 0.2), "0.1,0.2"),
        ("search", ["ga", "hybrid"], "ga,hybrid"),
        ("search.budget", [10_000, 20_000], "10000,20000"),
        ("case", [DAY, "open_access/case1"], f"{DAY},open_access/case1"),
    ],
)
def test_any_key_can_be_swept(key, levels, text):
    ours = batch_of({key: levels}, session_case()).case_ids
    assert len(ours) == 2
    assert ours == batch_of([f"{key}={text}"], session_case()).case_ids


def test_an_own_search_s_argument_is_swept_or_holds_a_list():
    Path("swept.py").write_text("def search(problem, parents): ...", encoding="utf-8")

    def arguments(value, multirun):
        own = {"search": "own", "search._target_": "swept.search", "+search.parents": value}
        batch = batch_of(own, multirun=multirun)
        return [run.settings.search.parents for run in batch.runs(batch.entries)]

    assert arguments([1, 2], multirun=True) == [1, 2]
    assert arguments([[1, 2]], multirun=True) == arguments([1, 2], multirun=False) == [[1, 2]]


@pytest.mark.parametrize("multirun", [False, True])
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("case.blocked_slots", [1, 2]),
        (NO_SHOW, [0.1, 0.2]),
        ("precision_metrics", ["cost", "idle"]),
    ],
)
def test_a_list_that_the_key_takes_is_one_value(key, value, multirun, caplog):
    ours = batch_of({key: value}, session_case(), multirun)
    assert ours.case_ids == batch_of([f"{key}={value}"], session_case()).case_ids
    assert ("slotwise.choice" in caplog.text) == (multirun and key == NO_SHOW)


@pytest.mark.parametrize(
    ("overrides", "multirun", "message"),
    [
        ({"case.weights.idle": [5, 10]}, False, "idle takes one value.*multirun=True"),
        ({"seed": choice(1, 2)}, False, "multirun=True"),
        ({"case.wieghts.idle": [5, 10]}, False, "unknown key"),
        ({"seeds": [5, 10]}, False, "unknown key"),
        ({"seed": []}, True, "seed: the sweep has no values"),
        ({"seed": itertools.count()}, True, "more values than the limit"),
        ({3: 4}, False, "key is text"),
        ([("seed", 3)], False, "overrides must be a mapping"),
    ],
)
def test_a_mistake_is_told_in_python_s_words(overrides, multirun, message):
    with pytest.raises(InputError, match=message):
        batch_of(overrides, multirun=multirun)


@pytest.mark.parametrize("argument", [{"case": [DAY, DAY]}, {"template": choice(OTHER, OTHER)}])
def test_an_argument_is_swept_as_an_override(argument):
    with pytest.raises(InputError, match="To sweep several, pass overrides"):
        batch_of({}, **argument)


def test_numpy_and_other_containers_give_the_same_case_id():
    case = day_case(blocked_slots=[16], slot_minutes=30)
    expected = batch_of({"seed": 3}, case, template=CASE0_TEMPLATE).case_ids
    weights = MappingProxyType({key: np.float64(value) for key, value in case["weights"].items()})
    case |= {"blocked_slots": np.array([16]), "slot_minutes": np.int16(30), "weights": weights}
    counts = CASE0_TEMPLATE["prebooked"]
    for template in (
        {"prebooked": np.array(counts, np.uint8)},
        (MappingProxyType({"prebooked": np.array(counts, float)}),),
        {np.str_("prebooked"): tuple(map(np.int64, counts))},
        pd.DataFrame(CASE0_TEMPLATE),
    ):
        ours = batch_of({"seed": np.int64(3)}, MappingProxyType(case), template=template)
        assert ours.case_ids == expected


@pytest.mark.parametrize("count", [0.5, np.nan, np.inf, -1.0])
def test_a_count_must_still_be_whole(count):
    with pytest.raises(InputError, match=r"mine\.prebooked must be 16 whole numbers"):
        given(compare={"mine": {"prebooked": np.full(16, count)}})


def test_compare_takes_one_template_several_or_named_ones():
    for compare in (OTHER, [OTHER], iter([OTHER]), [[OTHER]]):
        assert given(compare=compare) == {"template 1": [CASE0_TEMPLATE], "template 2": [OTHER]}
    week = [{"short": [1, 0, 0, 0, 0, 0]}, {"long": [1, 0, 0, 0, 0, 0]}]
    assert given(session_case(sessions=2), week, compare=week)["template 2"] == week
    named = {"prebooked": OTHER, "from a file": write_other(), 3: [OTHER]}
    rows = slotwise.preview(DAY, CASE0_TEMPLATE, {"replications": 64}, compare=named)["comparisons"]
    assert [row["template_name"] for row in rows] == ["prebooked", "from a file", "3"]


def test_no_name_hides_another_template():
    assert len(given(compare={"template 1 (3)": OTHER, "template 1": OTHER})) == 3
    with pytest.raises(InputError, match="'current' names the template in use"):
        given(compare={"current": OTHER}, current=CASE0_TEMPLATE)


def test_paths_are_levels_that_can_be_stored():
    overrides = {"template": [write_other("a.csv"), write_other("b.csv")], "replications": 64}
    tables = slotwise.evaluate(DAY, None, overrides | {"engine": "local"}, multirun=True)
    assert sorted(tables.results["template_name"]) == ["a.csv", "b.csv"]


def test_a_study_may_be_a_mapping():
    spec = {"design": "factorial", "case": write_case(day_case()), "seeds": [0, 1]}
    spec |= {"settings": {"template": write_other().name}, "factors": {"case.weights.idle": [1, 2]}}
    from_file = study_batch(write_case(spec, "study.yaml"), [], DEFAULT_READING)
    spec |= {"case": Path(spec["case"]), "seeds": range(2)}
    spec["factors"] = {"case.weights.idle": np.arange(1, 3)}
    assert study_batch(spec, [], DEFAULT_READING).case_ids == from_file.case_ids


def sampled(factor, design="latin_hypercube"):
    spec = {"design": design, "case": DAY, "samples": 8, "factors": {"case.weights.idle": factor}}
    points = study_batch(spec, [], DEFAULT_READING).design.points
    return [point.values["case.weights.idle"] for point in points if point.matrix in (None, "A")]


@pytest.mark.parametrize(
    ("factor", "law"),
    [
        ({"low": 1, "high": 3}, stats.uniform(1, 2)),
        ({"low": 1, "high": 3, "integer": True}, stats.randint(1, 4)),
        ({"distribution": "loguniform", "low": 0.1, "high": 100}, stats.loguniform(0.1, 100)),
        ({"distribution": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
        ({"distribution": "normal", "mean": 9, "sd": 1}, stats.norm(9, 1)),
        ({"distribution": "triangular", "low": 0, "mode": 1, "high": 4}, stats.triang(0.25, 0, 4)),
        ({"distribution": "empirical", "values": [3, 1, 2]}, stats.randint(1, 4)),
        (
            {"distribution": "discrete", "values": [1, 0], "probabilities": [0.3, 0.7]},
            stats.bernoulli(0.3),
        ),
    ],
)
def test_a_sampled_factor_takes_its_distribution_s_quantiles(factor, law):
    shares = qmc.LatinHypercube(1, rng=0).random(8)[:, 0]
    assert sampled(factor) == pytest.approx(law.ppf(shares), rel=1e-9)
    shares = qmc.Sobol(2, rng=0).random(8)[:, 0]
    assert sampled(factor, "sobol") == pytest.approx(law.ppf(shares), rel=1e-9)


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ({"distribution": "loguniform", "low": 0, "high": 1}, "a low above 0"),
        ({"distribution": "gamma", "mean": 6}, r"idle\.sd is missing"),
        ({"distribution": "beta"}, "idle: 'beta' is not one of.*'loguniform'"),
        ([1, 2], "needs low and high, or a distribution"),
    ],
)
def test_a_wrong_factor_is_named(factor, message):
    with pytest.raises(InputError, match=message):
        sampled(factor)
