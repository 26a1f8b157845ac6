"""The general clinic against a separate implementation, a paper, Ciw and queueing theory."""

import math

import ciw
import numpy as np
import pytest

import slotwise
from slotwise.config.resolver import Resolver, parse_case
from slotwise.task.breaches import broken_limits
from slotwise.task.streams import Streams
from support import fixed, lognormal, reference, session_case, z_score

WITH_STEPS = reference("steps")["clinics"]
CLINICS = reference("clinics")["clinics"] | WITH_STEPS
PUBLISHED = reference("clinics")["published"]


def evaluated(case, template, replications):
    return slotwise.evaluate(case, template, {"replications": replications, "engine": "local"})


@pytest.mark.parametrize("name", CLINICS)
def test_the_figures_of_a_separate_implementation(name):
    clinic = CLINICS[name]
    row = evaluated(clinic["case"], clinic["template"], 400_000).results.iloc[0]
    for metric, (mean, error) in clinic["expected"].items():
        assert abs(z_score(row, metric, mean, error)) < 4, metric
        # Its standard errors are from half as many replications, and have four decimals.
        assert row[f"{metric}_se"] * 2**0.5 == pytest.approx(error, rel=0.03, abs=6e-5), metric


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_figures_of_zacharias_and_yunes(name):
    paper = PUBLISHED[name]
    row = evaluated(paper["case"], paper["template"], 1_000_000).results.iloc[0]
    for metric, text in paper["figures"].items():
        rounding = 10.0 ** -len(text.partition(".")[2]) / 2
        assert abs(row[metric] - float(text)) < 4 * row[f"{metric}_se"] + rounding, metric


@pytest.mark.parametrize("name", ["family_practice", "urgent_care", *WITH_STEPS])
def test_the_built_in_cases_are_the_reference_s_with_lengths_that_its_template_keeps(name):
    built_in, theirs = Resolver("optimize").run({"case": name}).case, CLINICS[name]
    assert broken_limits(built_in, [theirs["template"]], current=None) == {}
    keys = built_in.model_dump()
    lengths = [keys["services"][service].pop("booked_minutes") for service in built_in.columns()]
    assert all(lengths) == (name in WITH_STEPS)
    assert parse_case(keys) == parse_case(theirs["case"])


def ciw_records(patients, stations):
    """Each patient is a class of their own, whose priority is their place in ``patients``.

    ``stations`` has the number of servers at each. Ciw's nodes are the same, counted from 1.
    """
    arrivals, services, routing = {}, {}, {}
    for place, patient in enumerate(patients):
        name, route = f"{place:03}", [list(stations).index(s.by) + 1 for s, _ in patient.steps]
        arrivals[name] = [None] * len(stations)
        arrivals[name][route[0] - 1] = ciw.dists.Sequential([patient.arrival, math.inf])
        services[name] = [
            ciw.dists.Sequential([minutes for s, minutes in patient.steps if s.by == by] or [0])
            for by in stations
        ]
        routing[name] = ciw.routing.ProcessBased(lambda *_, onward=route[1:]: list(onward))
    network = ciw.create_network(
        arrival_distributions=arrivals,
        service_distributions=services,
        routing=routing,
        priority_classes={name: int(name) for name in routing},
        number_of_servers=list(stations.values()),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(patients))
    return simulation.get_all_records()


def who_came(day, call_order):
    came = [patient for patient in day.patients if patient.steps]
    return sorted(came, key=lambda p: p.arrival if call_order == "arrival" else p.due)


@pytest.mark.parametrize("call_order", ["arrival", "appointment"])
@pytest.mark.parametrize(("nurses", "providers"), [(1, 1), (1, 3), (2, 2), (3, 2)])
def test_nurses_followed_by_providers_match_ciw(nurses, providers, call_order):
    case = session_case(
        nurses=nurses,
        providers=providers,
        call_order=call_order,
        lateness={"distribution": "uniform", "low": 0, "high": 40},
    )
    for service in case["services"].values():
        service["intake"] = lognormal(7, 5)
    template = {"short": [2, 0, 2, providers, 0, 1], "long": [providers, 1, 0, 2, 1, 1]}
    model = parse_case(case).model(0, {}, [template])
    counts, scenarios = model.encode(template), model.draw(Streams(0, "test", 0), range(10))
    series = model.measure(counts[None], scenarios)
    assert 0 < series["waiting"].min() < series["waiting"].max()
    for replication in range(10):
        came = who_came(model.day(counts, scenarios, replication), call_order)
        records = ciw_records(came, {"nurse": nurses, "provider": providers})
        visits = sorted((r for r in records if r.node == 2), key=lambda r: r.service_start_date)
        finishes = [0.0] * providers
        for visit in visits:  # Ciw takes the first free server, and we the one free longest
            finishes[finishes.index(min(finishes))] = visit.service_end_date
        overtime = sum(max(0, finish - 90) for finish in finishes)
        work = sum(visit.service_time for visit in visits)
        ours = {name: values[0, replication] for name, values in series.items() if values.ndim == 2}
        assert ours["waiting"] == pytest.approx(sum(r.waiting_time for r in records), abs=0.01)
        assert ours["overtime"] == pytest.approx(overtime, abs=0.01)
        assert ours["idle"] == pytest.approx(providers * 90 + overtime - work, abs=0.01)


