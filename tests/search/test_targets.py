"""Targets, against brute force over every template with ``evaluate``."""

import json
from functools import cache
from itertools import product
from pathlib import Path

import pytest

import slotwise
from slotwise import InputError
from slotwise.config.resolver import parse_case
from slotwise.pipeline import targets as target_search
from slotwise.task.session import total_booked
from support import day_case, lognormal, one_service, session_case, write_case

SETTINGS = [
    "engine=local",
    "report=false",
    "replications=16384",
    "search.selection_replications=16384",
    "search.budget=300000",
]
LOWER_LIMITS = ("within_target", "utilization")
RANGE = {"min": 3, "max": 6}


def session(demand, **changes):
    return one_service(lognormal(14, 7), 0.2, demand, slots=4, **changes)


CASES = {"five": session(5), "range": session(RANGE), "day": day_case(slots=5)}


@cache
def every_template(name):
    """Their figures on draws that no search has seen, the best without targets first."""
    if name == "day":
        templates = [{"prebooked": list(counts)} for counts in product(range(3), repeat=5)]
    else:
        totals = range(3, 7) if name == "range" else [5]
        templates = [{"visit": list(c)} for c in product(range(7), repeat=4) if sum(c) in totals]
    fresh = ["replications=32768", "seed=7", "engine=local"]
    rows = slotwise.evaluate(CASES[name], templates[0], fresh, compare=templates).comparisons
    rows["booked"] = [sum(t.get("visit", [])) for t in templates]
    return rows.sort_values(["booked", "objective"], ascending=[False, True])


def misses(rows, targets):
    """The sum of each template's misses, as shares of their limits."""
    return sum(
        ((rows[name] / limit - 1) * (-1 if name in LOWER_LIMITS else 1)).clip(lower=0)
        for name, limit in targets.items()
    )


@pytest.fixture(params=["screened", "searched"])
def with_and_without_screening(request, monkeypatch):
    if request.param == "searched":
        monkeypatch.setattr(target_search, "_SMALL_SPACE", 0)


@pytest.mark.usefixtures("with_and_without_screening")
@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("five", {"mean_wait": 6.5}),
        ("five", {"within_target": 0.83}),
        ("five", {"waiting_p90": 60}),
        ("range", {"mean_wait": 8}),
        ("range", {"max_slot_wait": 8}),
        ("range", {"mean_wait": 6.9, "overtime": 3, "within_target": 0.8}),
        ("range", {"within_target": 0.8, "utilization": 0.75}),
        ("day", {"mean_wait": 3}),
        ("day", {"utilization": 0.85, "waiting_p90": 175}),
    ],
    ids=str,
)
def test_it_gives_what_brute_force_gives(name, targets):
    """No good template is within the margin of a limit, so the answers must be the same."""
    rows = every_template(name)
    best = rows[misses(rows, targets) == 0].iloc[0]
    assert best["template"] != rows["template"].iloc[0]  # so the targets bind
    tables = slotwise.optimize(CASES[name] | {"targets": targets}, SETTINGS)
    assert tables.week() == [json.loads(best["template"])]
    assert tables.results["targets_met"].tolist() == [True]


@pytest.mark.usefixtures("with_and_without_screening")
@pytest.mark.parametrize(
    ("name", "targets"),
    [
        ("five", {"mean_wait": 2}),
        ("range", {"mean_wait": 1, "utilization": 0.9}),
        ("day", {"utilization": 0.99}),
    ],
    ids=str,
)
def test_if_nothing_meets_them_the_answer_is_the_nearest_miss(name, targets):
    rows = every_template(name).set_index("template")
    distance = misses(rows, targets)
    result = slotwise.optimize(CASES[name] | {"targets": targets}, SETTINGS).results.iloc[0]
    assert 0 < distance[result["template"]] <= 1.02 * distance.min()
    assert not result["targets_met"]


@pytest.mark.parametrize("search", ["ga", "exhaustive", "racing"])
def test_the_other_searches_meet_targets_too(search):
    overrides = [f"search={search}", *SETTINGS[:-1], "search.replications=128"]
    tables = slotwise.optimize(session(RANGE, targets={"max_slot_wait": 8}), overrides)
    assert tables.week() == [{"visit": [2, 1, 1, 1]}]


def test_the_summary_opens_with_the_target_that_fails_and_by_how_much(cli):
    case = write_case(session(5, targets={"mean_wait": 2, "overtime": 100}))
    status, out, _ = cli("optimize", case, *SETTINGS, "report=true", "--out", "out")
    result, opening = slotwise.load("out").results.iloc[0], " ".join(out.split("\n\n")[0].split())
    wait = result["mean_wait"]
    assert (status, json.loads(result["targets_missed"])) == (0, ["mean_wait"])
    assert opening == (
        f"The targets are not met. Here, mean wait per patient is {wait:.4g} min, which is "
        f"{wait - 2:.4g} min above the target of 2 min. "
        "This is the nearest miss that the search found."
    )
    page = Path("out/report.html").read_text("utf-8")
    assert opening in page
    assert "With further appointments" in page


