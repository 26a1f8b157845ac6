"""The page keeps, shows and simulates the keys that it has no field for."""

import io
import json
import shlex
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

import slotwise
from slotwise.config.case_sources import CaseReader
from slotwise.errors import InputError
from slotwise.files.template_writer import template_csv
from slotwise_apps.web.clinic_edits import ClinicEdit
from slotwise_apps.web.day import day_of
from slotwise_apps.web.form import fields_of, form_of, kept_in
from slotwise_apps.web.results import adopted, result_of
from slotwise_apps.web.starting import from_command_line, new_work
from slotwise_apps.web.view import view_of
from slotwise_apps.web.weeks import appointments_of
from slotwise_apps.web.work import clinic_of
from slotwise_apps.web.workspace import Workspace
from slotwise_tasks.traditional.case import Service, SessionChanges, TraditionalCase
from summary_support import BRIEF
from support import fixed, one_service, session_case

# JavaScript would put provider 1 before provider 2.
WEEK = {
    "task": "traditional",
    "start_time": "9:00",
    "end_time": "10:30",
    "blocked_times": ["10:15-10:30"],
    "slot_minutes": 15,
    "lists": "own",
    "weights": {"waiting": 1, "idle": 2, "overtime": 3},
    "lateness": {"distribution": "uniform", "low": -5, "high": 10},
    "late_limit": 5,
    "rooms": 4,
    "max_overbooks": 2,
    "max_changes": 9,
    "keep_totals": "none",
    "targets": {"mean_wait": "current", "within_target": "current"},
    "resources": {"xray": 1},
    "providers": {
        "2": {"until": "9:30", "duration_factor": 0.8},
        "1": {"from": "9:15", "breaks": [{"at": "9:45", "minutes": 15}]},
        "Blue": {"services": ["review"]},
    },
    "sessions": [
        {"name": "Mon"},
        {
            "name": "Tue",
            "end_time": "10:15",
            "blocked_times": ["9:30-9:45"],
            "providers": {"Blue": {"services": ["new", "review"]}, "1": {"breaks": []}},
            "resources": {"xray": 2},
            "rooms": 3,
        },
    ],
    "services": {
        "new": {
            "demand": 4,
            "allowed_times": ["9:00-10:00"],
            "steps": [
                {"by": "provider", "duration": fixed(5)},
                {"by": "xray", "duration": fixed(30)},
                {"duration": fixed(4), "chance": 0.9},
                {"by": "provider", "duration": fixed(3)},
            ],
        },
        "review": {"demand": 6, "booked_minutes": 15, "no_show": [0.2, 0.1], "duration": fixed(10)},
    },
}
NONE = [0] * 6
MONDAY = {
    "new": [[2, 0, 0, 0, 0, 0], [0, 1, 0, 0, 0, 0], NONE],
    "review": [NONE, NONE, [0, 0, 1, 0, 1, 0]],
}


def opened(case=WEEK):
    return new_work("week", case, [MONDAY, {}])


def typed(work, path, text):
    return ClinicEdit(action="set", field=json.dumps(path), text=text).applied(work)


def load_current(api, case, week):
    clinic = clinic_of(case)
    table = template_csv(week, clinic.columns(), clinic.timetable())
    api.send("current", content=table, name="ours.csv").raise_for_status()


def by_name(work, session=0):
    names = work.trial.clinic.timetable()[session].lists
    booked = appointments_of(work.trial.template[session])
    return sorted((names[column], slot, service) for slot, column, service in booked)


def test_every_key_of_the_schema_has_a_field_or_is_shown():
    forms = [form_of(opened().draft), form_of(new_work("plain", session_case(sessions=2)).draft)]
    paths = [one.path for form in forms for one in (*fields_of(form), *kept_in(form))]
    assert {path[0] for path in paths} == set(TraditionalCase.model_fields) - {"task"}
    assert {p[2] for p in paths if p[0] == "sessions"} == set(SessionChanges.model_fields)
    of_services = {path[2] for path in paths if path[0] == "services"}
    assert of_services - {"name"} == set(Service.model_fields) - {"walk_ins_per_hour"}


