"""Logs as booking systems export them."""

import io
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import pytest
from openpyxl import Workbook

import slotwise
from slotwise import FitOptions, InputError, Reading

STARTS = [datetime(2026, 3, 2 + 5 * (n // 2), 9 + n) for n in range(8)]
MINUTES = [12.5, 20, 7.5, 15, 30, 10, None, 22.5]
SERVICES = ["Contrôle", "New GYN"] * 4


def log(
    header="Date,Service,Status,Duration",
    day="%Y-%m-%d",
    words=("attended", "no-show"),
    length="{:g}".format,
):
    rows = zip(STARTS, SERVICES, MINUTES, strict=True)
    lines = [
        f"{start:{day}},{name},{words[m is None]},{length(m) if m else ''}"
        for start, name, m in rows
    ]
    return "\n".join([header, *lines]) + "\n"


def by_times(form):
    rows = [
        f"{start:%Y-%m-%d},{name},{'seen' if m else 'DNA'},"
        f"{start:{form}},{start + timedelta(minutes=m or 0):{form}}"
        for start, name, m in zip(STARTS, SERVICES, MINUTES, strict=True)
    ]
    return "\n".join(["Date,Service,Status,Start Time,End Time", *rows])


def as_workbook():
    book, data = Workbook(), io.BytesIO()
    for row in [["Visits, March"], [], ["Start", "Service", "No-show", "Duration"]]:
        book.active.append(row)
    for start, name, minutes in zip(STARTS, SERVICES, MINUTES, strict=True):
        book.active.append([start, name, minutes is None, minutes])
    book.save(data)
    return data.getvalue()


def fitted(content, reading=None, **options):
    Path("log").write_bytes(content if isinstance(content, bytes) else content.encode())
    return slotwise.fit("log", FitOptions(**options), reading=Reading(**(reading or {})))


FORMS = {
    **{name: log().encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "semicolons and decimal commas": log().replace(",", ";").replace(".", ","),
    "decomposed accents": log().replace("ô", "o\u0302"),
    "full-width digits": log().replace("12.5", "\uff11\uff12\uff0e\uff15"),
    "an empty column": log().replace("\n", ",\n").replace("Duration,", "Duration,Category"),
    "tabs": log().replace(",", "\t"),
    "headers": log(" VISIT DATE ,appointment_type,Appt Status,Duration (Minutes)"),
    "title, empty rows and totals": "Visits, March\n\n"
    + log().replace("\n", "\n,,,\n")
    + "Total,,,117.5\n",
    "spellings of a service": log()
    .replace("New GYN", " new  gyn", 1)
    .replace("New GYN", "NEW_GYN", 1),
    "day first": log(day="%d/%m/%Y"),
    "month first": log(day="%m/%d/%y"),
    "month names": log(day="%d %b %Y"),
    "no means came": log("Date,Service,No-show,Duration", words=("No", "Yes")),
    "yes means came": log("Date,Service,Attended,Duration", words=("Y", "N")),
    "marks only": log("Date,Service,No show,Duration", words=("", "x")),
    "seconds in the header": log(
        "Date,Service,Status,duration_sec", length=lambda m: f"{m * 60:g}"
    ),
    "units in the cells": log(length="{:g} min".format),
    "clock lengths": log(length=lambda m: str(timedelta(minutes=m))),
    "start and end": by_times("%H:%M:%S"),
    "start and end with dates": by_times("%d.%m.%Y %I:%M:%S %p"),
    "xlsx": as_workbook(),
}


def test_the_clean_log():
    services = fitted(log()).case["services"]
    assert (services["contrôle"]["no_show"], services["new_gyn"]["no_show"]) == (0.25, 0)
    assert services["new_gyn"]["duration"]["mean"] == pytest.approx(67.5 / 4)


@cache
def clean_case():
    return fitted(log()).case


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_log_s_case(form):
    assert fitted(FORMS[form]).case == clean_case()


def test_options_name_what_is_not_obvious():
    content = log("Tag,Art,Ergebnis,Dauer", words=("da", "fehlt"), length=lambda m: f"{m / 60:.8f}")
    words = {"da": "attended", "fehlt": "no_show"}
    result = fitted(
        content,
        date="tag",
        service="Art",
        status="Ergebnis",
        duration="Dauer",
        unit="hours",
        status_words=words,
    )
    assert result.case == clean_case()


def test_a_guessed_code_page_is_said_and_can_be_named(caplog):
    content = log().replace("Contrôle", "Wizyta_łączna").encode("cp1250")
    fitted(content)
    assert "--encoding" in caplog.text
    assert "wizyta_łączna" in fitted(content, {"encoding": "cp1250"}).case["services"]


def test_rows_left_out_are_counted_with_their_reasons():
    extra = "".join(
        f"2026-03-02,New GYN,attended,{value}\n" for value in ("NA", "", "0", "-5", "9999", "soon")
    )
    result = fitted(log() + extra + "2026-03-02,,attended,5\nnever,New GYN,,\n")
    counts = {
        (row.left_out_of, row.reason.split(":")[0]): row.rows
        for row in result.left_out.itertuples()
    }
    assert counts == {
        ("everything", "no service"): 1,
        ("attendance", "no status"): 1,
        ("demand", "no readable date"): 1,
        ("durations", "missing or not a number"): 4,
        ("durations", "zero"): 1,
        ("durations", "negative"): 1,
        ("durations", "absurd"): 1,
    }
    assert (
        result.case["services"]["new_gyn"]["duration"]
        == clean_case()["services"]["new_gyn"]["duration"]
    )


def test_a_service_that_starts_with_total_is_no_totals_row():
    assert list(fitted("Service,Duration\nTotal knee review,20\nTotal,20\n").case["services"]) == [
        "total_knee_review"
    ]


@pytest.mark.parametrize("name", ["=1+1", "<b>x</b>", "[red]", "no", "a: b #c", "12", "$x^$"])
def test_awkward_service_names_survive(cli, name):
    Path("log.csv").write_text(f'Service,Duration\n"{name}",10\n"{name}",14\n')
    status, out, _ = cli("fit", "log.csv", "--out", "clinic.yaml")
    assert (status, name in out) == (0, True)
    assert slotwise.trace("clinic.yaml", {name: [1] * 16})["service"].unique().tolist() == [name]


def test_a_log_of_cancellations_alone_does_not_prove_that_everyone_else_came():
    result = fitted(log("Date,Service,Cancelled,Duration", words=("", "yes")))
    assert "services.new_gyn.no_show" in result.assumptions["key"].tolist()


def test_a_stated_unit_that_looks_wrong_is_questioned():
    assert "Is it in minutes?" in fitted(log(), unit="seconds").doubts[0]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (log(length=lambda m: f"{m * 60:g}"), {}, "Is it in seconds.*--unit seconds"),
        (log(length=lambda m: f"{m * 60:g}"), {"unit": "minutes"}, "Is it in seconds"),
        (log(day="03/04/%Y"), {}, "--date-order"),
        (
            log(words=("attended", "LWBS")),
            {},
            "'LWBS', whose meaning is unknown. Give --status-word",
        ),
        (log(words=("yes", "no")), {}, "does not say to what"),
        (log("Date,Service,Length,Duration"), {}, "Choose with --duration"),
        (log(), {"duration": "Duraton"}, "Did you mean Duration"),
        (log("Date,Service,a,b", words=("da", "fehlt")), {}, "neither durations nor attendance"),
        (log().encode() + b"2026-03-02,\xe9,seen,5", {}, "line 10: a byte that is not UTF-8"),
        (log("w,x,y,z"), {}, "Name the columns"),
        ("Service,Duration\n", {}, "no visits"),
        ("Service,Duration\nA,NA\nA,0\n", {}, "No duration"),
        (log(), {"providers": 0}, "--providers"),
        (log(), {"start_time": "noon"}, "start_time"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_what_cannot_be_read_safely_is_asked(content, options, words):
    with pytest.raises(InputError, match=words):
        fitted(content, **options)
