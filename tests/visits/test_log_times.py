"""A visit's times, provider and room, under the names and clocks that booking systems use."""

import io
from datetime import datetime, timedelta

import pytest
from openpyxl import Workbook

from slotwise_apps.visit_log.options import STEPS
from visits.log_support import asked, cleaned, doubts

HEADER = "Date,Provider,Appointment time,Arrival time,Intake start,Intake end,Start time,End time"
DUE = [510, 600, 690, 765, 840, 960]
TIMES = [[due, due - 7, due + 1, due + 6, due + 11, due + 23 + n] for n, due in enumerate(DUE)]
DAY = datetime(2025, 7, 14)


def log(header=HEADER, form="%H:%M", **columns):
    """``columns`` give a step its own (form, minutes added)."""
    forms = [columns.get(step, (form, 0)) for step in STEPS]
    return [header] + [
        "2025-07-14,Red,"
        + ",".join(
            f"{DAY + timedelta(minutes=t + add):{f}}"
            for t, (f, add) in zip(row, forms, strict=True)
        )
        for row in TIMES
    ]


def times(visits):
    return visits.frame[list(STEPS)].to_numpy().tolist()


@pytest.mark.parametrize(
    "header",
    [
        HEADER,
        "CONTACT_DATE,PROV_NAME,APPT_DTTM,CHECKIN_DTTM,ROOMED_DTTM,NURSE_LEAVE_DTTM,"
        "PHYS_ENTER_DTTM,VISIT_END_DTTM",
        "Clinic date,Clinician,Slot time,Time arrived,Triage start,Triage end,Time seen,Finished",
        "DOS,Resource,Appt start,Checked in,Vitals start,Vitals done,Provider in,Provider out",
        "appointment_date,doctor_id,scheduled_datetime,arrive_dt_tm,nurse_in,nurse_out,"
        "actual_start,actual_end",
    ],
)
@pytest.mark.parametrize("form", ["%H:%M", "%I:%M %p", "%Y-%m-%dT%H:%M:%S", "%m/%d/%Y %I:%M %p"])
def test_usual_names_and_forms_give_the_same_times(header, form):
    visits = cleaned(log(header, form))
    assert times(visits) == TIMES
    assert (set(visits.frame["provider"]), visits.unused, visits.doubts) == ({"Red"}, [], [])


def test_medscheduler_s_columns():
    visits = cleaned(
        [
            "appointment_id,scheduling_date,appointment_date,appointment_time,status,"
            "check_in_time,appointment_duration,start_time,end_time,patient_id",
            "1,2025-03-01,2025-03-03,08:00:00,attended,07:50:30,12.5,08:01:00,08:13:30,77",
            "2,2025-03-03,2025-03-03,08:15:00,unknown,,,,,78",
        ],
        task="open_access",
    )
    first = visits.frame.iloc[0]
    assert (first.scheduled, first.arrived, first.day - first.booked) == (480, 470.5, 2)
    assert (visits.unused, visits.resolution) == (["appointment_id", "patient_id"], 1 / 60)
    assert visits.left_out["attendance", "no status"] == 1


@pytest.mark.parametrize("booking", ["ScheduledDay", "scheduled_datetime", "Scheduled date"])
def test_scheduled_before_the_visit_s_day_is_the_booking(booking):
    rows = [f"{booking},AppointmentDay,No-show", "2016-04-27T18:38:08Z,2016-04-29T00:00:00Z,No"]
    frame = cleaned(rows, task="open_access").frame
    assert ((frame.day - frame.booked).tolist(), "scheduled" in frame) == ([2], False)


@pytest.mark.parametrize("header", ["scheduled_datetime", "Appointment date", "Date"])
def test_one_column_can_give_the_day_and_the_appointment(header):
    frame = cleaned([header, "2025-07-14 09:00", "2025-07-14 09:30"]).frame
    assert (frame.scheduled.tolist(), set(frame.day)) == ([540, 570], {DAY.toordinal()})


@pytest.mark.parametrize("rows", [log(form="%I:%M"), log(arrived=("%I:%M", 0))])
def test_afternoons_without_pm_are_mended_and_said(rows):
    visits = cleaned(rows)
    assert (times(visits), "has no pm" in doubts(visits)) == (TIMES, True)


def test_early_times_without_a_pause_are_asked_about():
    rows = ["Appointment time", *(f"{m // 60}:{m % 60:02}" for m in range(210, 690, 15))]
    assert asked(rows).questions[0].option == "--clock"
    assert cleaned(rows, clock="24").frame.scheduled.min() == 210


@pytest.mark.parametrize(
    ("role", "hours"), [("arrived", 5), ("arrived", 1), ("arrived", -8), ("start", -1)]
)
def test_a_shifted_column_is_asked_about_and_the_offered_answer_mends_it(role, hours):
    moved = [role, "end"] if role == "start" else [role]
    rows = log(**dict.fromkeys(moved, ("%H:%M", 60 * hours)))
    (question,) = asked(rows).questions
    assert (question.word, question.choices[0]) == (role, str(-hours))
    assert times(cleaned(rows, shifts={role: -hours})) == TIMES


