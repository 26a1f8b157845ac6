"""Degenerate clinics give right answers, never NaN or a hang."""

import json
import re

import numpy as np
import pytest

import slotwise
from support import QUICK, day_case, fixed, lognormal, one_service, session_case, write_case

SEARCHES = ["search=hybrid", "search=ga", "search=exhaustive", "search=racing"]
NOBODY = {"same_day": {"per_hour": 0}, "walk_in": {"per_hour": 0, "patience": fixed(0)}}
CASES = {
    "nobody shows up": (
        one_service(lognormal(10, 5), 1, 3),
        {"waiting": 0, "idle": 90, "cost": 180},
    ),
    "nothing to book": (one_service(fixed(10), demand=0), {"waiting": 0, "idle": 90}),
    "more providers than patients": (
        one_service(fixed(10), demand=2, providers=5),
        {"waiting": 0, "idle": 430},
    ),
    "one slot": (one_service(fixed(10), demand=2, slots=1), {"waiting": 10, "overtime": 5}),
    "one template": (one_service(fixed(15), demand=6, max_per_slot=1), {"cost": 0}),
    "all slots blocked": (
        one_service(fixed(15), demand=0, slots=1, blocked_slots=[1]),
        {"idle": 15},
    ),
    "no weights": (session_case(weights={"waiting": 0, "idle": 0, "overtime": 0}), {"cost": 0}),
    "no same-day demand": (
        day_case(slots=3, duration=fixed(30), prebooked={}, **NOBODY),
        {"objective": 0, "same_day_seen": 0},
    ),
    "nobody comes all day": (
        day_case(slots=2, prebooked={"no_show": 1}, **NOBODY),
        {"objective": 5.2 * 60},
    ),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("name", CASES)
def test_every_search_gives_the_exact_answer(name, search):
    case, expected = CASES[name]
    tables = slotwise.optimize(case, [search, *QUICK])
    row = tables.results.iloc[0]
    assert {metric: row[metric] for metric in expected} == pytest.approx(expected)
    for table in (tables.results, tables.comparisons, tables.candidates):
        assert len(table)
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)


@pytest.mark.parametrize("name", CASES)
def test_the_command_line_prints_and_reports_each(cli, name):
    case = write_case(CASES[name][0])
    status, out, _ = cli("optimize", case, *QUICK, "report=true", "tradeoff=true", "--out", "out")
    assert status == 0
    assert not re.search(r"\bnan\b", out, re.IGNORECASE)
    assert cli("evaluate", case, "--template", "out/template.csv", "replications=2")[0] == 0


def test_an_empty_template(cli, tmp_path):
    (tmp_path / "empty.csv").write_text("slot\n1\n2\n")
    status, out, _ = cli(
        "evaluate", write_case(session_case()), "--template", "empty.csv", "--json"
    )
    metrics = json.loads(out)["results"][0]["metrics"]
    assert (status, metrics["idle"], metrics["max_slot_wait"]) == (
        0,
        {"mean": 90, "se": 0},
        {"mean": 0, "se": 0},
    )


def test_probabilities_that_miss_one_by_rounding():
    probabilities = [0.1] * 9 + [0.09999999999999987]
    assert sum(probabilities) < 1
    law = {"distribution": "discrete", "values": [15] * 10, "probabilities": probabilities}
    assert (
        slotwise.evaluate(one_service(law), {"visit": [1] * 6}, ["engine=local"]).results.cost[0]
        == 0
    )
    absent = day_case(prebooked={"no_show": 0.7, "cancellation": 0.3000000000000001}, **NOBODY)
    assert (
        slotwise.evaluate(absent, {"prebooked": [1] * 16}, ["engine=local"]).results.idle[0] == 480
    )
