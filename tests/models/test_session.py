"""The traditional session: scripted answers, a second simulator, and Ciw."""

import math
from statistics import fmean

import ciw
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slotwise
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.readable import simulate_session
from support import distributions, fixed, lognormal, one_service, session_case, z_score


def figures(case, template, replications=100):
    tables = slotwise.evaluate(case, template, {"replications": replications, "engine": "local"})
    return tables.results.iloc[0]


def test_a_scripted_session_has_exact_figures():
    """Starts at 0, 25, 50 and 75 for appointments at 0, 0, 15 and 30; the session ends at 60."""
    row = figures(one_service(fixed(25), slots=4), {"visit": [2, 1, 1, 0]})
    assert (row.waiting, row.idle, row.overtime, row.cost) == (25 + 35 + 45, 0, 40, 105 + 3 * 40)
    assert (row.max_slot_wait, row.overtime_chance, row.waiting_p90, row.cost_se) == (45, 1, 105, 0)


def test_the_shorter_service_goes_first_and_the_trace_says_so():
    services = {"long": {"duration": fixed(20)}, "short": {"duration": fixed(5)}}
    events = slotwise.trace(session_case(slots=1, services=services), {"long": [1], "short": [1]})
    assert events[["minute", "event", "patient"]].to_numpy().tolist() == [
        [0, "arrival", "short 1"],
        [0, "arrival", "long 1"],
        [0, "consultation_start", "short 1"],
        [5, "consultation_end", "short 1"],
        [5, "consultation_start", "long 1"],
        [25, "consultation_end", "long 1"],
    ]


@pytest.mark.parametrize(("until", "idle"), [("session_end", 2 * 90 - 20), ("last_patient", 45)])
def test_idle_time_stops_where_the_case_says(until, idle):
    case = one_service(fixed(10), providers=2, idle_until=until)
    assert figures(case, {"visit": [1, 0, 0, 1, 0, 0]}).idle == idle


def test_a_visit_of_no_minutes_is_still_a_visit():
    services = {"long": {"duration": fixed(40)}, "none": {"duration": fixed(0)}}
    row = figures(session_case(slots=2, services=services), {"long": [1, 0], "none": [0, 1]})
    assert (row.waiting, row.max_slot_wait) == (25, 25)


def test_waiting_matches_theory():
    """The second of two exponential visits waits mean x exp(-gap / mean), if both come."""
    case = one_service({"distribution": "exponential", "mean": 20}, no_show=0.25, slots=2)
    row = figures(case, {"visit": [1, 1]}, 400_000)
    assert abs(z_score(row, "waiting", 0.75**2 * 20 * math.exp(-15 / 20))) < 4


def test_avoidable_cost_is_the_cost_above_the_floor_with_far_less_noise():
    row = figures(
        one_service(lognormal(10, 6), no_show=0.2, providers=2),
        {"visit": [2, 1, 1, 1, 1, 0]},
        200_000,
    )
    floor = 2 * (2 * 90 - 6 * 0.8 * 10)
    assert abs(z_score(row, "cost", floor + row.avoidable_cost)) < 4
    assert row.avoidable_cost_se < row.cost_se / 5


def test_an_overloaded_session_has_no_floor():
    row = figures(one_service(lognormal(30, 6)), {"visit": [1] * 6})
    assert row.avoidable_cost == row.cost


@st.composite
def sessions(draw):
    slots, names = draw(st.integers(1, 9)), draw(st.sampled_from(["a", "ab", "abc"]))
    service = st.fixed_dictionaries(
        {"duration": distributions, "no_show": st.sampled_from([0, 0.3, 1])}
    )
    case = session_case(
        slots=slots,
        providers=draw(st.integers(1, 7)),
        slot_minutes=draw(st.sampled_from([5, 7.5, 15])),
        idle_until=draw(st.sampled_from(["session_end", "last_patient"])),
        services={name: draw(service) for name in names},
    )
    counts = st.lists(st.sampled_from([0, 0, 1, 1, 2, 6]), min_size=slots, max_size=slots)
    return case, [{name: draw(counts) for name in names} for _ in range(2)]


@given(sessions(), st.integers(0, 10**6))
def test_the_kernel_matches_the_readable_simulator(session, start):
    case, templates = session
    model = parse_case(case).model(0, {}, templates)
    population = np.array([model.encode(template) for template in templates])
    scenarios = model.draw(Streams(0, "test", 0), range(start, start + 70))
    series = model.measure(population, scenarios)
    assert (model.score(population, scenarios) == series["objective"]).all()
    for t, template in enumerate(population):
        for replication in (0, 1, 2, 63, 64, 69):
            plain = simulate_session(model.day(template, scenarios, replication), model.session)
            expected = {
                "waiting": sum(plain.waits.values()),
                "idle": plain.idle,
                "overtime": plain.overtime,
                "cost": plain.cost,
            }
            for name, value in expected.items():
                assert series[name][t, replication] == pytest.approx(value, 1e-5, 2e-3)
            slot_waits = [
                fmean([wait for p, wait in plain.waits.items() if p.slot == slot] or [0])
                for slot in range(case["slots"])
            ]
            assert series["slot_wait"][t, :, replication] == pytest.approx(slot_waits, 1e-5, 1e-3)


@pytest.mark.parametrize("providers", [1, 2, 5])
def test_the_kernel_matches_ciw_on_scripted_arrivals(providers):
    template = {
        "short": [providers, 0, 2, providers, 0, 1],
        "long": [providers, 1, 0, 2, 1, providers],
    }
    model = parse_case(session_case(providers=providers)).model(0, {}, [template])
    counts, scenarios = model.encode(template), model.draw(Streams(0, "test", 0), range(25))
    series = model.measure(counts[None], scenarios)
    assert series["waiting"].min() < series["waiting"].max()
    for replication in range(25):
        booked = model.day(counts, scenarios, replication).patients
        came = sorted((p for p in booked if p.steps), key=lambda patient: patient.slot)
        gaps = np.diff([0, *(15.0 * patient.slot for patient in came)]).tolist()
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential([*gaps, math.inf])],
            service_distributions=[
                ciw.dists.Sequential([minutes for p in came for _, minutes in p.steps])
            ],
            number_of_servers=[providers],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(len(came))
        records = sorted(simulation.get_all_records(), key=lambda record: record.service_end_date)
        finishes = {record.server_id: record.service_end_date for record in records}
        overtime = sum(max(0, finish - 90) for finish in finishes.values())
        idle = providers * 90 + overtime - sum(record.service_time for record in records)
        expected = sum(record.waiting_time for record in records), idle, overtime
        ours = [series[name][0, replication] for name in ("waiting", "idle", "overtime")]
        assert ours == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("providers", [1, 2, 4])
@pytest.mark.parametrize("replications", [1, 64, 100, 250])
def test_a_template_gets_the_same_bits_in_any_company_and_strip(providers, replications):
    """Scoring sorts the templates and resumes from the one before. Measuring does neither."""
    model = parse_case(session_case(providers=providers)).model(
        0, {"short": (2, 5), "long": (0, 3)}
    )
    templates = model.space.express(model.space.sample(300, np.random.default_rng(0)))
    scores = model.score(templates, model.draw(Streams(0, "test", 0), range(5, 5 + replications)))
    longer = model.measure(templates, model.draw(Streams(0, "test", 0), range(300)))
    assert (scores == longer["objective"][:, 5 : 5 + replications]).all()
