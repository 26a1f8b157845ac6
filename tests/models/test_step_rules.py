"""Visits of several steps, on scripted days that were worked out on paper."""

import numpy as np
import pytest

from scripted_days import STREAMS, clinic, pause, play, step, visit
from slotwise.config.resolver import parse_case
from support import fixed, lognormal, session_case

TWO = {"Red": {}, "Green": {}}


def test_rule_1_consecutive_steps_in_a_room_share_it_and_it_is_then_given_up():
    """By default a nurse, a delay and a provider need a room, and a resource does not."""
    steps = visit(step("nurse", 5), step(None, 5), 10, step("xray", 5), 5)
    day = play(clinic({"a": steps}, providers=TWO, nurses=2, rooms=1), a=[0, 0])
    assert day.visits == {
        "a 1": "nurse 0-5, delay 5-10, Red 10-20, xray 20-25, Red 40-45",
        "a 2": "nurse 20-25, delay 25-30, Green 30-40, xray 40-45, Green 45-50",
    }
    assert day.minutes("waiting", "stay", "patients_seen") == (15 + 20, 45 + 50, 2)


def test_rule_1_the_room_is_kept_during_the_waits_between_its_steps():
    case = clinic({"a": visit(step("nurse", 5), 10)}, nurses=2, rooms=1)
    day = play(case | {"provider_lateness": fixed(20)}, a=[0, 0])
    assert day.visits == {"a 1": "nurse 0-5, Red 20-30", "a 2": "nurse 30-35, Red 35-45"}
    rooms = {"capacity": 60, "uses": 2, "waiting": 30, "in_use": 45 / 60, "working": 30 / 60}
    assert day.resources["rooms"] == pytest.approx(rooms)


@pytest.mark.parametrize(
    ("chance", "usual", "urgent"),
    [
        (0, "Red 0-10, Red 10-15", "Green 15-20"),
        (1, "Red 0-10, xray 10-15, Red 15-20", "Green 10-15"),
    ],
)
def test_rule_1_only_a_step_that_is_taken_gives_up_the_room(chance, usual, urgent):
    services = {
        "usual": visit(10, step("xray", 5, chance=chance), 5),
        "urgent": visit(5, priority="high"),
    }
    day = play(clinic(services, providers=TWO, rooms=1), usual=[0], urgent=[10])
    assert day.visits == {"usual 1": usual, "urgent 1": urgent}


@pytest.mark.parametrize(
    ("in_room", "usual", "urgent"), [(True, "20-30", "30-35"), (False, "25-35", "20-25")]
)
def test_rule_2_a_patient_takes_a_room_at_once_and_waits_there_for_the_provider(
    in_room, usual, urgent
):
    services = {
        "usual": visit(step("provider", 10, in_room=in_room)),
        "urgent": visit(5, priority="high"),
    }
    day = play(clinic(services, rooms=1, provider_lateness=fixed(20)), usual=[0], urgent=[10])
    assert day.visits == {"usual 1": f"Red {usual}", "urgent 1": f"Red {urgent}"}


def test_rule_2_any_other_step_holds_neither_room_nor_server_until_both_are_free():
    """Of the 30 minutes that the bedside X-ray waits, 20 are for the room."""
    services = {
        "scan": visit(step("xray", 15), step("provider", 1, in_room=False)),
        "bedside": visit(step("xray", 5, in_room=True), 2),
        "plain": visit(20),
    }
    day = play(clinic(services, rooms=1), scan=[0, 10], bedside=[0], plain=[0])
    assert day.visits == {
        "scan 1": "xray 0-15, Red 20-21",
        "plain 1": "Red 0-20",
        "scan 2": "xray 15-30, Red 30-31",
        "bedside 1": "xray 30-35, Red 35-37",
    }
    used = {
        name: (its["uses"], its["waiting"], round(60 * its["in_use"]))
        for name, its in day.resources.items()
    }
    assert used == {"providers": (4, 5, 24), "xray": (3, 10 + 5, 35), "rooms": (2, 20, 20 + 7)}


