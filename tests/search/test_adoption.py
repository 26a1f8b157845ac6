"""Booked lengths and the limits on overbooks, changes and totals, against brute force."""

import json
import math
from itertools import product

import numpy as np
import pytest

import plain_adoption as plain
import slotwise
from slotwise.config.resolver import Resolver, parse_case
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.task.bookings import bookings_of
from slotwise.task.breaches import broken_limits
from slotwise_tasks.traditional.week import nearest
from support import finished_run, fixed, lognormal, one_service, reference, session_case, write_case

ALL = ("booked_minutes", "max_overbooks", "max_changes", "keep_totals")
LIMITS = [*((key,) for key in ALL), ALL[:2], ALL[:3], ALL]
QUICK = {"replications": 64, "search.selection_replications": 64}
SEARCHES = {
    "hybrid": {"search.budget": 10**7},
    "exhaustive": {"search.replications": 64},
    "racing": {"search.replications": 64},
    "ga": {"search.replications": 64, "search.generations": 10},
}


def run_of(case, current, search="hybrid", **more):
    given = {"case": case, "current": plain.week_of(current, case), "search": search}
    return Resolver("optimize").run(given | QUICK | SEARCHES[search] | more)


def answer_of(run, stride=10**6):
    tables, _ = finished_run(run, stride)
    week = [json.loads(row["template"]) for row in tables["results"]]
    return plain.appointments_in(week), tables


def assert_as_brute_force(case, current, search):
    """The same refusal; or else the same least cost, with a verdict that the plain count shares."""
    nearest, most = plain.nearest_weeks(case, current), case.get("max_changes", math.inf)
    allowed = [week for week in nearest if plain.changes(current, week) <= most]
    if not allowed:
        needed = min((plain.changes(current, week) for week in nearest), default=None)
        words = "demand" if needed is None else f"needs {needed} change"
        with pytest.raises(slotwise.InputError, match=words):
            run_of(case, current, search)
        return
    answer, tables = answer_of(run_of(case, current, search))
    assert sorted(answer) in map(sorted, allowed)
    assert sum(row["cost"] for row in tables["results"]) == pytest.approx(
        plain.costs(case, allowed).min()
    )
    stored = tables["results"][0]
    assert stored["changes"] == plain.changes(current, answer)
    assert set(json.loads(stored["limits_broken"])) == plain.broken(current, answer, case)
    stored = next(row for row in tables["comparisons"] if row["template_name"] == "current")
    assert set(json.loads(stored["limits_broken"])) == plain.broken(current, current, case)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("keys", LIMITS, ids="+".join)
def test_a_session_gets_the_cheapest_template_within_its_limits(keys, seed):
    assert_as_brute_force(*plain.generated(seed, keys), "hybrid")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("keys", [ALL[:3], ALL], ids="+".join)
@pytest.mark.parametrize("search", ["exhaustive", "racing", "ga"])
def test_so_it_does_from_every_other_search(search, keys, seed):
    assert_as_brute_force(*plain.generated(seed, keys), search)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("keys", LIMITS[1:], ids="+".join)
def test_a_week_gets_the_cheapest_templates_within_its_limits(keys, seed):
    assert_as_brute_force(*plain.generated(seed, keys, sessions=2), "hybrid")


@pytest.mark.parametrize("seed", range(30))
def test_each_appointment_takes_the_line_that_the_plain_count_gives_it(seed):
    case, current = plain.generated(seed, ALL, size=4)
    (template,), (session,) = plain.week_of(current, case), parse_case(case).timetable()
    ours = [
        (one.slot, one.service, -1 if one.is_overbook else one.provider)
        for one in bookings_of(template, session)
    ]
    theirs = [
        (one.slot, one.service, -1 if line is None else line)
        for one, line in plain.lines_taken(current, case)
    ]
    assert sorted(ours) == sorted(theirs)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("keys", LIMITS[1:], ids="+".join)
