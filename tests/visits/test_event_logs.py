"""Logs with a row for each step, event or change of status give the visits that they record."""

from collections import defaultdict
from functools import cache

import numpy as np
import pandas as pd
import pytest

from slotwise_apps.check.simulated_log import EVENT_HEADERS, HEADERS, simulated_log
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.event_words import read_word
from slotwise_tasks.traditional.case import TraditionalCase
from support import lognormal
from visits.log_support import asked, cleaned, doubts

XRAY_AND_BACK = [
    {"by": "xray", "duration": lognormal(9, 2)},
    {"by": "provider", "duration": lognormal(6, 1)},
]
CLINIC = {
    "task": "traditional",
    "start_time": "11:30",
    "slot_minutes": 15,
    "weights": {"waiting": 1, "idle": 2, "overtime": 3},
    "slots": 8,
    "providers": {"Red": {}, "Blue": {}},
    "nurses": 1,
    "resources": {"xray": 1},
    "lateness": {"distribution": "uniform", "low": -15, "high": 10},
    "services": {
        "new": {
            "no_show": 0.2,
            "steps": [
                {"by": "nurse", "duration": lognormal(5, 1)},
                {"by": "provider", "duration": lognormal(12, 3)},
                {"chance": 0.6, "steps": XRAY_AND_BACK},
            ],
        },
        "review": {"no_show": 0.2, "duration": lognormal(10, 3)},
    },
}
WEEK = [{"new": [1] * 8, "review": [1] * 8}]
MOMENTS = ["Arrived", "No show"]


@cache
def truth():
    """Three days, with a row for each step."""
    return simulated_log(TraditionalCase(**CLINIC), WEEK, 3, seed=1).drop(columns="Walk-in")


def read(table, **options):
    return cleaned(table.to_csv(index=False), **options)


def minutes(stamps):
    times = pd.to_datetime(stamps)
    return times.dt.hour * 60.0 + times.dt.minute


@cache
def true_visits():
    """In order of appointment and type: each one's arrival, if any, and its steps."""
    by = {"Intake": "nurse", "Consultation": "provider", "Xray": "resource"}
    rows = truth().assign(start=minutes(truth()["Start"]), end=minutes(truth()["End"]))
    visits = []
    for _, own in rows.groupby(["Appointment time", "Visit type"]):
        first, *taken = own.itertuples()
        steps = [(by[step.Activity], step.Provider, step.start, step.end) for step in taken]
        visits.append((status.ATTENDED, first.start, steps) if steps else (status.NO_SHOW, 0, []))
    return visits


def assert_is_true(visits, names=None):
    steps = defaultdict(list)
    for step in visits.steps.fillna({"who": ""}).itertuples():
        steps[step.visit].append((step.by, step.who, step.start, step.end))
    frame = visits.frame.sort_values(["day", "scheduled", "service"]).fillna({"arrived": 0})
    assert [(v.status, v.arrived, steps[v.Index]) for v in frame.itertuples()] == true_visits()
    assert names is None or set(visits.steps["activity"]) == names


def halves(begins, ends):
    """A row for each start and each end, with the activity's name put into these forms."""
    rows = truth().rename(columns={"Start": "Timestamp"})
    steps = rows[~rows["Activity"].isin(MOMENTS)]
    parts = [
        rows[rows["Activity"].isin(MOMENTS)].assign(lifecycle="complete"),
        steps.assign(Activity=steps["Activity"].map(begins.format), lifecycle="start"),
        steps.assign(
            Activity=steps["Activity"].map(ends.format),
            Timestamp=steps["End"],
            lifecycle="complete",
        ),
    ]
    return pd.concat(parts).drop(columns="End").sort_values("Timestamp", kind="stable")


def changes_of_status(words):
    """A patient waits between steps, unless the next begins at once."""
    rows = truth().sort_values(["Visit ID", "Start"], kind="stable")
    steps = rows[~rows["Activity"].isin(MOMENTS)]
    following = steps.groupby("Visit ID")["Start"].shift(-1)
    after = steps.assign(Activity=np.where(following.isna(), "Left", "Wait"), Start=steps["End"])
    table = pd.concat([rows, after[following != steps["End"]].assign(Provider="")])
    table = table.assign(Activity=table["Activity"].replace(words)).drop(columns="End")
    return table.rename(columns={"Activity": "Status", "Start": "Changed at"})


def shuffled(table, seed=0):
    return table.sample(frac=1, random_state=seed)


def test_a_row_for_each_step_is_read_without_a_doubt():
    visits = read(truth())
    assert_is_true(visits, {"intake", "consultation", "xray"})
    assert not visits.doubts
    assert not +visits.left_out