def test_rule_2_the_order_goes_by_the_expected_minutes_with_a_provider():
    services = {
        "eight": visit(4, 4),
        "six": visit(6, step(None, 30)),
        "five": visit(5, step("provider", 50, chance=0)),
    }
    assert play(clinic(services), eight=[0], six=[0], five=[0]).visits == {
        "five 1": "Red 0-5",
        "six 1": "Red 5-11, delay 11-41",
        "eight 1": "Red 11-15, Red 15-19",
    }


def test_rule_2_a_patient_who_returns_keeps_their_place_in_the_order():
    services = {"back": visit(10, step("xray", 8), 5), "next": visit(10)}
    assert play(clinic(services), back=[0], next=[10, 10]).visits == {
        "back 1": "Red 0-10, xray 10-18, Red 20-25",
        "next 1": "Red 10-20",
        "next 2": "Red 25-35",
    }


def test_rule_7_arrivals_come_before_a_freed_resource_is_taken():
    steps = step("xray", 10), 1
    services = {"usual": visit(*steps), "urgent": visit(*steps, priority="high")}
    assert play(clinic(services), usual=[0, 0], urgent=[10]).visits == {
        "usual 1": "xray 0-10, Red 10-11",
        "urgent 1": "xray 10-20, Red 20-21",
        "usual 2": "xray 20-30, Red 30-31",
    }


def test_rule_7_a_break_comes_before_a_provider_s_step_but_holds_up_no_room():
    providers = {"Red": {"breaks": [pause("9:10", 5)]}}
    day = play(clinic({"a": visit(10)}, providers=providers, rooms=1), a=[0, 0])
    assert (day.visits, day.breaks) == ({"a 1": "Red 0-10", "a 2": "Red 15-25"}, [(10, 15)])
    assert (day.resources["rooms"]["waiting"], day.resources["providers"]["waiting"]) == (10, 5)


def test_rule_7_rooms_come_before_providers_steps():
    """So the urgent patient is in a room in time to go ahead of one who needs none."""
    services = {
        "usual": visit(step("provider", 10, in_room=False)),
        "urgent": visit(5, priority="high"),
    }
    day = play(clinic(services, rooms=1), usual=[0, 0], urgent=[10])
    assert day.visits == {"usual 1": "Red 0-10", "urgent 1": "Red 10-15", "usual 2": "Red 15-25"}


def test_a_resource_serves_as_many_as_its_number_from_minute_0_for_as_long_as_needed():
    """Only providers have overtime, and a share in use counts the session's minutes alone."""
    services = {"a": visit(step("xray", 20), 1, step("xray", 50))}
    case = clinic(services, lateness=fixed(-5), sessions=[{}, {"resources": {"xray": 2}}])
    day = play(case, a=[0, 0])
    assert day.visits == {
        "a 1": "xray 0-20, Red 20-21, xray 21-71",
        "a 2": "xray 0-20, Red 21-22, xray 22-72",
    }
    assert day.minutes("overtime", "late_finish", "stay") == (0, 12, 76 + 77)
    assert day.resources["xray"]["in_use"] == pytest.approx((59 + 58) / 120)


def test_any_number_of_patients_can_be_in_a_delay():
    day = play(clinic({"a": visit(step(None, 30), 1)}), a=[0, 0, 0])
    assert list(day.visits.values()) == [f"delay 0-30, Red {m}-{m + 1}" for m in (30, 31, 32)]
    assert day.minutes("waiting", "late_finish") == (1 + 2, 0)


@pytest.mark.parametrize(
    ("rooms", "waiting"),
    [({"rooms": 1}, 10), ({"rooms": 1, "sessions": [{}, {"rooms": 2}]}, 0)],
)
def test_rooms_are_shared_even_with_own_lists_and_a_session_may_set_its_own(rooms, waiting):
    case = clinic({"a": visit(10)}, providers=TWO, lists="own", **rooms)
    assert play(case, a={"Red": [0], "Green": [0]}).minutes("waiting") == (waiting,)


