"""The list of changes, against a separate count, a separate check and a brute-force order."""

import csv
import io
import json
from itertools import product

import numpy as np
import pytest

import slotwise
from slotwise import analysis
from slotwise.config.resolver import Resolver
from slotwise.engine import evaluator as evaluator_module
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.files.changes_writer import changes_csv
from slotwise.pipeline import changes_budget, changes_figures
from slotwise.pipeline.changes_allowed import WeekSoFar
from slotwise.pipeline.changes_left import changes_in
from slotwise.pipeline.changes_order import Ordering
from slotwise.reporting.document import document
from slotwise.task.breaches import broken_limits
from slotwise.task.nearness import changes_between
from slotwise_tasks.traditional.case import TraditionalCase
from support import SEARCH, day_case, finished_run, lognormal, one_service, session_case

SETTINGS = [*SEARCH, "search.budget=200000"]
HEADER = (
    "step,service,from_session,from_provider,from_start,to_session,to_provider,to_start,"
    "cost,mean_wait,overtime\n"
)
CROWDED = {"short": [2, 2, 0, 0, 0, 0], "long": [0, 0, 0, 0, 1, 2]}
EMPTY = {"short": [0] * 6, "long": [0] * 6}


def made(week, changes):
    """Changes are a service and two places, each a session, a list and a slot, or None."""
    arrays = [{service: np.array(counts) for service, counts in day.items()} for day in week]
    for service, source, target in changes:
        for place, sign in ((source, -1), (target, 1)):
            if place is not None:
                session, whose, slot = place
                counts = np.atleast_2d(arrays[session][service])
                counts[whose, slot] += sign
                assert counts.min() >= 0
    return [{service: counts.tolist() for service, counts in day.items()} for day in arrays]


def stored_changes(rows):
    def place(row, side):
        numbers = [row[f"{side}_{name}"] for name in ("session_number", "list", "slot")]
        return None if np.isnan(numbers[0]) else [int(number) - 1 for number in numbers]

    return [(r["service"], place(r, "from"), place(r, "to")) for r in rows.to_dict("records")]


def ordered(case, current, recommended, seconds=10):
    """The changes of each step. The models have room for every appointment of both weeks."""
    case = TraditionalCase.model_validate(case)
    week, steps = WeekSoFar(case, current, recommended), []
    evaluators = {number: evaluator_of(case, number) for number in week.sessions}
    list(Ordering(week, evaluators, changes_between(current, recommended), seconds).extend(steps))
    changes = [changes_in(step) for step in steps]
    assert made(current, [change for step in changes for change in step]) == recommended
    assert sum(map(len, changes)) == changes_between(current, recommended)
    return changes


def evaluator_of(case, session):
    demand = dict.fromkeys(case.columns(), (0, 14))
    return Evaluator(SessionSpec("test", case, session, demand, [], seed=0))


def random_week(rng, sessions, shape=(6,)):
    return [{name: rng.integers(0, 2, shape).tolist() for name in EMPTY} for _ in range(sessions)]


def single_changes(week, goal):
    """The week after each change that leaves one fewer."""
    for service in EMPTY:
        lacking = np.array([day[service] for day in goal]) - [day[service] for day in week]
        sources = [(session, 0, slot) for session, slot in np.argwhere(lacking < 0)]
        targets = [(session, 0, slot) for session, slot in np.argwhere(lacking > 0)]
        for source, target in product([None, *sources], [None, *targets]):
            after = made(week, [(service, source, target)])
            if changes_between(after, goal) < changes_between(week, goal):
                yield after


@pytest.mark.parametrize("seed", range(3))
def test_each_step_saves_as_much_as_the_best_of_all_single_changes(seed):
    """On other draws, to within their noise. The weeks differ in their totals too."""
    rng, case = np.random.default_rng(seed), session_case(sessions=2)
    week, goal = random_week(rng, 2), random_week(rng, 2)
    evaluators = [evaluator_of(TraditionalCase.model_validate(case), n) for n in range(2)]

    def cost(week):
        scores = [
            evaluator.score(evaluator.model.encode(day)[None], "search", range(2**15)).sum()
            for evaluator, day in zip(evaluators, week, strict=True)
        ]
        return sum(scores) / 2**15

    spreads = []
    for step in ordered(case, week, goal):
        costs = list(map(cost, single_changes(week, goal)))
        week = made(week, step)
        assert len(step) == 1
        assert cost(week) < min(costs) + 1
        spreads.append(max(costs) - min(costs))
    assert max(spreads) > 20


def test_a_swap_of_full_slots_is_one_step_and_a_free_move_another():
    current = [{"short": [1, 0, 0, 0, 1, 0], "long": [0, 1, 0, 0, 0, 0]}]
    goal = [{"short": [0, 1, 0, 0, 1, 0], "long": [1, 0, 0, 0, 0, 0]}]
    assert list(map(len, ordered(session_case(max_per_slot=1), current, goal))) == [2]
    assert list(map(len, ordered(session_case(), current, goal))) == [1, 1]


