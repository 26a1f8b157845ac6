"""``check`` on logs whose truth is known: scripted ones, and those of simulated clinics."""

import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise.config.resolver import parse_case
from slotwise_apps.check.simulated_log import HEADERS, simulated_log
from support import fixed, lognormal, one_service, reference, write_case

pytestmark = pytest.mark.usefixtures("few_replays")

FAMILY = reference("clinics")["clinics"]["family_practice"]
SMALL = {
    "task": "traditional",
    "providers": 1,
    "slots": 8,
    "slot_minutes": 15,
    "start_time": "9:00",
    "weights": {"waiting": 1, "idle": 2, "overtime": 3},
    "services": {
        "short": {"no_show": 0.1, "duration": lognormal(10, 4)},
        "long": {"no_show": 0.2, "duration": lognormal(25, 10)},
    },
}
BLOCKS = {"short": [3, 0, 0, 0, 3, 0, 0, 0], "long": [2, 0, 0, 0, 1, 0, 0, 0]}
SPREAD = {"short": [1, 1, 0, 1, 1, 1, 1, 0], "long": [0, 1, 0, 1, 0, 0, 1, 0]}
SCRIPTED = one_service(fixed(20), slots=4, start_time="9:00")


def log_of(case, template, sessions, seed=1, **options):
    week = template if isinstance(template, list) else [template]
    return simulated_log(parse_case(case), week, sessions, seed, **options)


@cache
def family_log(sessions=15):
    return log_of(FAMILY["case"], FAMILY["template"], sessions, charting=2)


def checked(case, log, *overrides, **options):
    log.to_csv("log.csv", index=False)
    return slotwise.check(case, "log.csv", overrides, **options)


def scripted(*visits, days=1):
    """Each visit is its provider, and the times of its appointment, start and end."""
    columns = ["Visit date", "Provider", "Appointment time", "Start time", "End time"]
    rows = [(f"2025-03-{3 + day:02}", *visit) for day in range(days) for visit in visits]
    return pd.DataFrame(rows, columns=columns)


def headlines(result, column):
    return result.metrics[column].head(3).tolist()


def assert_exact(result, *figures):
    assert headlines(result, "observed") == pytest.approx(figures)
    assert headlines(result, "simulated") == pytest.approx(figures)


def test_appointments_between_slots_are_simulated_at_their_real_times():
    """By hand: waits of 0, 13 and 0 minutes, and the last patient leaves at 10:10."""
    log = scripted(
        ("A", "09:00", "09:00", "09:20"),
        ("A", "09:07", "09:20", "09:40"),
        ("A", "09:50", "09:50", "10:10"),
    )
    result = checked(SCRIPTED, log)
    assert_exact(result, 13 / 3, 1, 10)
    assert result.verdict == "agrees"


def test_a_wait_before_the_cases_opening_counts_on_both_sides():
    """By hand: the second patient waits 20 minutes from their arrival."""
    times = [("08:30", "08:30", "08:50"), ("08:30", "08:50", "09:10"), ("09:30", "09:30", "09:50")]
    log = scripted(*(("A", *visit) for visit in times))
    log["Arrival"] = log["Appointment time"]
    case = SCRIPTED | {"waiting_from": "arrival"}
    result = checked(case, log, options=slotwise.FitOptions(between_minutes=0))
    assert_exact(result, 20 / 3, 2 / 3, 0)
    assert (result.verdict, result.conclusive) == ("agrees", True)


def test_a_short_log_says_that_it_cannot_tell_and_how_many_sessions_would(cli):
    log_of(SMALL, BLOCKS, 3).to_csv("log.csv", index=False)
    short = slotwise.check(SMALL, "log.csv")
    assert (short.verdict, short.conclusive) == ("agrees", False)
    assert short.summary.startswith("Too few sessions to tell")
    assert (
        "agrees"
        not in short.figure().get_suptitle() + cli("check", write_case(SMALL), "log.csv")[1]
    )
    needed = int(re.search(r"About (\d+) sessions", short.summary)[1])
    assert checked(SMALL, log_of(SMALL, BLOCKS, 2 * needed)).conclusive