@pytest.mark.parametrize(
    ("start", "end"), [("Started at", "Completed at"), ("start_timestamp", "time:timestamp")]
)
def test_a_step_s_start_and_end_may_have_other_headers(start, end):
    assert_is_true(read(truth().rename(columns={"Activity": "Task", "Start": start, "End": end})))


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("X-ray started", ("xray", "resource", "begins")),
        ("End of consultation", ("consultation", "provider", "ends")),
        ("LAB_OUT", ("lab", "resource", "ends")),
        ("PatientWithNurse", ("nurse", "nurse", "begins")),
        ("Nurse consultation", ("nurse_consultation", "nurse", "")),
        ("Consultation after X-ray", ("consultation_after_xray", "provider", "")),
        ("Treatment room", ("treatment_room", "step", "")),
        ("In gym", ("gym", "step", "begins")),
        ("Waiting for X-ray", ("waiting_for_xray", "waiting", "")),
        ("Check in", ("check_in", "arrived", "")),
        ("X-ray ordered", ("xray_ordered", "ignore", "")),
        ("Left without being seen", ("left_without_being_seen", "no_show", "")),
        ("Cancelled by patient", ("cancelled_by_patient", "cancelled", "")),
        ("Zork", ("zork", "unknown", "")),
    ],
)
def test_a_name_says_what_happens_and_whether_it_begins_or_ends(text, word):
    assert read_word(text, {}) == word


def test_a_process_mining_log_is_paired_by_its_lifecycle():
    headers = {
        "Visit ID": "case:concept:name",
        "Activity": "concept:name",
        "Timestamp": "time:timestamp",
        "lifecycle": "lifecycle:transition",
        "Provider": "org:resource",
    }
    visits = read(shuffled(halves("{}", "{}")).rename(columns=headers))
    assert_is_true(visits)
    assert not set(visits.unused) & set(list(headers.values())[1:])


def test_a_queue_s_status_says_when_each_of_its_services_begins_and_ends():
    table = halves("{}", "{}").rename(columns={"Activity": "Queue", "lifecycle": "Status"})
    table["Status"] = table["Status"].replace(
        {"start": "In Service", "complete": "Finished Service"}
    )
    assert_is_true(read(table))


STATUSES = {
    "Arrived": "Checked in",
    "Wait": "Waiting",
    "Intake": "With nurse",
    "Consultation": "With doctor",
    "Xray": "In X-ray",
    "Left": "Checked out",
    "No show": "DNA",
}


def test_a_column_of_events_is_no_rival_for_the_service():
    assert_is_true(read(truth().rename(columns={"Activity": "Service"})))


def test_an_unknown_status_is_a_step_if_a_wait_follows_it():
    """One that always ends in a step could be a wait."""
    visit = "9:00 Arrived; 9:04 Zork; 9:09 {}; 9:15 With doctor; 9:31 Left"
    steps = cleaned(events_of(visit.format("Waiting"))).steps
    assert steps[["activity", "start", "end"]].iloc[0].tolist() == ["zork", 544, 549]
    assert [q.word for q in asked(events_of(visit.format("In lab"))).questions] == ["Zork"]


def test_a_registration_after_the_arrival_is_a_step_though_nobody_waits_after_it():
    rows = ["Visit ID,Activity,Start,End"] + [
        f"{day},{activity},2025-03-0{day} {start},2025-03-0{day} {end}"
        for day in (3, 4, 5)
        for activity, start, end in (
            ("Arrived", "9:00", "9:00"),
            ("Registration", "9:04", "9:11"),
            ("Consultation", "9:11", "9:25"),
        )
    ]
    assert set(cleaned(rows).steps["activity"]) == {"registration", "consultation"}


def test_a_status_lasts_until_the_next_in_any_order_of_rows():
    table = changes_of_status(STATUSES).rename(columns={"Appointment time": "Start time"})
    first, second = (read(shuffled(table, seed)) for seed in (1, 2))
    assert_is_true(first, {"nurse", "doctor", "xray"})
    assert not first.doubts
    assert first.frame.equals(second.frame)
    assert first.steps.equals(second.steps)
    assert first.remarks == second.remarks


@pytest.mark.parametrize("header", ["Ticket", "Patient"])
def test_ids_may_start_afresh_each_day_and_facts_be_on_just_one_row(header):
    table = truth().assign(**{"Visit ID": truth()["Visit ID"].str[1:].astype(int) % 16})
    table.loc[truth()["Visit ID"].duplicated(), ["Visit type", "Appointment time"]] = ""
    assert_is_true(read(shuffled(table).rename(columns={"Visit ID": header})))