def test_a_chain_of_full_slots_is_made_from_its_free_end():
    current = [{"short": [1, 0, 0, 0, 0, 0], "long": [0, 1, 0, 0, 0, 0]}]
    goal = [{"short": [0, 1, 0, 0, 0, 0], "long": [0, 0, 0, 0, 0, 1]}]
    steps = ordered(session_case(max_per_slot=1), current, goal)
    assert [[change.service for change in step] for step in steps] == [["long"], ["short"]]


def test_two_rings_of_three_are_two_steps():
    service = {"duration": lognormal(10, 5), "demand": 2}
    case = session_case(max_per_slot=1, services=dict.fromkeys("abc", service))
    rows = [[1, 0, 0] * 2, [0, 1, 0] * 2, [0, 0, 1] * 2]
    current, goal = ([dict(zip(names, rows, strict=True))] for names in ("abc", "bca"))
    assert list(map(len, ordered(case, current, goal))) == [3, 3]


def test_sessions_exchange_their_categories_in_one_step():
    case = session_case(sessions=3)
    case["services"]["long"]["category"] = "other"
    short, long = EMPTY | {"short": [1, 1, 1, 1, 0, 0]}, EMPTY | {"long": [1, 0, 1, 0, 1, 0]}
    later = EMPTY | {"long": [1, 0, 1, 0, 0, 1]}
    week = [short, long, long]
    for step in ordered(case, week, [long, short, later]):
        week = made(week, step)
        assert all(not any(day["short"]) or not any(day["long"]) for day in week)


def test_a_session_stays_within_per_session():
    """The first session must gain one before it loses one, though the loss saves more."""
    case = one_service(lognormal(25, 5), demand=6, sessions=3)
    case["services"]["visit"]["per_session"] = {"min": 2, "max": 2}
    rows = [[0, 0, 0, 0, 0, 2], [2, 0, 0, 0, 0, 0], [0, 0, 2, 0, 0, 0]]
    week, goal = [{"visit": row} for row in rows], [{"visit": [0, 1, 0, 1, 0, 0]}] * 3
    for step in ordered(case, week, goal):
        week = made(week, step)
        assert [sum(day["visit"]) for day in week] == [2, 2, 2]


@pytest.mark.parametrize("seed", range(6))
def test_no_step_breaks_a_limit_that_both_ends_keep(seed):
    rng = np.random.default_rng(seed)
    limits = {"max_overbooks": 1, "max_per_slot": 1, "keep_totals": "provider"}
    raw = session_case(providers=2, lists="own", sessions=2, **limits)
    raw["services"]["long"]["booked_minutes"] = 30
    case = TraditionalCase.model_validate(raw)

    def random_list():
        order = rng.permutation(["short", "short", "short", "long", "long", ""])
        return {service: (order == service).astype(int).tolist() for service in EMPTY}

    def valid_day():
        while True:
            lists = random_list(), random_list()
            day = {service: [one[service] for one in lists] for service in EMPTY}
            if not broken_limits(case, [day, day], None):
                return day

    current = week = [valid_day(), valid_day()]
    for step in ordered(raw, current, [valid_day(), valid_day()]):
        week = made(week, step)
        assert not broken_limits(case, week, current)
        assert not any(map(case.timetable()[0].breach, week))


def test_a_limit_that_the_current_template_breaks_is_never_broken_further():
    week, goal = [CROWDED], [{"short": [1, 1, 0, 0, 1, 1], "long": [1, 0, 1, 1, 0, 0]}]
    overbooks = [3]
    for step in ordered(session_case(max_overbooks=0), week, goal):
        week = made(week, step)
        booked = np.add(week[0]["short"], week[0]["long"])
        overbooks.append(np.maximum(booked - 1, 0).sum())
    assert overbooks == sorted(overbooks, reverse=True)


@pytest.mark.parametrize("seconds", [1e-9, 0.01, 0.1])
def test_the_order_leads_there_and_simulates_no_more_than_its_budget(seconds, monkeypatch):
    spent, score = [], Evaluator.score

    def counted(evaluator, templates, purpose, look):
        spent.append(len(templates) * len(look) * evaluator.model.nanoseconds * 1e-9)
        return score(evaluator, templates, purpose, look)

    monkeypatch.setattr(Evaluator, "score", counted)
    rng = np.random.default_rng(0)
    steps = ordered(session_case(sessions=9), random_week(rng, 9), random_week(rng, 9), seconds)
    assert len(steps) > 20
    assert sum(spent) <= seconds
    assert bool(spent) == (seconds > 1e-9)


