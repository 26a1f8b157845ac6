"""``fit`` finds how providers differ, from what they did and not from their templates' gaps."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import FitOptions
from slotwise.config.resolver import parse_case
from slotwise.files.options import DEFAULT_READING
from slotwise.files.yaml_reader import read_yaml
from slotwise_apps.check.simulated_log import simulated_log
from slotwise_apps.estimation import thinning
from slotwise_apps.estimation.no_shows import by_hour
from slotwise_apps.estimation.overlaps import freed_at
from slotwise_apps.estimation.pace import paces_of
from slotwise_apps.estimation.providers import lists_of
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.fit.fit import fit_visits
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.status import ATTENDED, NO_SHOW
from slotwise_apps.visit_log.visits import Visits
from support import fixed, lognormal

FORMS_HEADERS = ["Date", "Provider", "Appointment time", "Arrival", "Start time", "End time"]
COFFEE = [{"at": "10:00", "minutes": 20}]
TEAM = {
    "Ash": {"duration_factor": 0.7, "breaks": COFFEE},
    "Elm": {"from": "09:00"},
    "Oak": {"duration_factor": 1.4, "services": ["review", "sick"], "until": "11:00"},
}
CLINIC = {
    "task": "traditional",
    "start_time": "08:00",
    "slots": 24,
    "slot_minutes": 10,
    "weights": {"waiting": 1, "idle": 5, "overtime": 7.5},
    "lateness": {"distribution": "normal", "mean": -9, "sd": 10},
    "provider_lateness": {"distribution": "normal", "mean": 3, "sd": 5},
    "services": {
        "new": {"no_show": 0.1, "duration": lognormal(26, 6)},
        "review": {"no_show": 0.1, "duration": lognormal(13, 4)},
        "sick": {"walk_ins_per_hour": 1.5, "duration": lognormal(9, 3)},
    },
}
DIARY = {  # n is new and r is review. Nobody is booked at 8:10 or at 9:10.
    "Ash": "r.n.r.n.r.rr..n.r.n.r.r.",
    "Elm": "......r.n..r.n..r.n..rr.",
    "Oak": "r.r.r.r.r.r.r.r.r.......",
}


def template(diary, lists):
    lines = {
        name: np.array([[letter == name[0] for letter in line] for line in diary.values()], int)
        for name in ("new", "review")
    }
    return {name: (b if lists == "own" else b.sum(axis=0)).tolist() for name, b in lines.items()}


def log_of(held, diaries=(DIARY,), charting=0, **keys):
    case = parse_case(CLINIC | keys)
    week = [template(diary, case.lists) for diary in diaries]
    return simulated_log(case, week, held, charting=charting)


def fitted(log, **stated):
    options = FitOptions(**stated)
    log.to_csv("log.csv", index=False)
    read = read_log(Path("log.csv"), options, DEFAULT_READING)
    return fit_visits(clean(read, options, DEFAULT_READING), options)


def between(fit):
    return fit.estimates.set_index("quantity").loc["work between patients (min)", "value"]


@pytest.fixture(scope="module", params=["own", "shared"])
def team_log(request):
    return request.param, log_of(30, providers=TEAM, lists=request.param, charting=2)


def test_hours_breaks_pace_and_services_are_found_each_with_its_evidence(team_log):
    lists, log = team_log
    fit = fitted(log)
    assert fit.case["lists"] == lists
    for name, keys in TEAM.items():
        if "duration_factor" in keys:
            keys = keys | {"duration_factor": pytest.approx(keys["duration_factor"], rel=0.1)}
        assert fit.case["providers"][name] == keys
        assert {f"providers.{name}.{key}" for key in keys} <= set(fit.evidence["key"])
    Path("case.yaml").write_text(fit.text)
    assert read_yaml(Path("case.yaml")) == fit.case

    case = parse_case(fit.case)
    assert case.services["review"].duration.expectation == pytest.approx(13, rel=0.06)
    assert between(fit) == pytest.approx(2, abs=0.2)
    assert [case.provider_lateness.mean, case.provider_lateness.sd] == pytest.approx([3, 5], abs=2)
    assert "blocked_slots" not in fit.text
    for session, booked in zip(case.timetable(), fit.current, strict=True):
        assert session.breach(booked) is None


def test_names_and_the_order_of_rows_change_nothing(team_log):
    log, names = team_log[1], {"Ash": "Zed, MD", "Elm": "Bo", "Oak": "Al"}
    found = fitted(log).case["providers"]
    shuffled = log.replace({"Provider": names}).sample(frac=1, random_state=0)
    assert fitted(shuffled).case["providers"] == {names[name]: found[name] for name in found}


def test_staff_alike_writes_the_list_of_names(team_log):
    assert fitted(team_log[1], staff="alike").case["providers"] == list(TEAM)


@pytest.mark.parametrize("lists", ["own", "shared"])
def test_the_gaps_of_a_fixed_template_are_no_breaks_hours_or_blocked_slots(lists):
    """Elm is first booked at 8:30, Ash not at 10:00 or 10:10, and nobody at 8:10 or 9:10."""
    diary = DIARY | {"Elm": "...r.r..n..r.n..r.n..rr.", "Oak": "r.r.n.r..rr.r.r.r.n..r.."}
    log = log_of(30, [diary], providers=list(TEAM), lists=lists, charting=1)
    for hidden in ([], ["Check-in time"]):
        fit = fitted(log.drop(columns=hidden))
        assert fit.case["providers"] == list(TEAM)
        assert not any(key in fit.text for key in ("blocked_slots", "steps:", "no_show: ["))


def test_hours_that_hold_on_one_weekday_stand_in_that_session():
    every_day = dict.fromkeys(["Ash", "Elm"], DIARY["Ash"])
    sessions = [
        {"providers": ["Ash", "Elm"]},
        {"providers": {"Ash": {}, "Elm": {"from": "09:00"}}},
        {"providers": ["Ash"]},
    ]
    diaries = [every_day, every_day | {"Elm": DIARY["Elm"]}, {"Ash": DIARY["Ash"]}]
    log = log_of(24, diaries, providers={"Ash": {}, "Elm": {}}, sessions=sessions, lists="own")
    fit = fitted(log)
    assert fit.case["providers"] == {"Ash": {}, "Elm": {}}
    teams = [session.get("providers") for session in fit.case["sessions"]]
    assert teams == [None, sessions[1]["providers"], ["Ash"]]
    assert "Tuesday" in fit.evidence.set_index("key").loc["providers.Elm.from", "evidence"]


def test_a_break_shows_between_the_steps_of_longer_visits():
    steps = [
        {"by": "provider", "duration": lognormal(8, 2)},
        {"duration": lognormal(30, 6)},
        {"by": "provider", "duration": lognormal(5, 1)},
    ]
    services = {name: {"no_show": 0.1, "steps": steps} for name in ("new", "review")}
    team = {"Ash": {"breaks": COFFEE}, "Elm": {"from": "09:00"}}
    diary = {name: DIARY[name] for name in team}
    fit = fitted(log_of(20, [diary], providers=team, services=services, rooms=5))
    assert (fit.case["lists"], fit.case["providers"]) == ("shared", team)
    assert between(fit) == pytest.approx(0, abs=0.2)


def test_the_typical_week_leaves_out_a_stand_ins_service_that_the_list_does_not_take():
    """Fir stands in for Oak on every fourth day, and is also booked a new patient."""
    log = log_of(20, providers=TEAM, lists="own")
    days = log["Visit date"].isin(log["Visit date"].unique()[::4])
    stand_in = days & (log["Provider"] == "Oak")
    log.loc[stand_in, "Provider"] = "Fir"
    log.loc[stand_in & (log["Appointment time"] == "09:00"), "Visit type"] = "new"
    fit = fitted(log, sessions=1)
    case = parse_case(fit.case)
    assert fit.case["providers"]["Oak"]["services"] == ["review", "sick"]
    assert case.timetable()[0].breach(fit.current[0]) is None
    assert np.sum(fit.current[0]["new"]) == case.services["new"].demand


def test_pace_allows_for_the_mix_of_services():
    """By hand: Elm's mean is the longest, but each service takes them as long as it takes Ash."""
    lengths = {
        ("Ash", "a"): [9, 11] * 30,
        ("Ash", "b"): [28, 32] * 5,
        ("Elm", "a"): [9, 11] * 5,
        ("Elm", "b"): [28, 32] * 30,
        ("Oak", "a"): [14, 16] * 10,
        ("Yew", "c"): [50, 70] * 10,
    }
    rows = [(*key, minutes) for key, some in lengths.items() for minutes in some]
    frame = pd.DataFrame(rows, columns=["provider", "service", "minutes"]).assign(walk_in=False)
    paces = paces_of(Visits(frame), ["Ash", "Elm", "Oak", "Yew"], between=0)
    assert [name for name, pace in paces.items() if pace.differs] == ["Oak"]
    assert paces["Oak"].factor == pytest.approx(1.5, abs=0.01)


