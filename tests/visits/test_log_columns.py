"""Columns under other names, statuses given in other ways, and the exports of common systems."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from slotwise import FitOptions, Reading
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.sample import Sample
from slotwise_apps.visit_log.status import ATTENDED, CANCELLED, NO_SHOW
from visits.log_support import asked, cleaned, doubts

TIME, STAMP = "%H:%M", "%Y-%m-%d %H:%M"


@cache
def truth():
    """Two providers' mornings. Times that nobody measured are missing."""
    rng, rows = np.random.default_rng(7), []
    for day in pd.bdate_range("2025-03-10", periods=8):
        for provider in ("Red", "Blue"):
            free = due = 510
            for _ in range(12):
                kind, booked = ("New", 20) if rng.random() < 0.35 else ("Review", 10)
                fate = rng.choice([ATTENDED, NO_SHOW, CANCELLED], p=[0.82, 0.1, 0.08])
                row = {"day": day, "provider": provider, "kind": kind, "booked": booked}
                row |= {"fate": fate, "due": due, "until": due + booked, "expected": due - 15}
                row["made"] = -1440 * rng.integers(2, 30) + rng.integers(480, 1000)
                if fate == ATTENDED:
                    arrived = due + round(rng.normal(-12, 8))
                    ready = arrived + rng.integers(3, 8)
                    start = max(ready, free)
                    minutes = round(rng.gamma(9, booked * 1.2 / 9))
                    free = start + minutes
                    row |= {"arrived": arrived, "roomed": arrived + 1, "ready": ready}
                    row |= {"start": start, "end": free, "minutes": minutes}
                    row["out"] = free + rng.integers(1, 9)
                rows.append(row)
                due += booked
    return pd.DataFrame(rows)


@cache
def at(name, form=TIME):
    return (truth()["day"] + pd.to_timedelta(truth()[name], unit="m")).dt.strftime(form)


def fates(attended, no_show, cancelled):
    return truth()["fate"].map({ATTENDED: attended, NO_SHOW: no_show, CANCELLED: cancelled})


def chance(*values):
    return np.random.default_rng(len(values)).choice(values, len(truth()))


def ids(prefix):
    return [f"{prefix}{n}" for n in range(70_000, 70_000 + len(truth()))]


def plain():
    return {
        "Date": at("due", "%Y-%m-%d"),
        "Provider": truth()["provider"],
        "Visit type": truth()["kind"],
        "Appointment time": at("due"),
        "Arrival": at("arrived"),
        "Start time": at("start"),
        "End time": at("end"),
        "Status": fates("Seen", "DNA", "Cancelled"),
    }


