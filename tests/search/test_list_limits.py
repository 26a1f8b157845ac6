"""Limits that differ from list to list, and the limits that decide who can swap templates."""

import shutil
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise.config.resolver import parse_case
from slotwise.task.session import Session, SlotLimit
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.provider import Span
from slotwise_tasks.traditional.week.demand import is_allowed
from support import SEARCH, fixed, lognormal, one_service, session_case


class WithoutKernel(SessionModel):
    draw = day = run_kernel = None


def late_start(**changes):
    """Green's hours are the last two of four slots."""
    case = parse_case(session_case(providers=["Red", "Green"], lists="own", slots=4, **changes))
    session = case.resolved(0)
    red, green = session.providers
    return case, replace(session, providers=(red, replace(green, hours=Span(30, 60))))


def test_a_breach_names_the_provider_the_slot_and_the_reason():
    _, session = late_start()
    assert session.diary.list_caps("short")[1][:3] == [0, 0, 2000]
    assert session.diary.breach({"short": [[1, 1, 0, 0], [0, 0, 1, 0]]}) is None
    assert (
        session.diary.breach({"short": [[1, 0, 0, 0], [0, 1, 0, 0]]})
        == "slot 2 of provider Green has 1 booked, but that is outside their hours (from, until)"
    )


def test_the_tightest_of_all_limits_counts():
    only_red = SlotLimit((0, 0), "they do not see it", service="new", provider=1)
    session = Session(10, (2, 3), None, None, ("A", "B"), (("new", (3, 1)),), (only_red,))
    assert session.list_caps() == session.list_caps("old") == [[2, 3], [2, 3]]
    assert session.list_caps("new") == [[2, 1], [0, 0]]


def test_the_space_holds_exactly_the_templates_without_a_breach():
    _, session = late_start(max_per_slot=1)
    model = WithoutKernel(session, {"short": (2, 2), "long": (1, 1)}, [])
    rows = [[row for row in product((0, 1), repeat=8) if sum(row) == total] for total in (2, 1)]
    allowed = {t for t in product(*rows) if not session.diary.breach(model.decode(np.array(t)))}
    ranking = model.space.ranking
    listed = ranking.templates(np.arange(ranking.size))
    assert {tuple(map(tuple, template.tolist())) for template in listed} == allowed
    assert len(allowed) == 15 * 4


def test_rules_starts_and_moves_keep_to_each_list_s_slots():
    _, session = late_start()
    model = WithoutKernel(session, {"short": (4, 4), "long": (2, 2)}, [])
    rng, start = np.random.default_rng(0), model.baselines()["evenly_spaced_per_provider"]
    families, _ = model.good_starts(Streams(0, "test", 0), 100_000)
    templates = np.concatenate(
        [
            list(model.baselines().values()),
            *model.baseline_families().values(),
            *families,
            model.space.neighbours(start, True, rng),
            model.space.express(model.space.sample(50, rng)),
        ]
    )
    assert families
    assert model.space.inside(templates).all()
    assert not model.space.by_list(templates)[:, :, 1, :2].any()
    assert model.space.by_list(start).sum(axis=2).tolist() == [[3, 1], [1, 1]]


def test_a_week_and_the_capacity_count_each_provider_s_own_slots():
    case, session = late_start(max_per_slot=1)
    assert session.capacity == 60 + 30
    assert is_allowed(case.quotas(), session.diary, {"short": 6})
    assert not is_allowed(case.quotas(), session.diary, {"short": 7})


@pytest.fixture
def per_session_sweep():
    case = one_service(lognormal(14, 5), demand={"min": 2, "max": 8})
    sweep = ["case.services.visit.per_session={max:3},{max:8}", "case.weights.idle=2,5"]
    return slotwise.optimize(case, [*SEARCH, *sweep], multirun=True, out="sweep")


def assert_only_like_totals_meet(tables):
    booked = tables.templates.groupby("case_id")["count"].sum()
    regrets = slotwise.robustness(tables, 1024)
    assert (booked <= 3).sum() == 2
    assert len(regrets) == 8
    assert (
        (regrets["made_for_id"].map(booked) <= 3) == (regrets["used_in_id"].map(booked) <= 3)
    ).all()


def test_robustness_never_scores_a_template_where_per_session_forbids_it(per_session_sweep):
    """Also in a folder of an earlier release, which gave all four cases one shape."""
    assert_only_like_totals_meet(per_session_sweep)
    earlier = Path(shutil.copytree("sweep", "earlier"))
    stored = {"shape": "the same", "versions": '{"slotwise": "0.2"}'}
    for path in (earlier / "cases").glob("*.parquet"):
        pd.read_parquet(path).assign(**stored).to_parquet(path)
    assert_only_like_totals_meet(slotwise.load(earlier))


def test_cases_that_take_their_demand_from_different_templates_do_not_swap():
    for idle, booked in ((2, 2), (3, 2), (4, 5)):
        case = one_service(fixed(10), weights={"waiting": 1, "idle": idle, "overtime": 1})
        slotwise.optimize(case, SEARCH, current={"visit": [booked, 0, 0, 0, 0, 0]}, out="all")
    assert len(slotwise.robustness("all", 1024)) == 4


def test_a_walk_in_s_demand_of_0_leaves_the_current_template_as_the_demand():
    services = {
        "visit": {"duration": fixed(10)},
        "walk_in": {"duration": fixed(5), "walk_ins_per_hour": 1, "demand": 0},
    }
    case = session_case(services=services)
    tables = slotwise.optimize(case, SEARCH, current={"visit": [3, 1, 0, 0, 0, 0]})
    assert sum(tables.week()[0]["visit"]) == 4
    with pytest.raises(slotwise.InputError, match=r"visit\.demand is missing"):
        slotwise.optimize(case, SEARCH)