def test_a_log_without_times_still_shows_the_pace():
    days = pd.bdate_range("2026-01-05", periods=10).repeat(6)
    log = pd.DataFrame({"Date": days, "Doctor": ["Ash", "Elm", "Oak"] * 20})
    log["Duration (min)"] = [9, 9, 18, 11, 11, 22] * 10
    fit = fitted(log)
    assert fit.case["providers"] == {"Ash": {}, "Elm": {}, "Oak": {"duration_factor": 2}}
    assert fit.durations["visit"].minutes.mean() == pytest.approx(10)


@pytest.mark.parametrize(
    ("absent", "rates"), [((60, 20, 1), [0.3, 0.1, 0.2]), ((44, 36, 5), None), ((3, 0, 0), None)]
)
def test_no_shows_go_by_hour_only_beyond_chance(absent, rates):
    """Of 200, 200 and 5 bookings. The last hour has too few, and gets the rate of all."""
    booked = (200, 200, 5)
    missed = np.concatenate([np.arange(n) < some for n, some in zip(booked, absent, strict=True)])
    rows = pd.DataFrame({"status": np.where(missed, NO_SHOW, ATTENDED), "walk_in": False})
    found = by_hour(rows, np.repeat([0.0, 60, 170], booked), hours=3, chance=0.01)
    assert (found and found.value) == rates


