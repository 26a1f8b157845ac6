"""Small logs on which a careless count gives a wrong figure."""

from datetime import date, timedelta
from pathlib import Path

import pytest

import slotwise
from slotwise import FitOptions
from slotwise.config.resolver import parse_case

TWO_WEEKS = [day for day in range(12) if day % 7 < 5]


def on(day):
    return date(2026, 2, 2) + timedelta(day)  # day 0 is a Monday


def fitted(header, rows, **options):
    Path("log.csv").write_text("\n".join([header, *rows]))
    return slotwise.fit("log.csv", FitOptions(**options))


def value(fit, group, quantity):
    return fit.estimates.set_index(["group", "quantity"]).loc[(group, quantity), "value"]


def test_walk_ins_are_neither_bookings_nor_attenders():
    day = [
        "DNA,",
        "DNA,",
        *(f"seen,{12 + n}" for n in range(6)),
        *(f"walk-in,{8 + n}" for n in range(4)),
    ]
    fit = fitted(
        "Date,Service,Status,Minutes", [f"{on(d)},Check,{row}" for d in range(5) for row in day]
    )
    case = parse_case(fit.case)
    assert (case.services["check"].demand, case.services["check"].no_show) == (40, 0.25)
    expected = case.resolved(0).visit("check_walk_in").walk_ins_by(case.slots * case.slot_minutes)
    assert expected * case.sessions == pytest.approx(20, abs=0.01)
    assert value(fit, "check_walk_in", "walk-ins (a week)") == 20


def test_a_clinic_of_walk_ins_alone_gets_a_case():
    rows = [f"{on(d)},walk-in,{9 + n}:{d + 10},{10 + n}" for d in TWO_WEEKS for n in range(3)]
    fit = fitted("Date,Status,Arrival time,Minutes", rows, session_minutes=180)
    assert (fit.case["services"]["visit"]["walk_ins_per_hour"], fit.current) == ([1, 1, 1], None)


@pytest.mark.parametrize("status", ["cancelled", ""])
def test_bookings_beyond_the_logs_end_open_no_weeks(status):
    rows = [f"{on(day)},seen" for day in TWO_WEEKS] * 4
    rows += [f"{on(day)},{status}" for day in (-10, 15, 25)]
    fit = fitted("Date,Status", rows)
    assert (fit.case["services"]["visit"]["demand"], value(fit, "visit", "cancellation rate")) == (
        20,
        0,
    )
    assert fit.left_out["rows"].tolist() == [3]


def test_future_cancellations_open_no_days_of_open_access():
    rows = [f"{on(day)},{on(day)},seen" for day in TWO_WEEKS] * 17
    rows += [f"{on(day)},{on(1)},cancelled" for day in range(14, 30)]
    assert (
        fitted("Date,Booking date,Status", rows, task="open_access").case["same_day"]["per_hour"]
        == 2
    )


@pytest.mark.parametrize("on_closed_days", [None, "cancelled"])
def test_closed_days_are_named_and_do_not_lower_the_demand(on_closed_days):
    closed = [7, 9, 10, 11]
    rows = [f"{on(day)},seen" for day in range(19) if day % 7 < 5 and day not in closed] * 5
    rows += [f"{on(day)},{on_closed_days}" for day in closed if on_closed_days]
    fit = fitted("Date,Status", rows)
    assert fit.case["services"]["visit"]["demand"] == 25
    assert all(str(on(day)) in fit.doubts[0] for day in closed)


def test_a_clinic_on_every_other_saturday_counts_half():
    days = [day for day in range(84) if day % 7 < 5 or day % 14 == 5]
    assert (
        fitted("Date,Status", [f"{on(d)},seen" for d in days] * 6).case["services"]["visit"][
            "demand"
        ]
        == 33
    )


def test_rounding_keeps_the_total_of_rare_services():
    days = [day for day in range(70) if day % 7 in (0, 4)]
    fit = fitted(
        "Date,Service,Status", [f"{on(d)},{'abcde'[n % 5]},seen" for n, d in enumerate(days)]
    )
    assert sorted(service["demand"] for service in fit.case["services"].values()) == [0, 0, 0, 1, 1]
    assert "too rare" in fit.doubts[0]


def test_arrivals_give_lateness():
    day = ["13:00,12:40", "14:00,13:50", "15:00,15:06"]
    fit = fitted(
        "Date,Appointment time,Arrival time,Status",
        [f"{on(d)},{row},seen" for d in TWO_WEEKS for row in day],
    )
    assert parse_case(fit.case).lateness.expectation == pytest.approx(-8)
    assert value(fit, "all patients", "rate of late arrival") == pytest.approx(1 / 3)
    assert "8.0 minutes early on average, and 33% are late" in " ".join(fit.remarks)


def test_an_appointments_date_and_time_may_share_a_column():
    times = ["14:00", "14:20", "14:40", "15:00", "15:20"]
    case = fitted(
        "scheduled_datetime,status", [f"{on(d)} {t},seen" for d in TWO_WEEKS for t in times]
    ).case
    assert (case["services"]["visit"]["demand"], case["slot_minutes"], case["start_time"]) == (
        25,
        20,
        "14:00",
    )


def test_a_scheduling_date_tells_prebooked_from_same_day():
    day = [(0, "seen"), (6, "seen"), (6, "DNA")]
    rows = [f"{on(d - notice)},{on(d)},{status}" for d in TWO_WEEKS for notice, status in day]
    case = fitted("scheduling_date,appointment_date,status", rows, task="open_access").case
    assert (case["prebooked"]["no_show"], case["same_day"]["no_show"]) == (0.5, 0)


def test_too_many_requests_are_explained_with_the_estimates():
    header, rows = "Booking date,Visit date,No-show", [f"{on(0)},{on(0)},No"] * 70
    with pytest.raises(slotwise.InputError, match=r"(?s)too large for one provider.*135\.5"):
        fitted(header, rows, task="open_access", slots=1, slot_minutes=1)
    assert "too large for one provider" in " ".join(fitted(header, rows, task="open_access").doubts)