def test_moves_and_repairs_stay_within_the_limits_of_a_large_space(keys, seed):
    """And the compiled count admits just the templates that the plain one does."""
    case, current = plain.generated(seed, keys, size=4)
    if "max_changes" in case:
        case["max_changes"] += 10
    run, rng = run_of(case, current), np.random.default_rng(seed)
    (job,) = choosing_jobs(run, make_plans(run))
    evaluator = Evaluator(job.spec)
    model, space, start = evaluator.model, evaluator.space, job.spec.leeway.start
    first = plain.appointments_in([start])

    def is_allowed(template):
        week = plain.appointments_in([model.decode(template)])
        return (
            all(plain.fits(one, case) for one in week)
            and plain.drift(current, week, case) <= plain.drift(current, first, case)
            and plain.extra_overbooks(week, case) <= plain.extra_overbooks(first, case)
            and plain.changes(current, week) <= case.get("max_changes", math.inf)
        )

    shaken = space.shaken(model.encode(start), 8, rng)
    inside = np.concatenate(
        [
            [shaken],
            rng.permutation(space.neighbours(shaken, True, rng))[:40],
            space.express(space.sample(20, rng)),
            space.repaired(rng.integers(2, size=(10, *space.shape)), near=shaken),
        ]
    )
    assert len(np.unique(inside, axis=0)) > 10
    assert model.space.inside(inside).all()
    assert all(map(is_allowed, inside))
    either = rng.permutation(model.space.neighbours(shaken, True, rng))[:60]
    assert space.admitted(either).tolist() == list(map(is_allowed, either))


@pytest.mark.parametrize("seed", range(3))
def test_a_week_too_large_for_one_program_is_settled_session_by_session(seed, monkeypatch):
    monkeypatch.setattr(nearest, "_MOST_CHOICES", 0)
    case, current = plain.generated(seed, ALL[:3], sessions=2)
    (plan,) = make_plans(run_of(case | {"max_changes": 9}, current))
    start = plain.appointments_in([leeway.start for leeway in plan.leeways])
    assert sorted(start) in map(sorted, plain.nearest_weeks(case, current))


def test_a_run_within_limits_resumes_and_its_trade_off_keeps_to_them():
    case, current = plain.generated(1, ALL, size=2)
    case["max_changes"] = 8
    for service in case["services"].values():
        service["duration"] = lognormal(30, 15)
    run = run_of(case, current, tradeoff=True, **{"search.patience": 1})
    (answer, tables), (_, resumed) = answer_of(run), answer_of(run, stride=60)
    for name in ("results", "tradeoff"):
        assert [row["template"] for row in tables[name]] == [r["template"] for r in resumed[name]]
    assert len(tables["tradeoff"]) > 1
    for row in (*tables["tradeoff"], *tables["candidates"]):
        week = plain.appointments_in([json.loads(row["template"])])
        assert plain.broken(current, week, case) <= plain.broken(current, answer, case)


def test_a_proof_refuses_a_limit_on_changes():
    case = one_service(lognormal(12, 5), demand=4, max_changes=1)
    with pytest.raises(slotwise.InputError, match="max_changes"):
        Resolver("optimize").run({"case": case, "search": "exact"})


def test_a_proof_follows_a_booked_length():
    """Left alone, it would use the last two slots."""
    case, found = one_service(fixed(15), demand=6), []
    for minutes in (15, 45):
        case["services"]["visit"]["booked_minutes"] = minutes
        found.append(answer_of(Resolver("optimize").run({"case": case, "search": "exact"} | QUICK)))
    assert [max(one.slot for one in answer) for answer, _ in found] == [5, 3]
    assert found[1][1]["results"][0]["proven"]


CURRENT = {"short": [1, 1, 0, 1, 0, 1], "long": [0, 1, 0, 0, 1, 0]}
CURRENT_CSV = "slot,short,long\n1,1,0\n2,1,1\n4,1,0\n5,0,1\n6,1,0\n"
SETTINGS = ["engine=local", "report=false", "replications=64"]