def log_with_forms(headers=FORMS_HEADERS, desk_opens=0):
    """From 8:30, a provider takes each patient once free and once 15 minutes of forms are done."""
    rng, rows = np.random.default_rng(0), []
    for day in pd.bdate_range("2026-01-05", periods=10):
        for provider in ("Ash", "Elm"):
            free = 510
            for due in range(510, 690, 15):
                arrived = due - rng.integers(0, 20)
                start = max(max(arrived, desk_opens) + 15, free)
                free = start + rng.integers(5, 16)
                times = (f"{time // 60}:{time % 60:02}" for time in (due, arrived, start, free))
                rows.append([day.date(), provider, *times])
    return pd.DataFrame(rows, columns=headers)


@pytest.mark.parametrize(
    "headers",
    [
        FORMS_HEADERS,
        ["visit_date", "clinician", "appt_time", "check_in", "consult_start", "consult_end"],
    ],
)
def test_forms_after_check_in_are_neither_charting_nor_late_providers(headers):
    fit = fitted(log_with_forms(headers, desk_opens=510))
    delay, _ = fit.case["services"]["visit"]["steps"]
    assert delay == {"in_room": False, "duration": fixed(15)}
    assert (between(fit), fit.case.get("provider_lateness")) == (0, None)
    assert (fit.case["start_time"], fit.case["providers"]) == ("08:30", ["Ash", "Elm"])