def test_no_field_drops_a_key_or_the_order_of_providers():
    work = first = opened()
    for field in fields_of(form_of(work.draft)):
        if field.path[-1] not in ("name", "distribution"):  # these change the other fields
            slip = field.choices[-1][0] if field.choices else "7"
            work = typed(typed(work, field.path, slip), field.path, field.value)
    before, after = clinic_of(first.case), clinic_of(work.draft)
    assert (after.resolved_sessions, after.key_order()) == (
        before.resolved_sessions,
        before.key_order(),
    )
    assert list(kept_in(form_of(work.draft))) == list(kept_in(form_of(first.draft)))
    assert work.trial.template == first.trial.template


def test_a_list_stays_with_its_provider():
    work = opened()
    before = by_name(work)
    for path, text, usual, left in [
        (["sessions", 0, "providers"], "Blue, 1, 2", "", {"Blue", "1", "2"}),
        (["sessions", 0, "providers"], "1", "", {"1"}),
        (["sessions", 0, "start_time"], "9:30", "", {"Blue"}),  # 2 has gone; 1 is on a break
    ]:
        work = typed(work, path, text)
        assert set(by_name(work)) <= set(before)
        assert {name for name, *_ in by_name(work)} == left
        work = typed(work, path, usual)
        assert by_name(work) == before

    alike = session_case(providers=["Ann", "Bob", "Cy"], lists="own")
    work = new_work("alike", alike, [{"short": [[1, *NONE[1:]], [*NONE[1:], 1], NONE]}])
    assert by_name(typed(work, ["providers"], "Bob, Cy")) == [("Bob", 5, "short")]
    assert by_name(typed(work, ["providers"], "Bob, Zoe, Cy")) == [
        ("Bob", 5, "short"),
        ("Zoe", 0, "short"),
    ]


def test_a_result_from_before_an_edit_of_the_providers_is_adopted_by_name():
    first = opened()
    result = {"trial": vars(first.trial), "sessions": [{}, {}], "picks": [None, None]}
    work = typed(
        replace(first, template=[], result=result), ["sessions", 0, "providers"], "Blue, 2"
    )
    assert by_name(adopted(work)) == [one for one in by_name(first) if one[0] != "1"]


def test_removing_a_session_leaves_the_others_their_lists():
    work = new_work("week", WEEK, [MONDAY, {"new": [[1, 0, 0, 0, 0], [0, 1, 0, 0, 0]]}])
    work = ClinicEdit(action="remove_session", session=0).applied(work)
    assert by_name(work) == [("1", 1, "new"), ("Blue", 0, "new")]


def test_a_shared_list_is_dealt_to_those_who_may_take_it():
    shared = {"new": [1, 0, 1, 0, 0, 0], "review": [0, 0, 0, 1, 0, 0]}
    work = typed(new_work("week", WEEK | {"lists": "shared"}, [shared, {}]), ["lists"], "own")
    assert by_name(work) == [("1", 2, "new"), ("2", 0, "new"), ("Blue", 3, "review")]


def test_providers_services_follow_a_service_that_is_renamed_or_removed():
    def seen(work):
        assert work.draft == work.case
        return [
            part["providers"]["Blue"]["services"] for part in (work.case, work.case["sessions"][1])
        ]

    work = typed(opened(), ["services", "review", "name"], "check")
    assert seen(work) == [["check"], ["new", "check"]]
    assert seen(ClinicEdit(action="remove_service", service="check").applied(work)) == [[], ["new"]]
    alone = deepcopy(WEEK) | {"providers": {"Blue": {"services": ["new", "review"]}}, "sessions": 1}
    with pytest.raises(InputError, match="Nobody could see"):
        ClinicEdit(action="add_service").applied(new_work("alone", alone, []))


