"""The general clinic's seven rules, each on a scripted session that was worked out on paper."""

import pytest

import slotwise
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from support import fixed, session_case

STARTS = ("consultation_start",)


def service(duration, intake=None, lateness=None, **more):
    times = {"duration": duration, "intake": intake, "lateness": lateness}
    return {key: fixed(value) for key, value in times.items() if value is not None} | more


def clinic(services, **changes):
    """Three slots of ten minutes."""
    return session_case(services=services, slots=3, slot_minutes=10, **changes)


def log(case, template, only=None):
    """The readable simulator's events."""
    model = parse_case(case).model(0, {}, [template])
    events = model.trace(model.encode(template), model.draw(Streams(0, "test", 0), range(1)))
    return [(e.minute, e.event, e.patient) for e in events if only is None or e.event in only]


def minutes(case, template):
    """The kernel's waiting, idle time and overtime."""
    model = parse_case(case).model(0, {}, [template])
    series = model.measure(model.encode(template)[None], model.draw(Streams(0, "", 0), range(1)))
    return tuple(series[name].item() for name in ("waiting", "idle", "overtime"))


def test_rule_1_everyone_who_arrives_is_seen_however_late():
    services = {
        "early": service(10, lateness=-5),
        "late": service(5, lateness=40),
        "absent": service(7, no_show=1),
    }
    script = clinic(services), {"absent": [1, 0, 0], "early": [0, 1, 0], "late": [0, 0, 1]}
    assert log(*script) == [
        (0, "no_show", "absent 1"),
        (5, "arrival", "early 1"),
        (5, "call", "early 1"),
        (5, "consultation_start", "early 1"),
        (15, "consultation_end", "early 1"),
        (60, "arrival", "late 1"),
        (60, "call", "late 1"),
        (60, "consultation_start", "late 1"),
        (65, "consultation_end", "late 1"),
    ]
    assert minutes(*script) == (0, 50, 35)


@pytest.mark.parametrize(("see_early", "ready"), [(True, 5), (False, 20)])
def test_rule_2_nobody_is_ready_before_minute_0_nor_without_see_early_before_due(see_early, ready):
    case = clinic({"visit": service(4)}, lateness=fixed(-15), see_early=see_early)
    template = {"visit": [1, 0, 1]}
    assert log(case, template, ("arrival", "call")) == [
        (-15, "arrival", "visit 1"),
        (0, "call", "visit 1"),
        (5, "arrival", "visit 2"),
        (ready, "call", "visit 2"),
    ]
    assert minutes(case, template) == (0, 22, 0)
    assert minutes(case | {"waiting_from": "arrival"}, template) == (ready - 5, 22, 0)


@pytest.mark.parametrize(
    ("call_order", "order", "starts"),
    [
        ("appointment", "urgent late brief also same ahead low", [30, 33, 37, 39, 44, 49, 50]),
        ("arrival", "urgent brief also same ahead late low", [30, 33, 35, 40, 45, 46, 50]),
    ],
)
def test_rule_3_the_order_is_priority_time_slot_mean_duration_and_name(call_order, order, starts):
    """All are there when the provider comes. Four of them arrived together, at minute 10."""
    booked = {
        "low": (service(1, priority="low"), [1, 0, 0]),
        "late": (service(4, lateness=15), [1, 0, 0]),
        "same": (service(5), [0, 1, 0]),
        "also": (service(5), [0, 1, 0]),
        "brief": (service(2), [0, 1, 0]),
        "ahead": (service(1, lateness=-10), [0, 0, 1]),
        "urgent": (service(3, priority="high"), [0, 0, 1]),
    }
    services, template = ({name: pair[part] for name, pair in booked.items()} for part in (0, 1))
    case = clinic(services, provider_lateness=fixed(30), call_order=call_order)
    assert log(case, template, STARTS) == [
        (start, "consultation_start", f"{name} 1")
        for start, name in zip(starts, order.split(), strict=True)
    ]
    assert minutes(case, template) == (sum(starts) - (15 + 3 * 10 + 2 * 20), 0, 21)


def test_rule_3_the_provider_breaks_the_last_tie():
    """The second provider's shorter visit gets the nurse first, and their equal visit last."""
    case = clinic({"a": service(2, 5), "b": service(9, 5)}, providers=2, lists="own", nurses=1)
    template = {"a": [[0, 0, 0], [1, 0, 0]], "b": [[1, 0, 0], [1, 0, 0]]}
    events = slotwise.trace(case, template).query("event == 'call'")
    assert events[["minute", "patient", "provider"]].to_numpy().tolist() == [
        [0, "a 1", 2],
        [5, "b 1", 1],
        [10, "b 2", 2],
    ]
    assert minutes(case, template) == (15, 40, 0)


