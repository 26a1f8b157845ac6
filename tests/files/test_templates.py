"""A template as people really save it reads like the clean file, or is refused with the cause."""

import csv
import io
from datetime import time
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from slotwise import InputError, Reading
from slotwise.files.template_reader import read_week
from slotwise.files.template_writer import template_csv
from slotwise.files.workbook import template_workbook
from slotwise.task.session import Session
from slotwise.text.names import check_distinct
from support import QUICK, fixed, session_case, write_case

SERVICES = ["new_gyn", "contrôle"]
TIMETABLE = [Session(30, (9, 9, 9), "12:30", "Mon"), Session(30, (9, 9), "08:00", "Thu")]
WEEK = [{"new_gyn": [2, 0, 1], "contrôle": [0, 1, 0]}, {"contrôle": [3, 1]}]
CLEAN = "session,slot,new_gyn,contrôle\n1,1,2,0\n1,2,0,1\n1,3,1,0\n2,1,0,3\n2,2,0,1\n"


def with_times(*times, header="Time"):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    return "".join(
        f"{a},{t},{c},{d}\n" for (a, _, c, d), t in zip(rows, [header, *times], strict=True)
    )


def read(content, services=SERVICES, timetable=TIMETABLE, **options):
    Path("t").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_week(Path("t"), services, timetable, Reading(**options))


def workbook(rows, notes_first=False):
    book, data = Workbook(), io.BytesIO()
    if notes_first:
        book.active.append(["Read me first"])
    sheet = book.create_sheet("Slots") if notes_first else book.active
    for row in rows:
        sheet.append(row)
    book.save(data)
    return data.getvalue()