def test_evaluate_says_met_only_with_a_margin(cli):
    def evaluated(**changes):
        overrides = ["replications=4096", "engine=local"]
        tables = slotwise.evaluate(session(None, **changes), {"visit": [2, 1, 1, 1]}, overrides)
        return tables.results.iloc[0]

    plain = evaluated()
    assert "targets_met" not in plain
    for name, sign in (("mean_wait", 1), ("within_target", -1)):
        limits = [plain[name] + sign * errors * plain[f"{name}_se"] for errors in (-3, 1, 3)]
        met = [evaluated(targets={name: float(limit)})["targets_met"] for limit in limits]
        assert met == [False, False, True]
    case = write_case(session(None, targets={"within_target": "50%"}))
    _, out, _ = cli("evaluate", case, "template={visit:[2,1,1,1]}", "engine=local", "--json")
    assert json.loads(out)["results"][0]["targets_met"] is True


def test_in_a_week_every_session_meets_them():
    without = slotwise.optimize(session(10, sessions=2), SETTINGS).results
    tables = slotwise.optimize(session(10, sessions=2, targets={"mean_wait": 6.5}), SETTINGS)
    assert (without["mean_wait"] > 6.5).all()
    assert (tables.results["mean_wait"] < 6.5).all()
    assert tables.results["targets_met"].all()
    assert sum(total_booked(template)["visit"] for template in tables.week()) == 10
    assert tables.further["session"].tolist() == [1, 1, 1, 2, 2, 2]


def test_the_further_table_books_one_two_and_three_more():
    case = session(3, targets={"mean_wait": 4})
    further = slotwise.optimize(case, SETTINGS).further
    templates = list(map(json.loads, further["template"]))
    assert further[["service", "extra"]].to_numpy().tolist() == [["visit", n] for n in (1, 2, 3)]
    assert [sum(template["visit"]) for template in templates] == [4, 5, 6]
    assert further["targets_met"].tolist() == [True, False, False]
    again = slotwise.evaluate(case, templates[0], ["replications=16384", "engine=local"])
    assert again.results["mean_wait"][0] == pytest.approx(further["mean_wait"][0])
    assert slotwise.optimize(session(3), SETTINGS).further.empty


def test_further_appointments_stop_at_the_caps():
    case = session(3, max_per_slot=1, targets={"mean_wait": 4})
    assert slotwise.optimize(case, SETTINGS).further["extra"].tolist() == [1]


def test_a_further_appointment_that_can_meet_the_targets_is_shown_to():
    """The cheapest template of five misses the limit, but another meets it."""
    further = slotwise.optimize(session(4, targets={"mean_wait": 6.5}), SETTINGS).further
    assert further["targets_met"].tolist() == [True, False, False]
    assert further["mean_wait"][0] < 6.5


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        ({"mean_wiat": 5}, "mean_wait"),
        ({"same_day_seen": 5}, "no metric"),
        ({"mean_wait": -1}, "mean_wait"),
        ({"mean_wait": "soon"}, "mean_wait"),
        ({"mean_wait": float("nan")}, "mean_wait"),
        ({"within_target": 80}, "from 0 to 1"),
        ([12], "targets"),
    ],
)
def test_bad_targets_are_refused(targets, words):
    with pytest.raises(InputError, match=words):
        parse_case(session(5, targets=targets))


def test_equal_targets_make_one_case():
    one = parse_case(session(5, targets={"within_target": "80%", "Mean_Wait": 12}))
    assert one == parse_case(session(5, targets={"mean_wait": 12.0, "within_target": 0.8}))
    assert parse_case(session(5, targets={})) == parse_case(session(5))


def test_a_wider_range_books_no_fewer(monkeypatch):
    """The climb first takes a second long visit, and must give it up for two short ones."""
    monkeypatch.setattr("slotwise.pipeline.rows._extra_appointment_rows", lambda *_: [])

    def booked(most_long):
        services = {
            "short": {"duration": lognormal(8, 3), "demand": {"min": 1, "max": 14}},
            "long": {"duration": lognormal(30, 3), "demand": {"min": 1, "max": most_long}},
        }
        case = session_case(slots=8, services=services, targets={"mean_wait": 5, "overtime": 3})
        (template,) = slotwise.optimize(case | {"sessions": 1}, SETTINGS).week()
        return sum(total_booked(template).values())

    assert booked(4) == booked(1) == 10


def test_a_session_with_nobody_booked_meets_a_target_on_waits():
    services = {"visit": {"duration": lognormal(14, 7), "demand": 2}}
    case = session_case(sessions=3, slots=4, services=services, targets={"within_target": 0.8})
    tables = slotwise.optimize(case, SETTINGS)
    assert {"visit": [0, 0, 0, 0]} in tables.week()
    assert tables.results["targets_met"].all()


def test_a_budget_too_small_for_any_search_is_said_to_be(cli):
    _, out, _ = cli("optimize", write_case(session(5)), *SETTINGS, "search.budget=1000")
    assert "No search ran" in out