def test_the_rows_have_the_figures_that_evaluate_gives_for_the_week_so_far():
    case, current = session_case(sessions=3), [CROWDED, EMPTY | {"short": [0] * 5 + [1]}, EMPTY]
    case["services"]["short"]["demand"] = 7
    tables = slotwise.optimize(case | {"max_changes": 4}, [*SETTINGS, f"current={flow(current)}"])
    rows = tables.changes
    assert len(rows) == changes_between(current, tables.week()) > 2
    assert rows["from_slot"].isna().sum() == 2
    for step, row in rows.drop_duplicates("step", keep="last").set_index("step").iterrows():
        week = made(current, stored_changes(rows[rows["step"] <= step]))
        again = slotwise.evaluate(case, week, SETTINGS[:2], compare=[current])
        totals, saved = analysis.totals(again).iloc[0], analysis.savings(again).iloc[0]
        for name, end in product(("cost", "mean_wait", "overtime"), ("", "_se")):
            assert row[name + end] == pytest.approx(totals[name + end], rel=1e-9)
        assert row["cost_diff"] == pytest.approx(-saved["cost_diff"], rel=1e-9)
        assert row["cost_diff_se"] == pytest.approx(saved["cost_diff_se"], rel=1e-9)
    assert changes_between(week, tables.week()) == 0


def flow(value):
    return json.dumps(value).replace('"', "")


def test_open_access_ends_at_the_reported_figures():
    current = {"prebooked": [0, 0, 0, 0, 0, 0, 2, 2]}
    tables = slotwise.optimize(day_case(slots=8), [*SETTINGS, f"current={flow(current)}"])
    assert made([current], stored_changes(tables.changes)) == tables.week()
    last, reported = tables.changes.iloc[-1], tables.results.iloc[0]
    assert (last["cost"], last["overtime"]) == (reported["cost"], reported["overtime"])
    assert last["mean_wait"] == pytest.approx(reported["mean_wait"], rel=1e-12)


def test_the_csv_and_the_json_name_the_places_and_keep_text_as_text():
    case = one_service(lognormal(20, 5), demand=2, lists="own", start_time="8:00")
    case |= {"providers": {"=Red": {}, "Zoë": {}}, "max_changes": 1}
    current = {"visit": [[2, 0, 0, 0, 0, 0], [0] * 6]}
    tables = slotwise.optimize(case, [*SETTINGS, f"current={flow(current)}"])
    text = changes_csv(tables.changes.to_dict("records")).decode("utf-8-sig")
    assert text.startswith(HEADER + "1,visit,1,'=Red,08:00,1,")
    ((row,), (entry,)) = csv.DictReader(io.StringIO(text)), document(tables)["changes"]
    assert float(row["cost"]) == pytest.approx(tables.results["cost"][0], abs=1e-4)
    assert entry["from"] == {"session": "1", "provider": "=Red", "start": "08:00"} | dict.fromkeys(
        ("session_number", "list", "slot"), 1
    )
    assert entry["differences"]["cost"]["mean"] < 0


def test_a_removal_from_a_shared_list_is_blank_on_one_side_and_times_count_from_midnight():
    case = one_service(lognormal(20, 5), demand=1, max_changes=1)
    tables = slotwise.optimize(case, [*SETTINGS, "current={visit: [1, 0, 0, 0, 0, 1]}"])
    text = changes_csv(tables.changes.to_dict("records")).decode()
    assert text.startswith(HEADER + "1,visit,1,,01:15,,,,")
    assert document(tables)["changes"][0]["to"] is None


def test_without_a_current_template_there_is_only_the_header():
    tables = slotwise.optimize(session_case(), SETTINGS)
    assert changes_csv(tables.changes.to_dict("records")).decode() == HEADER
    assert "changes" not in document(tables)


def week_run():
    settings = {"replications": 5000, "search.budget": 100_000}
    settings |= {"search.selection_replications": 2048}
    return Resolver("optimize").run(
        {"case": session_case(sessions=2), "current": [CROWDED, EMPTY]} | settings
    )


def test_a_list_that_is_restarted_again_and_again_ends_the_same(monkeypatch):
    monkeypatch.setattr(evaluator_module, "SPAN", 2048)
    straight, _ = finished_run(week_run(), stride=10**9)
    assert len(straight["changes"]) > 3
    assert finished_run(week_run(), stride=7)[0] == straight


def test_only_the_figures_of_many_steps_rest_on_fewer_replications(monkeypatch):
    monkeypatch.setattr(changes_budget, "_SHARE", 0)
    monkeypatch.setattr(changes_budget, "_LEAST_SECONDS", 1e-9)
    tables, _ = finished_run(week_run(), stride=10**9)
    assert tables["changes"][-1]["replications"] == 5000
    monkeypatch.setattr(changes_figures, "_FEW_STEPS", 3)
    tables, _ = finished_run(week_run(), stride=10**9)
    last, cost = tables["changes"][-1], sum(row["cost"] for row in tables["results"])
    assert last["replications"] == 32
    assert 0 < abs(last["cost"] - cost) < 4 * last["cost_se"]