def test_of_a_long_log_the_same_days_are_replayed_in_any_order_of_rows(monkeypatch):
    monkeypatch.setattr("slotwise_apps.check.usable._MOST_DAYS", 10)
    log = log_of(SMALL, BLOCKS, 30)
    forwards, backwards = checked(SMALL, log), checked(SMALL, log[::-1])
    assert forwards.sessions == 10
    assert "The log has 30 days, and 10 of them" in str(forwards.remarks)
    pd.testing.assert_frame_equal(forwards.metrics, backwards.metrics)


def test_a_session_is_simulated_with_the_providers_it_had():
    """With the case's one provider, the second patient would have waited 20 minutes."""
    log = scripted(("A", "09:45", "09:45", "10:05"), ("B", "09:45", "09:45", "10:05"))
    assert_exact(checked(SCRIPTED, log), 0, 1, 10)
    always = checked(SCRIPTED, scripted(*log.iloc[:, 1:].to_numpy(), days=4))
    assert always.causes.loc[0, ["cause", "log", "case"]].tolist() == ["staffing", 2, 1]


def test_appointments_outside_the_hours_lengthen_the_session_or_are_left_out():
    """10:00 adds a slot, so overtime counts from 10:15. The afternoon is not in the case."""
    log = scripted(
        ("A", "08:45", "08:45", "09:05"),
        ("A", "09:00", "09:05", "09:25"),
        ("A", "10:00", "10:00", "10:20"),
        ("A", "15:00", "15:30", "15:50"),
    )
    result = checked(SCRIPTED, log, options=slotwise.FitOptions(between_minutes=0))
    assert_exact(result, 5 / 3, 1, 5)
    assert "lengthened" in str(result.doubts)
    assert "1 visits outside the case's hours (09:00 to 10:00)" in str(result.doubts)


@pytest.mark.parametrize("name", ["family_practice", "urgent_care"])
def test_the_waits_read_from_a_log_are_the_models_own(name):
    """On the same draws, the log's figures equal the compiled model's, to the second."""
    from slotwise.task.streams import Streams

    clinic = reference("clinics")["clinics"][name]
    case, template = clinic["case"] | {"start_time": "8:00"}, clinic["template"]
    model = parse_case(case).model(0, {}, [template])
    series = model.measure(model.encode(template)[None], model.draw(Streams(1, "log", 0), range(8)))
    seen = series["patients_seen"].sum()
    truth = [series["waiting"].sum() / seen, series["patients_within_target"].sum() / seen]
    result = checked(case, log_of(case, template, 8, to_the_minute=False))
    assert headlines(result, "observed") == pytest.approx(
        [*truth, series["overtime"].mean()], abs=0.02
    )


def test_the_true_case_agrees_though_the_log_leaves_charting_out(monkeypatch):
    """The simulated side is the reference implementation's figure for this template."""
    monkeypatch.setattr("slotwise_apps.check.simulation._ENOUGH_REPLAYS", 10)
    result = checked("family_practice", family_log(60))
    assert tuple(family_log()) == HEADERS
    assert (result.verdict, result.sessions, len(result.causes)) == ("agrees", 60, 0)
    wait, _, overtime = headlines(result, "simulated")
    assert (wait, overtime) == pytest.approx((15.4, 33.1), rel=0.03)
    assert "2.0 min of work between patients" in str(result.remarks)


@pytest.mark.parametrize(
    ("override", "cause", "service"),
    [
        ("services.follow_up.duration.mean=12", "durations", "follow_up"),
        ("services.follow_up.no_show=0.45", "no-shows", "follow_up"),
        ("services.follow_up.intake.mean=15", "intakes", "follow_up"),
        ("services.walk_in.walk_ins_per_hour=0.2", "walk-ins", "walk_in"),
        ("lateness.mean=15", "lateness", None),
        ("provider_lateness.mean=30", "providers' start", None),
        ("nurses=1", "staffing", None),
        ("rooms_per_provider=1", "staffing", None),
        ("lists=shared", "staffing", None),
    ],
)
def test_a_wrong_input_is_named(override, cause, service):
    """Each kind of error gives ``differs``, and is the first cause, with both values."""
    sessions = 30 if cause in ("no-shows", "walk-ins") else 15  # those two move the waits less
    document = checked("family_practice", family_log(sessions), f"case.{override}").document()
    first = document["causes"][0]
    assert (document["verdict"], document["cause"], first["service"]) == ("differs", cause, service)
    assert first["log"] != first["case"]
    assert first["text"] in document["summary"]


