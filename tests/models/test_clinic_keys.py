"""The general clinic's keys: what is refused, and what leaves an old case as it was."""

from pathlib import Path

import pytest

from slotwise.config.resolver import Resolver
from support import day_case, fixed, session_case, write_case

WALK_IN = {"demand": None, "no_show": 0}


def with_short(keys, **changes):
    case = session_case(**changes)
    case["services"]["short"] |= keys
    return case


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (with_short({"intake": fixed(5)}), ["services.short.intake", "nurses"]),
        (
            session_case(
                services={"short": {"duration": fixed(5), "intake": fixed(5), "demand": 2}},
                nurses=1,
                sessions=[{}, {"nurses": 0}],
            ),
            ["services.short.intake", "session 2"],
        ),
        (
            with_short(
                {"intake": fixed(5), "max_per_slot": 1, "demand": 7},
                nurses=1,
                sessions=[{}, {"nurses": 0}],
            ),
            ["services.short.demand", "sessions without nurses", "places for 6"],
        ),
        (
            with_short({"allowed_slots": [1, 2, 3], "max_per_slot": 1}),
            ["services.short.demand", "allowed_slots", "places for 3"],
        ),
        (with_short({"allowed_slots": [2]}, blocked_slots=[2]), ["short.demand", "allowed_slots"]),
        (with_short({"allowed_slots": []}), ["short.demand", "allowed_slots"]),
        (
            with_short({"allowed_slots": [1]}, max_per_slot=1, providers=3, lists="own"),
            ["services.short.demand", "places for 3"],
        ),
        (with_short({"allowed_slots": [7]}), ["services.short.allowed_slots", "slot 7"]),
        (with_short({"allowed_slots": [0]}), ["services.short.allowed_slots"]),
        (with_short({"duration": fixed(-5)}), ["services.short.duration"]),
        (with_short({"intake": fixed(-5)}, nurses=1), ["services.short.intake"]),
        (
            with_short({"duration": {"distribution": "normal", "mean": 9, "sd": 2}}),
            ["services.short.duration", "low"],
        ),
        (
            with_short({"duration": {"distribution": "uniform", "low": -1, "high": 9}}),
            ["services.short.duration.low"],
        ),
        (
            session_case(lateness={"distribution": "normal", "mean": 0, "sd": 1, "low": 30}),
            ["lateness", "low"],
        ),
        (
            with_short(WALK_IN | {"walk_ins_per_hour": [2]}),
            ["services.short.walk_ins_per_hour", "needs 2"],
        ),
        (with_short(WALK_IN | {"walk_ins_per_hour": -1}), ["services.short.walk_ins_per_hour"]),
        (with_short({"walk_ins_per_hour": 2}), ["services.short", "demand"]),
        (with_short({"priority": "urgent"}), ["services.short.priority"]),
        (session_case(rooms_per_provider=0), ["rooms_per_provider"]),
        (session_case(providers=["Red", "red"], lists="own"), ["providers"]),
    ],
)
def test_an_impossible_case_is_refused_before_any_work(cli, case, words):
    status, _, err = cli("optimize", write_case(case), "engine=local", "--out", "out")
    assert status == 2
    assert [word for word in words if word not in err] == [], err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Blue,1,1", ["provider", "Blue"]),
        ("3,1,1", ["provider", "3"]),
        ("Red,3,1", ["Red", "allowed_slots"]),
        ("Green,1,2", ["Green", "max_per_slot"]),
    ],
)
def test_a_template_that_the_clinic_cannot_use_is_refused(cli, row, words):
    caps = {"allowed_slots": [1, 2], "max_per_slot": 1}
    case = write_case(with_short(caps, providers=["Red", "Green"], lists="own"))
    Path("mine.csv").write_text(f"provider,slot,short\nRed,2,1\n{row}\n")
    status, _, err = cli("evaluate", case, "--template", "mine.csv", "engine=local", "--out", "out")
    assert status == 2
    assert [word for word in words if word not in err] == [], err
    assert not Path("out").exists()


def case_id(case):
    return Resolver("optimize").run({"case": case}).id


def test_keys_at_their_defaults_leave_the_case_id_unchanged():
    nothing = ("intake", "lateness", "walk_ins_per_hour", "waiting_weight", "allowed_slots")
    spelled_out = with_short(
        dict.fromkeys([*nothing, "max_per_slot"]) | {"priority": "normal"},
        **dict.fromkeys(["lateness", "provider_lateness", "rooms_per_provider"]),
        lists="shared",
        nurses=0,
        call_order="appointment",
        see_early=True,
        waiting_from="appointment",
        wait_target=15,
        sessions=[{"nurses": None}],
    )
    assert case_id(spelled_out) == case_id(session_case(sessions=[{}]))
    assert case_id(day_case(wait_target=15)) == case_id(day_case())


def test_every_key_that_is_set_changes_the_case_id():
    of_clinic = {"lists": "own", "nurses": 1, "rooms_per_provider": 1, "wait_target": 0}
    of_clinic |= {"call_order": "arrival", "waiting_from": "arrival", "see_early": False}
    of_clinic |= {"lateness": fixed(1), "provider_lateness": fixed(1)}
    of_service = {"lateness": fixed(1), "priority": "low", "waiting_weight": 0}
    of_service |= {"allowed_slots": [1], "max_per_slot": 1}
    cases = [session_case(), with_short({"intake": fixed(1)}, nurses=1)]
    cases += [session_case(**{key: value}) for key, value in of_clinic.items()]
    cases += [with_short({key: value}) for key, value in of_service.items()]
    assert len(set(map(case_id, cases))) == len(cases)
