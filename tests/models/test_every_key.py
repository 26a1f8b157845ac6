"""Walks every key of a traditional case, so that nothing passes over one in silence.

A new key fails here until it has an example. The example then tries each short cut that claims to
support it, the likeness of sessions, and the shape by which cases swap templates.
"""

import inspect
import json
import pickle
from typing import get_args, get_origin

import numpy as np
import pytest
from pydantic import BaseModel

import slotwise
from slotwise.config.changes import Change, applied
from slotwise.config.resolver import Resolver, parse_case
from slotwise.config.superseded import without_superseded
from slotwise.task.fields import Added, Schema
from slotwise.task.streams import Streams
from slotwise_tasks.traditional import readable, support
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.general.model import GeneralModel
from slotwise_tasks.traditional.simulators import session_model
from support import fixed, lognormal, session_case

STREAMS = Streams(0, "test", 0)

OF_A_PROVIDER = {
    "from": "8:20",
    "until": "9:00",
    "breaks": [{"at": "8:25", "minutes": 15}],
    "duration_factor": 1.3,
    "services": ["visit", "spare"],
}
OF_A_STEP = {"by": "xray", "duration": fixed(9), "in_room": False, "same_provider": False}
OF_A_SESSION_TOO = {
    "end_time": "9:45",
    "blocked_times": ["9:15-9:30"],
    "resources": {"xray": 2},
    "rooms": 1,
    **{f"providers.*.{key}": value for key, value in OF_A_PROVIDER.items()},
}
# A value for each key. In place of a * stands the entry that ENTRIES names.
EXAMPLES = {
    "slots": 7,
    "slot_minutes": 12,
    "weights.waiting": 2,
    "weights.idle": 4,
    "weights.overtime": 9,
    "start_time": "08:30",
    "blocked_slots": [6],
    "wait_target": 5,
    "targets": {"overtime": 30},
    "providers": 3,
    "providers.*": ["Red", "Green", "Blue"],
    "idle_until": "last_patient",
    "max_per_slot": 2,
    "lists": "own",
    "lateness": fixed(7),
    "provider_lateness": fixed(20),
    "nurses": 2,
    "rooms_per_provider": 1,
    "call_order": "arrival",
    "see_early": False,
    "waiting_from": "arrival",
    "sessions.*.name": "Tuesday",
    "sessions.*.providers": 3,
    "sessions.*.providers.*": ["Red", "Green", "Blue"],
    "sessions.*.slots": 7,
    "sessions.*.start_time": "13:00",
    "sessions.*.blocked_slots": [6],
    "sessions.*.max_per_slot": 2,
    "sessions.*.nurses": 2,
    "services.*.category": "other",
    "services.*.no_show": 0.4,
    "services.*.duration": lognormal(11, 3),
    "services.*.demand.min": 3,
    "services.*.demand.max": 6,
    "services.*.intake": fixed(9),
    "services.*.lateness": fixed(7),
    "services.*.walk_ins_per_hour": 2,
    "services.*.walk_ins_per_hour.*": [3, 1],
    "services.*.priority": "low",
    "services.*.waiting_weight": 3,
    "services.*.allowed_slots": [1, 2, 3, 4, 5],
    "services.*.max_per_slot": 2,
    "services.*.per_session.min": 3,
    "services.*.per_session.max": 4,
    **OF_A_SESSION_TOO,
    **{f"sessions.*.{key}": value for key, value in OF_A_SESSION_TOO.items()},
    "late_limit": 5,
    "max_overbooks": 0,
    "max_changes": 2,
    "keep_totals": "session",
    "services.*.booked_minutes": 30,
    "services.*.no_show.*": [0.5, 0.05],
    "services.*.allowed_times": ["8:00-9:15"],
    "services.*.steps": [{"by": "provider", "duration": fixed(9)}, {"duration": fixed(20)}],
    "services.*.steps.*.chance": 0.5,
    **{f"services.*.steps.*.{key}": value for key, value in OF_A_STEP.items()},
    **{f"services.*.steps.*.steps.*.{key}": value for key, value in OF_A_STEP.items()},
}
ENTRIES = {"sessions": "1", "services": "visit", "providers": "Red", "steps": "1"}
# They are for people, or judge a day's figures, and so are no part of a session.
OUTSIDE_A_SESSION = {"start_time", "sessions.*.name", "sessions.*.start_time", "targets"}
# They hold for the week as a whole, and only against a current template.
ON_NEARNESS = {"max_changes", "keep_totals"}


