"""Rows that are not one visit each, times that a machine filled in, and weeks not worked."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from tests.visits.log_support import asked, cleaned, doubts

from slotwise import FitOptions
from slotwise.text.clock import clock_text
from slotwise_apps.estimation.open_days import weekly_weights
from slotwise_apps.estimation.thin_weeks import thin_weeks
from slotwise_apps.estimation.timetable import timetable_of
from slotwise_apps.fit.fit import fit_visits
from slotwise_apps.visit_log.heaps import in_heaps, steady
from slotwise_apps.visit_log.status import NO_SHOW

MONDAY = date(2026, 2, 2)
HEADERS = {
    "day": "Clinic date",
    "id": "Encounter ID",
    "patient": "MRN",
    "provider": "Clinician",
    "service": "Appt type",
    "due": "Slot time",
    "came": "Check-in",
    "start": "Time seen",
    "end": "Finished",
    "status": "Outcome",
    "dna": "DNA",
    "length": "Duration (min)",
}
TIMES = ["due", "came", "start", "end"]
UNSEEN = dict.fromkeys(TIMES[1:], np.nan)


def diary(weeks=5, seed=0):
    """30 bookings a week, from 9:00 on Monday, Tuesday and Thursday. Every tenth is missed."""
    random, rows = np.random.default_rng(seed), []
    for day in (7 * week + weekday for week in range(weeks) for weekday in (0, 1, 3)):
        free = 0
        for slot in range(10):
            due = 540 + 20 * slot
            row = {"day": day, "provider": "Ash", "service": "AB"[slot % 2], "due": due}
            if slot == day % 10:
                rows.append(row | {"status": "DNA"})
                continue
            came = due + round(random.normal(-8, 7))
            start = max(due, came, free)
            free = start + max(round(random.gamma(7, 2)), 1)
            rows.append(row | {"came": came, "start": start, "end": free, "status": "Kept"})
    return pd.DataFrame(rows)


def export(*tables, without=()):
    table = pd.concat(tables).drop(columns=list(without)).sample(frac=1, random_state=1)
    table["day"] = [MONDAY + timedelta(day) for day in table["day"]]
    for column in table.filter(TIMES):
        table[column] = table[column].map(clock_text, "ignore")
    return table.rename(columns=HEADERS).to_csv(index=False)


def left_out(visits):
    return {why: rows for (_, why), rows in (+visits.left_out).items()}


def demand(fit):
    return sum(service["demand"] for service in fit.case["services"].values())


def numbered(table, column):
    return table.assign(**{column: [f"Z{number}" for number in range(len(table))]})


def daily(table, **values):
    return table.drop_duplicates("day").assign(**values)


def test_a_clean_log_loses_nothing():
    visits = cleaned(export(numbered(numbered(diary(), "id"), "patient")))
    assert (len(visits.frame), left_out(visits), visits.doubts) == (150, {}, [])


@pytest.mark.parametrize("without", [[], ["patient"], ["status"], ["patient", "status"]])
@pytest.mark.parametrize("times", [UNSEEN, UNSEEN | {"start": 480, "end": 510}])
def test_entries_of_the_diary_are_not_visits(without, times):
    log = numbered(diary(), "patient")
    huddles = daily(log, service="Huddle", due=480, patient=None, status=None, **times)
    frame = cleaned(export(log, huddles, without=without)).frame
    assert (len(frame), frame["scheduled"].min()) == (150, 540)


def test_empty_slots_are_not_visits_though_nobody_missed_them():
    log = numbered(diary(), "patient")
    log["dna"] = log.pop("status") == "DNA"
    visits = cleaned(export(log, daily(log, due=760, patient=None, dna=False, **UNSEEN)))
    assert left_out(visits) == {"no patient: not a visit": 15}


def test_an_identifier_that_visits_often_lack_shows_no_empty_slots():
    log = numbered(diary(), "patient")
    log.loc[::3, "patient"] = None
    assert len(cleaned(export(log, without=["status"])).frame) == 150


@pytest.mark.parametrize("without", [["id"], ["patient"], ["id", "patient"]])
@pytest.mark.parametrize("name", ["Aaa", "Zzz"])
def test_a_second_clinician_makes_no_second_visit(without, name):
    log = numbered(numbered(diary(), "id"), "patient")
    frame = cleaned(export(log, log[::4].assign(provider=name), without=without)).frame
    assert frame["provider"].tolist() == ["Ash"] * 150


def test_a_place_in_the_queue_is_not_a_visits_id():
    lists = [diary(), diary(seed=1).assign(provider="Elm")]
    assert len(cleaned(export(*(one.assign(id=one["due"]) for one in lists))).frame) == 300


@pytest.mark.parametrize("without", [[], ["provider"]])
def test_exports_that_overlap_count_once(without):
    log = diary()
    visits = cleaned(export(log, log[log["day"] >= 21], without=without))
    assert left_out(visits) == {"listed twice": 60}
    assert (visits.frame["status"] == NO_SHOW).sum() == 15


def test_double_bookings_in_a_log_of_booked_times_are_all_visits():
    log = diary().assign(start=lambda log: log["due"], end=lambda log: log["due"] + 20)
    assert len(cleaned(export(log, log, without=["came"])).frame) == 300


def classes(log):
    """Each Monday at 12:20, five patients of whom one stays away."""
    held = daily(log[log["day"] % 7 == 0], service="Group", due=740, start=740, status="Kept")
    held = held.assign(end=780 + held["day"] // 7 * 5)
    return [*(held.assign(came=730 + n) for n in range(4)), held.assign(status="DNA", **UNSEEN)]


@pytest.mark.parametrize("without", [[], ["came"], ["provider"]])
def test_a_class_is_one_appointment(without):
    fit = fit_visits(cleaned(export(diary(), *classes(diary()), without=without)))
    group = fit.case["services"]["group"]
    assert (demand(fit), group["demand"], group["duration"]["mean"]) == (31, 1, 50)
    assert not group.get("no_show")
    assert "--seen-together visits" in " ".join(fit.doubts)


def test_a_class_in_a_log_of_booked_times_is_asked_about():
    log = diary().assign(start=lambda log: log["due"], end=lambda log: log["due"] + 20)
    text = export(log, *classes(log))
    assert [question.option for question in asked(text).questions] == ["--seen-together"]
    sizes = [len(cleaned(text, seen_together=answer).frame) for answer in ("class", "visits")]
    assert sizes == [155, 175]


@pytest.mark.parametrize(
    ("fill", "every", "finding"),
    [
        (lambda log: 14 * 60, 13, "Finished is 14:00"),
        (lambda log: 17 * 60, 13, "Finished is 17:00"),
        (lambda log: log["start"] + 40, 7, "Finished is 40 minutes after Time seen"),
        (lambda log: log["start"] + 15, 3, "Finished is 15 minutes after Time seen"),
    ],
)
def test_ends_that_a_machine_filled_in_are_not_used(fill, every, finding):
    log = diary()
    forgotten = (log.index % every == 0) & log["end"].notna()
    log["end"] = log["end"].mask(forgotten, fill(log))
    real = (log["end"] - log["start"])[log["end"] != fill(log)].dropna()
    visits = cleaned(export(log))
    assert sorted(visits.frame["minutes"].dropna()) == sorted(real)
    assert left_out(visits) == {f"filled in by a machine: {finding}": 135 - len(real)}
    assert "--filled-times keep" in doubts(visits)
    assert "machine" not in str(left_out(cleaned(export(log), filled_times="keep")))


def test_arrivals_copied_from_the_appointment_are_not_used():
    log = diary()
    log["came"] = log["came"].mask((log.index % 3 == 0) & log["came"].notna(), log["due"])
    frame = cleaned(export(log)).frame
    assert frame["arrived"].count() == ((log["came"] - log["due"]).abs() > 0).sum()
    assert frame["minutes"].count() == 135


def test_a_default_in_a_column_of_durations_is_not_used():
    log = diary()
    log["length"] = (log["end"] - log["start"]).mask(log.index % 5 == 1, 45)
    assert cleaned(export(log, without=["start", "end"])).frame["minutes"].max() < 45


@pytest.mark.parametrize("step", [1, 2, 3, 5, 6, 15])
@pytest.mark.parametrize(("mean", "shape"), [(3, 30), (6, 1), (14, 7), (45, 4)])
def test_rounded_lengths_make_no_heap(step, mean, shape):
    random = np.random.default_rng(0)
    for size in (40, 400, 20_000):
        values = np.round(random.gamma(shape, mean / shape, size) / step) * step
        services = [np.arange(size)]
        assert not in_heaps(values, steady(values, services), services, 0.02).any()


@pytest.mark.parametrize("step", [5, 15])
@pytest.mark.parametrize("every", [1, 3])
def test_times_that_some_or_all_of_the_staff_round_are_kept(step, every):
    log = diary(20)
    log.loc[::every, TIMES[1:]] = (log[TIMES[1:]] / step).round() * step
    assert "machine" not in doubts(cleaned(export(log)))


@pytest.mark.parametrize("weeks", [1, 4, 30])
@pytest.mark.parametrize("slip", [330, 1270])
def test_a_lone_time_moves_neither_the_opening_nor_the_closing(weeks, slip):
    log = diary(weeks)
    log.loc[0, "due"] = slip
    log.loc[1, "due"] = 540
    fit = fit_visits(cleaned(export(log)))
    assert (fit.case["start_time"], fit.case["slots"], demand(fit)) == ("09:00", 10, 30)
    assert all(set(session) == {"name"} for session in fit.case["sessions"])
    assert f"2026-02-02 {slip // 60:02}:{slip % 60:02}" in " ".join(fit.doubts)


def test_a_lone_time_of_every_week_is_no_slip():
    log = diary()
    assert cleaned(export(log, daily(log, due=1080, status="DNA", **UNSEEN))).doubts == []


def ahead(**values):
    """Three more weeks, booked ever more thinly."""
    log = diary(8)
    log = log[(log["day"] >= 35) & (log["due"] < 540 + 40 * (8 - log["day"] // 7))]
    return log.assign(**UNSEEN, **values)


@pytest.mark.parametrize("without", [[], ["came", "start", "end"]])
@pytest.mark.parametrize("outcome", ["status", "dna", None])
def test_the_diary_ahead_is_not_weeks_worked(without, outcome):
    log = pd.concat([diary(), ahead(status=None)]).assign(length=20)
    log["dna"] = log["status"] == "DNA"
    dropped = {"status", "dna"} - {outcome}
    assert demand(fit_visits(cleaned(export(log, without=[*without, *dropped])))) == 30


@pytest.mark.parametrize("week", [0, 2, 5])
def test_a_thin_week_is_named_and_does_not_lower_the_demand(week):
    log = diary(6)
    fit = fit_visits(cleaned(export(log[(log["day"] // 7 != week) | (log["due"] < 620)])))
    assert demand(fit) == 30
    assert str(MONDAY + timedelta(7 * week)) in " ".join(fit.doubts)


def test_neither_chance_nor_a_fortnightly_rhythm_makes_thin_weeks():
    random = np.random.default_rng(0)
    days = MONDAY.toordinal() + np.array([day for day in range(56) if day % 7 < 5])
    by_chance = [
        len(thin_weeks(days.repeat(random.poisson(mean, len(days)))).not_worked)
        for mean in (1, 4, 30)
        for _ in range(30)
    ]
    assert np.count_nonzero(by_chance) <= 2
    fortnightly = days.repeat(np.where((days - days[0]) % 14 < 7, 20, 10))
    assert not len(thin_weeks(fortnightly).not_worked)


@pytest.mark.parametrize("weeks", [range(4), range(8, 12)])
def test_a_lasting_change_of_volume_is_named_and_loses_no_week(weeks):
    log = diary(12)
    visits = cleaned(export(log[~(log["day"] // 7).isin(weeks) | (log["due"] < 620)]))
    fit = fit_visits(visits)
    assert demand(fit) == (8 * 30 + 4 * 12) / 12
    assert "changed for good" in " ".join(fit.doubts)


def test_a_long_diary_ahead_is_no_lasting_change():
    days = MONDAY.toordinal() + 7 * np.arange(14)
    weeks = thin_weeks(days.repeat([100] * 8 + [70, 55, 45, 35, 30, 25]))
    assert (len(weeks.not_worked), len(weeks.lasting)) == (6, 0)


@pytest.mark.parametrize("without", [[], ["came", "start", "end"]])
@pytest.mark.parametrize("names", [["***"], ["A.", "B.", "C.", "D."]])
def test_masked_names_make_no_two_visits_one(without, names):
    log = pd.concat([diary(), diary(seed=1).assign(provider="Elm")])
    log["patient"] = np.random.default_rng(0).choice(names, len(log))
    assert len(cleaned(export(log, without=without)).frame) == 300


@pytest.mark.parametrize(
    "entry",
    [
        {"patient": "0", "status": None},
        {"patient": "BLOCKED", "service": "Lunch", "status": None},
        {"patient": None, "service": "Lunch", "status": "Completed"},
    ],
)
def test_a_stand_in_or_a_completed_lunch_is_no_visit(entry):
    log = numbered(diary(), "patient")
    visits = cleaned(export(log, daily(log, due=760, **entry, **UNSEEN)))
    assert left_out(visits) == {"no patient: not a visit": 15}


def test_a_few_set_lengths_make_no_heap():
    values = np.repeat([6.0, 7, 12, 13, 14, 19, 20], [84, 50, 21, 99, 14, 18, 41])
    services = [np.arange(len(values))]
    assert not in_heaps(values, steady(values, services), services, 0.02).any()


def test_the_last_bookings_length_tells_where_a_session_ends():
    visits = cleaned(export(diary()))
    visits.frame["booked_minutes"] = np.where(visits.frame["scheduled"] == 720, 60, 20)
    assert fit_visits(visits, FitOptions()).case["slots"] == 12


@pytest.mark.parametrize(("infusion", "slots"), [(10, 10), (200, 21)])
def test_a_session_of_long_visits_lasts_until_the_staff_have_finished(infusion, slots):
    """The last booking is at 12:00. A short second step only makes overtime."""
    visits = cleaned(export(diary()))
    seen = visits.frame.dropna(subset="start")
    first = seen[["start", "end"]].assign(visit=seen.index, activity="a", by="provider", who="Ash")
    drip = first.assign(activity="b", by="delay", start=seen["end"], end=seen["end"] + infusion)
    last = first.assign(activity="c", start=drip["end"], end=drip["end"] + 2)
    visits.steps = pd.concat([first, drip, last]).sort_values(["visit", "start"], ignore_index=True)
    timetable = timetable_of(visits, FitOptions(), weekly_weights(visits))
    assert [session.slots for session in timetable.sessions] == [slots] * 3


def test_providers_who_all_keep_the_same_times_are_nobodys_companions():
    assert len(cleaned(export(diary(), diary().assign(provider="Elm"))).frame) == 300


def test_a_further_steps_end_may_be_filled_in_too():
    log = diary()
    scan = log["end"] + 3 + log.index % 11
    log["Scan start"], log["Scan end"] = log["end"] + 1, scan.mask(log.index % 9 == 0, 15 * 60)
    log.loc[log["end"].isna(), "Scan end"] = np.nan
    for column in ("Scan start", "Scan end"):
        log[column] = log[column].map(clock_text, "ignore")
    assert cleaned(export(log)).steps["end"].max() < 14 * 60


@pytest.mark.parametrize(
    ("fill", "every"),
    [
        (lambda log: 800 + log["day"] * 37 % 200, 4),
        (lambda log: 1080 + log.index % 8, 11),
        (lambda log: log["due"] + 20, 9),
    ],
    ids=["together each day", "by a slow job", "at the booked end"],
)
def test_ends_that_make_no_sharp_heap_are_found_too(fill, every):
    log = diary(12)
    forgotten = (log.index % every == 0) & log["end"].notna()
    log["end"] = log["end"].mask(forgotten, fill(log))
    real = (log["end"] - log["start"])[log["end"] != fill(log)].dropna()
    visits = cleaned(export(log))
    assert sorted(visits.frame["minutes"].dropna()) == sorted(real)
    assert "--filled-times keep" in doubts(visits)


def test_long_visits_that_overlap_are_not_closed_by_a_machine():
    log = diary(30)
    log["end"] = log["start"] + np.random.default_rng(0).lognormal(4, 0.7, len(log)).round()
    assert "machine" not in doubts(cleaned(export(log)))


def test_a_service_that_never_names_a_patient_is_left_out_with_a_doubt():
    log = numbered(diary(), "patient")
    calls = daily(log, service="Phone", due=760, patient=None, status="Kept", **UNSEEN)
    assert "never have a patient or a measured time (phone)" in doubts(cleaned(export(log, calls)))
