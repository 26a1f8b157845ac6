"""The booking sheet: what is written, and that it reads back however a spreadsheet saved it."""

import csv
import io
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

import slotwise
from slotwise import InputError, Reading
from slotwise.files.booking_writer import bookings_csv
from slotwise.files.template_reader import read_week
from slotwise.files.text import InMemory
from slotwise.files.workbook import template_workbook
from slotwise.task.session import Hours, Session
from slotwise.text.names import name_key
from support import QUICK, session_case, write_case

SERVICES = ["new", "contrôle"]
LENGTHS = (("new", 3), ("contrôle", 2))
TIMETABLE = [
    Session(10, (9,) * 6, "08:00", "Monday", ("Red", "Grün"), booked_slots=LENGTHS),
    Session(10, (9,) * 6, "13:00", None, ("Grün",), booked_slots=LENGTHS),
]
WEEK = [
    {"contrôle": [[1, 0, 0, 0, 1, 0], [0] * 6], "new": [[0, 0, 1, 0, 0, 0], [0, 0, 0, 1, 0, 0]]},
    {"new": [[0, 0, 0, 2, 0, 0]]},
]
CLEAN = """session,provider,start,end,minutes,service,overbook
Monday,Red,08:00,08:20,20,contrôle,no
Monday,Red,08:20,08:50,30,new,no
Monday,Red,08:40,09:00,20,contrôle,yes
Monday,Grün,08:30,09:00,30,new,no
2,Grün,13:30,14:00,30,new,no
2,Grün,13:30,14:00,30,new,yes
"""
HEADER, *ROWS = [line.split(",") for line in CLEAN.splitlines()]
SHARED = [Session(10, (9,) * 3, "08:00")]