def keys_of(annotation, path=""):
    """Every key of a schema, in every form, named as in `support`."""
    keys = set()
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        if "distribution" not in annotation.model_fields:
            for key, field in annotation.model_fields.items():
                inner = f"{path}.{key}".lstrip(".")
                keys |= {inner, *keys_of(field.annotation, inner)}
        return keys
    if get_origin(annotation) in (dict, tuple):
        keys.add(path := f"{path}.*")
    return keys.union(*(keys_of(part, path) for part in get_args(annotation)))


def plain(sessions=1):
    """One provider and one booked service: every short cut applies."""
    demand = {"min": 2, "max": 5} if sessions == 1 else 8
    services = {
        "visit": {"duration": lognormal(14, 9), "no_show": 0.1, "demand": demand},
        "spare": {"duration": fixed(6)},
    }
    unneeded = {"start_time": "8:00", "nurses": 1, "resources": {"xray": 1}}
    return session_case(services=services, sessions=[{} for _ in range(sessions)], **unneeded)


def crowded(sessions=1):
    """Still punctual, but with providers and patients to choose between."""
    case = plain(sessions) | {"providers": 2}
    case["services"]["long"] = {"duration": lognormal(25, 15), "demand": 6 * sessions}
    return case


def unruly(sessions=1):
    """Here every rule makes a difference."""
    case = crowded(sessions) | {"lateness": {"distribution": "normal", "mean": -5, "sd": 15}}
    long = case["services"]["long"]
    steps = {"nurse": lognormal(9, 4), "xray": lognormal(12, 4), "provider": long.pop("duration")}
    long["steps"] = [{"by": by, "duration": duration} for by, duration in steps.items()]
    return case


def with_a_place_for(key, case):
    """A key of a provider needs their name, and a key of a step needs a visit of steps."""
    if "providers.*." in key:
        names = ["Red", "Green"][: case["providers"]]
        case["providers"] = {name: {} for name in names}
        if key.startswith("sessions"):
            case["sessions"][1]["providers"] = {name: {} for name in names}
    if "steps.*." in key:
        visit, delay = case["services"]["visit"], {"duration": fixed(10)}
        first = {"by": "provider", "duration": visit.pop("duration")}
        last = {"by": "provider", "duration": lognormal(6, 3)}
        if key.count("steps") == 2:
            visit["steps"] = [first, {"chance": 0.8, "steps": [delay, last]}]
        else:
            visit["steps"] = [{"steps": [first, delay]}, last]
        case["rooms"] = 3
    return case


def pair(key, setting=plain):
    """A case without the key's example, and the same case after an override that sets it."""
    before = with_a_place_for(key, setting(sessions=2 if key.startswith("sessions") else 1))
    entries = ENTRIES | ({"services": "spare"} if "walk_ins" in key else {})
    path = key.removesuffix(".*")
    for holder, entry in entries.items():
        path = path.replace(f"{holder}.*", f"{holder}.{entry}")
    change = Change(path, EXAMPLES[key])
    after = applied(without_superseded(before, applied(before, change)), change)
    return parse_case(before), parse_case(after)


def last_session(case):
    """The model that a search would get, and one of its templates."""
    demand = case.plans(None, 10)[0].demands[-1]
    model = case.model(len(case.timetable()) - 1, demand)
    return model, model.baselines()["bailey_welch"]


