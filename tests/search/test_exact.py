"""``search=exact`` against published optima and enumeration; what it refuses; resuming."""

import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import slotwise
from exact_support import KINDS, every_template, generated, session_of
from slotwise.errors import InputError
from slotwise.pipeline.choice import problem_of
from slotwise.reporting import proofs
from slotwise.search import exact, submodular
from slotwise.search.base import SearchResult, run_to_end
from slotwise.search.kinds import make_search
from slotwise.store.checkpoints import load_state, save_state
from support import QUICK, day_case, fixed, lognormal, one_service, reference, session_case

EXACT = ["search=exact", *QUICK]
PUBLISHED = reference("literature") | {
    name: entry | {"cost": float(entry["figures"]["cost"]), "rounding": 0.05}
    for name, entry in reference("clinics")["published"].items()
    if entry["status"] == "proven optimal"
}
VISIT = {"duration": lognormal(12, 10), "no_show": 0.2, "demand": 4}
PINNED = VISIT | {"demand": 6, "max_per_slot": 1}


@pytest.fixture
def without_first_search(monkeypatch):
    """The shifts begin at the problem's start, however bad."""

    def stand_in(problem, settings, state):
        found = SearchResult(problem.starts, 0, [])
        return SimpleNamespace(state=None, steps=list, result=lambda: found)

    monkeypatch.setattr(exact, "HybridSearch", stand_in)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_optima_are_proven(name):
    optimum = PUBLISHED[name]
    evaluator, settings = session_of(optimum["case"], search="exact")
    problem = problem_of(evaluator, list(evaluator.model.baselines().values()))
    found = run_to_end(make_search(problem, settings))
    cost, error = found.facts["exact_cost"], found.facts["exact_error"]
    assert found.facts["proven"]
    assert cost == pytest.approx(optimum["cost"], rel=0.001, abs=optimum["rounding"])
    assert error <= settings.tolerance * cost
    theirs = evaluator.exact_cost(error).cost(evaluator.model.encode(optimum["template"]))
    assert cost == pytest.approx(theirs, abs=error + 1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.usefixtures("without_first_search")
def test_it_agrees_with_enumeration_from_the_worst_and_the_outermost_starts(kind):
    for seed in range(40):
        changes = {"search": "exact", "search.tolerance": 0.01}
        evaluator, settings = session_of(generated(kind, seed), **changes)
        templates, rough = every_template(evaluator.space), evaluator.exact_cost(np.inf)
        costs = {}
        for start in {0, len(templates) - 1, np.argmax([rough.cost(t) for t in templates])}:
            found = run_to_end(make_search(problem_of(evaluator, [templates[start]]), settings))
            cost, error = found.facts["exact_cost"], found.facts["exact_error"]
            if not costs:
                grid = evaluator.exact_cost(error / 2)
                costs = {template.tobytes(): grid.cost(template) for template in templates}
            assert found.facts["proven"], seed
            slack = error + grid.error + 1e-7
            assert costs[found.finalists[0].tobytes()] <= min(costs.values()) + slack, seed
            assert cost == pytest.approx(min(costs.values()), abs=slack), seed


@pytest.mark.parametrize("sd", [1, 3])
def test_the_error_is_within_the_tolerance_where_slots_are_much_longer_than_visits(sd):
    """A grid of whole slots makes this cost look many times as large as it is."""
    weights = {"waiting": 1, "idle": 0, "overtime": 5}
    case = one_service(lognormal(12, sd), 0, 9, slots=4, slot_minutes=60, weights=weights)
    row = slotwise.optimize(case, EXACT).results.iloc[0]
    assert 0 < row.exact_error <= 0.0005 * row.exact_cost


@pytest.mark.parametrize("kind", KINDS)
def test_a_whole_run_recommends_the_proven_template(kind):
    for seed in range(100, 106):
        row = slotwise.optimize(generated(kind, seed), EXACT).results.iloc[0]
        assert (row.proven, row.tied) == (True, 1)
        assert abs(row.cost - row.exact_cost) < 4 * row.cost_se + row.exact_error + 0.05


@pytest.mark.parametrize("idle_until", ["session_end", "last_patient"])
def test_each_session_of_a_week_is_optimal_for_its_division(idle_until):
    services = {
        "new": VISIT | {"category": "a", "demand": 7},
        "old": {"duration": fixed(9), "category": "b", "demand": 5},
    }
    case = session_case(sessions=[{}, {"slots": 4}, {}], services=services, idle_until=idle_until)
    tables = slotwise.optimize(case, EXACT)
    for row, template, slots in zip(
        tables.results.itertuples(), tables.week(), (6, 4, 6), strict=True
    ):
        booked = {
            name: services[name] | {"demand": sum(n)} for name, n in template.items() if any(n)
        }
        evaluator, _ = session_of(case | {"sessions": 1, "slots": slots, "services": booked})
        best = min(map(evaluator.exact_cost(0.005).cost, every_template(evaluator.space)))
        assert row.proven
        assert row.exact_cost == pytest.approx(best, abs=row.exact_error + 0.005)


def test_a_current_template_may_book_other_services():
    case = session_case(services={"visit": VISIT, "other": {"duration": fixed(3), "demand": 0}})
    current = {"visit": [1, 1, 1, 0, 0, 0], "other": [0, 0, 1, 1, 0, 0]}
    alone = slotwise.optimize(session_case(services={"visit": VISIT}), EXACT).results
    beside = slotwise.optimize(case, [*EXACT, "tradeoff=true"], current=current).results
    assert beside.exact_cost[0] == pytest.approx(alone.exact_cost[0], rel=0.0005)


CONSULTATION = {"by": "provider", "duration": fixed(5)}


def provider_with(keys):
    return {"start_time": "8:00", "providers": {"Red": keys}}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"providers": 2}, "one provider"),
        ({"sessions": [{}, {"providers": 3}]}, "providers is 3"),
        ({"lateness": fixed(5)}, "punctual"),
        ({"provider_lateness": fixed(5)}, "punctual"),
        ({"services": {"a": VISIT | {"lateness": fixed(5)}}}, "punctual"),
        (
            {"services": {"a": VISIT, "b": {"duration": fixed(5), "walk_ins_per_hour": 1}}},
            "walk_ins",
        ),
        ({"nurses": 1, "services": {"a": VISIT | {"intake": fixed(5)}}}, "intake"),
        ({"services": {"a": VISIT, "b": PINNED | {"priority": "low"}}}, "priority"),
        ({"targets": {"mean_wait": 5}}, "targets"),
        (provider_with({"from": "8:15"}), r"whole session.*providers\.NAME\.from"),
        (provider_with({"until": "9:00"}), r"providers\.NAME\.until"),
        (provider_with({"breaks": [{"at": "8:30", "minutes": 5}]}), r"providers\.NAME\.breaks"),
        (provider_with({"duration_factor": 2}), r"providers\.NAME\.duration_factor"),
        (provider_with({"services": ["a"]}), r"providers\.NAME\.services"),
        ({"services": {"a": VISIT | {"no_show": [0.1, 0.2]}}}, r"services\.NAME\.no_show\."),
        ({"services": {"a": {"steps": [CONSULTATION] * 2, "demand": 3}}}, r"NAME\.steps\."),
        ({"services": {"a": VISIT, "b": VISIT}}, "one service in a session, and the case has a, b"),
        ({"services": {"a": VISIT, "b": PINNED | {"demand": {"min": 5, "max": 6}}}}, "has a, b"),
        ({"sessions": 2, "services": {"a": VISIT, "b": PINNED}}, "a, b.*case of one session"),
        ({"idle_until": "last_patient", "services": {"a": VISIT, "b": PINNED}}, "single service"),
        ({"idle_until": "last_patient", "blocked_slots": [3]}, "closed slot"),
        (
            {"idle_until": "last_patient", "services": {"a": VISIT | {"allowed_slots": [1, 3]}}},
            "closed slot",
        ),
    ],
)
def test_any_other_case_is_refused_with_the_reason_and_another_search(changes, reason):
    with pytest.raises(InputError, match=f"{reason}.*Use the default search"):
        slotwise.optimize(session_case(services={"a": VISIT}) | changes, EXACT)


