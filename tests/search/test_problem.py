"""``slotwise.problem``: arrays in, scores out."""

import gc
import threading
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest

import slotwise
from slotwise.engine.held import HeldEngine, release_held_engine
from slotwise.engine.threads import ThreadEngine
from slotwise.pipeline import problem as problem_module
from support import day_case, session_case

HERE = {"engine": "local", "engine.workers": 1, "replications": 300, "report": False}
OWN_LISTS = session_case(providers=2, lists="own")
CURRENT = {"short": [1, 1, 1, 1, 0, 0], "long": [0, 0, 0, 1, 1, 1]}


@pytest.fixture
def problem():
    return slotwise.problem(session_case(max_per_slot=2), HERE)


def assert_agrees(figures, row):
    assert figures.to_dict() == {name: row[name] for name in figures.index}


@pytest.mark.parametrize("case", [session_case(), day_case(), OWN_LISTS])
def test_measure_gives_the_bits_of_evaluate(case):
    problem = slotwise.problem(case, HERE | {"seed": 3})
    templates = problem.sample(3)
    figures = problem.measure(templates)
    tables = slotwise.evaluate(case, problem.template(templates[2]), HERE | {"seed": 3})
    assert {"objective_se", "waiting_p95", "mean_wait"} <= set(figures)
    assert_agrees(figures.iloc[2], tables.results.iloc[0])
    assert (problem.array(problem.template(templates[2])) == templates[2]).all()


def test_measure_agrees_over_several_spans_too():
    case, settings = session_case(), HERE | {"replications": 2**19 + 3000}
    problem = slotwise.problem(case, settings)
    tables = slotwise.evaluate(case, CURRENT, settings)
    figures = problem.measure([problem.starts[0], problem.array(CURRENT)])
    assert_agrees(figures.iloc[1], tables.results.iloc[0])


def test_measure_takes_other_numbers_than_the_demand_but_no_overfull_slot(problem):
    fuller = {"short": [2, 2, 2, 2, 2, 1], "long": [0, 0, 0, 0, 0, 1]}
    figures = problem.measure([problem.array(CURRENT), problem.array(fuller)])
    tables = slotwise.evaluate(session_case(max_per_slot=2), fuller, HERE)
    assert_agrees(figures.iloc[1], tables.results.iloc[0])
    with pytest.raises(slotwise.InputError, match=r"templates\[1\]"):
        problem.measure([problem.array(CURRENT), 3 * problem.array(CURRENT)])


def test_each_session_of_a_week_has_its_share_of_the_demand_and_its_own_draws():
    case = session_case(sessions=2)
    problems = [slotwise.problem(case, HERE, session=number) for number in (1, 2)]
    week = [problem.template(problem.starts[0]) for problem in problems]
    assert sum(sum(template.get("short", [])) for template in week) == 4
    results = slotwise.evaluate(case, week, HERE).results
    assert_agrees(problems[1].measure(problems[1].starts[:1]).iloc[0], results.iloc[1])
    with pytest.raises(slotwise.InputError, match="session must be from 1 to 2, not 3"):
        slotwise.problem(case, HERE, session=3)


def test_with_own_lists_a_row_is_a_provider_and_a_service():
    problem = slotwise.problem(OWN_LISTS, HERE)
    array = problem.array({"long": [[0] * 6, [0, 3, 0, 0, 0, 0]]})
    assert array.shape == problem.shape == (4, 6)
    assert problem.rows[array[:, 1].argmax()] == ("2", "long")


def test_scores_repeat_and_start_continues_them(problem):
    templates = problem.sample(5)
    first, second = problem.score(templates, 100), problem.score(templates, 100, start=100)
    assert (first == problem.score(templates, 100)).all() and (first != second).all()
    assert problem.score(templates, 200) == pytest.approx((first + second) / 2)
    assert (first != problem.measure(templates, 100)["objective"]).all()


def test_neither_parts_nor_threads_change_a_bit(problem, monkeypatch):
    templates = problem.sample(50)
    templates[7] = 0
    monkeypatch.setattr(problem_module, "_TEMPLATES_AT_ONCE", 7)
    with slotwise.problem(session_case(max_per_slot=2), HERE | {"engine.workers": 2}) as threaded:
        assert (threaded.score(templates, 5000) == problem.score(templates, 5000)).all()
        assert threaded.measure(templates, 2500).equals(problem.measure(templates, 2500))
        assert (threaded.repair(templates) == problem.repair(templates)).all()
    assert (threaded.score(templates) == problem.score(templates)).all()