def limits_of(case):
    """What the searches may try. How a week is divided is their choice, and so no limit."""
    plan = case.plans(None, 10)[0]
    overbooks = [session.max_overbooks for session in case.timetable()]
    spaces = [case.model(number, demand).space for number, demand in enumerate(plan.demands)]
    caps = [(space.lists, space.caps.tolist(), space.cell_caps.tolist()) for space in spaces]
    totals = [
        sum(bounds).tolist() for bounds in zip(*((s.least, s.most) for s in spaces), strict=True)
    ]
    return {name: case.services[name].category for name in case.columns()}, caps, totals, overbooks


each_key = pytest.mark.parametrize("key", EXAMPLES)


def test_every_key_has_an_example():
    in_use = {used for key in EXAMPLES for used in support.keys_in_use(pair(key)[1])}
    assert in_use == keys_of(TraditionalCase)


def test_the_short_cuts_name_only_keys_that_exist():
    declared = (value for value in vars(support).values() if isinstance(value, frozenset))
    assert set().union(*declared) <= keys_of(TraditionalCase)


@each_key
def test_a_key_changes_the_simulated_days_unless_it_is_declared_not_to(key):
    """So the next test cannot pass because all simulators ignore a key."""
    before, after = pair(key, unruly)
    model, template = last_session(before)
    booked, figures = model.decode(template), []
    for case in (before, after):
        session = case.resolved_sessions[-1]
        padding = [0] * (session.slots - model.space.slots)
        counts = {name: row + padding for name, row in booked.items()}
        if session.own_lists:
            counts = {name: [row, [0] * session.slots] for name, row in counts.items()}
        one = session_model(session, {}, [counts])
        series = one.measure(one.encode(counts)[None], one.draw(STREAMS, range(64)))
        figures.append([series[name].tolist() for name in ("cost", "patients_within_target")])
    is_simulated = key.removeprefix("sessions.*.") not in {
        *support.NOT_SIMULATED,
        "name",
        "targets",
    }
    assert (figures[0] != figures[1]) == is_simulated


@each_key
@pytest.mark.parametrize("setting", [plain, crowded])
def test_the_chosen_kernel_its_bounds_and_the_floor_follow_the_key(key, setting):
    model, template = last_session(pair(key, setting)[1])
    general = GeneralModel(model.session, {}, [model.decode(template)])
    scenarios, same = (one.draw(STREAMS, range(20_000)) for one in (model, general))
    series = model.measure(template[None], scenarios)
    costs = series["cost"][0]
    for replication in range(20):
        day = general.day(template, same, replication)
        expected = readable.simulate_session(day, model.session).cost
        assert costs[replication] == pytest.approx(expected, 1e-5, 0.01)

    bounds = model.lower_bounds(template[None], 3, scenarios)
    assert bounds is None or (bounds[0] <= costs).all()

    floors = costs - series["avoidable_cost"][0]
    error = floors.std() / np.sqrt(len(floors))
    assert floors.mean() == pytest.approx(model.floor(template), abs=4 * error + 0.01)


@each_key
def test_the_avoidable_cost_is_the_cost_only_under_a_key_that_undoes_the_floor(key):
    """Under these, the work or the time for it depends on the template, or on the day."""
    undoing = ("idle_until", "late_limit", "no_show.*", "breaks", "duration_factor")
    case = pair(key)[1]
    template = {"visit": [1] + [0] * (case.resolved_sessions[-1].slots - 1)}
    if case.lists == "own":
        template = {"visit": [template["visit"]]}
    model = case.model(len(case.timetable()) - 1, {}, [template])
    series = model.measure(model.encode(template)[None], model.draw(STREAMS, range(64)))
    assert (series["avoidable_cost"] == series["cost"]).all() == key.endswith(undoing)


@each_key
def test_a_key_changes_the_case_id_and_survives_being_stored_and_sent(key):
    before, after = (Resolver("optimize").run({"case": case.model_dump()}) for case in pair(key))
    assert before.id != after.id
    for copy in (
        parse_case(json.loads(json.dumps(after.config))["case"]),
        parse_case(json.loads(json.dumps(after.full_config))["case"]),
        pickle.loads(pickle.dumps(after.case)),
    ):
        assert copy == after.case
        assert copy.resolved_sessions == after.case.resolved_sessions