def test_rooms_per_provider_counts_those_yet_to_come_but_not_those_without_hours():
    providers = {"Red": {}, "Green": {"from": "9:50"}, "Blue": {"from": "14:00"}}
    case = clinic({"a": visit(step(None, 10), 1)}, providers=providers, rooms_per_provider=1)
    assert list(play(case, a=[0, 0, 0]).visits.values()) == [
        "delay 0-10, Red 10-11",
        "delay 0-10, Red 11-12",
        "delay 11-21, Red 21-22",
    ]


@pytest.mark.parametrize(("since", "waiting"), [("appointment", 5), ("arrival", 5 + 7)])
def test_a_wait_between_steps_counts_only_from_the_moment_that_the_first_does(since, waiting):
    """They are there at minute 5 for minute 20, and wait from 13 to 25."""
    services = {"a": visit(step("xray", 8), 5)}
    case = clinic(services, lateness=fixed(-15), provider_lateness=fixed(25), waiting_from=since)
    day = play(case, a=[20])
    assert (day.visits, day.minutes("waiting", "stay")) == (
        {"a 1": "xray 5-13, Red 25-30"},
        (waiting, 25),
    )


@pytest.mark.parametrize(("limit", "seen", "away"), [(10, 1, 0), (9.5, 0, 1)])
def test_a_patient_past_the_late_limit_counts_only_as_turned_away(limit, seen, away):
    """One who does not come at all is not turned away."""
    services = {"late": visit(5), "absent": visit(5, no_show=1)}
    day = play(clinic(services, lateness=fixed(10), late_limit=limit), late=[50], absent=[0])
    assert day.minutes("patients_seen", "patients_within_target") == (seen, seen)
    assert day.minutes("turned_away", "stay", "late_finish") == (away, 5 * seen, 5 * seen)


def test_a_no_show_rate_goes_by_the_hour_of_the_slot_s_start_in_its_own_session():
    """Not by the arrival, nor by the time of day."""
    sessions = [{"slots": 13}, {"start_time": "13:30", "slots": 8}]
    case = clinic({"a": visit(5, no_show=[0, 1, 0])}, lateness=fixed(15), sessions=sessions)
    assert play(case, a=[50, 60]).visits == {"a 1": "Red 65-70"}


def test_each_entry_is_taken_by_its_own_chance_and_a_group_whole():
    """The lengths are powers of 2, so a stay tells which steps were taken."""
    group = {"chance": "60%", "steps": [step("xray", 2), step("provider", 4)]}
    case = parse_case(clinic({"a": visit(1, group, step(None, 8, chance=0.25), no_show=0.2)}))
    template, days = {"a": [1, 0, 0, 0, 0, 0]}, 40_000
    model = case.model(0, {}, [template])
    stays = model.measure(model.encode(template)[None], model.draw(STREAMS, range(days)))["stay"]
    lengths, counts = np.unique(stays, return_counts=True)
    assert lengths.tolist() == [0, 1, 7, 9, 15]
    shares = np.array([0.2, *(0.8 * np.outer([0.75, 0.25], [0.4, 0.6]).ravel())])
    assert (abs(counts / days - shares) < 4 * np.sqrt(shares * (1 - shares) / days)).all()


def test_steps_of_an_intake_and_a_consultation_give_the_figures_of_the_old_keys():
    """Bit for bit, so they meet the same patients."""
    old, new = (session_case(nurses=1, providers=2, rooms_per_provider=1) for _ in range(2))
    old["services"]["long"]["intake"] = intake = lognormal(7, 5)
    for service in new["services"].values():
        service["steps"] = [{"by": "provider", "duration": service.pop("duration")}]
    new["services"]["long"]["steps"].insert(0, {"by": "nurse", "duration": intake})
    template, figures = {"short": [2, 0, 1, 1, 0, 1], "long": [1, 2, 0, 1, 1, 0]}, []
    for case in (old, new):
        model = parse_case(case).model(0, {}, [template])
        figures.append(model.measure(model.encode(template)[None], model.draw(STREAMS, range(99))))
    np.testing.assert_equal(*figures)