def test_times_without_dates_or_pm_are_put_in_order():
    table = (
        halves("{} start", "{} end").drop(columns="lifecycle").rename(columns={"Timestamp": "Time"})
    )
    table["Date"] = table["Time"].str[:10]
    for header in ("Time", "Appointment time"):
        table[header] = pd.to_datetime(table[header]).dt.strftime("%I:%M")
    assert_is_true(read(shuffled(table)))


def test_one_shift_moves_all_events():
    late = {
        header: pd.to_datetime(truth()[header]) + pd.Timedelta(hours=6)
        for header in ("Start", "End")
    }
    assert_is_true(read(truth().assign(**late), shifts={"arrived": -6}))


def test_a_step_may_have_a_duration_in_place_of_an_end():
    lengths = minutes(truth()["End"]) - minutes(truth()["Start"])
    assert_is_true(read(truth().drop(columns="End").assign(Minutes=lengths)))


def test_repeated_events_count_once():
    table = halves("{} started", "{} finished").drop(columns="lifecycle")
    again = table.iloc[::3].copy()
    later = pd.to_datetime(again["Timestamp"]) + pd.Timedelta(seconds=20)
    again["Timestamp"] = later.dt.strftime("%Y-%m-%d %H:%M:%S")
    assert_is_true(read(pd.concat([table, table.iloc[::2], again])))


def test_bookings_and_reminders_on_earlier_days_belong_to_their_visit():
    table = changes_of_status(STATUSES)
    first = table.drop_duplicates("Visit ID").assign(Provider="")
    earlier = [
        first.assign(Status=word, **{"Changed at": f"2024-12-{day} 10:17"})
        for word, day in (("Scheduled", 20), ("Reminder sent", 30))
    ]
    assert_is_true(read(pd.concat([*earlier, table])))


def test_the_columns_can_be_named():
    table = truth().rename(columns={"Visit ID": "Nr", "Activity": "Was", "Start": "Wann"})
    assert_is_true(read(table, visit_id="Nr", activity="Was", timestamp="Wann"))


def events_of(*visits, header="Visit ID,Event,Timestamp", times=4):
    """Each visit is like "9:00 Arrived; 9:05 With doctor". They recur on several days."""
    return [header] + [
        f"{day}-{number},{event.split(' ', 1)[1]},2025-03-{day + 3:02} {event.split(' ')[0]}"
        for day in range(times)
        for number, visit in enumerate(visits)
        for event in visit.split("; ")
    ]


def first_day(visits, *columns):
    frame = visits.frame[visits.frame["day"] == visits.frame["day"].min()]
    return frame[list(columns)].fillna(-1).to_numpy().tolist()


def test_only_an_intake_and_a_consultation_give_no_steps():
    visits = cleaned(
        events_of(
            "9:00 Waiting; 9:04 With nurse; 9:09 Ready for doctor; 9:15 With doctor; 9:31 Done"
        )
    )
    assert visits.steps is None
    times = first_day(visits, "arrived", "intake_start", "intake_end", "start", "end")
    assert times == [[540, 544, 549, 555, 571]]


def test_the_last_word_gives_attendance():
    visits = cleaned(
        events_of(
            "9:00 No show; 9:20 Arrived; 9:25 With doctor; 9:41 Checked out",
            "9:30 Arrived; 9:31 Turned away; 9:32 Checked out",
            "9:40 Arrived; 9:45 Cancelled",
            "9:50 Booked",
            "9:55 Walk-in; 10:00 With doctor",
        )
    )
    assert first_day(visits, "status", "walk_in", "minutes") == [
        [status.ATTENDED, False, 16],
        [status.NO_SHOW, False, -1],
        [status.CANCELLED, False, -1],
        [status.ATTENDED, True, -1],
    ]


OPENEMR = ("8:55 @; 9:02 <; 9:14 >", "9:20 ?", "9:21 x", "9:22 %", "9:25 @; 9:26 #; 9:30 <; 9:47 >")


def test_symbols_are_known_and_a_strange_one_is_asked_about():
    rows = events_of(*OPENEMR, header="pt_tracker_id,status,start_datetime")
    assert [(q.option, q.word) for q in asked(rows).questions] == [("--step", "#")]
    visits = cleaned(rows, step_words={"#": "waiting"})
    assert first_day(visits, "status", "minutes") == [
        [status.ATTENDED, 12],
        [status.NO_SHOW, -1],
        [status.CANCELLED, -1],
        [status.CANCELLED, -1],
        [status.ATTENDED, 17],
    ]