@each_key
def test_a_proof_follows_the_key_or_refuses(key):
    _, case = pair(key)
    try:
        case.check_exact(None)
    except slotwise.InputError as refusal:
        named = "steps" if "steps" in key else key.removesuffix(".*").rpartition(".")[2]
        assert named in str(refusal)
        return
    model, template = last_session(case)
    costs = model.score(template[None], model.draw(STREAMS, range(50_000)))
    error = costs.std() / np.sqrt(costs.size)
    assert model.exact_cost(0.01).cost(template) == pytest.approx(costs.mean(), abs=4 * error)


@each_key
def test_likeness_sees_the_key(key):
    before, after = pair(key)
    described = [(case.resolved_sessions[-1], case.quotas()) for case in (before, after)]
    assert (described[0] == described[1]) == (key in OUTSIDE_A_SESSION | ON_NEARNESS)
    if key.startswith("sessions"):
        assert after.first_alike(1) == (0 if key in OUTSIDE_A_SESSION else 1)


@each_key
def test_cases_of_one_shape_allow_the_same_templates(key):
    before, after = pair(key)
    assert (before.shape() == after.shape()) == (limits_of(before) == limits_of(after))
    current = [{"visit": [1] * session.slots} for session in before.timetable()]
    if key in ON_NEARNESS:
        assert before.shape_with(current) != after.shape_with(current)


class WithNewKey(TraditionalCase):
    naps: Added[int] = 0


def test_a_key_that_nobody_has_declared_gets_no_short_cut():
    def model_of(case):
        return session_model(case.resolved(0), {"visit": (2, 2)})

    unused, used = WithNewKey(**plain()), WithNewKey(**plain(), naps=1)
    template = model_of(unused).baselines()["evenly_spaced"]
    assert not isinstance(model_of(unused), GeneralModel)
    assert model_of(unused).floor(template) > 0
    unused.check_exact(None)

    assert isinstance(model_of(used), GeneralModel)
    assert model_of(used).floor(template) == 0
    with pytest.raises(slotwise.InputError, match="the case has naps"):
        used.check_exact(None)


class Lunch(Schema):
    minutes: int = 30


class Staff(Schema):
    by_name: dict[str, Lunch | None] = {}  # noqa: RUF012 (pydantic copies it)
    in_order: tuple[Lunch, ...] = ()
    lunch: Lunch | None = None


def test_a_key_is_seen_however_it_is_nested():
    long = Lunch(minutes=45)
    staff = Staff(by_name={"Red": None, "Green": long}, in_order=(Lunch(), long), lunch=Lunch())
    assert set(support.keys_in_use(staff)) == {
        *("by_name", "by_name.*", "by_name.*.minutes"),
        *("in_order", "in_order.*", "in_order.*.minutes"),
        "lunch",
    }


def test_a_copy_with_other_keys_has_other_sessions():
    case = parse_case(plain())
    assert case.model_copy(update={"slots": 9}).resolved(0).slots == 9
    assert (case.resolved(0).slots, case) == (6, parse_case(plain()))


def test_limits_that_change_nothing_leave_the_shape_as_it_is():
    spelt_out = plain()
    spelt_out["services"]["spare"]["demand"] = 0
    spelt_out["services"]["visit"]["per_session"] = {"max": 5}
    assert parse_case(spelt_out).shape() == parse_case(plain()).shape()


def test_late_providers_leave_the_division_of_a_week_as_it_is():
    week = plain(2) | {"sessions": [{"slots": 24}, {"slots": 9}]}
    on_time, late = (parse_case(week | more) for more in ({}, {"provider_lateness": fixed(20)}))
    assert late.plans(None, 10) == on_time.plans(None, 10)