def test_open_access_is_refused():
    with pytest.raises(InputError, match=r"no exact cost\. Use the default search"):
        slotwise.optimize(day_case(), EXACT)


def test_two_categories_in_one_session_are_not_taken_for_one_service():
    services = {"a": VISIT | {"category": "x"}, "b": VISIT | {"category": "y"}}
    with pytest.raises(InputError):
        slotwise.optimize(session_case(services=services), EXACT)


def test_a_current_week_that_mixes_categories_proves_nothing_false():
    services = {"a": VISIT | {"category": "x"}, "b": VISIT | {"category": "y"}}
    current = [{"a": [1, 0, 1, 0, 0, 0], "b": [0, 1, 0, 1, 0, 0]}] * 2
    tables = slotwise.optimize(session_case(sessions=2, services=services), EXACT, current=current)
    assert all(sum(map(any, template.values())) == 1 for template in tables.week())


@pytest.mark.parametrize("first_search", [True, False])
def test_a_search_restarted_from_its_checkpoint_at_every_step_ends_the_same(first_search, request):
    if not first_search:
        request.getfixturevalue("without_first_search")
    case = one_service(lognormal(12, 10), 0.2, {"min": 1, "max": 9})
    evaluator, settings = session_of(case, search="exact")
    problem = problem_of(evaluator, [every_template(evaluator.space)[0]])
    straight, search = run_to_end(make_search(problem, settings)), make_search(problem, settings)
    phases = set()
    while next(search.steps(), None) is not None:
        save_state(Path("state.npz"), search.state)
        search = make_search(problem, settings, load_state(Path("state.npz"), exact.ExactState))
        phases.add(search.state.phase)
    assert {"coarse", "fine", "done"} <= phases
    assert search.result().facts == straight.facts
    assert (search.result().finalists == straight.finalists).all()


