"""Logs whose dates, times or sheets are not what they seem give the clean log's visits."""

import io
from datetime import datetime, timedelta
from functools import cache

import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import MAC_EPOCH

from slotwise import InputError
from visits.log_support import cleaned, doubts

HEADERS = {
    "plain": ["Date", "Appointment time", "Start time", "End time", "Status"],
    "other": ["CONTACT_DATE", "Slot", "Time seen", "Finished", "Outcome"],
}
DAYS = [datetime(2025, 3, 3) + timedelta(days) for days in (0, 2, 7, 11, 14, 25, 30, 43)]
SLOTS = [510, 525, 540, 555]
FIGURES = ["day", "scheduled", "start", "end"]


def rows(day="{:%Y-%m-%d}".format, time="{:%H:%M}".format, due=None, days=DAYS, late=0):
    """Four visits a day, of which the last is a no-show."""
    made = []
    for date in days:
        for n, slot in enumerate(SLOTS):
            at = date + timedelta(minutes=slot)
            seen = [time(at + timedelta(minutes=m)) for m in (late + n, late + 8 + 2 * n)]
            rest = ["", "", "no-show"] if slot == SLOTS[-1] else [*seen, "seen"]
            made.append([day(date), (due or time)(at), *rest])
    return made


def text(table, header=HEADERS["plain"]):
    return [";".join(map(str, row)) for row in [header, *table]]


def workbook(sheets, header=HEADERS["plain"], epoch=None):
    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in [header, *table]:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def once_a_day(table, mark=""):
    return [row if n % len(SLOTS) == 0 else [mark, *row[1:]] for n, row in enumerate(table)]


def half_swapped(day):
    return datetime(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"


def in_utc(at):
    return f"{at + timedelta(hours=5):%Y-%m-%dT%H:%M}Z"


FORMS = {  # each with what must be said of it
    "buddhist": (rows(day=lambda d: f"{d:%d/%m}/{d.year + 543}"), "Buddhist"),
    "half swapped": (rows(day=half_swapped), "swapped back"),
    "dates, and then text": (rows(day=lambda d: d if d < DAYS[3] else f"{d:%d/%m/%Y}"), ""),
    "dummy date": (rows(time="1899-12-30 {:%H:%M:%S}".format), ""),
    "the day of the export": (rows(time="2025-06-01 {:%H:%M}".format), ""),
    "once a day": (once_a_day(rows()), "the one above"),
    "ditto marks": (once_a_day(rows(), "〃"), "the one above"),
    "unpadded": (rows(time=lambda t: f"{t.hour}:{t.minute}"), ""),
    "unpadded, with dates": (rows(time=lambda t: f"{t:%d %b %Y} {t.hour}:{t.minute}"), ""),
    "parts of seconds": (rows(time="{:%Y-%m-%d %H:%M:%S}.123".format), ""),
    "dotted numbers": (rows(time=lambda t: f"{t.hour + t.minute / 100:g}"), ""),
    "decimal hours": (rows(due=lambda t: f"{t.hour + t.minute / 60:g}"), "8.5 is 08:30"),
    "no-shows in UTC": (rows(time="{:%Y-%m-%dT%H:%M}-05:00".format, due=in_utc), ""),
    "formulas": (rows(day='="{:%Y-%m-%d}"'.format, time='="{:%H:%M}"'.format), ""),
}


@cache
def clean_visits():
    return cleaned(text(rows()))


def assert_as_clean(visits):
    pd.testing.assert_frame_equal(visits.frame[FIGURES], clean_visits().frame[FIGURES])


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_log_s_times(form):
    table, said = FORMS[form]
    for content in (text(table), workbook({"A": table}, HEADERS["other"])):
        if form == "formulas" and isinstance(content, bytes):
            continue
        visits = cleaned(content)
        assert_as_clean(visits)
        assert said in doubts(visits) if said else visits.doubts == clean_visits().doubts


def test_unformatted_dates_count_from_1904_if_the_workbook_does():
    table = rows(day=lambda day: (day - MAC_EPOCH).days)
    assert_as_clean(cleaned(workbook({"A": table}, epoch=MAC_EPOCH)))


@pytest.mark.parametrize("year", [1404, 114, 5785])
def test_years_of_other_calendars_are_refused(year):
    with pytest.raises(InputError, match=f"Date has dates in the year {year}"):
        cleaned(text(rows(day=lambda day: f"{year}/{day:%m/%d}")))


def test_a_buddhist_year_of_two_digits_is_doubted():
    assert "another calendar" in doubts(cleaned(text(rows(day="{:%d/%m}/68".format))))


def test_dates_that_are_merely_missing_are_not_filled_in():
    table = [row if n % 4 < 2 else ["", *row[1:]] for n, row in enumerate(rows())]
    assert cleaned(text(table)).frame["day"].isna().sum() == len(table) / 2


def test_a_winter_in_utc_is_not_moved_to_the_summer_s_time():
    def local(at):
        return f"{at:%Y-%m-%dT%H:%M}+0{int(at.month > 3)}:00"

    def utc(at):
        return f"{at - timedelta(hours=int(at.month > 3)):%Y-%m-%dT%H:%M}Z"

    assert_as_clean(cleaned(text(rows(time=local, due=utc))))


@pytest.mark.parametrize("form", ["{:%H:%M} - {:%H:%M}", "{:%Y-%m-%d %H:%M}-{:%H:%M}"])
def test_an_appointment_s_range_is_its_booked_length(form):
    visits = cleaned(text(rows(due=lambda at: form.format(at, at + timedelta(minutes=15)))))
    assert_as_clean(visits)
    assert set(visits.frame["booked_minutes"]) == {15}


def test_a_visit_closed_at_night_stays_in_the_morning():
    table = rows()
    table[2][3] = "23:59"
    assert cleaned(text(table)).frame.loc[2, "scheduled"] == 540


@pytest.mark.parametrize("header", HEADERS.values())
def test_sheets_that_work_side_by_side_are_providers(header):
    data = workbook({"May": rows(), "June": rows(late=2), "Li": rows(late=3)}, header)
    visits = cleaned(data)
    assert visits.frame["provider"].value_counts().to_dict() == {"May": 32, "June": 32, "Li": 32}
    assert "provider" not in cleaned(data, provider="").frame


@pytest.mark.parametrize(
    "belongs",
    [lambda n: n < 16, lambda n: n // 4 % 2 == 0, lambda n: n % 2 == 0],
    ids=["months", "weekdays", "kinds of visit"],
)
def test_sheets_that_divide_one_provider_s_visits_are_no_providers(belongs):
    first = [row for n, row in enumerate(rows()) if belongs(n)]
    data = workbook({"Red": first, "Blue": [row for row in rows() if row not in first]})
    frame = cleaned(data).frame
    assert (len(frame), "provider" in frame) == (32, False)
    assert set(cleaned(data, provider="Sheet").frame["provider"]) == {"Red", "Blue"}


def test_sheets_named_by_their_days_give_the_dates():
    sheets = {f"{d:%Y-%m-%d}": [row[1:] for row in rows(days=[d], late=d.day)] for d in DAYS[:3]}
    days = cleaned(workbook(sheets, HEADERS["plain"][1:])).frame["day"]
    assert set(days) == {day.toordinal() for day in DAYS[:3]}