CELLS = [[int(c) if c.isdigit() else c for c in line.split(",")] for line in CLEAN.splitlines()]
FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs in utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": CLEAN.replace(",", ";")
    .replace(";0\n", ";0,0\n")
    .replace(";2;0,", ";2,00;0,"),
    "header case and spacing": CLEAN.replace(
        "session,slot,new_gyn,contrôle", ' Session , SLOT,"New GYN", Contrôle '
    ),
    "decomposed accent": CLEAN.replace("ô", "o\u0302"),
    "title": "Our template, spring\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "totals row": CLEAN + "Total,,3,5\n",
    "subtotals": CLEAN.replace("2,1,0,3", ",Total:,3,1\n2,1,0,3"),
    "unlabelled totals": CLEAN + ",,3,5\n",
    "totals column": CLEAN.replace("\n", ",9\n").replace("contrôle,9", "contrôle,Total"),
    "notes column": CLEAN.replace("\n", ",ask Dr A\n").replace(
        "contrôle,ask Dr A", "contrôle,Notes"
    ),
    "footnote": CLEAN + "\nPrinted from the booking system\n",
    "blank for zero": CLEAN.replace(",0", ","),
    "dash for zero": CLEAN.replace(",0", ",-"),
    "short rows": CLEAN.replace(",0\n", "\n"),
    "merged session cells": CLEAN.replace("\n1,2", "\n,2")
    .replace("\n1,3", "\n,3")
    .replace("\n2,2", "\n,2"),
    "session names": CLEAN.replace("\n1,", "\nmon,").replace("\n2,", "\nSession 2,"),
    "repeated header": CLEAN.replace("2,1,0,3", CLEAN.splitlines()[0] + "\n2,1,0,3"),
    "rows in any order": "\n".join([CLEAN.splitlines()[0], *CLEAN.splitlines()[:0:-1]]),
    "24-hour times": with_times("12:30", "13:00:00", "13.30", "08:00", "8h30"),
    "12-hour times": with_times("12:30 PM", "1 pm", "1:30", "8:00am", "8:30 a.m."),
    "time ranges": with_times("12:30-13:00", "13:00 – 13:30", "13:30 to 14:00", "0800", "0830"),
    "times under slot": with_times("12:30", "13.00", "1330", "08:00", "8.30", header="slot"),
    "xlsx": workbook(CELLS),
    "xlsx with title, on a second sheet": workbook(
        [["Template"], [], *([None, *row] for row in CELLS)], True
    ),
    "xlsx with times": workbook(
        [CELLS[0]]
        + [
            [a, t, c or None, d]
            for (a, _, c, d), t in zip(
                CELLS[1:], [time(12, 30), time(13), 13.5 / 24, time(8), "8:30"], strict=True
            )
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(form):
    assert read(FORMS[form]) == WEEK


@pytest.mark.parametrize(
    ("page", "name"), [("cp1250", "wizyta_łódź"), ("cp1251", "приём"), ("cp932", "初診")]
)
def test_the_case_s_own_names_settle_the_code_page(page, name):
    assert read(f"slot,{name}\n1,2\n".encode(page), [name], TIMETABLE[1:]) == [{name: [2, 0]}]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "no header row"),
        (bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (CLEAN.replace("new_gyn", "new_gin"), "Did you mean new_gyn"),
        (CLEAN.replace("contrôle", "New Gyn"), "two columns for new_gyn"),
        (CLEAN + "2,2,0,1\n", "line 7: slot 2 is also on line 6"),
        (CLEAN + "2,3,0,1\n", "line 7: slot 3 is not from 1 to 2"),
        (CLEAN + "2,0,0,1\n", "slot 0 is not from 1"),
        (CLEAN + "3,1,0,1\n", "must be from 1 to 2"),
        (CLEAN + "2,,0,7\n", "appointments but no slot"),
        (CLEAN.replace("0,3", "0,-3"), "line 5, contrôle: '-3' is not a whole number"),
        (CLEAN.replace("0,3", "0,1.5"), "not a whole number"),
        (CLEAN.replace("0,3", "0,two"), "not a whole number"),
        (CLEAN.replace("0,3", "0,3,4"), "5 values under 4 headers"),
        (CLEAN.replace("0,3", '0,"3'), "line 5: a quotation mark is never closed"),
        (CLEAN.replace("0,3", "0,99999"), "limit is 2,000"),
        (
            CLEAN.replace("session,", "").replace("\n1,", "\n").replace("\n2,", "\n"),
            "no column `session`",
        ),
        (with_times("12:30", "13:00", "13:40", "8:00", "8:30"), "no slot starts at 13:40"),
        ("session,slot,time,new_gyn\n1,1,13:00,1\n", "slot 1 starts at 12:30 in this case"),
        (workbook([*CELLS[:-1], [2, 2, 0, "=1+0"]]), "calculate its formulas"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_wrong_file_is_refused_with_its_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_times_need_the_case_s_start_time():
    with pytest.raises(InputError, match="needs a start_time"):
        read("time,new_gyn\n8:00,1\n", timetable=[Session(15, (9,))])


def distinct(names):
    try:
        check_distinct(names)
    except ValueError:
        return False
    return True


AWKWARD = [
    "=1+1",
    "<b>x</b>",
    "[red]",
    "'=a",
    "-",
    "@b",
    "+1",
    "Total",
    "time",
    "a,b",
    "a;b",
    'say "x"',
    "007",
    "$x$",
]


@settings(max_examples=60)
@given(
    st.lists(
        st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=8),
        min_size=1,
        max_size=4,
        unique=True,
    ).filter(distinct),
    st.sampled_from([TIMETABLE, [Session(7.5, (9,) * 4, "23:45")], [Session(15, (9,) * 3)]]),
    st.randoms(use_true_random=False),
)
def test_whatever_we_write_reads_back_unchanged(services, timetable, random):
    week = [
        {s: [1] + [random.randrange(3) for _ in range(session.slots - 1)] for s in services}
        for session in timetable
    ]
    assert read(template_csv(week, services, timetable), services, timetable) == week
    assert read(template_workbook("title", week, services, timetable), services, timetable) == week


def test_users_text_stays_text_everywhere(cli):
    names = ["=1+1", "<b>x</b>", "[red]"]
    case = write_case(
        session_case(services={name: {"duration": fixed(10), "demand": 2} for name in names})
    )
    status, out, _ = cli("optimize", case, *QUICK, "report=true", "--out", "out")
    assert status == 0
    assert all(name in out for name in names)
    with Path("out/template.csv").open() as file:
        assert next(csv.reader(file)) == ["slot", "'=1+1", "<b>x</b>", "[red]"]
    book = load_workbook("out/template.xlsx")
    assert [cell.value for cell in book["Template"][3]] == ["slot", *names]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    outputs = {
        cli("evaluate", case, "--template", f"out/template.{kind}", "replications=9")[1].split(
            "Results"
        )[0]
        for kind in ("csv", "xlsx")
    }
    assert len(outputs) == 1
    timetable = out[out.index("Session 1") :].partition("\n\n")[0]
    assert timetable in outputs.pop()
    assert ",'=1+1 1,'=1+1," in cli("trace", case, "--template", "out/template.csv")[1]


def test_a_file_over_the_size_limit_is_refused_unread():
    with Path("big.csv").open("wb") as file:
        file.truncate(600 * 2**20)
    with pytest.raises(InputError, match="larger than the limit of 500 MB"):
        read_week(Path("big.csv"), SERVICES, TIMETABLE, Reading())


def test_a_column_for_a_walk_in_service_is_told_that_walk_ins_are_not_booked(caplog):
    def with_column(count):
        header, *rows = CLEAN.splitlines()
        return "\n".join([f"{header},drop_in", *(f"{row},{count}" for row in rows)])

    told = "'drop_in' is not a booked service.*a walk-in service has no column"
    with pytest.raises(InputError, match=told):
        read(with_column(1))
    assert read(with_column(0)) == read(CLEAN)
    assert "a walk-in service has no column" in caplog.text