def test_rule_4_a_patient_who_cannot_be_called_holds_nobody_up():
    case = clinic({"wound": service(5, 10), "plain": service(20)}, nurses=1, rooms_per_provider=3)
    template = {"wound": [2, 0, 0], "plain": [1, 0, 0]}
    assert log(case, template)[3:] == [
        (0, "call", "wound 1"),
        (0, "call", "plain 1"),
        (0, "consultation_start", "plain 1"),
        (0, "wait_for_nurse", "wound 2"),
        (10, "intake_end", "wound 1"),
        (10, "call", "wound 2"),
        (20, "consultation_end", "plain 1"),
        (20, "intake_end", "wound 2"),
        (20, "consultation_start", "wound 1"),
        (25, "consultation_end", "wound 1"),
        (25, "consultation_start", "wound 2"),
        (30, "consultation_end", "wound 2"),
    ]
    assert minutes(case, template) == (10 + (10 + 5), 0, 0)


def test_rule_5_the_room_is_kept_from_the_call_until_the_consultation_ends():
    case = clinic({"visit": service(10, 5)}, nurses=2, rooms_per_provider=1)
    assert log(case, {"visit": [2, 0, 0]})[2:] == [
        (0, "call", "visit 1"),
        (0, "wait_for_room", "visit 2"),
        (5, "intake_end", "visit 1"),
        (5, "consultation_start", "visit 1"),
        (15, "consultation_end", "visit 1"),
        (15, "call", "visit 2"),
        (20, "intake_end", "visit 2"),
        (20, "consultation_start", "visit 2"),
        (30, "consultation_end", "visit 2"),
    ]
    assert minutes(case, {"visit": [2, 0, 0]}) == (15, 10, 0)
    pooled, own = case | {"providers": 2}, case | {"providers": 2, "lists": "own"}
    assert minutes(pooled, {"visit": [2, 0, 0]}) == (0, 40, 0)
    assert minutes(own, {"visit": [[2, 0, 0], [0, 0, 0]]}) == (15, 40, 0)


def test_rule_6_the_provider_free_longest_goes_first_and_waits_for_nobody():
    services = {"short": service(5), "long": service(8), "late": service(1, lateness=26)}
    case = clinic(services, providers=2, idle_until="last_patient")
    template = {"late": [1, 0, 0], "short": [1, 1, 1], "long": [1, 0, 0]}
    events = slotwise.trace(case, template).query("event == 'consultation_start'")
    assert events[["minute", "patient", "provider"]].to_numpy().tolist() == [
        [0, "short 1", 1],
        [0, "long 1", 2],
        [10, "short 2", 1],
        [20, "short 3", 2],
        [26, "late 1", 1],
    ]
    assert minutes(case, template) == (0, (5 + 11) + 12, 0)


def test_rule_7_ends_and_arrivals_come_first_then_calls_then_consultations():
    """At minute 10 the urgent patient arrives just in time for both the room and the provider."""
    services = {"usual": service(10), "urgent": service(3, priority="high")}
    script = clinic(services, rooms_per_provider=2), {"usual": [3, 0, 0], "urgent": [0, 1, 0]}
    assert [event for event in log(*script) if 10 <= event[0] <= 13] == [
        (10, "arrival", "urgent 1"),
        (10, "consultation_end", "usual 1"),
        (10, "call", "urgent 1"),
        (10, "consultation_start", "urgent 1"),
        (13, "consultation_end", "urgent 1"),
        (13, "call", "usual 3"),
        (13, "consultation_start", "usual 2"),
    ]
    assert minutes(*script) == (13 + 23, 0, 3)


def test_steps_of_no_length_end_before_anything_else_starts():
    """So one nurse and one room serve both patients at minute 0."""
    script = clinic({"form": service(0, 0)}, nurses=1, rooms_per_provider=1), {"form": [2, 0, 0]}
    steps = ("call", "intake_end", "consultation_start", "consultation_end")
    assert log(*script)[2:] == [(0, step, f"form {n}") for n in (1, 2) for step in steps]
    assert minutes(*script) == (0, 30, 0)


def test_a_wait_counts_neither_the_intake_nor_the_time_before_it_is_due():
    """They arrive at 2 for minute 10, have their intake until 14, and are seen at 25."""
    services = {"visit": service(10, 12, lateness=-8, waiting_weight=0.5)}
    case = clinic(services, nurses=1, provider_lateness=fixed(25), wait_target=11)
    row = slotwise.evaluate(case, {"visit": [0, 1, 0]}, ["replications=100", "engine=local"])
    row = row.results.iloc[0]
    assert (row.mean_wait, row.within_target, row.patients_seen, row.utilization) == (11, 1, 1, 1)
    assert (row.idle, row.overtime, row.cost, row.mean_wait_se) == (0, 5, 5.5 + 3 * 5, 0)


@pytest.mark.parametrize(("arrives", "idle", "overtime"), [(-20, 2 * 30 - 5, 0), (50, 0, 25)])
def test_a_provider_s_time_counts_from_their_arrival(arrives, idle, overtime):
    """One who comes after the end and sees nobody is neither idle nor in overtime."""
    case = clinic({"visit": service(5)}, providers=2, provider_lateness=fixed(arrives))
    assert minutes(case, {"visit": [1, 0, 0]}) == (max(arrives, 0), idle, overtime)
