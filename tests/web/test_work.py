"""The work behind the page: its edits, its figures, and how it is kept."""

import json
from pathlib import Path

import httpx
import pytest
import yaml

import slotwise
from page_support import Api, Server
from slotwise.analysis import savings, totals
from slotwise.config.case_sources import CaseReader
from slotwise.config.groups import options
from slotwise.config.resolver import parse_case, parse_tested_case
from slotwise.task.back_test import fingerprint_of
from slotwise_apps.web.clinic_edits import ClinicEdit
from slotwise_apps.web.form import fields_of, form_of
from slotwise_apps.web.inputs import case_file
from slotwise_apps.web.results import result_of
from slotwise_apps.web.starting import new_work
from slotwise_apps.web.words import key_label
from slotwise_apps.web.work import clinic_of
from support import QUICK, lognormal, session_case, write_case

ADD = {"action": "move", "service": "long", "target": {"session": 0, "column": 0, "slot": 5}}


def test_preview_gives_evaluates_rows():
    case, weeks = session_case(sessions=2), [[{"short": [n] * 6}] * 2 for n in (1, 2)]
    settings = {"seed": 3, "replications": 3000}
    rows = slotwise.preview(case, weeks[0], settings, compare=weeks[1:], session=2)
    tables = slotwise.evaluate(case, weeks[0], settings, compare=weeks[1:])
    for name in ("results", "comparisons", "slots", "services"):
        stored = getattr(tables, name).query("session == 2").to_dict("records")
        assert [row["mean_wait"] for row in rows[name]] == [row["mean_wait"] for row in stored]
    with pytest.raises(slotwise.InputError, match="from 1 to 2"):
        slotwise.preview(case, weeks[0], session=3)


def test_a_weeks_figures_and_changes_are_evaluates(api):
    api.open(session_case(sessions=2))
    api.send("edit/template", ADD)
    for name in ("clinic.yaml", "template.csv", "current.csv"):
        Path(name).write_bytes(api.get(f"download/mine/{name}").content)
    settings = api.work["settings"]
    tables = slotwise.evaluate("clinic.yaml", "template.csv", settings, compare=["current.csv"])
    ours, current = totals(tables).iloc[0], savings(tables).iloc[0]
    answer = api.get("figures").json()
    for figure in answer["week"]:
        name, scale = figure["name"], 100 if figure["unit"] == "%" else 1
        expected = ours[name], current[name], -current[f"{name}_diff"]
        found = [figure[key] / scale for key in ("value", "current", "change")]
        assert found == pytest.approx(expected, rel=1e-12)
    waits = [slot["wait"] for session in answer["sessions"] for slot in session["slots"]]
    assert [wait or 0 for wait in waits] == list(tables.slots["mean_wait"].fillna(0))


@pytest.mark.parametrize("name", [n for n in options("case") if not n[-1].isdigit() or "0" in n])
def test_retyping_every_field_and_saving_the_case_changes_nothing(name):
    work = first = new_work(name, CaseReader(None).read(name), [])
    for field in fields_of(form_of(work.draft)):
        if field.value:
            work = ClinicEdit(action="set", field=field.id, text=field.value).applied(work)
    Path("case.yaml").write_text(case_file(work.draft), "utf-8")
    assert parse_case(CaseReader(None).read("case.yaml")) == clinic_of(first.case)


@pytest.mark.parametrize(
    ("path", "text", "words"),
    [
        (["slots"], "many", "Must be a whole number"),
        (["slots"], "", "Fill this in"),
        (["start_time"], "soon", "time of day"),
        (["blocked_slots"], "2, 9", "Names slot 9"),
        (["blocked_slots"], "0", "greater than or equal to 1"),
        (["providers"], "Ann, ann", "cannot be told"),
        (["nurses"], "0", "needs a nurse"),
        (["sessions", 1, "slots"], "0", "greater than"),
        (["services", "a.b: c", "no_show"], "x", "percentage"),
        (["services", "a.b: c", "duration", "sd"], "999", "at most 10 times"),
        (["services", "a.b: c", "demand"], "5 to 3", "above max"),
        (["services", "a.b: c", "allowed_slots"], "7", "Names slot 7"),
        (["targets", "within_target"], "101", "percentage"),
        (["targets", "mean_wait"], "-1", "greater than"),
        (["weights", "idle"], "nan", "finite"),
    ],
)
def test_each_error_names_the_field_that_was_typed_in(api, path, text, words):
    service = {"duration": lognormal(9, 3), "intake": lognormal(4, 1)}
    api.open(session_case(sessions=2, nurses=1, services={"a.b: c": service}))
    api.set(path, text).raise_for_status()
    problems = {problem["field"]: problem["text"] for problem in api.work["problems"]}
    assert words in problems[json.dumps(path)]


