"""What ``fit`` writes so that its answer can be booked, and the verdict that the case carries."""

import pandas as pd
import pytest
import yaml

import slotwise
from slotwise.config.resolver import parse_case, parse_tested_case
from slotwise.task.breaches import broken_limits
from slotwise_apps.check.simulated_log import simulated_log
from slotwise_apps.fit.fit import fit_visits
from slotwise_apps.visit_log.visits import Visits
from support import QUICK, lognormal, one_service

OWN = [("new", 0), ("review", 30), ("review", 50), ("new", 70), ("review", 100), ("review", 120)]


def diary(bookings, providers=("Ash", "Elm"), **columns):
    """Ten Mondays on which each provider has these bookings, and nobody waits."""
    rows = [
        (739_257 + 7 * week, provider, service, 540.0 + minute, 8.0 + (week + minute) % 7)
        for week in range(10)
        for provider in providers
        for service, minute in bookings
    ]
    frame = pd.DataFrame(rows, columns=["day", "provider", "service", "scheduled", "minutes"])
    return Visits(frame.assign(walk_in=False, **columns))


def lengths(fit):
    return {name: keys.get("booked_minutes") for name, keys in fit.case["services"].items()}


def test_the_gaps_of_a_regular_diary_are_the_booked_lengths():
    fit = fit_visits(diary(OWN))
    assert lengths(fit) == {"new": 30, "review": 20}
    assert (fit.case["max_overbooks"], fit.case["keep_totals"]) == (0, "provider")
    assert broken_limits(parse_case(fit.case), fit.current, fit.current) == {}


def test_a_clinic_that_double_books_may_go_on_doing_so():
    fit = fit_visits(diary([*OWN, ("review", 30), ("review", 100)]))
    assert (lengths(fit), fit.case["max_overbooks"]) == ({"new": 30, "review": 20}, 2)


def test_a_stated_length_wins_over_the_gaps():
    fit = fit_visits(
        diary(OWN, booked_minutes=lambda f: f["service"].map({"new": 40, "review": 20}))
    )
    assert (lengths(fit), fit.case["max_overbooks"]) == ({"new": 40, "review": 20}, 2)


def test_the_gaps_of_a_thin_diary_are_not_taken_for_lengths():
    bookings = [("review", minute) for minute in (0, 30, 70, 120, 180, 250)]
    assert lengths(fit_visits(diary(bookings))) == {"review": 10}


@pytest.fixture
def log(tmp_path):
    case = parse_case(one_service(lognormal(14, 5), 0.1, 6, start_time="9:00"))
    rows = simulated_log(case, [{"visit": [1] * 6}], 60, seed=1)
    rows.drop(columns="Check-in time").to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def standing_of(path):
    return parse_tested_case(yaml.safe_load(path.read_text("utf-8")))[1]


def test_a_fitted_case_carries_its_verdict_and_check_renews_it(log, tmp_path):
    path = tmp_path / "clinic.yaml"
    fit = slotwise.fit(log, out=path)
    assert fit.check.verdict == "agrees"
    assert yaml.safe_load(yaml.safe_dump(fit.case)) == yaml.safe_load(fit.text)
    assert standing_of(path) == parse_tested_case(fit.case)[1] == ("agrees", "", 60, "nothing")
    mean = str(fit.case["services"]["visit"]["duration"]["mean"])
    edited = path.read_text("utf-8").replace(f"mean: {mean}", "mean: 9") + "# my own note\n"
    path.write_bytes(edited.replace("\n", "\r\n").encode())
    assert standing_of(path).edited == "clinic"
    with pytest.raises(slotwise.InputError, match="no overrides"):
        slotwise.check(path, log, ["case.slots=7"], record=True)
    check = slotwise.check(path, log, record=True)
    renewed, text = standing_of(path), path.read_bytes().decode()
    assert (renewed.verdict, renewed.edited) == ("differs", "nothing")
    assert check.causes["text"].iloc[0] in renewed.reason
    assert text.count("\n") == text.count("\r\n")
    assert text.endswith("# my own note\r\n")


def test_a_script_may_prove_a_fitted_case_or_change_its_demand_and_staff(log):
    fit = slotwise.fit(log)
    proof = slotwise.optimize(fit.case, ["search=exact", *QUICK], current=fit.current)
    assert proof.results["proven"].all()
    demand = fit.case["services"]["visit"]["demand"] + 3
    for change in (f"case.services.visit.demand={demand}", "case.providers=2"):
        tables = slotwise.optimize(fit.case, [change, *QUICK], current=fit.current)
        assert tables.back_tests["edited"].tolist() == ["clinic"]


def test_a_log_that_cannot_test_its_case_says_so_in_the_case(tmp_path):
    pd.DataFrame({"Duration (min)": range(8, 40)}).to_csv(tmp_path / "log.csv", index=False)
    fit = slotwise.fit(tmp_path / "log.csv")
    assert (fit.check, fit.case["back_test"]["verdict"]) == (None, "not_run")
    assert "--scheduled" in fit.why_unchecked
