"""The general kernel against the readable simulator and the punctual kernel, on the same draws."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from generated_clinics import NEW_KEYS, generated
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from slotwise_tasks.open_access import readable as open_access
from slotwise_tasks.traditional import readable
from slotwise_tasks.traditional.general.kernel import _FEW_POOLS
from slotwise_tasks.traditional.general.model import GeneralModel
from support import day_case, distributions, lognormal, session_case

STREAMS = Streams(0, "test", 0)


def general(case, templates):
    model = GeneralModel(parse_case(case).resolved(0), {}, templates)
    return model, np.array([model.encode(template) for template in templates])


def assert_waits_agree(model, template, scenarios, replication, waits, target):
    """``waits`` holds the service, the slot and the wait of each patient who was seen."""

    def totals(chosen):
        return [sum(chosen), len(chosen), sum(wait <= target + 0.001 for wait in chosen)]

    ours = model.waits(template, scenarios)
    by_service = [totals([w for s, _, w in waits if s == name]) for name in ours.services]
    by_slot = [totals([w for _, n, w in waits if n == slot]) for slot in range(model.space.slots)]
    assert ours.by_service[..., replication] == pytest.approx(np.array(by_service), 1e-5, 0.01)
    assert ours.by_slot[..., replication] == pytest.approx(np.array(by_slot), 1e-5, 0.01)
    series = model.measure(template[None], scenarios)
    names = ("waiting", "patients_seen", "patients_within_target")
    everyone = totals([wait for *_, wait in waits])
    assert [series[name][0, replication] for name in names] == pytest.approx(everyone, 1e-5, 0.01)
    means = [waited / max(seen, 1) for waited, seen, _ in by_slot]
    assert series["slot_wait"][0, :, replication] == pytest.approx(means, 1e-5, 0.01)


def assert_simulators_agree(seed, keys, **options):
    case, templates = generated(seed, keys, **options)
    model, population = general(case, templates)
    scenarios = model.draw(STREAMS, range(seed, seed + 70))
    series = model.measure(population, scenarios)
    assert (model.score(population, scenarios) == series["objective"]).all(), seed
    for t, replication in ((0, 0), (0, 31), (1, 16), (1, 69)):
        day = model.day(population[t], scenarios, replication)
        plain = readable.simulate_session(day, model.session)
        whole_visits = [p for p, taken in plain.visits.items() if len(taken) == len(p.steps)]
        assert len(whole_visits) + plain.turned_away == sum(bool(p.steps) for p in day.patients)
        work = sum(shift.work for shift in plain.shifts)
        expected = {
            "cost": plain.cost,
            "objective": plain.cost,
            "idle": plain.idle,
            "overtime": plain.overtime,
            "idle_and_overtime": plain.idle + plain.overtime,
            "overtime_chance": plain.overtime > 0.001,
            "work": work,
            "work_and_idle": work + plain.idle,
            "providers": len(plain.shifts),
            "stay": plain.time_in_clinic,
            "turned_away": plain.turned_away,
            "late_finish": plain.late_finish,
        }
        for name, value in expected.items():
            ours = series[name][t, replication]
            assert ours == pytest.approx(float(value), 1e-5, 0.01), (seed, name)
        waits = [(p.visit.service, p.slot, wait) for p, wait in plain.waits.items()]
        assert_waits_agree(model, population[t], scenarios, replication, waits, case["wait_target"])


def test_the_kernel_matches_the_readable_simulator_with_alike_providers_and_two_steps():
    for seed in range(150):
        assert_simulators_agree(seed, keys=())


@pytest.mark.parametrize("key", NEW_KEYS)
def test_the_kernel_matches_the_readable_simulator_with_one_more_key(key):
    for seed in range(25):
        assert_simulators_agree(seed, keys=[key])


@pytest.mark.parametrize("first", range(0, 300, 100))
def test_the_kernel_matches_the_readable_simulator_with_all_keys(first):
    for seed in range(first, first + 100):
        assert_simulators_agree(seed, NEW_KEYS)


def test_the_kernel_matches_the_readable_simulator_with_many_pools_of_rooms():
    """Past a few pools, each lane goes to its own, where the kernel otherwise passes over all."""
    keys, team_sizes, with_pools = set(NEW_KEYS) - {"rooms"}, [_FEW_POOLS + 1], 0
    for seed in range(40):
        case, _ = generated(seed, keys, team_sizes=team_sizes)
        if case["lists"] == "own" and case["rooms_per_provider"]:
            assert_simulators_agree(seed, keys, team_sizes=team_sizes)
            with_pools += 1
    assert with_pools >= 10


def test_a_replication_depends_on_neither_its_block_nor_the_other_templates():
    """Bit for bit, although the others bring further patients, and even further services."""
    for seed in range(150):
        case, (template, other) = generated(seed, NEW_KEYS if seed % 3 else ())
        template = dict(list(template.items())[seed % 2 :]) or template
        alone, population = general(case, [template])
        part = alone.measure(population, alone.draw(STREAMS, range(37, 60)))
        beside, population = general(case, [other, template])
        whole = beside.measure(population, beside.draw(STREAMS, range(130)))
        for name, values in part.items():
            assert (values[0] == whole[name][1, ..., 37:60]).all(), (seed, name)


def test_another_template_s_service_does_not_reorder_the_sum_of_the_waits():
    """The shortest service comes first in the model, and shares a queue with the longest."""
    services = {
        "short": {"duration": lognormal(3, 2), "priority": "low"},
        "usual": {"duration": lognormal(8, 2)},
        "long": {"duration": lognormal(12, 5), "priority": "low"},
    }
    template, costs = {"usual": [2, 1, 1, 1, 0, 0], "long": [1, 1, 1, 1, 1, 0]}, []
    for templates in ([template], [template, {"short": [1] * 6}]):
        model, population = general(session_case(services=services), templates)
        costs.append(model.score(population, model.draw(STREAMS, range(200)))[0])
    assert (costs[0] == costs[1]).all()


@st.composite
def punctual_sessions(draw):
    slots = draw(st.integers(1, 8))
    service = st.fixed_dictionaries(
        {"duration": distributions, "no_show": st.sampled_from([0, 0.3])}
    )
    case = session_case(
        slots=slots,
        providers=draw(st.integers(1, 4)),
        idle_until=draw(st.sampled_from(["session_end", "last_patient"])),
        call_order=draw(st.sampled_from(["appointment", "arrival"])),
        waiting_from=draw(st.sampled_from(["appointment", "arrival"])),
        see_early=draw(st.booleans()),
        wait_target=draw(st.sampled_from([0, 15, 30])),
        services={name: draw(service) for name in "ab"},
    )
    counts = st.lists(st.sampled_from([0, 0, 1, 1, 2, 4]), min_size=slots, max_size=slots)
    return case, {name: draw(counts) for name in "ab"}


@settings(max_examples=60)
@given(punctual_sessions())
def test_both_kernels_agree_where_both_apply(session):
    case, template = session
    model, population = general(case, [template])
    simple = parse_case(case).model(0, {}, [template])
    assert not isinstance(simple, GeneralModel)
    ours, theirs = (m.measure(population, m.draw(STREAMS, range(70))) for m in (model, simple))
    assert ours.keys() == theirs.keys()
    for name in ours:
        np.testing.assert_allclose(ours[name], theirs[name], 1e-5, 0.01, err_msg=name)


def assert_trace_agrees(model, template, scenarios, replication, outcome, case):
    """For the clinics in which a wait runs from the slot's start to the consultation's."""
    starts = [event for event in outcome.events if event.event == "consultation_start"]
    waits = [
        (e.service, e.slot - 1, e.minute - (e.slot - 1) * case["slot_minutes"]) for e in starts
    ]
    assert_waits_agree(model, template, scenarios, replication, waits, case["wait_target"])
    work = sum(event.minute for event in outcome.events if event.event == "consultation_end")
    work -= sum(event.minute for event in starts)
    series = model.measure(template[None], scenarios)
    ours = [series[name][0, replication] for name in ("work", "work_and_idle")]
    assert ours == pytest.approx([work, work + outcome.idle], 1e-5, 0.02)


@settings(max_examples=40)
@given(punctual_sessions())
def test_the_punctual_kernel_s_waits_match_the_readable_simulator(session):
    case, template = session
    model = parse_case(case).model(0, {}, [template])
    counts, scenarios = model.encode(template), model.draw(STREAMS, range(70))
    for replication in (0, 33, 69):
        day = model.day(counts, scenarios, replication)
        outcome = readable.simulate_session(day, model.session)
        assert_trace_agrees(model, counts, scenarios, replication, outcome, case)


@settings(max_examples=40)
@given(
    st.lists(st.integers(0, 2), min_size=1, max_size=10), distributions, st.sampled_from([0, 15])
)
def test_the_open_access_kernel_s_waits_match_its_readable_simulator(template, duration, target):
    case = day_case(slots=len(template), duration=duration, wait_target=target)
    model = parse_case(case).model(0, {})
    counts, scenarios = model.encode({"prebooked": template}), model.draw(STREAMS, range(70))
    for replication in (0, 33, 69):
        day = open_access.day_of(scenarios, replication)
        outcome = open_access.simulate_day(template, day, model.rules)
        assert_trace_agrees(model, counts, scenarios, replication, outcome, case)
