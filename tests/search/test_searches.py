"""What each search promises about the way it works."""

from collections import Counter

import numpy as np
import pytest

import slotwise
from slotwise.config.resolver import Resolver
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import problem_of
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.search.base import run_to_end
from slotwise.search.genetic import rank_fitness
from slotwise.search.kinds import make_search
from support import QUICK, day_case, session_case


class Recording(Evaluator):
    def __init__(self, spec):
        super().__init__(spec)
        self.requests = []

    def good_starts(self, budget):
        """The model spends these replications itself, so they stand here as one request."""
        families, spent = super().good_starts(budget)
        if spent:
            self.requests.append((np.zeros((1, 1)), "search", range(-spent, 0)))
        return families, spent

    def score(self, templates, purpose, replications):
        self.requests.append((templates.copy(), purpose, replications))
        return super().score(templates, purpose, replications)


def searched(case, **changes):
    run = Resolver("optimize").run(
        {"case": case} | {k.replace("__", "."): v for k, v in changes.items()}
    )
    evaluator = Recording(choosing_jobs(run, make_plans(run))[0].spec)
    problem = problem_of(evaluator, list(evaluator.model.baselines().values()))
    return evaluator.requests, run_to_end(make_search(problem, run.settings.search))


@pytest.mark.parametrize(
    ("case", "generations", "final"), [(session_case(), 100, 2000), (day_case(), 150, 1000)]
)
def test_the_genetic_algorithm_is_the_thesis_s(case, generations, final):
    requests, found = searched(case, search="ga")
    assert [len(templates) for templates, *_ in requests] == [100] + [50] * generations
    assert {replications for *_, replications in requests} == {range(200)}
    best = [line.estimate for line in found.history]
    assert best == sorted(best, reverse=True)  # only the worst half is ever replaced
    assert (
        Resolver("optimize")
        .run({"case": case, "search": "ga"})
        .settings.search.selection_replications
        == final
    )


def test_rank_fitness_is_equation_4_38():
    assert rank_fitness(5).tolist() == [2, 1.5, 1, 0.5, 0]


def test_the_default_search_never_scores_a_template_twice_on_the_same_draws():
    requests, found = searched(session_case(slots=10))
    scored = Counter((t.tobytes(), span) for templates, _, span in requests for t in templates)
    spans = sorted({span for _, span in scored if span.start >= 0}, key=lambda span: span.start)
    assert max(scored.values()) == 1
    assert [span.start for span in spans[1:]] == [span.stop for span in spans[:-1]]
    assert found.spent == sum(len(span) for _, span in scored)
    assert found.spent < 10**8  # it stopped on convergence, long before its budget
    by_stage = Counter(span for _, span in scored)
    assert by_stage[spans[-1]] < by_stage[spans[0]] / 20  # few get the largest sample


@pytest.mark.parametrize("budget", [1000, 30_000, 1_000_000])
@pytest.mark.parametrize("case", ["open_access/case0", session_case()])
def test_the_budget_is_a_hard_limit(case, budget):
    requests, found = searched(case, search__budget=budget)
    assert (
        sum(len(templates) * len(span) for templates, _, span in requests) == found.spent <= budget
    )
    assert len(found.finalists)


def test_no_reported_figure_comes_from_draws_that_chose(monkeypatch):
    purposes, original = [], Evaluator.tallies

    def spy(self, templates, purpose, replications, **options):
        purposes.append(purpose)
        return original(self, templates, purpose, replications, **options)

    monkeypatch.setattr(Evaluator, "tallies", spy)
    found = slotwise.optimize(session_case(), QUICK)
    requests, _ = searched(session_case())
    assert set(purposes) == {"validation"}
    assert {purpose for _, purpose, _ in requests} == {"search"}
    again = slotwise.evaluate(session_case(), found.week(), ["replications=2000"])
    assert again.results.cost[0] == found.results.cost[0]


def test_racing_spends_a_fraction_and_keeps_the_winner():
    case = day_case(slots=8)
    plain, raced = (
        slotwise.optimize(
            case, [name, *QUICK, "search.replications=8192", "search.selection_replications=65536"]
        )
        for name in ("search=exhaustive", "search=racing")
    )
    assert plain.week() == raced.week()
    assert plain.results.space_size[0] == raced.results.space_size[0] == 3**8
    assert plain.results.search_replications[0] == 3**8 * 8192
    assert raced.results.search_replications[0] < 3**8 * 8192 / 5
    assert 1 <= raced.results.race_survivors[0] < 100


def test_exhaustive_search_announces_its_size_and_refuses_a_hopeless_one(cli):
    status, _, err = cli(
        "optimize", "open_access/case0", "case.slots=5", "search=exhaustive", *QUICK
    )
    assert status == 0
    assert "243 templates, about" in err
    status, _, err = cli(
        "optimize", "open_access/case0", "case.slots=26", "search=exhaustive", "--out", "none"
    )
    assert status == 2
    assert "2,541,865,828,329 templates" in err
    assert "max_hours" in err
    status, _, err = cli("optimize", "womens_clinic/future2", "search=racing", "--out", "none")
    assert (status, "hopeless" in err) == (2, True)


def test_the_fairest_of_the_tied_is_recommended():
    """With waiting free, many templates tie, and they differ much in their worst slot."""
    case = session_case(providers=3, weights={"waiting": 0, "idle": 1, "overtime": 1})
    case["services"] = {
        "visit": {"duration": {"distribution": "uniform", "low": 5, "high": 10}, "demand": 7}
    }
    tables = slotwise.optimize(case, ["search=exhaustive", *QUICK, "search.keep=800"])
    waits = tables.candidates["max_slot_wait"]
    assert len(waits) > 100
    assert waits[0] == np.min(waits) == 0 < np.max(waits)


@pytest.mark.parametrize(("stated", "generations"), [({}, 122), ({"search__generations": 3}, 3)])
def test_the_genetic_algorithm_uses_a_budget_up_unless_its_generations_end_first(
    stated, generations
):
    """Of 12,450 replications the first population takes 200, and each generation 100."""
    settings = {"search": "ga", "search__replications": 2} | stated
    _, found = searched(session_case(), search__budget=12_450, **settings)
    assert found.spent == found.history[-1].replications == 200 + 100 * generations
    _, unlimited = searched(session_case(), **settings)
    for line, same in zip(found.history, unlimited.history, strict=False):
        assert line.estimate == same.estimate