def test_words_of_another_language_are_asked_about_together():
    rows = events_of("9:00 Da; 9:05 Arzt; 9:18 Fort", "9:15 Fehlt")
    assert [q.word for q in asked(rows).questions] == ["Arzt", "Da", "Fehlt", "Fort"]
    stated = {"da": "arrived", "arzt": "provider", "fort": "left", "fehlt": "no_show"}
    visits = cleaned(rows, step_words=stated)
    assert first_day(visits, "status", "minutes") == [[status.ATTENDED, 13], [status.NO_SHOW, -1]]


@pytest.mark.parametrize(
    ("visit", "intake", "consultation"),
    [
        ("9:00 CheckedIn; 9:05 In room; 9:20 Completed", -1, [545, 560]),
        ("9:00 Arrived; 9:02 Roomed; 9:05 In progress; 9:20 Left", -1, [545, 560]),
        ("9:00 Arrived; 9:01 Roomed; 9:04 Vitals taken; 9:05 With GP; 9:20 Left", 541, [545, 560]),
    ],
)
def test_a_room_is_the_consultation_only_for_want_of_a_plainer_word(visit, intake, consultation):
    visits = cleaned(events_of(visit))
    assert first_day(visits, "start", "end") == [consultation]
    assert visits.frame.get("intake_start", [-1])[0] == intake


def test_starts_alone_are_doubted_for_the_waits_that_they_hide():
    visits = cleaned(events_of("9:00 Arrival; 9:05 Consultation; 9:20 Lab; 9:31 Departure"))
    assert visits.steps["end"].tolist()[:2] == [560, 571]
    assert "does not say when consultation ends" in doubts(visits)


def test_a_step_that_lacks_its_start_or_end_is_still_taken():
    seen = "9:00 Arrived; 9:05 Exam start; 9:15 Exam end; "
    rows = events_of(
        f"{seen}9:20 Lab start; 9:27 Lab end",
        f"{seen}9:20 Lab start; 9:50 Left",
        f"{seen}9:29 Lab end",
    )
    visits = cleaned(rows)
    labs = visits.steps[visits.steps["activity"] == "lab"][["start", "end"]].fillna(-1)
    assert sorted(labs.to_numpy().tolist()[:3]) == [[-1, 569], [560, -1], [560, 567]]
    assert visits.left_out["the steps' durations", "a step lacks its start or its end"] == 8


def test_a_visit_may_pass_midnight():
    rows = ["Date,Ticket,Event,Time"] + [
        f"2025-03-0{day},1,{event}"
        for day in (3, 4, 5)
        for event in ("Checked out,00:20", "Arrived,23:40", "With doctor,23:55")
    ]
    assert first_day(cleaned(rows), "arrived", "start", "end") == [[1420, 1435, 1460]]


def test_an_event_at_the_booked_time_is_the_appointment():
    visit = "9:15 Appointment; 9:07 Arrived; 9:18 With doctor; 9:33 Left"
    assert first_day(cleaned(events_of(visit)), "scheduled", "arrived") == [[555, 547]]


def test_one_patient_may_have_two_appointments_in_a_day():
    rows = ["Patient,Appointment time,Event,Timestamp"] + [
        f"Ann Smith,{hour}:00,{event},2025-03-03 {hour}:{minute}"
        for hour in (10, 14)
        for event, minute in (("Arrived", "01"), ("With doctor", "05"), ("Left", 10 + hour))
    ]
    assert first_day(cleaned(rows), "scheduled", "minutes") == [[600, 15], [840, 19]]


def test_a_note_in_place_of_an_event_is_never_quoted():
    rows = events_of("9:00 Arrived; 9:05 With doctor; 9:19 Left", times=20)
    visits = cleaned([*rows, "3-0,With Ann Smith's son,2025-03-06 9:10"])
    assert "smith" not in repr(visits).lower()
    assert (visits.frame["minutes"] == 14).all()


def test_events_of_no_known_visit_are_asked_about():
    rows = events_of("9:00 Arrived; 9:05 With doctor; 9:19 Left", header="Whose,Event,Timestamp")
    assert [question.option for question in asked(rows).questions] == ["--visit-id"]
    assert len(cleaned(rows, visit_id="Whose").frame) == 4


@pytest.mark.parametrize("whose", ["Visit ID", "Patient ID"])
def test_a_stamp_of_the_last_change_does_not_make_a_log_of_events(whose):
    rows = [f"{whose},Date,Status,Last updated"] + [
        f"{n % 3 if whose == 'Patient ID' else n},2025-03-{n + 1:02},{word},2025-04-01 09:{n:02}"
        for n, word in enumerate(["Arrived", "Completed", "No show", "Completed"] * 5)
    ]
    visits = cleaned(rows)
    assert len(visits.frame) == 20
    assert "events" not in " ".join(visits.remarks)


