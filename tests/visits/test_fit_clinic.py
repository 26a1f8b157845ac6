"""``fit`` recovers whole clinics from the logs that they would export."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import FitOptions
from slotwise.config.resolver import parse_case
from slotwise.files.options import DEFAULT_READING
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.session import total_booked
from slotwise_apps.check.simulated_log import simulated_log
from slotwise_apps.estimation.order import order_of
from slotwise_apps.fit.fit import fit_visits
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from support import QUICK, lognormal


def normal(mean, sd):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def clinic(**keys):
    return {"task": "traditional", "weights": {"waiting": 1, "idle": 5, "overtime": 7.5}, **keys}


def counts(text):
    return [int(digit) for digit in text]


PRACTICE = (
    clinic(
        providers=["Blue", "Red"],
        lists="own",
        slots=12,
        slot_minutes=15,
        start_time="08:30",
        nurses=2,
        rooms_per_provider=2,
        lateness=normal(-8, 12),
        provider_lateness=normal(6, 8),
        services={
            "new": {"no_show": 0.2, "intake": lognormal(10, 4), "duration": lognormal(28, 10)},
            "review": {"no_show": 0.1, "intake": lognormal(6, 3), "duration": lognormal(15, 6)},
            "sick": {
                "intake": lognormal(5, 2),
                "duration": lognormal(10, 4),
                "walk_ins_per_hour": [3, 1.5, 0.5],
                "priority": "low",
            },
        },
    ),
    [
        {
            "new": [counts("001000100000"), counts("000010000000")],
            "review": [counts("110010001110"), counts("211000110110")],
        }
    ],
)
URGENT = (
    clinic(
        providers=2,
        slots=12,
        slot_minutes=20,
        start_time="13:00",
        call_order="arrival",
        lateness=normal(-5, 18),
        services={
            "booked": {"no_show": 0.1, "duration": lognormal(19, 8)},
            "emergency": {
                "duration": lognormal(25, 10),
                "walk_ins_per_hour": 0.7,
                "priority": "high",
            },
        },
    ),
    [{"booked": counts("322222222111")}],
)
MORNING = {"scan": counts("101001010000"), "talk": counts("110100101111")}
STRICT = (
    clinic(
        providers=["Ash"],
        slots=12,
        slot_minutes=15,
        start_time="09:00",
        see_early=False,
        lateness=normal(-10, 6),
        sessions=[
            {"name": "Monday morning", "blocked_slots": [5]},
            {
                "name": "Monday afternoon",
                "start_time": "13:30",
                "slots": 8,
                "providers": ["Ash", "Oak"],
            },
            {"name": "Tuesday", "providers": ["Oak"], "blocked_slots": [5]},
        ],
        services={
            "scan": {"duration": lognormal(16, 5), "lateness": normal(4, 6)},
            "talk": {"no_show": 0.15, "duration": lognormal(12, 5)},
        },
    ),
    [MORNING, {"scan": counts("10101010"), "talk": counts("22121211")}, MORNING],
)


def log_of(truth, sessions=100, **keys):
    return simulated_log(parse_case(truth[0]), truth[1], sessions, **keys)


def cleaned(log, options):
    log.to_csv("log.csv", index=False)
    return clean(read_log(Path("log.csv"), options, DEFAULT_READING), options, DEFAULT_READING)


def fitted(log, **stated):
    """Without the back-test, which takes longer than the fit."""
    options = FitOptions(**stated)
    return fit_visits(cleaned(log, options), options)


def estimate(fit, group, quantity):
    return fit.estimates.set_index(["group", "quantity"]).loc[group, quantity]


def figures(case, week):
    results = slotwise.evaluate(case, week, [*QUICK, "replications=5000"]).results
    return [results[name].iloc[0] for name in ("mean_wait", "overtime_per_provider")]


def test_a_practice_with_own_lists_nurses_and_rooms_is_recovered():
    fit = fitted(log_of(PRACTICE, 150, charting=2))
    keys = (
        "providers",
        "lists",
        "slots",
        "slot_minutes",
        "start_time",
        "nurses",
        "rooms_per_provider",
    )
    assert {key: fit.case[key] for key in keys} == {key: PRACTICE[0][key] for key in keys}
    assert (fit.case["call_order"], fit.case["see_early"]) == ("appointment", True)
    assert fit.current == PRACTICE[1] * 5
    services = fit.case["services"]
    assert [services[name].get("priority") for name in services] == [None, None, "low"]
    assert services["sick"]["walk_ins_per_hour"] == pytest.approx([3, 1.5, 0.5], abs=0.35)
    assert estimate(fit, "providers", "work between patients (min)").value == pytest.approx(
        2, abs=0.1
    )
    review = parse_case(fit.case).services["review"]
    assert [review.intake.expectation, review.duration.expectation] == pytest.approx(
        [6, 15], rel=0.04
    )
    assert figures(fit.case, fit.current) == pytest.approx(figures(*PRACTICE), rel=0.15)


def test_a_provider_is_not_blamed_for_a_first_patient_who_was_not_ready():
    """The true mean delay is that of a normal (6, 8) cut off at 0. First starts are far later."""
    delay = estimate(fitted(log_of(PRACTICE, 200)), "providers", "mean delay at the start (min)")
    assert delay.low < 7.05 < delay.high < 9
    punctual = ({**PRACTICE[0], "provider_lateness": None}, PRACTICE[1])
    assert "provider_lateness" not in fitted(log_of(punctual, 30)).case


@pytest.mark.parametrize("dropped", [[], ["Provider"]])
def test_a_shared_list_in_order_of_arrival_with_emergencies_is_recovered(dropped):
    fit = fitted(log_of(URGENT, charting=1.5).drop(columns=dropped))
    case = parse_case(fit.case)
    assert (case.staffing()[0], case.lists, case.call_order, case.nurses) == (
        2,
        "shared",
        "arrival",
        0,
    )
    assert (case.services["emergency"].priority, case.provider_lateness) == ("high", None)
    assert estimate(fit, "providers", "work between patients (min)").value == pytest.approx(
        1.5, abs=0.15
    )
    assert fit.current == URGENT[1] * 5


def test_mornings_afternoons_and_a_services_own_lateness_are_recovered():
    fit = fitted(log_of(STRICT, 90, to_the_minute=False))
    case, truth = parse_case(fit.case), parse_case(STRICT[0])
    for found, true in zip(case.timetable(), truth.timetable(), strict=True):
        assert (found.name, found.start_time, found.caps) == (true.name, true.start_time, true.caps)
    assert (case.staffing(), case.see_early, fit.current) == ([1, 2, 1], False, STRICT[1])
    assert [case.lateness.expectation, case.services["scan"].lateness.expectation] == pytest.approx(
        [-10, 4], abs=1
    )
    assert case.services["talk"].lateness is None


def test_no_limit_on_rooms_is_invented():
    roomy = ({**PRACTICE[0], "rooms_per_provider": None, "nurses": 1}, PRACTICE[1])
    case = fitted(log_of(roomy, 40)).case
    assert (case["nurses"], case.get("rooms_per_provider")) == (1, None)


def test_a_stated_flag_wins_over_each_estimate():
    stated = {"nurses": 3, "rooms_per_provider": 4, "lists": "shared", "call_order": "arrival"}
    stated |= {
        "wait_target": 20,
        "providers": 3,
        "sessions": 4,
        "slot_minutes": 5,
        "start_time": "08:00",
    }
    log = log_of(PRACTICE, 20, charting=2)
    fit = fitted(log, **stated, session_minutes=240, between_minutes=0)
    assert {key: fit.case[key] for key in stated} == stated
    assert fit.case["slots"] == 48
    assert fit.durations["new"].minutes.mean() == pytest.approx(
        estimate(fit, "new", "mean duration (min)").value
    )
    assert "5 sessions a week" in " ".join(fit.doubts)
    with pytest.raises(slotwise.InputError, match="not 10 slots of 15"):
        fitted(log, slots=10, slot_minutes=15, session_minutes=240)


def bookings(times, days=40, fill=0.8):
    """A log whose slots are booked at random, so that no two days are alike."""
    rng = np.random.default_rng(0)
    rows = [
        [day.date(), f"{time // 60}:{time % 60:02}", rng.choice(["a", "b", "c"]), "seen"]
        for day in pd.bdate_range("2026-01-05", periods=days)
        for time in times
        if rng.random() < fill
    ]
    return pd.DataFrame(rows, columns=["Date", "Appointment time", "Service", "Status"])


def test_a_typical_week_meets_the_demand_and_keeps_the_break_free():
    fit = fitted(bookings([time for time in range(480, 720, 15) if time not in (600, 615)]))
    case = parse_case(fit.case)
    assert (case.slots, case.blocked_slots) == (16, (9, 10))
    totals = pd.DataFrame(map(total_booked, fit.current)).sum()
    assert dict(totals) == {name: service.demand for name, service in case.services.items()}
    for session, template in zip(case.timetable(), fit.current, strict=True):
        assert session.breach(template) is None
        assert np.sum(list(template.values()), axis=0).max() == 1


def test_a_stray_booking_or_a_rare_saturday_does_not_shape_the_week():
    log = bookings([*range(480, 720, 20), *range(780, 1020, 20)], days=150, fill=0.9)
    extra = [["2026-01-06", "6:10"], ["2026-01-07", "12:20"], ["2026-01-10", "9:00"]]
    fit = fitted(
        pd.concat([log, pd.DataFrame([[*row, "a", "seen"] for row in extra], columns=log.columns)])
    )
    hours = [(s.start_time, s.slots) for s in parse_case(fit.case).timetable()]
    assert hours == [("08:00", 12), ("13:00", 12)] * 5
    assert "Saturday" in " ".join(fit.doubts)


@pytest.mark.parametrize("options", [{"sessions": 10}, {"session_minutes": 240}])
def test_a_day_without_a_break_is_halved_if_the_options_say_so(options):
    timetable = parse_case(fitted(bookings(range(480, 960, 30)), **options).case).timetable()
    assert [(s.start_time, s.slots) for s in timetable] == [("08:00", 8), ("12:00", 8)] * 5


@pytest.mark.parametrize("task", ["traditional", "open_access"])
def test_any_one_column_may_be_missing(task):
    log = log_of(PRACTICE, 10)
    for column in log:
        fit = fitted(log.drop(columns=column), task=task)
        if fit.current:
            assert fit.current_csv()


def test_the_template_is_written_for_optimize_and_edits_to_it_are_kept(cli):
    log_of(STRICT, 12).assign(Postcode="ZZ9").to_csv("log.csv", index=False)
    status, out, _ = cli("fit", "log.csv", "--out", "clinic.yaml")
    assert (status, "Postcode" in out, "ZZ9" in out) == (0, True, False)
    assert read_yaml(Path("clinic.yaml")) == slotwise.fit("log.csv").case
    search = [*QUICK, "search.budget=100000", "phase1_seconds=2"]
    assert cli("optimize", "clinic.yaml", "--current", "clinic-current.csv", *search)[0] == 0
    Path("clinic-current.csv").write_text("my edits")
    Path("clinic.yaml").unlink()
    assert cli("fit", "log.csv", "--out", "clinic.yaml")[0] == 2
    assert (Path("clinic-current.csv").read_text(), Path("clinic.yaml").exists()) == (
        "my edits",
        False,
    )
    assert cli("fit", "log.csv", "--out", "clinic.yaml", "--force")[0] == 0


def test_fitting_cleaned_visits_needs_no_file_and_changes_nothing():
    visits = cleaned(log_of(PRACTICE, 10), FitOptions())
    case = slotwise.fit("log.csv").case
    del case["back_test"]
    Path("log.csv").unlink()
    before = visits.frame.copy(), list(visits.remarks)
    assert fit_visits(visits).case == fit_visits(visits).case == case
    assert visits.frame.equals(before[0])
    assert visits.remarks == before[1]


@pytest.mark.parametrize("sessions", [1, 3, 7])
def test_the_stated_number_of_sessions_leaves_the_hourly_walk_in_rate_alone(sessions):
    log = log_of(PRACTICE, 20)
    logged, stated = (
        fitted(log, **options).case["services"]["sick"]["walk_ins_per_hour"]
        for options in ({}, {"sessions": sessions})
    )
    assert stated == pytest.approx(logged, abs=1e-3)


def test_without_times_a_weeks_walk_ins_are_not_crowded_into_one_stated_session():
    """Four a day, in a session of four hours, are one an hour."""
    days = pd.bdate_range("2026-01-05", periods=10).repeat(6)
    log = pd.DataFrame({"Date": days, "Status": (["seen"] * 2 + ["walk-in"] * 4) * 10})
    fit = fitted(log, sessions=1)
    assert fit.case["services"]["walk_in"]["walk_ins_per_hour"] == 1
    assert "5 days a week" in " ".join(fit.doubts)


def timed_visits(minutes):
    """Each starts on the hour, and has a day to itself."""
    starts = pd.date_range("2020-01-06 09:00", periods=len(minutes))
    return pd.DataFrame({"Start time": starts, "End time": starts + pd.to_timedelta(minutes, "m")})


def test_visits_that_round_to_nothing_count_unless_they_are_a_heap():
    """By hand: 2 x (0 + 1 + ... + 9) / 20 is 4.5. Without the zeros it is 5."""
    fit = fitted(timed_visits([*range(10)] * 2))
    assert fit.case["services"]["visit"]["duration"]["mean"] == 4.5
    assert np.isfinite(fit.distributions["log_likelihood"]).all()
    heaped = fitted(timed_visits([*range(10)] * 2 + [0] * 5))
    assert estimate(heaped, "visit", "mean duration (min)").value == 5
    assert heaped.left_out[["reason", "rows"]].to_numpy().tolist() == [["zero", 7]]


def test_a_family_wins_if_only_the_rounding_of_times_tells_against_it():
    """Times are cut to the minute. A duration column, or two humps, still give the data."""
    rng = np.random.default_rng(0)
    starts = rng.random(3000)

    def shapes(minutes):
        logs = timed_visits(minutes), pd.DataFrame({"Duration (min)": minutes})
        return [fitted(log).case["services"]["visit"]["duration"]["distribution"] for log in logs]

    assert shapes(np.floor(starts + 1 + rng.lognormal(1.2, 0.7, 3000))) == [
        "lognormal",
        "empirical",
    ]
    humps = rng.normal(rng.choice([10, 30], 3000), 2)
    assert shapes(np.floor(starts + humps)) == ["empirical"] * 2


def test_a_service_that_nobody_waited_beside_has_no_priority():
    """Whoever came last went first: three levels, of which the commonest service's is lowest."""
    mornings = [["check", "soon"]] * 60 + [["check", "soon", "urgent"]] * 20
    mornings += [["check"]] * 20 + [["rare"]]
    rows = [
        {"morning": morning, "service": service, "arrived": place, "start": 20 - place}
        for morning, services in enumerate(mornings)
        for place, service in enumerate(services)
    ]
    frame = pd.DataFrame(rows).assign(walk_in=True)
    _, found = order_of(frame, frame["morning"].to_numpy(), see_early=True, stated=None)
    priorities = {name: priority.value for name, priority in found.items()}
    assert priorities == {"check": "low", "soon": "normal", "urgent": "high"}
