"""Logs that could mislead: each is read rightly, doubted aloud, or asked about."""

import pickle

import pytest

from slotwise import InputError
from slotwise_apps.visit_log.status import ATTENDED, NO_SHOW
from visits.log_support import asked, cleaned, doubts

CLICKS = ["Start,End,Spent"] + [f"09:00:00,09:00:{s},00:00:{s}" for s in (20, 30, 40)]


def test_a_long_tail_is_kept():
    visits = cleaned(["Duration (min)", *"1223" * 9, "45", "50", "55", "60"])
    assert visits.frame.minutes.mean() == pytest.approx(7.05)
    assert "74% of the minutes" in doubts(visits)


def test_dropped_durations_say_their_share_of_the_minutes():
    visits = cleaned(["Duration (min)", *["9", "11"] * 20, "600"])
    assert visits.frame.minutes.mean() == 10
    assert "60% of the logged minutes" in doubts(visits)


def test_clicks_are_not_taken_for_visits():
    assert "too short to be visits" in str(asked(CLICKS))
    message = str(asked(CLICKS, duration="Spent"))
    assert ("h:mm:ss" in message, "too short" in message, "--unit" in message) == (1, 1, 0)
    assert cleaned(CLICKS, odd_durations="keep").frame.minutes.mean() == pytest.approx(0.5)
    with_status = [CLICKS[0] + ",Status"] + [row + ",seen" for row in CLICKS[1:]]
    assert "minutes" not in cleaned(with_status, odd_durations="ignore").frame


def test_counted_rows_become_a_row_each():
    rows = [
        "Date,Status,COUNT_OF_APPOINTMENTS",
        '2025-03-03,Attended,"1,900"',
        "2025-03-03,DNA,100",
    ]
    frame = cleaned(rows).frame
    assert (len(frame), (frame.status == NO_SHOW).mean()) == (2000, 0.05)
    assert len(cleaned(rows, count="").frame) == 2
    with pytest.raises(InputError, match="the limit is 5,000,000"):
        cleaned([*rows, "2025-03-04,DNA,1e12"])


def test_a_patient_s_history_is_no_count():
    visits = cleaned(["Patient ID,Status,Number of visits", "1,seen,7", "2,DNA,3"])
    assert (len(visits.frame), "--count" in doubts(visits)) == (2, True)


def test_booked_lengths_are_doubted_and_give_way_to_measured_times():
    assert "booked lengths" in doubts(cleaned(["Duration (min)", *["20", "30", "45"] * 5]))
    rows = ["Appt length,Start,End", *(f"20,09:00,09:{n}" for n in range(10, 22))]
    assert cleaned(rows).frame.minutes.mean() == 15.5
    assert cleaned(rows, duration="Appt length").frame.minutes.mean() == 20


def test_a_log_still_marked_scheduled_is_asked_about():
    rows = ["Date,Status", *["2025-03-03,Scheduled"] * 9, "2025-03-04,Cancelled"]
    assert "--status-word Scheduled=attended" in str(asked(rows))
    answered = cleaned(rows, status_words={"Scheduled": "attended"})
    assert answered.frame.status.tolist() == [ATTENDED] * 9


def test_bookings_yet_to_come_are_ignored_quietly():
    visits = cleaned(["Date,Status", *["2025-03-03,seen", "2025-03-10,Scheduled"] * 5])
    assert (len(visits.frame), visits.doubts) == (5, [])


def test_one_run_asks_everything_as_data():
    words = ["Venuto", "Assente", "Disdetto", "Prenotato"]
    rows = ["Date;Status;Duration;Service;Visit type", *(f"03/04/2025;{w};900;a;b" for w in words)]
    error = pickle.loads(pickle.dumps(asked(rows)))
    assert [(q.option, q.kind, q.word) for q in error.questions] == [
        ("--service", "column", None),
        *(("--status-word", "status_word", word) for word in words),
        ("--date-order", "date_order", "03/04/2025"),
        ("--unit", "unit", "Duration"),
    ]
    assert error.questions[0].choices == ("Service", "Visit type", "")
    assert all(question.text in str(error) for question in error.questions)


def test_odd_headers_are_quoted_with_the_options_that_name_them():
    rows = ["When was it?,Did they come?", "2025-03-03,Kept", "2025-03-04,Kept"]
    assert "'When was it?', 'Did they come?'. Name the columns with" in str(asked(rows))
    assert len(cleaned(rows, date="When was it?", status="Did they come?").frame) == 2


@pytest.mark.parametrize("rest", ["2025-03-03,Kept", "Red,Blue", "2025-03-03,Doctor,No-show"])
def test_a_patient_s_row_is_never_quoted_as_a_header(rest):
    assert "Smith" not in repr(asked([f"Ann Smith,{rest}", f"Bo Smith,{rest}"]).questions)


@pytest.mark.parametrize("pair", ["Drop-in,Booked", "Walk-in visit,Phone", "1.0,0.0"])
def test_other_words_for_a_walk_in_are_understood(pair):
    visits = cleaned(["Status,Booking type", *(f"seen,{word}" for word in pair.split(","))])
    assert (visits.frame["walk_in"].tolist(), visits.doubts) == ([True, False], [])


def test_a_walk_in_column_of_unknown_words_is_doubted_until_one_is_explained():
    rows = ["Status,Walk-in", "seen,W", "seen,A"]
    assert "--status-word" in doubts(cleaned(rows))
    visits = cleaned(rows, status_words={"W": "walk_in"})
    assert (visits.frame["walk_in"].tolist(), visits.doubts) == ([True, False], [])


def test_a_column_that_may_count_appointments_is_not_passed_over_silently():
    rows = ["Status,Total", "seen,19", "DNA,1"]
    assert "--count Total" in doubts(cleaned(rows))
    assert len(cleaned(rows, count="Total").frame) == 20


def test_blanks_beside_no_shows_count_as_attended_with_a_doubt():
    """Nothing else in the log shows who came, and the marked rows alone would give a rate of 1."""
    absent = ["Date,Status", *["2025-03-03,No show"] * 2]
    visits = cleaned(absent + ["2025-03-03,"] * 8)
    assert visits.frame.status.tolist() == [NO_SHOW] * 2 + [ATTENDED] * 8
    assert "The rows with none (8) count as attended" in doubts(visits)
    assert "the no-show rate is 100%" in doubts(cleaned(absent))