def with_lengths(**keys):
    """The current template has a long appointment too few, and two overbooks."""
    case = session_case(**keys)
    case["services"]["long"]["booked_minutes"] = 30
    return case


def test_too_few_changes_are_refused_before_any_work(cli, tmp_path):
    (tmp_path / "now.csv").write_text(CURRENT_CSV)
    case = write_case(with_lengths(max_changes=0))
    status, _, err = cli("optimize", case, "--current", "now.csv", "--out", "out")
    assert status == 2
    assert "needs 1 change, but max_changes is 0" in " ".join(err.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("keys", "failing"),
    [
        ({"demand": 5}, "does not meet the demand for visit"),
        ({"demand": 4, "max_overbooks": 0}, "breaks max_overbooks"),
        (
            {"demand": 5, "max_overbooks": 0},
            "does not meet the demand for visit and breaks max_overbooks",
        ),
    ],
)
def test_the_refusal_names_what_the_current_template_fails(keys, failing):
    case = one_service(fixed(15), max_changes=0, **keys)
    with pytest.raises(slotwise.InputError, match=f"the current template {failing}, so it needs"):
        slotwise.optimize(case, current={"visit": [2, 1, 1, 0, 0, 0]})


def test_a_service_that_another_s_demand_drops_is_warned_of_before_a_refusal(caplog):
    case = session_case(max_changes=0)
    del case["services"]["long"]["demand"]
    current = {"short": [1, 1, 1, 1, 0, 0], "long": [0, 0, 0, 0, 1, 1]}
    with pytest.raises(slotwise.InputError, match="max_changes"):
        slotwise.optimize(case, current=current)
    assert "case.services.long.demand is not stated" in caplog.text
    assert "set this demand to 2" in caplog.text
    caplog.clear()
    del case["services"]["short"]["demand"]
    Resolver("optimize").run({"case": case, "current": current})
    assert "not stated" not in caplog.text


def test_too_many_overbooks_are_also_counted_over_the_week():
    case = parse_case(one_service(fixed(15), max_overbooks=1, sessions=3))
    week = [{"visit": [at_once, 0, 0, 0, 0, 0]} for at_once in (3, 2, 4)]
    assert broken_limits(case, week, None)["max_overbooks"].endswith(
        "it has 2 overbooks, and the limit is 1 (the week has 6 in all, 3 of them beyond the limit)"
    )


def test_a_move_between_sessions_does_not_make_the_current_template_break_a_limit():
    case = one_service(fixed(15), 0, 8, sessions=2, max_changes=1)
    current = [{"visit": [2, 1, 1, 1, 1, 1]}, {"visit": [1, 0, 0, 0, 0, 0]}]
    tables = slotwise.optimize(case, [*SETTINGS, "search.budget=100000"], current=current)
    assert [sum(day["visit"]) for day in tables.week()] == [6, 2]
    assert "baseline" not in str(tables.case()["note"])


def test_a_booked_length_that_leaves_no_place_is_refused_by_name():
    case = with_lengths(blocked_slots=[2, 4, 6])
    with pytest.raises(slotwise.InputError, match=r"long\.demand.*booked_minutes"):
        slotwise.optimize(case)


def test_without_a_current_template_its_limits_only_bring_a_warning(caplog):
    keys = {"max_changes": 0, "keep_totals": "session", "targets": {"overtime": "current"}}
    runs = [
        Resolver("optimize").run({"case": session_case(**more), **QUICK, "search.budget": 10**5})
        for more in (keys, {})
    ]
    assert "max_changes, keep_totals, targets.overtime: no effect without" in caplog.text
    assert answer_of(runs[0])[0] == answer_of(runs[1])[0]


