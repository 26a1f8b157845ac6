"""Providers who differ, on scripted days that were worked out on paper."""

import pytest

from scripted_days import clinic, pause, play, step, visit
from support import fixed

SHIFTS = {"Early": {"until": "9:10"}, "Late": {"until": "9:20"}}


def test_rule_3_the_provider_free_longest_chooses_first_and_on_a_tie_the_first_listed():
    day = play(clinic({"a": visit(5)}, providers={"Red": {}, "Green": {}}), a=[0, 10, 10])
    assert day.visits == {"a 1": "Red 0-5", "a 2": "Green 10-15", "a 3": "Red 10-15"}
    day = play(clinic({"a": visit(5)}, providers={"Green": {}, "Red": {}}), a=[0])
    assert day.visits == {"a 1": "Green 0-5"}


@pytest.mark.parametrize(
    ("providers", "a", "b"),
    [
        ({"Red": {"services": ["b"]}, "Green": {}}, "Green 0-5", "Red 0-8"),
        ({"Red": {}, "Green": {"services": ["a"]}}, "Red 0-5", "Red 5-13"),
    ],
)
def test_rule_3_each_takes_the_first_whom_they_may_see_even_if_that_leaves_another_idle(
    providers, a, b
):
    day = play(clinic({"a": visit(5), "b": visit(8)}, providers=providers), a=[0], b=[0])
    assert day.visits == {"a 1": a, "b 1": b}


@pytest.mark.parametrize(
    ("same_provider", "lists", "back"),
    [
        (True, "shared", "Red 35-40, Red 40-42"),
        (False, "shared", "Green 10-15, Green 15-17"),
        (False, "own", "Red 35-40, Red 40-42"),
    ],
)
def test_rule_3_a_visit_stays_with_its_provider_until_a_handover(same_provider, lists, back):
    """It then stays with the new one. Either way it counts among the patients of the first."""
    review = step("provider", 5, same_provider=same_provider)
    services = {"a": visit(5, step("xray", 5), review, 2), "long": visit(30)}
    case = clinic(services, providers={"Red": {}, "Green": {"services": ["a"]}}, lists=lists)
    at_nine = {"Red": [0]} if lists == "own" else [0]
    day = play(case, a=at_nine, long=at_nine)
    assert day.visits == {"a 1": f"Red 0-5, xray 5-10, {back}", "long 1": "Red 5-35"}
    assert [its["patients_seen"] for its in day.providers.values()] == [2, 0]


def test_rule_4_visits_are_left_to_whoever_ends_later_even_once_their_hours_are_over_too():
    day = play(clinic({"a": visit(15)}, providers=SHIFTS), a=[0, 0, 0, 0])
    assert list(day.visits.values()) == ["Early 0-15", "Late 0-15", "Late 15-30", "Late 30-45"]
    assert day.minutes("overtime", "idle", "late_finish") == (5 + 25, 0, 0)
    names = ("patients_seen", "waiting", "work", "finish", "overtime")
    early, late = ([its[name] for name in names] for its in day.providers.values())
    assert (early, late) == ([1, 0, 15, 15, 5], [3, 15 + 30, 45, 45, 25])


def test_rule_4_hours_are_over_at_their_very_end():
    day = play(clinic({"a": visit(10)}, providers=SHIFTS), a=[0, 0, 0])
    assert day.visits["a 3"] == "Late 10-20"


@pytest.mark.parametrize("late", [{"until": "9:10"}, {"services": ["b"]}])
def test_rule_4_a_provider_goes_on_if_nobody_who_ends_later_may_see_the_patient(late):
    case = clinic({"a": visit(15), "b": visit(40)}, providers=SHIFTS | {"Late": late})
    day = play(case, a=[0, 10], b=[0])
    assert day.visits == {"a 1": "Early 0-15", "b 1": "Late 0-40", "a 2": "Early 15-30"}


def test_rule_4_is_not_for_own_lists():
    day = play(clinic({"a": visit(15)}, providers=SHIFTS, lists="own"), a={"Early": [0, 0]})
    assert day.visits["a 2"] == "Early 15-30"


@pytest.mark.parametrize(("same_provider", "last"), [(True, "Early"), (False, "Late")])
def test_rule_4_a_provider_finishes_their_visits_but_takes_no_handover(same_provider, last):
    steps = visit(5, step(None, 20), step("provider", 5, same_provider=same_provider))
    day = play(clinic({"a": steps, "b": visit(12)}, providers=SHIFTS), a=[0], b=[0])
    assert day.visits == {"a 1": f"Early 0-5, delay 5-25, {last} 25-30", "b 1": "Late 0-12"}


