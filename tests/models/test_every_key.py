"""Walks every key of a traditional case, so that nothing passes over one in silence.

A new key fails here until it has an example. The example then tries each short cut that claims to
support it, the likeness of sessions, and the shape by which cases swap templates.
"""

import inspect
from copy import deepcopy
from dataclasses import replace
from typing import get_args, get_origin

import numpy as np
import pytest
from pydantic import BaseModel

import slotwise
from slotwise.config.resolver import parse_case
from slotwise.task.fields import Added
from slotwise.task.streams import Streams
from slotwise_tasks.traditional import readable, support
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.general.model import GeneralModel
from slotwise_tasks.traditional.simulators import session_model
from support import fixed, lognormal, session_case

STREAMS = Streams(0, "test", 0)

# For each key, the changes to `plain()` that put it in use. The service is "visit", and the session
# is the second.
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
    "providers": 2,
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
    "sessions.*.providers": 2,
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
    "services.*.priority": "low",
    "services.*.waiting_weight": 3,
    "services.*.allowed_slots": [1, 2, 3, 4, 5],
    "services.*.max_per_slot": 2,
    "services.*.per_session.min": 3,
    "services.*.per_session.max": 4,
}
# They are for people, or judge a day's figures, and so are no part of a session.
OUTSIDE_A_SESSION = {"start_time", "sessions.*.name", "sessions.*.start_time", "targets"}


def keys_of(annotation, path=""):
    """The innermost keys of a schema, named as in `support`."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        if "distribution" in annotation.model_fields:
            return set()
        keys = set()
        for key, field in annotation.model_fields.items():
            keys |= keys_of(field.annotation, f"{path}{key}.") or {path + key}
        return keys
    inner = f"{path}*." if get_origin(annotation) in (dict, tuple) else path
    return set().union(*(keys_of(part, inner) for part in get_args(annotation)))


def plain(sessions=1):
    demand = {"min": 2, "max": 5} if sessions == 1 else 8
    visit = {"duration": lognormal(14, 9), "no_show": 0.1, "demand": demand}
    other = {"duration": fixed(6)}
    services = {"visit": visit, "other": other}
    return session_case(services=services, nurses=1, sessions=[{} for _ in range(sessions)])


def pair(key):
    """A case without the key's example, and the same case with it."""
    before = plain(sessions=2 if key.startswith("sessions") else 1)
    after = holder = deepcopy(before)
    *parents, last = key.split(".")
    for parent in parents:
        if parent != "*":
            holder = holder.setdefault(parent, {})
        elif isinstance(holder, list):
            holder = holder[1]
        else:
            holder = holder["other" if last == "walk_ins_per_hour" else "visit"]
    holder[last] = EXAMPLES[key]
    return parse_case(before), parse_case(after)


def last_session(case):
    """The model that a search would get, and one of its templates."""
    demand = case.plans(None, 10)[0].demands[-1]
    model = case.model(len(case.timetable()) - 1, demand)
    return model, model.baselines()["bailey_welch"]


def limits_of(case):
    """What the searches may try. How a week is divided is their choice, and so no limit."""
    plan = case.plans(None, 10)[0]
    spaces = [case.model(number, demand).space for number, demand in enumerate(plan.demands)]
    caps = [(space.lists, space.caps.tolist(), space.cell_caps.tolist()) for space in spaces]
    totals = [
        sum(bounds).tolist() for bounds in zip(*((s.least, s.most) for s in spaces), strict=True)
    ]
    return {name: case.services[name].category for name in case.columns()}, caps, totals


each_key = pytest.mark.parametrize("key", EXAMPLES)


def test_every_key_has_an_example():
    assert keys_of(TraditionalCase) - {"task"} == set(EXAMPLES)


def test_the_short_cuts_name_only_keys_that_exist():
    declared = (value for value in vars(support).values() if isinstance(value, frozenset))
    assert set().union(*declared) <= {*EXAMPLES, "task", "services.*.demand"}


@each_key
def test_the_chosen_kernel_its_bounds_and_the_floor_follow_the_key(key):
    model, template = last_session(pair(key)[1])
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
def test_a_proof_follows_the_key_or_refuses(key):
    _, case = pair(key)
    try:
        case.check_exact(None)
    except slotwise.InputError as refusal:
        assert key.rpartition(".")[2] in str(refusal)
        return
    model, template = last_session(case)
    costs = model.score(template[None], model.draw(STREAMS, range(50_000)))
    error = costs.std() / np.sqrt(costs.size)
    assert model.exact_cost(0.01).cost(template) == pytest.approx(costs.mean(), abs=4 * error)


@each_key
def test_likeness_sees_the_key(key):
    before, after = pair(key)
    described = [(case.resolved_sessions()[-1], case.quotas()) for case in (before, after)]
    assert (described[0] == described[1]) == (key in OUTSIDE_A_SESSION)
    if key.startswith("sessions"):
        assert after.first_alike(1) == (0 if key in OUTSIDE_A_SESSION else 1)


@each_key
def test_cases_of_one_shape_allow_the_same_templates(key):
    before, after = pair(key)
    assert (before.shape() == after.shape()) == (limits_of(before) == limits_of(after))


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


def test_the_kernel_refuses_a_visit_that_it_cannot_simulate():
    session = parse_case(plain()).resolved(0)
    twice = tuple(replace(visit, steps=2 * visit.steps) for visit in session.visits)
    with pytest.raises(NotImplementedError, match="at most an intake"):
        GeneralModel(replace(session, visits=twice), {}, [])