def test_a_problem_that_is_no_longer_used_ends_its_threads():
    before = set(threading.enumerate())
    slotwise.problem(session_case(), HERE | {"engine.workers": 2}).sample(1)
    gc.collect()
    assert set(threading.enumerate()) <= before


def test_what_is_not_allowed_scores_infinity_for_nothing_and_can_be_repaired(problem):
    templates = problem.sample(4)
    templates[1, 0, 0] += 1
    templates[2, 0, 0] += 2**16  # which a careless cast would undo
    assert problem.allows(templates).tolist() == [True, False, False, True]
    assert np.isinf(problem.score(templates, 10)).tolist() == [False, True, True, False]
    assert problem.spent == 20
    templates[3] -= 1
    repaired = problem.repair(templates)
    assert problem.allows(repaired).all() and not problem.allows(templates)[3]
    assert (repaired[0] == templates[0]).all() and (repaired <= problem.caps).all()
    assert np.abs(repaired[1] - templates[1]).sum() <= 3


def test_a_negative_count_scores_infinity_even_if_the_demand_is_met(problem):
    template = problem.array({"short": [2, 2, 1, 0, 0, 0], "long": [0, 0, 0, 1, 1, 1]})
    template[0, 3] = -1
    assert problem.score([template]).tolist() == [np.inf]


def test_changing_a_start_in_place_leaves_the_problem_s_own(problem):
    best = problem.starts[0]
    best += 1
    assert problem.allows(problem.starts).all()


def test_the_limits_refer_to_the_current_template():
    problem = slotwise.problem(session_case(max_changes=1), HERE, current=CURRENT)
    current = problem.array(CURRENT)
    assert (problem.starts[0] == current).all()
    near = [*problem.sample(20), *problem.repair([current[:, ::-1]]), *problem.suggestions(10**5)]
    assert np.abs(near - current).sum(axis=(1, 2)).max() == 2
    assert not problem.allows([current[:, ::-1]])[0]


def test_any_whole_numbers_will_do(problem):
    templates = problem.sample(3)
    forms = [templates.astype(kind) for kind in ("u1", "i1", "u8", ">i4", "f4", object)]
    forms += [templates.tolist(), list(templates), np.asfortranarray(templates)]
    for form in forms:
        assert (problem.score(form, np.int8(10)) == problem.score(templates, 10)).all()
    assert problem.score([]).shape == (0,) and problem.measure(templates[:0]).empty


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda p, t: p.score(t[0]), r"\(any, 2, 6\), not \(2, 6\). For one template"),
        (lambda p, t: p.allows(t[:, :, 1:]), r"not \(2, 2, 5\)"),
        (lambda p, t: p.repair(t + 0.5), r"whole number, not \d.5"),
        (lambda p, t: p.score(t * np.nan), "whole number, not nan"),
        (lambda p, t: p.measure(t - 1), "cannot be negative"),
        (lambda p, t: p.score([[[1], [1, 2]]]), "rows of one length"),
        (lambda p, t: p.score(CURRENT), "problem.array"),
        (lambda p, t: p.score(t, 0), "replications must be a whole number from 1"),
        (lambda p, t: p.score(t, start=-1), "start must be"),
        (lambda p, t: p.sample(2.5), "count must be"),
        (lambda p, t: p.template(t), r"shaped \(rows, slots\)"),
        (lambda p, t: p.template(t[0] * 10**6), "The limit is 2,000"),
        (lambda p, t: p.array({"shrot": [1] * 6}), "Did you mean short"),
        (lambda p, t: p.array({"short": [1]}), r"short must be shaped \(6,\)"),
    ],
)
def test_bad_input_is_explained(problem, call, words):
    with pytest.raises(slotwise.InputError, match=words):
        call(problem, problem.sample(2))


def test_a_held_engine_gives_way_and_starts_again():
    events = []

    @contextmanager
    def start():
        events.append("start")
        with closing(ThreadEngine(1)) as engine:
            yield engine
        events.append("end")

    ending = ExitStack()
    with closing(HeldEngine(ending.enter_context(start()), ending, start)) as held:
        release_held_engine()
        assert events == ["start", "end"]
        assert list(held.map([lambda: 7])) == [7]
    assert events == ["start", "end"] * 2