@pytest.mark.parametrize("call_order", ["arrival", "appointment"])
@pytest.mark.parametrize("providers", [1, 3])
def test_a_network_of_stations_matches_ciw(providers, call_order):
    """Some go to X-ray and back, to any provider as in Ciw, and some to the lab and a delay."""

    def by(server, mean, **more):
        return {"by": server, "duration": lognormal(mean, mean / 2)} | more

    there_and_back = [by("xray", 9), by("provider", 4, same_provider=False)]
    services = {
        "short": {"steps": [by("lab", 12, chance=0.5), by(None, 10), by("provider", 5)]},
        "long": {
            "no_show": 0.2,
            "steps": [
                by("nurse", 4),
                by("provider", 9),
                {"chance": 0.6, "steps": there_and_back},
                by("lab", 15, chance=0.4),
            ],
        },
    }
    case = session_case(
        services=services,
        providers=providers,
        nurses=1,
        resources={"xray": 1, "lab": 2},
        call_order=call_order,
        lateness={"distribution": "uniform", "low": 0, "high": 20},
    )
    stations = {"provider": providers, "nurse": 1, "xray": 1, "lab": 2, None: 20}
    template = {"short": [3, 2, 2, 1, 0, 1], "long": [3, 3, 2, 2, 1, 1]}
    model = parse_case(case).model(0, {}, [template])
    counts, scenarios = model.encode(template), model.draw(Streams(0, "test", 0), range(10))
    series, usage = model.measure(counts[None], scenarios), model.usage(counts, scenarios)
    queues = [usage.resources[name] for name in ("providers", "nurses", "xray", "lab")]
    assert all(queue["waiting"].any() for queue in queues)
    for replication in range(10):
        came = who_came(model.day(counts, scenarios, replication), call_order)
        records = ciw_records(came, stations)
        for node, queue in enumerate(queues, 1):
            waits = [record.waiting_time for record in records if record.node == node]
            assert queue["uses"][replication] == len(waits)
            assert queue["waiting"][replication] == pytest.approx(sum(waits), abs=0.01)
        theirs = {
            "waiting": sum(record.waiting_time for record in records),
            "stay": sum(record.exit_date - record.arrival_date for record in records),
            "late_finish": max(0, *(record.exit_date - 90 for record in records)),
        }
        ours = {name: series[name][0, replication] for name in theirs}
        assert ours == pytest.approx(theirs, abs=0.01)


@pytest.mark.parametrize("stage", ["duration", "intake"])
def test_priorities_match_cobham_s_formula(stage):
    """For M/G/1, at the provider or at the nurse. The empty start takes up to 1% off a wait."""
    classes = {  # walk-ins an hour, the length of a visit, and the mean of its square
        "high": (2, {"distribution": "exponential", "mean": 5}, 50),
        "normal": (4, fixed(3), 9),
        "low": (3, lognormal(4, 2), 20),
    }
    services = {
        name: {"priority": name, "walk_ins_per_hour": rate, "duration": fixed(0)} | {stage: law}
        for name, (rate, law, _) in classes.items()
    }
    case = session_case(slots=100, slot_minutes=60, nurses=1, services=services)
    rows = evaluated(case, {}, 3000).services.set_index("service")
    residual = sum(rate / 60 * square / 2 for rate, _, square in classes.values())
    load = 0.0
    for name, (rate, law, _) in classes.items():
        ahead, load = load, load + rate / 60 * law.get("mean", law.get("value"))
        theory, row = residual / (1 - ahead) / (1 - load), rows.loc[name]
        assert -0.01 * theory - 4 * row.mean_wait_se < row.mean_wait - theory < 4 * row.mean_wait_se
        assert abs(z_score(row, "patients_seen", 100 * rate)) < 4


def walk_in_days(services, days, **changes):
    model = parse_case(session_case(services=services, **changes)).model(0, {}, [{}])
    scenarios = model.draw(Streams(0, "test", 0), range(days))
    return [model.day(model.encode({}), scenarios, day).patients for day in range(days)]


def test_walk_ins_are_poisson_at_each_hour_s_rate_until_the_end():
    """The session ends half way through its fourth hour, and the fifth rate is never used."""
    services = {"walk_in": {"duration": fixed(5), "walk_ins_per_hour": [4, 0, 1, 6, 50]}}
    days = walk_in_days(services, 3000, slots=14)
    edges = np.arange(0, 241, 30)
    counts = np.array([np.histogram([p.arrival for p in day], edges)[0] for day in days])
    means = np.array([2, 2, 0, 0, 0.5, 0.5, 3, 0])
    assert counts.sum() == sum(map(len, days))
    assert (np.abs(counts.mean(axis=0) - means) <= 4 * np.sqrt(means / 3000)).all()
    assert np.cov(counts.T) == pytest.approx(np.diag(means), rel=0.15, abs=0.18)


def test_walk_ins_of_all_services_go_to_the_providers_in_turn():
    services = {
        "cut": {"duration": fixed(5), "walk_ins_per_hour": 4},
        "cough": {"duration": fixed(9), "walk_ins_per_hour": [1, 6], "priority": "low"},
    }
    own = walk_in_days(services, 100, providers=3, lists="own")
    for day, shared in zip(own, walk_in_days(services, 100, providers=3), strict=True):
        in_order = sorted(day, key=lambda patient: patient.arrival)
        assert [p.list_number for p in in_order] == [turn % 3 for turn in range(len(day))]
        assert [vars(patient) | {"list_number": 0} for patient in day] == list(map(vars, shared))