@pytest.mark.parametrize("time", ["Check-in time", "Appointment time"])
@pytest.mark.parametrize("whose", ["Patient name", "Case ID"])
def test_visits_that_share_a_masked_id_are_not_events(whose, time):
    rows = [f"{whose},Visit type,Status,{time},Start time"] + [
        f"xxx,{kind},{word},2025-03-03 09:{n:02},2025-03-03 09:{n + 5:02}"
        for n, (kind, word) in enumerate([("Exam", "Arrived"), ("Lab", "Completed")] * 9)
    ]
    assert len(cleaned(rows).frame) == 18


def test_a_second_clinician_s_row_is_not_an_event():
    rows = ["Visit ID,Date,Role,Provider,Start,End"] + [
        f"{n},2025-03-03,{who},{9 + n}:00,{9 + n}:1{n}"
        for n in range(6)
        for who in ("Doctor,Red", "Nurse,Kim")
    ]
    visits = cleaned(rows)
    assert visits.steps is None
    assert "events" not in " ".join(visits.remarks)


def infusions():
    """Nurses are the providers, and the one who hooks a patient up is named for the infusion."""
    steps = [
        {"by": "provider", "duration": lognormal(14, 3)},
        {"by": "pharmacy", "duration": lognormal(12, 3)},
        {"by": "provider", "duration": lognormal(6, 1)},
        {"duration": lognormal(60, 8)},
        {"by": "provider", "duration": lognormal(6, 1)},
    ]
    case = CLINIC | {"resources": {"pharmacy": 1}, "services": {"drip": {"steps": steps}}}
    table = simulated_log(TraditionalCase(**case), [{"drip": [1] * 8}], 4)
    names = ["Arrived", "Nurse assessment", "Mixing", "Hook-up", "Drip", "Unhook"]
    table["Activity"] = table.groupby("Visit ID").cumcount().map(dict(enumerate(names)))
    table["Provider"] = table["Provider"].replace("", None).groupby(table["Visit ID"]).ffill()
    table.loc[table["Activity"] == "Mixing", "Provider"] = "Pat"
    table.loc[table["Activity"] == "Arrived", "Provider"] = "Desk"
    return table.rename(columns={"Provider": "Staff"})


def doers(visits):
    return dict(visits.steps[["activity", "by"]].fillna("").to_numpy().tolist())


def test_those_who_do_the_main_work_are_the_providers():
    visits = read(infusions())
    assert doers(visits) == {
        "nurse_assessment": "provider",
        "mixing": "resource",
        "hook_up": "provider",
        "drip": "",
        "unhook": "provider",
    }
    assert set(visits.frame["provider"]) == {"Red", "Blue"}
    assert doers(read(infusions(), step_words={"Drip": "delay"}))["drip"] == "delay"


def test_without_staff_or_a_telling_word_the_provider_s_steps_are_asked_for():
    content = infusions().drop(columns="Staff").to_csv(index=False)
    assert "unhook" in [question.word for question in asked(content).questions]
    visits = cleaned(content, step_words={"unhook": "provider"})
    assert doers(visits)["unhook"] == "provider"


def test_the_visit_s_provider_on_every_row_does_not_do_every_step():
    named = truth()["Provider"].replace("", None).groupby(truth()["Visit ID"]).transform("first")
    assert_is_true(read(truth().assign(Provider=named)))


def test_a_simulated_log_lists_events_only_where_it_must_or_is_asked_to():
    plain = CLINIC | {"services": {"review": CLINIC["services"]["review"]}, "resources": {}}
    week = [{"review": [2] * 8}]
    by_visit, by_event = (
        simulated_log(TraditionalCase(**plain), week, 2, events=events) for events in (False, True)
    )
    assert (tuple(by_visit), tuple(by_event)) == (HEADERS, EVENT_HEADERS)
    columns = ["day", "scheduled", "status", "arrived", "start", "end", "provider"]
    frames = [read(table).frame[columns] for table in (by_visit, by_event)]
    first, second = (frame.sort_values(columns, ignore_index=True) for frame in frames)
    assert first.equals(second)


def test_the_turned_away_of_a_simulated_log_are_not_seen():
    table = simulated_log(TraditionalCase(**CLINIC, late_limit=5), WEEK, 2)
    counts = table["Activity"].value_counts()
    assert counts["Turned away"] > 0
    absent = read(table).frame["status"] == status.NO_SHOW
    assert absent.sum() == counts["Turned away"] + counts["No show"]