def test_the_template_follows_the_clinic_and_a_slip_loses_nothing(api):
    api.open(session_case(providers=2))
    before = api.appointments()
    for path, slip, usual in [(["slots"], "1", "6"), (["max_per_slot"], "1", "")]:
        api.set(path, slip)
        assert api.work["left_out"] == len(before) - len(api.appointments()) > 0
        api.set(path, usual)
        assert api.appointments() == before
    api.set(["lists"], "own")
    assert {column for _, column, _ in api.appointments()} == {0, 1}
    api.set(["lists"], "shared")
    assert api.set(["services", "long", "name"], "Short").status_code == 400
    api.set(["services", "long", "name"], "tall")
    assert api.appointments() == sorted([*at, s.replace("long", "tall")] for *at, s in before)
    api.send("edit/clinic", {"action": "add_session"})
    api.send("edit/clinic", {"action": "remove_session", "session": 0})
    assert (api.appointments(), api.work["left_out"]) == ([], 0)


def test_services_can_be_added_and_a_current_template_loaded(api):
    api.open(session_case())
    for action in ("add_service", "add_walk_ins"):
        api.send("edit/clinic", {"action": action})
    api.send("edit/clinic", {"action": "remove_service", "service": "long"})
    assert [s["name"] for s in api.work["timetable"]["services"]] == ["short", "service 3"]
    table = "slot,service 3\n" + "".join(f"{n},{int(n == 2)}\n" for n in range(1, 7))
    api.send("current", content=table, name="ours.csv").raise_for_status()
    assert (api.appointments(), api.work["is_current"]) == ([[1, 0, "service 3"]], True)


def test_opening_another_clinic_puts_edited_work_aside(api):
    api.open(session_case())
    api.send("edit/template", ADD)
    edited = api.work
    api.open("urgent_care")
    assert "another tab" in api.send("edit/template", ADD, work=edited["id"]).text
    assert api.get("start").json()["earlier"][0]["id"] == edited["id"]
    api.send("start/earlier", name=edited["id"])
    assert api.work == edited


def test_a_restart_loses_no_edit_even_after_a_kill(tmp_path):
    case, seen = write_case(session_case()), []
    Path("case-current.csv").write_text("slot,short\n" + "".join(f"{n},1\n" for n in range(1, 7)))
    for _ in range(2):
        with Server(tmp_path, case) as server:
            api = Api(httpx.Client(base_url=server.address, trust_env=False, timeout=120))
            api.work = api.client.get("api/state").json()["work"]
            seen.append(api.work)
            api.send("edit/template", ADD)
            api.set(["slots"], "wrong")
            seen.append(api.work)
            server.process.kill()
    assert len(seen[0]["timetable"]["sessions"][0]["current"]) == 6
    assert seen[0] != seen[1] == seen[2]
    assert slotwise.load("outputs/page-case").case_ids == []


def test_a_fitted_step_is_numbered_as_in_the_form():
    assert key_label("services.new.steps.1.steps.0") == "new: step 2: step 1"


def test_a_verdict_stays_with_its_case_through_the_page(api):
    """The downloaded case has it, and shows an edit that was made on the page."""
    case = session_case()
    record = {"verdict": "differs", "fingerprint": fingerprint_of(parse_case(case))}
    api.open(case | {"back_test": record})

    def standing():
        saved = yaml.safe_load(api.get("download/mine/clinic.yaml").text)
        return parse_tested_case(saved)[1]

    assert (standing().verdict, standing().edited) == ("differs", "nothing")
    api.set(["services", "long", "no_show"], "37").raise_for_status()
    assert (standing().verdict, standing().edited) == ("differs", "clinic")


def test_a_result_on_the_page_has_the_doubt_of_its_case():
    case = session_case() | {"back_test": {"verdict": "differs"}}
    work = new_work("clinic", case)
    tables = slotwise.optimize(work.tested_case, QUICK, current=work.current)
    assert result_of(tables, work.trial)["doubt"].startswith("This case differs from its log.")