def test_forms_before_the_opening_open_the_session_earlier_but_not_the_providers_hours():
    log_with_forms().to_csv("log.csv", index=False)
    fit = slotwise.fit("log.csv")
    assert (fit.case["start_time"], fit.case["blocked_slots"]) == ("08:15", [1])
    assert fit.case["providers"] == {"Ash": {"from": "08:30"}, "Elm": {"from": "08:30"}}
    assert (between(fit), fit.case.get("provider_lateness")) == (0, None)
    assert "before the opening" in fit.evidence.set_index("key").loc["start_time", "evidence"]
    assert fit.current[0]["visit"] == [[0] + [1] * 12] * 2
    assert fit.check.verdict == "agrees"


@pytest.mark.parametrize("stated", [{"staff": "alike"}, {"start_time": "8:30"}])
def test_forms_before_an_opening_that_cannot_move_raise_a_doubt(stated):
    fit = fitted(log_with_forms(), **stated)
    assert (fit.case["start_time"], fit.case["providers"]) == ("08:30", ["Ash", "Elm"])
    assert any("before the opening" in doubt for doubt in fit.doubts)


def test_a_sample_of_a_long_log_gives_the_same_staff(team_log, monkeypatch):
    monkeypatch.setattr(thinning, "_ENOUGH_ROWS", len(team_log[1]) // 2)
    fit = fitted(team_log[1])
    assert fit.case["providers"]["Oak"]["duration_factor"] == pytest.approx(1.4, rel=0.15)
    assert fit.case["providers"]["Ash"]["breaks"] == COFFEE
    assert between(fit) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("see_early", [True, False])
def test_one_services_delay_before_its_intake_is_found(see_early):
    intake, seen = lognormal(4, 1), lognormal(12, 4)
    forms = {"in_room": False, "duration": lognormal(12, 3)}
    services = {
        "new": {
            "steps": [
                forms,
                {"by": "nurse", "duration": intake},
                {"by": "provider", "duration": seen},
            ]
        },
        "review": {"intake": intake, "duration": seen},
    }
    keys = {"providers": ["Ash"], "nurses": 1, "see_early": see_early, "services": services}
    events = log_of(20, [{"Ash": "r.n..r.n..r.n..r.n..r.r."}], **keys)
    case = parse_case(fitted(events[events["Activity"] != "Delay"]).case)
    found, nurse, _ = case.services["new"].steps
    assert (found.by, found.in_room, nurse.by) == (None, False, "nurse")
    assert found.duration.expectation == pytest.approx(12, abs=1)
    assert (case.services["review"].steps, case.see_early) == (None, see_early)


def test_a_span_takes_the_place_that_has_been_free_longest():
    begin, end = np.array([0.0, 1, 6, 9, 0]), np.array([8.0, 4, 20, 12, 3])
    freed = freed_at(np.array([0, 0, 0, 0, 1]), begin, end, places=2)
    np.testing.assert_array_equal(freed, [np.nan, np.nan, 4, 8, np.nan])


def test_a_provider_on_a_break_is_no_sign_of_own_lists():
    """Each day one patient waits for Elm while Ash is away, and nobody when Ash is back."""
    times = [("Ash", 0, 0, 20), ("Ash", 60, 60, 80), ("Elm", 0, 0, 45), ("Elm", 25, 45, 60)]
    times += [("Elm", 70, 70, 90), ("Ash", 72, 80, 95)]
    rows = [(day, *visit) for day in range(20) for visit in times]
    frame = pd.DataFrame(rows, columns=["day", "provider", "arrived", "start", "end"])
    frame = frame.assign(walk_in=True, service="visit")
    days = frame["day"].to_numpy()
    log = VisitsInSessions(frame, days, 0.0 * days, np.full(len(days), 2), 1.0, between=0.0)
    breaks = pd.DataFrame({"day": np.arange(20.0), "provider": "Ash", "middle": 35})
    assert (lists_of(log).value, lists_of(log, breaks).value) == ("own", "shared")


@pytest.mark.parametrize("weeks", [2, 4, 5])
def test_a_sample_holds_every_week_of_a_rota_alike(weeks):
    sessions = np.arange(4000)
    sampled = sessions[thinning.is_sampled(sessions, one_in=20)]
    assert np.bincount(sampled % weeks) == pytest.approx([200 / weeks] * weeks, rel=0.1)