def test_arrivals_an_hour_early_are_possible_but_doubted():
    assert "--shift arrived" in doubts(cleaned(log(arrived=("%H:%M", -60))))


def test_named_zones_are_put_on_one_clock():
    utc = ("%Y-%m-%dT%H:%MZ", -60)
    assert times(cleaned(log(form="%Y-%m-%dT%H:%M+01:00", arrived=utc))) == TIMES
    assert times(cleaned(log(arrived=utc), time_zone="Europe/London")) == TIMES


def test_a_slot_s_range_is_no_zone():
    assert cleaned(["Slot,Status", "08:00-08:15,seen"]).frame.scheduled.tolist() == [480]


def test_a_slip_in_one_row_loses_only_that_time():
    rows = log()
    rows[1] = rows[1].replace("08:23", "09:23")
    visits = cleaned(rows)
    assert visits.frame[list(STEPS)].isna().sum().tolist() == [0, 1, 0, 0, 0, 0]
    assert visits.left_out["times", "End time is before Arrival time"] == 1


def test_times_run_past_midnight():
    rows = ["Date,Appt time,Arrival,Start,End", "2025-07-14,23:45,23:40,23:50,00:10"]
    frame = cleaned([*rows, "2025-07-15,00:05,23:58,00:10,00:25"]).frame
    assert frame[["arrived", "end", "minutes"]].to_numpy().tolist() == [
        [1420, 1450, 20],
        [-2, 25, 15],
    ]


def test_a_workbook_s_midnight_is_a_time_and_merged_cells_count_for_each_row():
    book, data = Workbook(), io.BytesIO()
    book.active.append(["Doctor", "Start time", "End time"])
    book.active.append(["Red", DAY - timedelta(minutes=20), DAY])
    book.active.append([None, DAY - timedelta(minutes=40), DAY - timedelta(minutes=30)])
    book.active.merge_cells("A2:A3")
    book.save(data)
    frame = cleaned(data.getvalue()).frame
    assert (frame.minutes.tolist(), frame.provider.tolist()) == ([20, 10], ["Red", "Red"])


def test_midnight_in_a_day_clinic_is_a_missing_time():
    frame = cleaned(["Appt time,Arrival", "09:00,00:00", "09:30,09:25"]).frame
    assert frame.arrived.isna().tolist() == [True, False]


def test_a_column_that_holds_no_times_is_not_used():
    rows = ["Arrived,Duration (min)", "yes,10", "no,12"]
    assert cleaned(rows).unused == ["Arrived"]
    assert asked(rows, arrived="Arrived").questions[0].option == "--arrived"


def test_providers_get_their_commonest_spelling():
    frame = cleaned(["Doctor,Status", "dr  li,seen", "Dr. Li,seen", "Dr. Li,seen", ",seen"]).frame
    assert frame.provider.fillna("?").tolist() == ["Dr. Li"] * 3 + ["?"]


@pytest.mark.parametrize("role", ["provider", "room"])
def test_an_identifier_is_no_provider_or_room(role):
    rows = [f"Smith {n},seen" for n in range(30)]
    for header in ("Patient name", "Who"):
        error = asked([f"{header},Status", *rows], **{role: header})
        assert "identifies patients" in str(error)
        assert "Smith" not in repr(error.questions)
    assert role not in cleaned([f"{role},Status", *rows]).frame


def test_unreadable_times_are_counted_in_the_order_of_the_steps():
    """Otherwise the same log would give a different case file in each process."""
    good = [f"09:{n:02},09:{n + 1:02},09:{n + 2:02},09:{2 * n + 9:02}" for n in range(12)]
    visits = cleaned(["Appointment time,Arrival,Start,End", *good, "soon,soon,soon,soon"])
    reasons = [why.removesuffix(" is not a time") for _, why in visits.left_out]
    assert reasons[:4] == ["Appointment time", "Arrival", "Start", "End"]


@pytest.mark.parametrize("form", ["%d/%m/%Y - %H:%M", "%d %b %Y - %H:%M", "%H%M%S"])
def test_a_dash_before_the_time_and_six_bare_digits_are_read(form):
    assert times(cleaned(log(form=form))) == TIMES


@pytest.mark.parametrize("form", ["{}", "{}000", "/Date({}000)/", "/Date({}000+0100)/"])
def test_unix_times_are_utc(form):
    """The date is the clinic's midnight, which in UTC is on the day before."""
    midnight = int((DAY - datetime(1970, 1, 1, 1)).total_seconds())
    rows = [HEADER.replace("Provider,", "")]
    rows += [",".join(form.format(midnight + 60 * t) for t in (0, *row)) for row in TIMES]
    visits = cleaned(rows, time_zone="Europe/London")
    assert (times(visits), set(visits.frame["day"])) == (TIMES, {DAY.toordinal()})
    assert ("--time-zone" in doubts(cleaned(rows))) == ("+" not in form)