@pytest.mark.parametrize(("lateness", "arrival"), [(5, 15), (-5, 10)])
def test_rule_5_lateness_counts_from_the_start_of_a_provider_s_hours(lateness, arrival):
    case = clinic({"a": visit(5)}, providers={"Red": {"from": "9:10"}})
    day = play(case | {"provider_lateness": fixed(lateness)}, a=[0])
    assert day.visits == {"a 1": f"Red {arrival}-{arrival + 5}"}
    assert day.minutes("idle") == (60 - arrival - 5,)


def with_breaks(*breaks, **keys):
    return {"Red": {"breaks": list(breaks), **keys}}


def test_rule_5_a_break_waits_for_a_step_but_not_for_the_visit_and_lasts_its_full_length():
    day = play(clinic({"a": visit(15, 5)}, providers=with_breaks(pause("9:10", 10))), a=[0])
    assert (day.visits, day.breaks) == ({"a 1": "Red 0-15, Red 25-30"}, [(15, 25)])
    assert day.minutes("waiting", "idle") == (10, 60 - 20 - 10)


def test_rule_5_a_break_waits_for_the_provider_s_arrival_and_for_an_earlier_break():
    providers = with_breaks(pause("9:10", 4), pause("9:00", 10))
    day = play(clinic({"a": visit(5)}, providers=providers, provider_lateness=fixed(5)), a=[0])
    assert (day.visits, day.breaks) == ({"a 1": "Red 19-24"}, [(5, 15), (15, 19)])


def test_rule_5_a_provider_is_free_from_the_end_of_their_break():
    providers = with_breaks(pause("9:00", 8)) | {"Green": {}}
    day = play(clinic({"a": visit(5)}, providers=providers), a=[0, 10])
    assert day.visits == {"a 1": "Green 0-5", "a 2": "Green 10-15"}


def test_a_break_that_starts_outside_a_provider_s_hours_is_not_taken():
    hours = {"from": "9:10", "until": "9:30"}
    providers = with_breaks(pause("9:05", 20), pause("9:30", 5), **hours)
    day = play(clinic({"a": visit(20)}, providers=providers), a=[10, 20])
    assert (day.visits, day.breaks) == ({"a 1": "Red 10-30", "a 2": "Red 30-50"}, [])


@pytest.mark.parametrize(
    ("idle_until", "booked", "idle", "overtime"),
    [
        ("session_end", [0], 50 - 15 - 5 - 10, 0),
        ("last_patient", [0], 0, 0),
        ("last_patient", [0, 30], 45 - 30 - 5, 0),
        ("session_end", [0, 40], 75 - 30 - 5 - 20, 25),
    ],
)
def test_idle_time_leaves_out_the_breaks_within_it(idle_until, booked, idle, overtime):
    """The hours end at minute 50, half way through a break, which alone makes no overtime."""
    providers = with_breaks(pause("9:20", 5), pause("9:40", 20), until="9:50")
    day = play(clinic({"a": visit(15)}, providers=providers, idle_until=idle_until), a=booked)
    assert day.minutes("idle", "overtime") == (idle, overtime)


def test_hours_are_cut_to_the_session_and_a_provider_with_none_left_is_not_in_it():
    providers = {"Gone": {"until": "9:00"}, "Red": {"from": "7:00", "until": "17:00"}}
    day = play(clinic({"a": visit(20)}, providers=providers), a=[50])
    assert list(day.providers) == ["Red"]
    assert day.minutes("idle", "overtime", "providers") == (50, 10, 1)


def test_a_duration_factor_multiplies_only_the_provider_s_own_steps():
    providers = {"Red": {"duration_factor": 1.5}, "Green": {"duration_factor": 0.5}}
    steps = visit(10, step("xray", 4), step(None, 2), 4)
    assert play(clinic({"a": steps}, providers=providers), a=[0, 0]).visits == {
        "a 1": "Red 0-15, xray 15-19, delay 19-21, Red 21-27",
        "a 2": "Green 0-5, xray 5-9, delay 9-11, Green 11-13",
    }


@pytest.mark.parametrize(
    ("at_work", "steps"),
    [
        (["Green"], "Green 15-35"),
        ({"Green": None}, "Green 15-35"),
        ({"Green": {"from": "9:20"}}, "Green 20-40"),
        ({"Green": {"duration_factor": 1, "breaks": []}}, "Green 10-20"),
    ],
)
def test_a_session_names_those_at_work_and_may_change_some_of_their_keys(at_work, steps):
    green = {"from": "9:10", "duration_factor": 2, "breaks": [pause("9:10", 5)]}
    case = clinic({"a": visit(10)}, providers={"Red": {}, "Green": green})
    day = play(case | {"sessions": [{}, {"providers": at_work}]}, a=[0])
    assert (day.visits, list(day.providers)) == ({"a 1": steps}, ["Green"])