def test_an_error_in_a_key_without_a_field_marks_no_other_field():
    (problem,) = view_of(typed(opened(), ["sessions", 0, "slots"], "12"))["problems"]
    assert problem["field"] is None
    assert "review: No-shows has 2 rates" in problem["text"].replace("Review", "review")


@pytest.mark.parametrize(
    ("key", "text", "marked"),
    [
        ("blocked_slots", "99", '["sessions", 1, "blocked_slots"]'),
        ("slots", "2", '["blocked_slots"]'),
    ],
)
def test_an_error_in_one_session_marks_the_field_that_it_comes_from(key, text, marked):
    work = new_work("plain", session_case(sessions=2, blocked_slots=[3]))
    (problem,) = view_of(typed(work, ["sessions", 1, key], text))["problems"]
    assert problem["field"] == marked
    assert problem["text"].startswith("In session 2, “Closed slots” names slot")


def test_a_new_service_whose_name_clashes_can_be_renamed():
    work = new_work("plain", session_case(services={"Service 2": {"duration": fixed(5)}}), [])
    work = ClinicEdit(action="add_service").applied(work)
    assert len(typed(work, ["services", "service 2", "name"], "other").case["services"]) == 2


def test_a_restart_keeps_the_lists_owners_and_notices_reordered_providers(tmp_path):
    work = typed(opened(), ["sessions", 0, "providers"], "Blue, 1")
    (workspace := Workspace(tmp_path / "out")).open(work)
    workspace.close()
    (workspace := Workspace(tmp_path / "out")).close()
    assert json.dumps(workspace.work.case) == json.dumps(work.case)
    assert by_name(typed(workspace.work, ["sessions", 0, "providers"], "")) == by_name(opened())

    origins = set()
    for providers in (WEEK["providers"], dict(reversed(WEEK["providers"].items()))):
        Path("case.yaml").write_text(json.dumps(WEEK | {"providers": providers}))
        origins.add(from_command_line("case.yaml").origin)
    assert len(origins) == 2


def test_a_current_template_that_breaks_a_limit_is_simulated_as_booked(
    api, server, cli, monkeypatch
):
    api.open(WEEK)
    load_current(api, WEEK, [{"new": [[0, 1, 0, 0, 0, 0]] * 3}, {}])
    assert "of provider Blue has 1 new" in api.work["current_breach"]
    assert api.work["left_out"] == 1
    assert len(api.get("day", which="current", session=0, replication=0).json()["patients"]) == 3

    alone = api.get("figures", which="current").json()["week"]
    assert [(figure["value"], figure["verdict"]) for figure in alone] == [
        (pytest.approx(figure["current"]), "same") for figure in api.get("figures").json()["week"]
    ]

    Path("saved.yaml").write_bytes(api.get("download/mine/clinic.yaml").content)
    saved, given = clinic_of(CaseReader(None).read("saved.yaml")), clinic_of(WEEK)
    assert (saved, saved.key_order()) == (given, given.key_order())

    words, out = shlex.split(api.get("commands").json()["mine"]), Path("again").resolve()
    with monkeypatch.context() as patch:
        patch.chdir(server.folder)
        _, printed, _ = cli(*words[1:-1], out, "--json", "report=false", "engine=local")
    monday = json.loads(printed)["results"][0]
    for figure in api.get("figures").json()["sessions"][0]["figures"]:
        scale, name = 100 if figure["unit"] == "%" else 1, figure["name"]
        assert figure["value"] == scale * monday["metrics"][name]["mean"]
        current = monday["comparisons"][0]["metrics"][name]["mean"]
        assert figure["current"] == pytest.approx(scale * current, rel=1e-9)


def test_the_page_holds_its_figures_and_its_search_against_the_current_template(api):
    api.open(case := WEEK | {"sessions": 1, "max_changes": 3})
    load_current(api, case, [MONDAY])
    assert "needs 5 changes" in api.work["obstacles"][0]["text"]
    (session,) = api.get("figures").json()["sessions"]
    wait = next(figure["current"] for figure in session["figures"] if figure["name"] == "mean_wait")
    assert session["targets"][0]["text"].endswith(f"at most the current {wait:.1f} min")
    assert all(target["met"] for target in session["targets"])