def test_evaluate_names_five_templates_that_break_a_limit_and_misses_no_current_one(caplog):
    crowded = {"short": [4, 0, 0, 0, 0, 0], "long": [0, 3, 0, 0, 0, 0]}
    case = with_lengths(max_overbooks=1, keep_totals="session")
    Resolver("evaluate").run({"case": case, "template": crowded, "compare": [crowded] * 9})
    assert caplog.text.count("breaks max_overbooks") == 5
    assert "More templates break a limit" in caplog.text
    assert "no effect" not in caplog.text


def test_evaluate_only_warns_and_the_limits_change_no_figure(cli, tmp_path):
    (tmp_path / "now.csv").write_text(CURRENT_CSV)
    (tmp_path / "new.csv").write_text("slot,short,long\n6,2,1\n")
    limited, costs = with_lengths(max_overbooks=1, max_changes=1, keep_totals="session"), []
    for case in (session_case(), limited):
        files = "--template", "new.csv", "--current", "now.csv"
        status, out, err = cli("evaluate", write_case(case), *files, "--json", *SETTINGS)
        assert status == 0
        costs.append(json.loads(out)["results"][0]["metrics"]["cost"])
    assert costs[0] == costs[1]
    for key in ALL:
        assert f"new.csv breaks {key}" in err
    assert "The current template breaks max_overbooks: it has 2 overbooks" in err


@pytest.mark.parametrize(
    "metric", ["overtime", "mean_wait", "within_target", "waiting_p90", "max_slot_wait"]
)
def test_a_target_of_current_gives_the_cheapest_template_that_is_no_worse(metric):
    """The weights favour the other side, so the cheapest template of all is worse."""
    weights = {"waiting": 9, "idle": 0, "overtime": 1}
    current = {"visit": [2, 1, 1, 0, 0, 0]}
    if "overtime" not in metric:
        weights, current = {"waiting": 1, "idle": 0, "overtime": 30}, {"visit": [1, 1, 0, 1, 0, 1]}
    case = one_service(lognormal(22, 12), 0.1, 4, weights=weights, targets={metric: "current"})
    settings = {"replications": 2**14, "engine": "local", "report": False}
    tables = slotwise.optimize(case, settings | {"search.budget": 10**6}, current=current)
    rows = [row for row in product(range(3), repeat=6) if sum(row) == 4]
    every = slotwise.evaluate(case, current, settings, compare=[{"visit": list(r)} for r in rows])
    sign = -1 if metric == "within_target" else 1
    others, limit = every.comparisons, every.results[metric][0]
    no_worse = others[sign * others[metric] <= sign * limit]
    result = tables.results.iloc[0]
    assert others["cost"].min() < no_worse["cost"].min()
    assert result["cost"] == pytest.approx(no_worse["cost"].min())
    assert result["targets_met"]
    assert json.loads(result["target_limits"]) == {metric: pytest.approx(limit)}

    cheapest = json.loads(others["template"][others["cost"].idxmin()])
    for template, is_met in ((current, True), (cheapest, False)):
        (row,) = slotwise.preview(case, template, settings | {"current": current})["results"]
        assert row["targets_met"] == is_met


def test_robustness_swaps_templates_only_between_cases_with_the_same_limits():
    case = with_lengths(targets={"mean_wait": "current"}, max_changes=2)
    sweep = ["case.max_changes=1,2", "case.max_overbooks=3,4", "case.weights.idle=2,5"]
    quick = [*SETTINGS, "search.budget=100000", "search.selection_replications=64"]
    tables = slotwise.optimize(case, [*quick, *sweep], current=CURRENT, multirun=True)
    regrets = slotwise.robustness(tables, 64)
    assert regrets.groupby("shape").size().tolist() == [4] * 4


@pytest.mark.parametrize("name", ["group_practice", "fracture_clinic", "infusion_center"])
def test_a_built_in_clinic_has_booked_lengths_that_its_reference_template_keeps_to(name):
    template = reference("steps")["clinics"][name]["template"]
    case = Resolver("optimize").run({"case": name}).case
    assert [service for service, _ in case.timetable()[0].booked_slots] == case.columns()
    assert broken_limits(case, [template], None) == {}