def test_a_mean_that_alone_is_wrong_explains_the_misfit():
    """Its trial must keep the sd, which is right, or the overtime would overshoot the log's."""
    case = one_service(lognormal(14, 5), 0.1, 6, start_time="9:00")
    log = log_of(case, {"visit": [1] * 6}, 60)
    first = checked(case, log, "case.services.visit.duration.mean=9").causes.iloc[0]
    assert first["quantity"] == "mean duration"
    assert first["explains"] > 0.75


def test_patients_who_are_never_called_early_point_at_the_order():
    """No duration or rate is wrong here."""
    case = SMALL | {"lateness": fixed(-20), "waiting_from": "arrival"}
    result = checked(case, log_of(case | {"see_early": False}, SPREAD, 50))
    assert (result.verdict, result.causes["cause"][0]) == ("differs", "order")


def test_a_difference_too_small_to_matter_agrees_however_clear():
    """Without any noise, the case's 20.4 minutes are surely not the log's 20."""
    log = scripted(("A", "09:00", "09:00", "09:20"), ("A", "09:15", "09:20", "09:40"), days=20)
    result = checked(SCRIPTED, log, "case.services.visit.duration.value=20.4")
    assert result.verdict == "agrees"
    assert abs(result.metrics["difference"][0]) > result.metrics["noise"][0]


def test_short_logs_of_the_true_case_seldom_differ():
    """One of 10 logs at most. The benchmark measures this over varied clinics."""
    verdicts = [checked(SMALL, log_of(SMALL, SPREAD, 20, seed)).verdict for seed in range(10)]
    assert verdicts.count("differs") <= 1


@pytest.mark.parametrize("lacking", [["Check-in time"], ["Intake start", "Intake end"]])
def test_a_log_without_some_times_is_compared_on_what_it_has(lacking):
    """Lateness or the intake then counts as waiting on both sides, and is most of the wait."""
    service = {"duration": lognormal(6, 1), "intake": fixed(8)}
    case = SMALL | {"lateness": fixed(9), "nurses": 1, "services": {"short": service}}
    result = checked(case, log_of(case, {"short": [1] * 8}, 10).drop(columns=lacking))
    assert result.verdict == "agrees"
    assert result.metrics["simulated"][0] == pytest.approx(8.5, abs=0.6)


def test_a_log_of_those_who_came_is_simulated_without_no_shows():
    """Otherwise they would be thinned out twice."""
    case = one_service(fixed(20), no_show=0.4, slots=4, start_time="9:00")
    log = log_of(case, {"visit": [2, 1, 1, 1]}, 12)
    result = checked(case, log[log["Status"] == "Completed"].drop(columns="Status"))
    assert headlines(result, "simulated") == pytest.approx(headlines(result, "observed"))


def test_a_week_is_matched_by_weekday_and_hours():
    """Two sessions share Monday, and Tuesday's is longer and has two providers."""
    sessions = [
        {"name": "Monday am"},
        {"name": "Monday pm", "start_time": "14:00"},
        {"name": "Tuesday", "start_time": "9:30", "slots": 10, "providers": 2},
    ]
    case, week = SMALL | {"sessions": sessions}, [BLOCKS, SPREAD, {"short": [2] * 10}]
    result = checked(case, log_of(case, week, 30), "replications=2000", template=week)
    assert (result.verdict, result.sessions, result.days) == ("agrees", 30, 20)
    assert not result.saving[["saving", "low", "high"]].to_numpy().any()  # it is the log's own


def test_part_sessions_are_left_out_and_counted():
    """One morning closed at 9:00, and on another nobody recorded the times."""
    log = family_log(30).copy()
    first, second = log["Visit date"].unique()[:2]
    log.loc[log["Visit date"] == second, ["Start time", "End time"]] = ""
    time = log["Appointment time"].where(log["Walk-in"] == "No", log["Check-in time"])
    result = checked("family_practice", log[(log["Visit date"] != first) | (time < "08:30")])
    assert result.sessions == 28
    assert "only part of their hours" in str(result.remarks)
    assert "mostly not recorded" in str(result.remarks)