def export(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def changed(*without, **more):
    kept = {header: values for header, values in plain().items() if header not in without}
    return export(kept | more)


def is_true(visits, *names):
    """Whether these columns of the frame are the clinic's."""
    source = {"status": "fate", "scheduled": "due", "booked_minutes": "booked"}
    for name in names:
        np.testing.assert_array_equal(visits.frame[name], truth()[source.get(name, name)], name)
    return True


def offers(content, **options):
    return {q.option: q.choices[:-1] for q in asked(content, **options).questions}


def first_offers(content):
    return {option: choices[0] for option, choices in offers(content).items()}


@pytest.mark.parametrize(
    "headers",
    [
        "VISIT_DATE PROVIDER_NAME PATIENT_CONDITION PT_SCHEDULED_APPT PT_ARRIVE_TIME "
        "PT_START_TIME PT_END_TIME PT_STATUS",
        "opd.date opd.doctor opd.type opd.slot opd.arrival opd.start opd.end opd.outcome",
        "DateOfAppt_v2 ClinicianNm ApptKindDesc TimeDue ArrivedAtDesk AssessmentStartedTime "
        "AssessmentCompletedTime Result",
    ],
)
def test_prefixes_and_suffixes_do_not_matter(headers):
    columns = dict(zip(headers.split(), plain().values(), strict=True))
    visits = cleaned(export(columns))
    assert visits.unused == []
    pd.testing.assert_frame_equal(visits.frame, cleaned(changed()).frame)


def test_columns_that_settle_nothing_raise_no_question_and_are_not_quoted():
    extra = {
        "Marital status": chance("Single", "Married"),
        "Insurance type": chance("Private", "State", "None at all"),
        "Referring doctor": chance("Dr Ames", "Dr Bell", "Dr Cole", "Dr Dunn"),
        "Patient's GP": chance("Dr Ames", "Dr Bell"),
        "Interpreter": chance("Y", "N", "N", "N", "N"),
        "Pulse": truth()["minutes"] * 0 + chance(*range(60, 99)),
        "Visit reason": chance("Cough", "Rash", "Pain", "Fever", "Fall", "Cut"),
        "Reason for visit": chance("a", "b", "c", "d", "e", "f"),
        "Visit no.": chance(1, 1, 1, 2, 2, 3, 4),
        "Age": chance(*range(18, 90)),
        "Wait (min)": truth()["start"] - truth()["arrived"],
        "Created": at("made", STAMP),
        "Note": ids("Call Ames on "),
        "Diagnosis": fates("Cough", "", ""),
    }
    for without in ([], ["Visit type", "Status"], ["Start time", "End time", "Provider"]):
        visits = cleaned(changed(*without, **extra))
        assert set(visits.unused) == set(extra) - {"Created"}
        assert "Ames" not in repr([visits.doubts, visits.remarks, visits.frame.to_dict()])


@pytest.mark.parametrize(
    ("role", "header"),
    [
        ("date", "Date"),
        ("scheduled", "Appointment time"),
        ("provider", "Provider"),
        ("start", "Start time"),
        ("end", "End time"),
    ],
)
def test_a_column_for_which_only_the_values_speak_is_asked_about(role, header):
    content = changed(header, Spalte=plain()[header])
    assert first_offers(content) == {f"--{role}": "Spalte"}
    assert cleaned(content, **{role: "Spalte"}).frame.equals(cleaned(changed()).frame)
    assert cleaned(content, **{role: ""}).unused == ["Spalte"]


def test_times_in_a_consistent_order_are_asked_about():
    """The nurse may be the one who consults here, and leaving may be the end."""
    times = {"Arrival Date": "arrived", "Nurse Seen Date": "start", "Left Date": "end"}
    content = export({header: at(name, STAMP) for header, name in times.items()})
    assert offers(content) == {
        "--start": ("Nurse Seen Date", "Arrival Date", "Left Date"),
        "--end": ("Left Date", "Arrival Date", "Nurse Seen Date"),
    }
    minutes = cleaned(content, start="Nurse Seen Date").frame["minutes"]
    assert minutes.tolist() == truth()["minutes"].dropna().tolist()


def test_another_step_s_end_or_a_check_out_does_not_close_the_consultation_unasked():
    for header in ("X-ray end", "Check-out time"):
        assert first_offers(changed("End time", **{header: at("out")})) == {"--end": header}


def test_words_that_divide_the_durations_are_the_services():
    hours = (truth()["minutes"] / 60).round(4)
    letters = truth()["kind"].map({"New": "A", "Review": "B"})
    visits = cleaned(export({"Duration": hours, "PatientType": letters}), unit="hours")
    means = visits.frame.groupby("service")["minutes"].mean().tolist()
    assert means == pytest.approx(truth().groupby("kind")["minutes"].mean().tolist(), abs=0.01)
    content = export({"Duration": hours, "Gruppe": letters, "Sex": chance("F", "M")})
    assert offers(content, unit="hours") == {"--service": ("Gruppe",)}


def test_numbers_that_only_those_who_came_have_are_asked_about():
    content = changed("Start time", "End time", Dauer=truth()["minutes"])
    assert offers(content) == {"--duration": ("Dauer",)}


@pytest.mark.parametrize("marks", ["✓✗", ("✔\ufe0f", "x"), "10"])
def test_the_times_show_what_a_tick_means(marks):
    ticks = fates(marks[0], marks[1], marks[1])
    statuses = cleaned(changed(Status=ticks)).frame["status"]
    assert (statuses == ATTENDED).equals(truth()["fate"] == ATTENDED)
    untimed = export({"Date": plain()["Date"], "Status": ticks})
    assert set(offers(untimed)) == {"--attended", "--no-show"}
    assert cleaned(untimed, attended="Status").frame["status"].equals(statuses)


def test_each_symbol_is_a_word_of_its_own():
    content = changed(Status=fates(">", "?", "%"))
    assert {question.word for question in asked(content).questions} == {">", "?", "%"}
    words = {">": "attended", "?": "no_show", "%": "cancelled"}
    assert is_true(cleaned(content, status_words=words), "status")


def test_a_blank_status_beside_times_means_seen():
    assert is_true(cleaned(changed(Status=fates("", "DNA", "Cancelled"))), "status")


@pytest.mark.parametrize(
    ("header", "value", "otherwise"),
    [
        ("Cancelled at", "2025-02-11 16:12", ""),
        ("APPT_CANC_DATE", "11/02/2025", "01/01/1900"),
        ("Cancelled by", "Patient", "NULL"),
        ("Cancelled", "2025-02-11", ""),
        ("Cancelled at", "2025-02-11", "0"),
        ("Cancellation reason", "Unwell", "Not cancelled"),
    ],
)
def test_a_cancellation_s_date_or_reason_marks_it(header, value, otherwise):
    marks = {"DidNotAttend": fates(False, True, False), header: fates(otherwise, otherwise, value)}
    content = changed("Status", "Arrival", "Start time", "End time", **marks)
    assert is_true(cleaned(content), "status")
    assert is_true(cleaned(content, cancelled=header), "status")


@pytest.mark.parametrize("header", ["Cancel reason", "Grund"])
@pytest.mark.parametrize("reason", ["No show", "Patient did not attend", "\x1b[31mNo show\x1b[0m"])
def test_a_no_show_may_be_the_reason_of_a_cancellation(header, reason):
    reasons = {header: fates("", reason, "Moved by Ames")}
    visits = cleaned(changed(Status=fates("Checked out", "Cancelled", "Cancelled"), **reasons))
    assert is_true(visits, "status")
    assert "Ames" not in repr(visits.remarks)


def test_reasons_alone_give_the_no_shows_and_the_cancellations():
    content = changed("Status", **{"Cancellation reason": fates("", "DNA", "Unwell")})
    assert is_true(cleaned(content), "status")


def test_a_mark_just_where_the_times_are_blank_is_asked_about():
    assert offers(changed("Status", Fehlt=fates("", "x", "x"))) == {"--no-show": ("Fehlt",)}
    assert offers(changed("Status", Ergebnis=fates("A", "B", "C"))) == {"--status": ("Ergebnis",)}


def test_appointments_without_times_or_a_status_are_doubted_with_a_flag_that_settles_them():
    assert "--attended Arrival" in doubts(cleaned(changed("Status")))
    visits = cleaned(changed("Status"), attended="Arrival")
    assert (visits.frame["status"] == ATTENDED).equals(truth()["fate"] == ATTENDED)
    assert is_true(visits, "arrived")


def test_the_day_of_booking_is_found_for_open_access():
    visits = cleaned(changed(OP_APPT_MADE_DTTM=at("made", STAMP)), task="open_access")
    assert (visits.frame["booked"] - visits.frame["day"]).equals(truth()["made"] // 1440 * 1.0)


def test_a_long_log_keeps_no_free_text_or_record_numbers():
    rows = [f"seen,Ring Ames on {n},{900_000 + n},{n % 2000}" for n in range(9000)]
    Path("log").write_text("\n".join(["Status,Note,Account,Charge", *rows]))
    others = read_log(Path("log"), FitOptions(), Reading()).others
    assert [len(column.values) for column in others.values()] == [1, 1, 2000]


def test_dates_on_the_untimed_rows_that_no_status_explains_are_asked_about():
    marks = {"No show": fates("N", "Y", "N"), "Voided on": fates("", "", "2025-03-01")}
    assert offers(changed("Status", **marks)) == {"--cancelled": ("Voided on",)}


def test_yes_or_no_under_arrived_says_who_came():
    content = changed("Status", "Arrival", "Start time", "End time", Arrived=fates("Y", "N", "N"))
    visits = cleaned(content)
    assert (visits.frame["status"] == ATTENDED).equals(truth()["fate"] == ATTENDED)
    assert visits.doubts == []


def test_the_likeliest_start_and_end_are_offered_first():
    times = {"Eins": at("arrived"), "Zwei": at("start"), "Drei": at("end"), "Vier": at("out")}
    offered = offers(changed("Arrival", "Start time", "End time", **times))
    assert (offered["--start"][0], offered["--end"][0]) == ("Zwei", "Drei")


def test_a_patient_s_first_or_second_visit_is_no_id_and_a_postcode_is_no_patient():
    others = {"Visit no.": chance(1, 1, 2, 3), "Postcode": "N1", "ID": ids("")}
    Path("log").write_text(changed(**others, Patient=chance("Ann", "Bo")))
    log = read_log(Path("log"), FitOptions(), Reading())
    assert (log.visit_numbers, set(log.patient_numbers)) == (None, {0, 1})


def test_booked_times_do_not_pass_for_measured_ones():
    diary = {"Start": at("due"), "End": at("until")}
    visits = cleaned(changed("Appointment time", "Start time", "End time", **diary))
    assert is_true(visits, "scheduled", "booked_minutes")
    assert ("start" in visits.frame, "booked lengths" in doubts(visits)) == (False, True)
    real = {"Treatment began": at("start"), "Treatment finished": at("end")}
    visits = cleaned(changed("Appointment time", "Start time", "End time", **diary, **real))
    assert is_true(visits, "scheduled", "booked_minutes", "minutes")
    assert "arrived" not in cleaned(changed(Arrival=at("expected"))).frame


def test_times_that_are_only_rounded_are_measured():
    rounded = {
        header: pd.to_datetime(plain()[header], format=TIME).dt.round("5min").dt.strftime(TIME)
        for header in ("Start time", "End time")
    }
    frame = cleaned(changed("Appointment time", **rounded)).frame
    assert frame["minutes"].mean() == pytest.approx(truth()["minutes"].mean(), rel=0.02)
    assert "booked_minutes" not in frame


def test_any_yes_or_no_is_asked_about_where_nothing_is_measured():
    content = changed("Status", "Arrival", "Start time", "End time", Kam=fates("Y", "N", "N"))
    assert offers(content) == {"--no-show": ("Kam",), "--attended": ("Kam",)}
    statuses = cleaned(content, attended="Kam").frame["status"]
    assert (statuses == ATTENDED).equals(truth()["fate"] == ATTENDED)
    assert cleaned(content, no_show="").unused == ["Kam"]


@pytest.mark.parametrize("below", ["", '"'])
def test_a_date_written_once_a_day_is_found_under_any_header(below):
    dates = plain()["Date"].mask(plain()["Date"].duplicated(), below)
    assert cleaned(changed("Date", PT_VISIT_DT=dates)).frame.equals(cleaned(changed()).frame)
    assert offers(changed("Date", Tag=dates)) == {"--date": ("Tag",)}


def test_a_long_log_s_sample_depends_neither_on_the_order_nor_on_names():
    def sampled(table):
        table.to_csv("log", index=False)
        log = read_log(Path("log"), FitOptions(), Reading())
        return Sample(log, FitOptions(), Reading()).numbers(log.columns["duration"]).tolist()

    rng = np.random.default_rng(1)
    table = pd.DataFrame({"Duration": rng.gamma(4, 3, 2500).round(1)})
    table["Doctor"] = rng.choice(["Red", "Blue"], len(table))
    assert sampled(table) == sampled(table[::-1].replace("Red", "Amber"))


@pytest.mark.parametrize("header", ["Type", "Category", "Outcome"])
def test_what_no_two_patients_share_is_not_quoted(header):
    once = [f"Duration,{header}", *(f"{n + 7},Ames {n}" for n in range(8))]
    again = [f"Name of patient,Duration,{header}"]
    again += [f"P{n % 8},{n + 7},Ames {n % 8}" for n in range(32)]
    mail = [f"Duration,{header}", *(f"{n + 7},Ames{n % 3}@example.org" for n in range(9))]
    for content in (once, again, mail):
        visits = cleaned(content)
        assert "identifies patients" in doubts(visits)
        assert "ames" not in repr([visits.doubts, visits.remarks, visits.frame.to_dict()]).lower()


def test_epic():
    content = export(
        {
            "PAT_ENC_CSN_ID": ids(""),
            "PAT_ID": ids("Z"),
            "CONTACT_DATE": at("due", "%m/%d/%Y"),
            "DEPARTMENT_NAME": "FAMILY MEDICINE",
            "VISIT_PROV_ID": truth()["provider"].map({"Red": 1041, "Blue": 2210}),
            "REFERRING_PROV_ID": chance(11, 12, 13),
            "APPT_PRC_ID": truth()["kind"].map({"New": 1001, "Review": 1004}),
            "APPT_STATUS_C": fates(2, 4, 3),
            "APPT_MADE_DTTM": at("made", STAMP),
            "APPT_ARRIVAL_DTTM": at("expected", STAMP),
            "APPT_DTTM": at("due", STAMP),
            "APPT_LENGTH": truth()["booked"],
            "CHECKIN_DTTM": at("arrived", STAMP),
            "ROOMED_DTTM": at("roomed", STAMP),
            "NURSE_LEAVE_DTTM": at("ready", STAMP),
            "PHYS_ENTER_DTTM": at("start", STAMP),
            "VISIT_END_DTTM": at("end", STAMP),
            "CHECKOUT_DTTM": at("out", STAMP),
        }
    )
    assert {question.word for question in asked(content).questions} == {"2", "3", "4"}
    visits = cleaned(content, status_words={"2": "attended", "3": "cancelled", "4": "no_show"})
    assert is_true(visits, "status", "scheduled", "arrived", "minutes", "booked_minutes")
    assert set(visits.frame["service"]) == {"1001", "1004"}


def test_athenahealth():
    """No column says when the provider came in."""
    form = "%m/%d/%Y %H:%M:%S"
    content = export(
        {
            "appointmentid": ids(""),
            "patientid": ids("1"),
            "date": at("due", "%m/%d/%Y"),
            "starttime": at("due"),
            "duration": truth()["booked"],
            "appointmenttype": truth()["kind"],
            "providerid": truth()["provider"].map({"Red": 71, "Blue": 86}),
            "appointmentstatus": fates("3", "x", "x"),
            "scheduleddatetime": at("made", form),
            "checkindatetime": at("arrived", form),
            "stopintakedatetime": at("ready", form),
            "stopexamdatetime": at("end", form),
            "checkoutdatetime": at("out", form),
            "cancelleddatetime": at("made", form).where(truth()["fate"] != ATTENDED),
            "cancelreasonnoshow": fates("", "true", "false"),
        }
    )
    assert {question.word for question in asked(content).questions} == {"3", "x"}
    visits = cleaned(content, status_words={"3": "attended", "x": "cancelled"})
    assert is_true(visits, "status", "scheduled", "arrived", "booked_minutes")
    found = visits.frame["minutes"].dropna()
    assert (found == truth()["minutes"][found.index]).all()
    assert len(found) == truth()["minutes"].count() - 16  # all but the first of each morning


def test_emis():
    content = export(
        {
            "PatientGuid": ids("a-"),
            "AppointmentDate": at("due", "%d/%m/%Y"),
            "AppointmentStartTime": at("due"),
            "SessionHolder": truth()["provider"],
            "SlotType": truth()["kind"],
            "PlannedDurationInMinutes": truth()["booked"],
            "SendInTime": at("start"),
            "LeftTime": at("end"),
            "PatientWaitInMin": truth()["start"] - truth()["arrived"],
            "DidNotAttend": fates("false", "true", "true"),
        }
    )
    empty_slots = [
        f",{day}/03/2025,14:{n}0,Red,Review,10,,,,false" for day in (17, 18) for n in range(6)
    ]
    visits = cleaned(content + "\n".join(empty_slots * 16))
    assert is_true(visits, "scheduled", "minutes", "booked_minutes", "provider")
    assert (visits.frame["status"] == NO_SHOW).equals(truth()["fate"] != ATTENDED)
    assert visits.unused == ["PatientGuid", "PatientWaitInMin"]


def test_systmone():
    """No column says when the patient left, and the end that it has was only booked."""
    form = "%d %b %Y %H:%M"
    content = export(
        {
            "IDPatient": ids(""),
            "DateAppointmentBooked": at("made", form),
            "DateStart": at("due", form),
            "DateEnd": at("until", form),
            "Clinician": truth()["provider"],
            "RotaType": truth()["kind"],
            "AppointmentStatus": fates("Finished", "Did Not Attend", "Cancelled by Patient"),
            "DatePatientArrival": at("arrived", form),
            "DatePatientSeen": at("start", form),
        }
    )
    visits = cleaned(content)
    assert is_true(visits, "status", "scheduled", "arrived", "start", "booked_minutes")
    found = visits.frame["minutes"].dropna()
    assert (found == truth()["minutes"][found.index]).mean() > 0.95
    assert found.mean() == pytest.approx(truth()["minutes"].mean(), rel=0.15)
    assert "the provider's next one" in doubts(visits)