def test_a_minimisation_that_is_cut_short_claims_no_proof(monkeypatch):
    monkeypatch.setattr(submodular, "_MOST_VERTICES", 0)
    assert not slotwise.optimize(session_case(services={"a": VISIT}), EXACT).results.proven[0]


def test_negative_set_agrees_with_brute_force():
    """Cuts plus concave functions of sums. Whole numbers make many ties, which is the hard case."""
    outcomes = []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        size = int(rng.integers(0, 8))
        edges = rng.integers(4, size=(size, size)) * (rng.random((size, size)) < 0.4)
        loads, own = rng.integers(5, size=size), rng.integers(-4, 4, size=size)
        order = rng.permutation(size).tolist()
        needs = [pair for pair in itertools.combinations(order, 2) if rng.random() < 0.15]

        def value(chosen, edges=edges, loads=loads, own=own):
            inside = np.isin(np.arange(len(own)), chosen)
            return float(inside @ edges @ ~inside + min(loads @ inside, 6) + own @ inside)

        subsets = (c for n in range(size + 1) for c in itertools.combinations(range(size), n))
        closed = {c for c in subsets if all(j in c for i, j in needs if i in c)}
        found = submodular.negative_set(value, size, needs, 1e-9)
        assert found.proven == (min(map(value, closed)) == 0), seed
        assert found.proven or value(found.elements) < 0, seed
        assert tuple(sorted(found.elements)) in closed, seed
        outcomes.append(found.proven)
    assert 0.2 < np.mean(outcomes) < 0.8


def test_limits_in_clock_times_are_followed_as_those_in_slots():
    """The other keys here change nothing for one provider and punctual patients."""
    by_slot = session_case(services={"a": VISIT | {"allowed_slots": [1, 2, 3, 4]}})
    by_clock = session_case(
        services={"a": VISIT | {"allowed_times": ["8:00-9:00"]}},
        slots=None,
        end_time="9:30",
        blocked_times=["8:15-8:30"],
        late_limit=0,
        rooms=1,
        resources={"xray": 1},
        **provider_with({}),
    )
    expected = slotwise.optimize(by_slot | {"blocked_slots": [2]}, EXACT)
    found = slotwise.optimize(by_clock, EXACT)
    assert found.week() == expected.week()
    assert found.results["exact_cost"][0] == expected.results["exact_cost"][0]


@pytest.mark.parametrize(("most", "is_proven"), [(0, True), (1, False), (4, True)])
def test_a_limit_on_overbooks_is_kept_and_the_proof_says_what_it_covers(most, is_proven):
    """Idle time is so dear that, left alone, all would come at the start."""
    weights = {"waiting": 1, "idle": 0, "overtime": 200}
    case = one_service(lognormal(25, 12), 0.4, 5, weights=weights, keep_totals="session")
    case |= {"max_overbooks": most}
    tables = slotwise.optimize(case, EXACT)
    result, counts = tables.results.iloc[0], tables.week()[0]["visit"]
    assert sum(max(count - 1, 0) for count in counts) <= most
    assert result["proven"] == is_proven
    covered = slotwise.optimize(case, ["search=exhaustive", *QUICK]).results.iloc[0]
    assert result["cost"] <= covered["cost"] + 2 * covered["cost_se"]
    if not is_proven:
        assert result["exact_bound"] < result["exact_cost"]
        assert "This one keeps to them, and is proven to be within" in proofs.verdict(tables)