def test_a_rare_unknown_service_is_stood_in_for_and_a_common_one_refused():
    """A rare value is not repeated, since it might be anything."""
    log = log_of(SMALL, SPREAD, 20)
    log.loc[0, "Visit type"] = "Zebedee"
    result = checked(SMALL, log)
    assert "rare ones (1)" in str(result.doubts)
    assert "zebedee" not in str(result.document()).lower()
    with pytest.raises(slotwise.InputError, match=r"the case lacks: surgery \(60\)"):
        checked(SMALL, log.replace("long", "Surgery"))


def test_the_saving_is_evaluates_and_a_longer_log_narrows_its_interval():
    """The error of fitting falls about as the root of the days, and dwarfs the simulation's."""
    settings = ["replications=20000"]
    short, long = (
        checked(SMALL, log_of(SMALL, BLOCKS, days), *settings, template=SPREAD).saving
        for days in (10, 160)
    )
    own, new = (
        slotwise.evaluate(SMALL, one, [*settings, "engine=local"]).results[short["metric"]]
        for one in (BLOCKS, SPREAD)
    )
    assert short["saving"].tolist() == pytest.approx((own - new).iloc[0].tolist(), abs=0.01)
    assert 2.5 < np.mean(short["fitting_se"] / long["fitting_se"]) < 6
    assert (short["fitting_se"] > 3 * short["simulation_se"]).all()


def test_the_command_prints_one_document_and_no_patient(cli):
    """Both verdicts exit 0, and the template beside the case is taken as the clinic's own."""
    log_of(SMALL, BLOCKS, 20).assign(**{"Patient name": "Zebedee"}).to_csv("log.csv", index=False)
    for name in ("case-current.csv", "new.csv"):
        pd.DataFrame({"slot": range(1, 9), **SPREAD}).to_csv(name, index=False)
    command = ["check", write_case(SMALL), "log.csv", "--out", "out"]
    status, printed, errors = cli(*command, "--json", "--template", "new.csv", "replications=2000")
    document = json.loads(printed)
    assert (status, document["verdict"]) == (0, "agrees")
    assert [row["saving"] for row in document["saving"]] == [0, 0, 0]
    assert document == json.loads(Path("out/check.json").read_text())
    assert Path("out/check.png").read_bytes().startswith(b"\x89PNG")
    changes = ["case.services.long.duration.mean=12", "replications=2000"]
    status, summary, _ = cli(*command, "--template", "new.csv", *changes)
    assert status == 0
    assert "Overtime, all sessions (min)" in summary
    assert "above 0, the template is better" in summary
    assert "Verdict: differs" in summary
    assert "mean duration for long" in summary
    assert "zebedee" not in (printed + errors + summary).lower()


@pytest.mark.parametrize(
    ("words", "dropped", "message"),
    [
        (["open_access/case0"], [], "takes a traditional case"),
        (["family_practice"], ["Provider", "Appointment time"], "(--scheduled); the provider"),
        (["family_practice", "case.start_time='15:00'"], [], "hours (15:00 to 19:00)"),
        (["family_practice", "case.nurses=1,2"], [], "check takes one case"),
        (["family_practice", "search=ga"], [], "only case.KEY, seed and replications"),
        (["family_practice", "--current", "log.csv"], [], "give --template too"),
        ([], [], "needs CASE and VISITS"),
    ],
)
def test_what_cannot_be_checked_is_refused(cli, words, dropped, message):
    """Each refusal says what to do, and exits 2."""
    family_log().head(200).drop(columns=dropped).to_csv("log.csv", index=False)
    status, printed, errors = cli("check", *words[:1], "log.csv", *words[1:])
    assert (status, printed) == (2, "")
    assert message in errors


def test_follow_ups_that_end_a_quarter_sooner_in_the_log_point_at_durations():
    """Most of the time that they lose comes back as work between patients, but not all."""
    log = family_log(60).copy()
    start, end = (pd.to_datetime(log[c], format="%H:%M") for c in ("Start time", "End time"))
    sooner = (start + 0.75 * (end - start)).dt.round("min").dt.strftime("%H:%M")
    log.loc[log["Visit type"] == "follow_up", "End time"] = sooner
    result = checked("family_practice", log)
    assert (result.verdict, result.causes.loc[0, "cause"]) == ("differs", "durations")


def test_a_log_without_durations_does_not_clear_them():
    log = log_of(SMALL, BLOCKS, 40).drop(columns="End time")
    result = checked(SMALL, log, "case.services.long.duration.mean=12")
    assert (result.verdict, result.causes.loc[0, "cause"]) == ("differs", "durations")
