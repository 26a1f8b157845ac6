"""The keys for staff and steps: refusals, limits, times of day, and where appointments may go."""

import json
from pathlib import Path

import pytest

import slotwise
from scripted_days import clinic, pause, play, step, visit
from slotwise.config.resolver import Resolver, parse_case
from slotwise_tasks import limits
from support import fixed, write_case

QUICK = ["engine=local", "replications=64", "report=false"]
TWO = {"Red": {}, "Green": {}}


def with_visit(*steps, **changes):
    return clinic({"a": visit(*steps, demand=1)}, **changes)


def with_service(**keys):
    return clinic({"a": visit(5, demand=1) | keys})


def with_keys(**changes):
    return with_visit(5, **changes)


def with_red(**keys):
    return with_keys(providers={"Red": keys})


def until(end_time, **changes):
    return with_keys(slots=None, end_time=end_time, **changes)


def assert_refused(cli, case, words):
    status, _, err = cli("optimize", write_case(case), "engine=local", "--out", "out")
    assert (status, words in " ".join(err.split())) == (2, True), err
    assert [slip for slip in ("?.", "Dictionary", "item, not 0") if slip in err] == []
    assert not Path("out").exists()


WALK_INS = {"a": visit(5, demand=1), "w": visit(step("xray", 5), 5, walk_ins_per_hour=1)}
UNTIMED = {"start_time": None}
REFUSALS = {
    # Somebody could never be seen.
    "services.a could never be seen: no provider": with_red(services=[]),
    "services.a could never be seen: no provider at work": with_keys(
        providers={"Red": {"services": []}, "Green": {"from": "10:00"}}
    ),
    "services.w could never be seen in session 2": clinic(
        WALK_INS, sessions=[{}, {"providers": {"Red": {"services": ["a"]}}}]
    ),
    "services.w.steps needs resources.xray, which is 0 in session 2": clinic(
        WALK_INS, sessions=[{}, {"resources": {"xray": 0}}]
    ),
    "services.a.steps needs resources.xray": with_visit(5, step("xray", 5), resources={"xray": 0}),
    "services.a.steps needs a nurse, but nurses is 0": with_visit(step("nurse", 5), 5),
    "'xrya', which is not in resources. Did you mean xray?": with_visit(5, step("xrya", 5)),
    "providers: nobody's hours (from, until) reach into": with_red(until="8:00"),
    "allowed_times": with_service(allowed_times=["14:00-15:00"]),
    # Providers.
    "providers must name those at work": with_keys(sessions=[{"providers": 1}]),
    "providers names 'Rde', who is not among": with_keys(sessions=[{"providers": ["Rde"]}]),
    "providers names 'Blue'": with_keys(sessions=[{"providers": {"Blue": {}}}]),
    "providers.Red.services: no service 'b'": with_red(services=["a", "b"]),
    "providers.Red.from and until: 09:10 is not after 09:30": with_red(
        **{"from": "9:30", "until": "9:10"}
    ),
    "providers.Red.untill is an unknown key. Did you mean until?": with_red(untill="9:30"),
    "providers.Red.to is an unknown key. Did you mean until?": with_red(to="9:30"),
    "breaks.0: must be a set of keys and values such as {at: ..., minutes: ...}, not": with_red(
        breaks=["9:10-9:20"]
    ),
    "providers.Red.until: must be a time of day": with_red(until=10),
    "providers.Red.until: 9.5 could be decimal hours": with_red(until=9.5),
    "providers.Red.breaks.0.minutes is missing": with_red(breaks=[{"at": "9:30"}]),
    "providers.Red.breaks.0.minutes: must be greater": with_red(breaks=[pause("9:30", 0)]),
    "providers: 'red' cannot be told from 'Red'": with_keys(providers={"Red": {}, "red": {}}),
    # Times of day.
    "providers.Red.until: a time of day needs start_time": with_red(until="9:30") | UNTIMED,
    "providers.Red.breaks.at: a time of day needs": with_red(breaks=[pause("9:30", 5)]) | UNTIMED,
    "end_time: a time of day needs start_time": until("10:00") | UNTIMED,
    "blocked_times: a time of day needs": with_keys(blocked_times=["9:00-9:30"]) | UNTIMED,
    "services.a.allowed_times: a time": with_service(allowed_times=["9:00-9:30"]) | UNTIMED,
    "end_time (10:05) falls between two slots, which start at 10:00 and 10:10": until("10:05"),
    "in session 2 of sessions, end_time (09:55)": with_keys(sessions=[{}, {"end_time": "9:55"}]),
    "end_time: 01:00 is not after 09:00. Did you mean 13:00?": until("1:00"),
    "end_time gives 12 slots, but slots is 6": with_keys(end_time="11:00"),
    "blocked_times.0: must be two times of day": with_keys(blocked_times=["9-10"]),
    "blocked_times: 01:00 is not after 12:00": with_keys(blocked_times=["12:00-1:00"]),
    # Rooms and resources.
    "rooms is in place of rooms_per_provider": with_keys(rooms=2, rooms_per_provider=2),
    "in session 1 of sessions, rooms is": with_keys(rooms_per_provider=2, sessions=[{"rooms": 2}]),
    "rooms: must be greater than or equal to 1": with_keys(rooms=0),
    "resources: 'Nurse' is no name for a resource": with_keys(resources={"Nurse": 1}),
    "'delay' is no name for a resource: the trace": with_keys(resources={"delay": 1}),
    "'Break' is no name for a resource": with_keys(sessions=[{"resources": {"Break": 1}}]),
    "resources.xray: must be a valid integer": with_keys(resources={"xray": 1.5}),
    "resources has 'xrya', which no step needs. Did you mean xray?": with_keys(
        sessions=[{"resources": {"xrya": 2}}]
    ),
    "late_limit: must be greater than or equal to 0": with_keys(late_limit=-1),
    # Services and their steps.
    "services.a.no_show has 2 rates, but a session of 60 minutes": with_service(no_show=[0, 0]),
    "services.a.no_show has 1 rates": with_service(no_show=[0]) | {"slots": 7},
    "services.a.no_show.0: must be a probability": with_service(no_show=[20]),
    "services.a: steps replaces intake and duration": with_service(duration=fixed(5)),
    "services.a.steps: at least one step must be by provider": with_visit(step("xray", 5)),
    "by provider, and have no chance below 100%": with_visit(step("provider", 5, chance=0.9)),
    "a step by 'doctor', which is not in resources. Known: provider": with_visit(step("doctor", 5)),
    "a.steps: at least one step must be": with_visit(),
    "steps.0.name is an unknown key. Known: by, duration,": with_visit(
        step("provider", 5, name="a")
    ),
    "steps.0.duration.mean is an unknown key. Known: distribution, value.": with_visit(
        {"by": "provider", "duration": fixed(5) | {"mean": 5}}
    ),
    "must be a set of keys and values such as {distribution: fixed, value: 20}": with_visit(
        5, {"duration": 20}
    ),
    "services.a.steps.1: duration is missing": with_visit(5, {"by": "xray"}),
    "services.a.steps.1.chance: must be a probability": with_visit(5, step(None, 5, chance=60)),
    "steps.1: same_provider is only for": with_visit(5, step("xray", 5, same_provider=False)),
    "services.a.steps.1: an entry with its own steps takes only a chance: drop in_room": with_visit(
        5, {"in_room": True, "steps": [step(None, 5)]}
    ),
    "services.a.steps.1.steps.0: a step within an entry's own steps takes no chance": with_visit(
        5, {"steps": [step(None, 5, chance=0.5)]}
    ),
    "takes no steps": with_visit(5, {"steps": [{"steps": [step(None, 5)]}]}),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_refusal_names_its_key(cli, words):
    assert_refused(cli, REFUSALS[words], words)


def with_resources(count):
    names = [f"machine {number}" for number in range(count)]
    services = {name: visit(step(name, 1), 1) for name in names[1:]}
    services["a"] = visit(step(names[0], 1), 1, demand=1)
    return clinic(services, resources=dict.fromkeys(names, 1))


# By key: its limit, a value just past it, a case with a value, and its patient's stay at the limit.
LIMITS = {
    "services.a.steps": (
        (limits.MOST_STEPS, limits.MOST_STEPS + 1),
        lambda count: with_visit(1, {"steps": [step("xray", 1)] * (count - 2)}, 1, rooms=1),
        limits.MOST_STEPS,
    ),
    "resources": ((limits.MOST_RESOURCES, limits.MOST_RESOURCES + 1), with_resources, 2),
    "resources.xray": (
        (limits.MOST_NURSES, limits.MOST_NURSES + 1),
        lambda count: with_visit(step("xray", 1), 1, resources={"xray": count}),
        2,
    ),
    "nurses": (
        (limits.MOST_NURSES, limits.MOST_NURSES + 1),
        lambda count: with_visit(step("nurse", 1), 1, nurses=count),
        2,
    ),
    "rooms": ((2000, 2001), lambda count: with_keys(rooms=count), 5),
    "rooms_per_provider": (
        (limits.MOST_ROOMS, limits.MOST_ROOMS + 1),
        lambda count: with_keys(rooms_per_provider=count),
        5,
    ),
    "providers": (
        (limits.MOST_PROVIDERS, limits.MOST_PROVIDERS + 1),
        lambda count: with_keys(providers={f"P{n}": {"until": "9:30"} for n in range(count)}),
        5,
    ),
    "providers.Red.breaks": (
        (limits.MOST_BREAKS, limits.MOST_BREAKS + 1),
        lambda count: with_red(breaks=[pause("9:00", 1)] * count),
        limits.MOST_BREAKS + 5,
    ),
    "providers.Red.duration_factor: must be less": (
        (limits.MOST_DURATION_FACTOR, limits.MOST_DURATION_FACTOR + 0.01),
        lambda factor: with_red(duration_factor=factor),
        5 * limits.MOST_DURATION_FACTOR,
    ),
    "providers.Red.duration_factor: must be greater": (
        (1 / limits.MOST_DURATION_FACTOR, 0.99 / limits.MOST_DURATION_FACTOR),
        lambda factor: with_red(duration_factor=factor),
        5 / limits.MOST_DURATION_FACTOR,
    ),
    "end_time": (("17:20", "17:21"), lambda time: until(time, slot_minutes=1), 5),
}


@pytest.mark.parametrize("key", LIMITS)
def test_a_case_runs_at_a_limit_and_is_refused_just_past_it(cli, key):
    (limit, past), case_with, stay = LIMITS[key]
    assert play(case_with(limit), a=[0]).minutes("stay") == (stay,)
    assert_refused(cli, case_with(past), key)


def open_slots(case, service="a"):
    """The times at which the service may be booked, on each list of the last session."""
    diary = parse_case(case).timetable()[-1]
    return [
        " ".join(time for time, cap in zip(diary.slot_times(), caps, strict=True) if cap)
        for caps in diary.list_caps(service)
    ]


@pytest.mark.parametrize("time", ["9:30", "09:30", "9.30", 9.3, "9h30", "0930", "9:30 AM"])
def test_a_time_is_read_as_people_write_it(time):
    assert open_slots(until(time, start_time="9am")) == ["09:00 09:10 09:20"]


@pytest.mark.parametrize(
    "span",
    ["9:10-9:40", "9:10 - 9:40", "9.10\u20139.40", "9:10am to 9:40am", "9:01\u20149:31"],
)
def test_a_span_has_the_slots_that_start_within_it(span):
    assert open_slots(with_keys(blocked_times=[span])) == ["09:00 09:40 09:50"]
    assert open_slots(with_service(allowed_times=[span])) == ["09:10 09:20 09:30"]


def test_blocked_times_add_to_blocked_slots_and_a_session_replaces_either():
    case = with_keys(blocked_slots=[1, 2], blocked_times=["9:40-13:00"])
    assert open_slots(case) == ["09:20 09:30"]
    assert open_slots(case | {"sessions": [{"blocked_times": []}]}) == ["09:20 09:30 09:40 09:50"]


def test_times_of_day_hold_across_sessions_that_start_and_end_at_other_times():
    case = with_service(allowed_times=["9:40-10:20"])
    assert open_slots(case) == ["09:40 09:50"]
    later = {"start_time": "10:00", "end_time": "10:30"}
    assert open_slots(case | {"sessions": [{}, later]}) == ["10:00 10:10"]
    assert open_slots(until("12:00", sessions=[{}, {"slots": 2}])) == ["09:00 09:10"]


def test_a_session_may_run_over_midnight():
    providers = {
        "Evening": {"from": "20:00", "until": "24:00"},
        "Night": {"from": "23:00", "until": "6:00", "breaks": [pause("0:00", 30)]},
        "Morning": {"from": "1:00"},
    }
    case = until("2:00", start_time="22:00", slot_minutes=60, providers=providers, lists="own")
    assert open_slots(case) == ["22:00 23:00", "23:00 01:00", "01:00"]
    assert open_slots(case | {"blocked_times": ["23:00-1:30"]}) == ["22:00", "", ""]
    assert open_slots(case | {"blocked_times": ["22:30-24:00"]}) == ["22:00", "01:00", "01:00"]


@pytest.mark.parametrize(
    ("keys", "is_open_before", "is_open"),
    [
        ({"blocked_times": ["11:03-12:00"]}, True, False),
        ({"blocked_times": ["9:00-11:03"]}, False, True),
        ({"providers": {"Red": {"from": "11:03"}}}, False, True),
        ({"providers": {"Red": {"until": "11:03"}}}, True, False),
        ({"providers": {"Red": {"breaks": [pause("11:03", 5)]}}}, True, False),
        ({"providers": {"Red": {"breaks": [pause("10:50", 13)]}}}, False, True),
    ],
)
def test_rounding_does_not_move_a_slot_across_a_time_of_day(keys, is_open_before, is_open):
    """Slot 16 starts at 11:03, though 15 * 8.2 is a little below 123."""
    times = open_slots(with_keys(slots=20, slot_minutes=8.2, lists="own", **keys))[0].split()
    assert ("10:54:48" in times, "11:03" in times) == (is_open_before, is_open)


def staffed(lists):
    providers = {
        "Red": {"until": "9:40", "breaks": [pause("9:10", 10)]},
        "Green": {"from": "9:25", "until": "9:50", "services": ["a"]},
    }
    services = {"a": visit(5, demand=1), "b": visit(5, demand=1)}
    return clinic(services, providers=providers, lists=lists)


def test_rule_8_an_own_list_keeps_to_its_provider_s_hours_breaks_and_services():
    assert open_slots(staffed("own"), "a") == ["09:00 09:20 09:30", "09:30 09:40"]
    assert open_slots(staffed("own"), "b") == ["09:00 09:20 09:30", ""]


def test_rule_8_a_shared_list_keeps_to_the_hours_of_whoever_sees_the_service():
    assert open_slots(staffed("shared"), "a") == ["09:00 09:10 09:20 09:30 09:40"]
    assert open_slots(staffed("shared"), "b") == ["09:00 09:10 09:20 09:30"]


@pytest.mark.parametrize(
    ("lists", "row", "why", "wait"),
    [
        ("own", "Green,9:20,1,0", "outside their hours (from, until)", 5),
        ("own", "Red,9:10,1,0", "in one of their breaks", 10),
        ("own", "Green,9:30,0,1", "not among their services", 0),
        ("shared", "9:50,1,0", "outside every provider's hours", 0),
        ("shared", "9:40,0,1", "no provider who has it among their services", 0),
    ],
)
def test_rule_8_only_a_current_template_may_break_it(cli, caplog, lists, row, why, wait):
    case, whose = write_case(staffed(lists)), "provider," * (lists == "own")
    Path("mine.csv").write_text(f"{whose}slot,a,b\n{row}\n")
    Path("good.csv").write_text(f"{whose}slot,a,b\n{'Red,' * bool(whose)}9:00,1,1\n")
    status, _, err = cli("evaluate", case, "--template", "mine.csv", *QUICK)
    assert (status, why in " ".join(err.split())) == (2, True), err
    time = row.split(",")[-3]
    assert (f"(0{time})" in err, "--current" in err) == (True, True)

    search = ["search=ga", "search.generations=1", "search.selection_replications=64"]
    for command in (["evaluate", case, "template=good.csv"], ["optimize", case, *search]):
        status, out, err = cli(*command, *QUICK, "current=mine.csv", "--json")
        said = " ".join((err + caplog.text).split())
        assert (status, "simulated as booked" in said, why in said) == (0, True, True), said
        caplog.clear()
        others = json.loads(out)["results"][0]["comparisons"]
        (current,) = (its["metrics"] for its in others if its["name"] in ("current", "mine.csv"))
        assert (current["patients_seen"]["mean"], current["waiting"]["mean"]) == (1, wait)


def test_a_session_that_lacks_a_resource_or_a_provider_books_nothing_that_needs_them():
    """If a current template does, it is simulated with one machine, or with any provider."""
    services = {"a": visit(5), "scan": visit(step("xray", 10), 1), "b": visit(5)}
    lacking = {"resources": {"xray": 0}, "providers": {"Red": {"services": ["a", "scan"]}}}
    case = clinic(services, sessions=[{}, lacking])
    assert open_slots(case, "scan") == open_slots(case, "b") == [""]
    assert play(case, scan=[0, 0], b=[0]).visits == {
        "scan 1": "xray 0-10, Red 10-11",
        "scan 2": "xray 10-20, Red 20-21",
        "b 1": "Red 0-5",
    }


def test_a_session_s_resources_change_only_those_that_it_names():
    case = with_keys(resources={"xray": 1, "lab": 3}, sessions=[{"resources": {"xray": 2}}])
    assert dict(parse_case(case).resolved(0).resources) == {"nurse": 0, "xray": 2, "lab": 3}


def case_id(case):
    return Resolver("optimize").run({"case": case}).id


def test_keys_at_their_defaults_leave_the_case_id_unchanged():
    old = clinic({"a": {"duration": fixed(5), "demand": 1}}, providers=2, sessions=[{}])
    del old["resources"]
    nothing = dict.fromkeys(["end_time", "rooms"])
    spelt_out = old | nothing | {"late_limit": None, "blocked_times": [], "resources": {}}
    spelt_out["sessions"] = [nothing | {"blocked_times": None, "resources": None}]
    spelt_out["services"] = {"a": old["services"]["a"] | {"steps": None, "allowed_times": None}}
    assert case_id(spelt_out) == case_id(old)

    assert case_id(with_red(duration_factor=1, breaks=[])) == case_id(with_red())
    usual = step("provider", 5, in_room=True, chance="100%", same_provider=True)
    spelt_out = with_visit(usual, step("xray", 5, in_room=False))
    assert case_id(spelt_out) == case_id(with_visit(5, step("xray", 5)))


def test_the_order_of_providers_makes_another_clinic_but_that_of_resources_does_not():
    resources = {"xray": 1, "lab": 2}
    one, other = (with_keys(resources=dict(order(resources.items()))) for order in (list, reversed))
    assert case_id(one) == case_id(other)

    orders = [TWO, dict(reversed(TWO.items()))]
    in_a_session = [with_keys(providers=TWO, sessions=[{"providers": its}]) for its in orders]
    assert len(set(map(case_id, in_a_session))) == 2

    files = [write_case(with_keys(providers=its), f"{next(iter(its))}.yaml") for its in orders]
    search = ["search=ga", "search.generations=1", "search.selection_replications=64"]
    for file in files:
        slotwise.optimize(file, [*search, *QUICK], out="out")
    stored = [json.loads(config)["case"] for config in slotwise.load("out").cases["config"]]
    assert sorted(list(case["providers"]) for case in stored) == sorted(map(list, orders))
    assert len(slotwise.robustness("out")) == 2 * 2