def read(content, services=SERVICES, timetable=TIMETABLE, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read_week(InMemory("t", data), services, timetable, Reading(**options))


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def as_xlsx(rows):
    book, data = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def with_starts(spell):
    """The clean rows, with each start as ``spell`` makes it from its hour and minute."""
    return [HEADER, *([*row[:2], spell(*map(int, row[2].split(":"))), *row[3:]] for row in ROWS)]


def fraction(hour, minute):
    return (hour * 60 + minute) / 1440


def test_a_row_for_each_appointment_in_order_of_session_provider_and_time():
    assert bookings_csv(WEEK, TIMETABLE).decode("utf-8-sig") == CLEAN


def test_on_a_shared_list_an_overbook_has_no_provider_and_times_count_from_midnight():
    session = Session(7.5, (9, 9), hours=(Hours("Ann", 0, 15), Hours("Bo", 7.5, 15)))
    assert bookings_csv([{"new": [2, 2]}], [session]).decode().splitlines()[1:] == [
        "1,Ann,00:00,00:07:30,7.5,new,no",
        "1,Ann,00:07:30,00:15,7.5,new,no",
        "1,Bo,00:07:30,00:15,7.5,new,no",
        "1,,00:00,00:07:30,7.5,new,yes",
    ]


FORMS = {
    "clean": CLEAN,
    "cp1252 with semicolons": CLEAN.replace(",", ";").encode("cp1252"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "8:00": as_csv(with_starts(lambda h, m: f"{h}:{m:02}")),
    "08:00:00": as_csv(with_starts(lambda h, m: f"{h:02}:{m:02}:00")),
    "8:00 AM": as_csv(with_starts(lambda h, m: time(h, m).strftime("%I:%M %p").lstrip("0"))),
    "8.3": as_csv(with_starts(lambda h, m: f"{h + m / 100:g}")),
    "830": as_csv(with_starts(lambda h, m: h * 100 + m)),
    "fractions": as_csv(with_starts(fraction)),
    "rounded fractions with commas": as_csv(
        with_starts(lambda h, m: f"{fraction(h, m):.4f}".replace(".", ",")), ";"
    ),
    "xlsx with text": as_xlsx([HEADER, *ROWS]),
    "xlsx with times": as_xlsx(with_starts(time)),
    "xlsx with fractions": as_xlsx(with_starts(fraction)),
    "xlsx with dates": as_xlsx(with_starts(lambda h, m: datetime(2024, 3, 4 + h // 12, h, m))),
    "sorted by service": as_csv([HEADER, *sorted(ROWS, key=lambda row: row[5])]),
    "columns reversed": as_csv([row[::-1] for row in (HEADER, *ROWS)]),
    "other headers": CLEAN.replace("provider,start,end", "Doctor, Start Time ,until"),
    "title, totals and footnote": f"Spring\n\n{CLEAN}Total,,,,160,6,\nPrinted on Friday\n",
    "a free slot": CLEAN + "Monday,Red,08:50,,,,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(form):
    assert read(FORMS[form]) == WEEK


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("08:40", "08:45"), "line 4: no slot starts at 08:45. They start every 10"),
        (CLEAN.replace("08:40", "09:00"), "line 4: no slot starts at 09:00"),
        (CLEAN.replace("08:40", "soon"), "line 4: the start 'soon' is not a time"),
        (CLEAN.replace("08:40", ""), "line 4: the start is blank"),
        (CLEAN.replace("30,new,yes", "30,neww,yes"), "line 7: 'neww' is not .* Did you mean new"),
        (CLEAN.replace("Red,08:20", "Rod,08:20"), "line 3: provider 'Rod' is unknown or has no"),
        (CLEAN.replace("Red,08:20", ",08:20"), "line 3: the provider is blank"),
        (CLEAN.replace("Monday,Grün", ",Grün"), "line 5: the session is blank"),
        (CLEAN.replace("Monday,Grün", "Friday,Grün"), "line 5: session 'Friday' must be"),
        ("provider,start,service\nRed,8:00,new\n", "line 2: there is no column `session`"),
        ("session,start,service\n1,8:00,new\n", "line 2: there is no column `provider`"),
        ("session,start,service,count\n2,13:00,new,3\n", "line 2: 'count' is 3"),
        ("start,service,Service\n8:00,new,new\n", "two columns for the service"),
        (
            "session,start,service\n2,2024-03-04 13:00,new\n2,2024-03-11 13:00,new\n",
            "line 3: .* on another day",
        ),
        (CLEAN + "2,Grün,13:00,,,new,\n" * 2000, "limit is 2,000"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_row_is_refused_with_its_line(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


EXPORT = "Date,Start Time,End Time,{},Duration,Status\n14/12/2026,08:10,08:40,new,30,Booked\n"


@pytest.mark.parametrize("header", ["Appointment Type", "visit_type", "Type", "Appt. type"])
def test_an_export_may_head_the_service_otherwise(header, caplog):
    assert read(EXPORT.format(header), timetable=SHARED) == [{"new": [0, 1, 0]}]
    assert not caplog.messages


def test_of_two_columns_of_types_the_one_with_services_is_read():
    content = "start,Patient type,Visit type,minutes\n8:10,private,new,10\n"
    assert read(content, timetable=SHARED) == [{"new": [0, 1, 0]}]


def test_a_list_of_appointments_is_told_which_column_to_name_service():
    with pytest.raises(InputError, match="Name the column 'Reason' `service`"):
        read(EXPORT.format("Reason"), timetable=SHARED)


def test_valid_counts_with_a_column_of_types_are_still_counts(caplog):
    assert read("time,type,new\n8:10,new,2\n", timetable=SHARED) == [{"new": [0, 2, 0]}]
    assert read("time,type\n8:10,new\n", timetable=SHARED) == [{}]
    assert "name the column 'type' `service`" in caplog.text


def test_cancelled_rows_are_left_out_and_unknown_statuses_are_named(caplog):
    statuses = ["Booked", "Cancelled", "No-show", "canceled by patient", "DNA", "", "Storniert"]
    rows = [["start", "service", "Status"], *(["8:00", "new", status] for status in statuses)]
    assert read(as_csv(rows), timetable=SHARED) == [{"new": [5, 0, 0]}]
    cancelled, unknown = caplog.messages
    assert "2 row(s) are cancelled and left out, the first on line 3" in cancelled
    assert "count as booked: 'Storniert' (line 8)." in unknown


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (",30,", ",20,", "line 3: 'minutes' is 20, but the case books new for 30 minutes"),
        ("09:00", "09:10", "line 4: 'end' is 09:10, but the case books contrôle for 20 minutes"),
    ],
)
def test_the_first_edited_length_gets_a_warning(old, new, words, caplog):
    assert read(CLEAN.replace(old, new)) == WEEK
    (warning,) = caplog.messages
    assert words in warning


def test_a_length_that_takes_as_many_slots_gets_no_warning(caplog):
    assert read(CLEAN.replace("08:50,30", "08:45,25")) == WEEK
    assert not caplog.messages


def test_our_own_sheet_s_lengths_are_checked_without_booked_minutes(caplog):
    read(as_csv([HEADER, [1, 1, "08:00", "08:20", 20, "new", "no"]]), timetable=SHARED)
    assert "the case books new for 10 minutes" in caplog.text


def test_a_shared_list_passes_over_the_provider():
    content = "provider,start,service\nNobody,8:00,new\n7,8:00,new\n,8:20,new\n"
    assert read(content, timetable=SHARED) == [{"new": [2, 0, 1]}]


@pytest.mark.parametrize(
    ("content", "services", "template"),
    [
        ("slot,start,service\n2,1,3\n", ["start", "service"], {"start": 1, "service": 3}),
        ("start,service\n8:10,2\n", ["service"], {"service": 2}),
        ("start,service,new\n8:10,new,2\n", ["new"], {"new": 2}),
    ],
)
def test_counts_under_a_service_s_name_are_still_counts(content, services, template):
    assert read(content, services, SHARED) == [{s: [0, n, 0] for s, n in template.items()}]


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
@pytest.mark.parametrize("title", [["Service", "Cardiology", "Start", "8:00"], ["Time", "Service"]])
def test_a_title_above_counts_is_not_a_booking_sheet_s_header(title, save):
    rows = [title, ["slot", "new"], [2, 3]]
    assert read(save(rows), timetable=SHARED) == [{"new": [0, 3, 0]}]


def test_an_appointment_is_not_the_header_of_counts():
    content = "start,service,kind\n8:10,new,Slot\n"
    assert read(content, timetable=SHARED) == [{"new": [0, 1, 0]}]


def test_a_sheet_without_rows_is_an_empty_template(caplog):
    assert read(bookings_csv([{}, {}], TIMETABLE)) == [{}, {}]
    assert "no rows for session 2" in caplog.text


@pytest.mark.parametrize(
    "starts",
    [
        ["23:30", "0:00", "00:30"],
        ["11:30 PM", "12:00 AM", "12:30 AM"],
        ["23:30:00", "24:00:00", "24:30:00"],
        [47 / 48, 0, 1 / 48],
        [47 / 48, 1, 49 / 48],
        [time(23, 30), time(0), time(0, 30)],
        [timedelta(hours=hours) for hours in (23.5, 24, 24.5)],
        [datetime(2024, 3, 4, 23, 30), datetime(2024, 3, 5), datetime(2024, 3, 5, 0, 30)],
    ],
)
def test_a_session_past_midnight(starts):
    rows = [["start", "service"], *([start, "new"] for start in starts)]
    night = [Session(30, (9,) * 3, "23:30")]
    assert read(as_xlsx(rows), timetable=night) == [{"new": [1, 1, 1]}]


@pytest.mark.parametrize(("other", "slots"), [("0.125", [36, 72]), ("0.05", [1, 5])])
def test_the_column_shows_whether_a_short_number_is_a_fraction_of_a_day(other, slots):
    content = f"start,service\n{other},new\n0.25,new\n"
    (template,) = read(content, timetable=[Session(5, (9,) * 80)])
    assert [slot for slot, count in enumerate(template["new"]) if count] == slots


def test_names_that_a_spreadsheet_would_change_or_run_stay_text():
    names = ["007", "3-4", "1e3", "Mar 1", "8:00", "50%", "=1+1", "-1", "12", "Room 1"]
    content = bookings_csv([{name: [1] for name in names}], [Session(10, (99,))]).decode()
    assert {row["service"] for row in csv.DictReader(io.StringIO(content))} == {
        *(f"'{name}" for name in names[:-2]),
        *names[-2:],
    }


def test_a_name_that_became_a_number_is_found_and_one_that_became_a_date_is_explained():
    assert read(as_xlsx([["start", "service"], ["8:00", 7]]), ["007"], SHARED) == [
        {"007": [1, 0, 0]}
    ]
    with pytest.raises(InputError, match=r"line 2: .* made a date of its name"):
        read(as_xlsx([["start", "service"], ["8:00", datetime(2024, 3, 4)]]), ["3-4"], SHARED)


AWKWARD = ["=1+1", "'=a", "-", "1", "2", "02", "1.0", "3-4", "Total", "Session 2", "a;b", 'a,"b']
AWKWARD += ["provider", "start", "service", "time", "minutes", "overbook", "no", "08:00", "TRUE"]
NAME = (st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=6)).filter(
    lambda name: name_key(name) not in ("", "session", "slot") and name.isprintable()
)
NAMES = st.lists(NAME, min_size=1, max_size=3, unique_by=name_key)


@settings(max_examples=40)
@given(
    NAMES,
    st.lists(st.tuples(st.none() | NAME, NAMES), min_size=1, max_size=3),
    st.booleans(),
    st.sampled_from([(7.5, "23:45"), (10 / 3, None), (720, None), (600, "20:00")]),
    st.randoms(use_true_random=False),
)
def test_whatever_we_write_reads_back_unchanged(services, sessions, are_own, clock, random):
    def counts():
        return [random.randrange(3), 1, random.randrange(3), random.randrange(2)]

    minutes, start = clock
    timetable, week = [], []
    for name, staff in sessions:
        hours = tuple(Hours(provider, 0, 4 * minutes) for provider in staff)
        lists = tuple(staff) if are_own else ()
        timetable.append(Session(minutes, (9,) * 4, start, name, lists, hours=hours))
        week.append({s: [counts() for _ in staff] if are_own else counts() for s in services})
    assert read(bookings_csv(week, timetable), services, timetable) == week
    book = template_workbook("title", week, services, timetable)
    assert read(book, services, timetable, sheet="Bookings") == week


@pytest.mark.parametrize("case", ["case.yaml", "case=open_access/case8"])
def test_optimize_writes_a_sheet_that_evaluate_reads_even_without_a_report(cli, case):
    write_case(session_case())
    assert cli("optimize", case, *QUICK, "report=false", "--out", "out")[0] == 0
    status, _, _ = cli(
        "evaluate", case, "--template", Path("out/bookings.csv"), "replications=9", "--out", "back"
    )
    assert (status, slotwise.load("back").week()) == (0, slotwise.load("out").week())