def test_the_verdict_owns_a_limit_that_cannot_be_met_and_has_the_current_figure():
    """Six slots hold eight visits. Booked all at once, they wait 52.5 minutes on average."""
    case = one_service(fixed(15), demand=8, max_overbooks=1, targets={"mean_wait": "current"})
    work = new_work("full", case, [{"visit": [8, 0, 0, 0, 0, 0]}])
    tables = slotwise.optimize(case, BRIEF, current=work.trial.current)
    assert result_of(tables, work.trial)["verdict"] == (
        "max_overbooks cannot be met, so this template only comes as near as possible: it has 2 "
        "overbooks, and the limit is 1. "
        "The targets are met: mean wait per patient no worse than the current 52.5 min."
    )


def test_the_workbook_has_the_figures_by_provider_and_resource(api):
    api.open(WEEK)
    book = load_workbook(io.BytesIO(api.get("download/mine/template.xlsx").content))
    assert {"Blue", "xray"} <= {row[0] for row in book["Figures"].values}


def test_a_providers_row_of_the_day_has_their_hours_their_break_as_taken_and_their_work():
    """The second consultation runs from 9:40 into the break, which then lasts its 15 minutes."""
    case = {key: WEEK[key] for key in ("task", "start_time", "end_time", "weights")} | {
        "slot_minutes": 15,
        "providers": {"Ann": WEEK["providers"]["1"]},
        "services": {"visit": {"duration": fixed(25)}},
    }
    (row,) = day_of(new_work("one", case, [{"visit": [0, 2, 0, 0, 0, 0]}]).trial, 0, 0)["providers"]
    assert [span[:3] for span in row["spans"]] == [
        ["off_duty", 0, 15],
        ["off_duty", 90, 91],
        ["on_break", 65, 80],
        ["consulting", 15, 40],
        ["consulting", 40, 65],
    ]


def test_the_page_shows_the_keys_the_closed_places_and_the_day(page, api):
    api.open(case := WEEK | {"sessions": 1})
    load_current(api, case, [MONDAY])
    page.open("clinic")
    staff = page.get_by_role("group", name="Staff and rooms")
    expect(staff.locator("dd").first.locator("div")).to_have_text(
        [
            "2: until 09:30; takes 0.8 times as long",
            "1: from 09:15; 15 min break at 09:45",
            "Blue: sees only review",
        ]
    )
    expect(page.get_by_label("Slots in a session")).to_have_count(0)

    page.step("Template")
    page.figures()
    expect(page.cell(2, 0)).to_have_text("outside their hours")
    expect(page.cell(3, 1)).to_have_text("in one of their breaks")
    expect(page.cell(0, 2)).to_contain_text("No new: not among their services")
    page.cell(0, 0).locator(".space").click()
    expect(page.button("Undo")).to_be_enabled()
    page.get_by_role("radio", name="review").check()
    expect(page.cell(0, 2)).not_to_contain_text("No ")
    moves = []
    page.on("request", lambda request: "edit/" in request.url and moves.append(request))
    page.cell(0, 0).locator('[data-service="new"]').first.drag_to(page.cell(0, 2))
    page.cell(1, 0).locator(".space").click()
    expect(page.cell(1, 0).locator('[data-service="review"]').first).to_be_focused()
    assert len(moves) == 1

    page.step("Optimise")
    legend = page.locator(".legend", has_text="closing time")
    for words in (
        "with xray",
        "waiting for xray",
        "in a delay",
        "on a break",
        "off duty",
        "turned away",
    ):
        expect(legend).to_contain_text(words)
    expect(page.locator(".staff .who")).to_have_text(["Provider 2", "Provider 1", "Blue"])
