"""The page, in a browser."""

import json
import runpy
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect

import slotwise
from support import ROOT, lognormal, session_case

expect.set_options(timeout=20_000)
COMPILING = 240_000  # milliseconds: the first run compiles the kernels
HTML = '<img src=x onerror="document.title=1">'
FAULTS = """() => [
  ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
  ...[...document.querySelectorAll("main :is(button, th, td, dd, label, .scrolls, .card)")]
    .filter((node) => node.clientWidth && node.scrollWidth > node.clientWidth + 1)
    .map((node) => `clipped: ${node.outerHTML.slice(0, 120)}`),
  ...[...document.querySelectorAll("input, select, button, progress, [role=img]")]
    .filter((node) => !(node.ariaLabel || node.labels?.length || node.textContent.trim()))
    .map((node) => `unlabelled: ${node.outerHTML}`),
]"""


def time_of(api, slot):
    return api.get("state").json()["work"]["timetable"]["sessions"][0]["slots"][slot]["time"]


def assert_legible(page):
    for width in (820, 1366):
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate(FAULTS) == []


def run_shown_command(page, whose, cli, server, monkeypatch):
    """Into another folder, so that nothing is merely read back."""
    words = shlex.split(page.get_by_role("region", name=whose).locator("pre").text_content())
    out = Path("again").resolve()
    with monkeypatch.context() as patch:
        patch.chdir(server.folder)
        status, printed, errors = cli(*words[1:-1], out, "--json", "report=false", "engine=local")
    assert status == 0, errors
    return json.loads(printed)["results"]


def test_from_an_export_to_a_downloaded_template(page, server, cli, monkeypatch):
    """It asks about a status word, and no row of the export is kept or logged."""
    runpy.run_path(str(ROOT / "examples" / "make_log.py"))
    header, *rows = Path("visits.csv").read_text().replace(",Seen,", ",Fini,").splitlines()
    export = "\n".join([header, *(f"SECRET{row}" for row in rows)])
    page.open("start")
    files = page.evaluate_handle(
        "t => { const d = new DataTransfer(); d.items.add(new File([t], 'a.csv')); return d }",
        export,
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": files})
    page.get_by_label("“Fini” means").select_option("attended")
    page.button("Continue").click()
    expect(page.get_by_text("The simulation agrees")).to_be_visible(timeout=COMPILING)
    expect(page.get_by_role("table", name="Estimates")).to_contain_text("no-show rate")
    assert_legible(page)

    page.step("Optimise")
    page.get_by_label("trade-off curve (slower)").uncheck()
    page.button("Find the best template").click()
    page.button("Use as my template").click()
    page.figures()
    expect(page.locator("[data-metric=objective]")).to_contain_text("better")
    page.step("Download")
    book, case = (page.download("mine", name) for name in ("template.xlsx", "clinic.yaml"))
    assert "<h1" in page.download("recommended", "report.html").read_text("utf-8")
    assert "ASSUMPTION" in case.read_text("utf-8")
    assert_legible(page)

    again = run_shown_command(page, "The recommended template", cli, server, monkeypatch)
    week = [entry["template"] for entry in again]
    assert slotwise.load(server.folder / "out").week(again[0]["case_id"]) == week
    assert slotwise.evaluate(case, book, ["replications=64"]).week() == week
    kept = [path for path in server.folder.rglob("*") if path.is_file()]
    assert [path for path in kept if b"SECRET" in path.read_bytes()] == []


def test_edits_by_mouse_and_keyboard_give_evaluates_figures(page, server, cli, monkeypatch):
    page.open("start")
    page.locator("button.tile", has_text="Family practice").click()
    before = page.figures()
    expect(page.cell(2, 1).locator(".chip")).to_have_count(0)
    page.cell(0).locator(".chip").drag_to(page.cell(2, 1))
    expect(page.cell(2, 1).locator(".chip")).to_be_focused()
    for key in ("Shift+ArrowRight", "3", "ArrowUp", "Delete"):
        page.keyboard.press(key)
    expect(page.cell(1, 2).locator(".chip")).to_have_count(0)
    expect(page.cell(2, 2).locator(".chip")).to_have_text(["follow up×", "physical×"])
    page.cell(2, 2).get_by_text("physical").click()  # lifted, and put down with a second click
    page.cell(23).click()
    page.cell(22).locator(".space").click()
    page.cell(0, 1).locator(".remove").click()
    expect(page.cell(0, 1).locator(".chip")).to_have_count(0)
    edited = page.figures()
    assert edited != before
    assert_legible(page)

    page.reload()
    assert page.figures() == edited
    page.step("Download")
    (entry,) = run_shown_command(page, "Your template", cli, server, monkeypatch)
    for name, value in edited.items():
        scale = 100 if name in ("within_target", "utilization") else 1
        assert value == scale * entry["metrics"][name]["mean"]
        current = entry["comparisons"][0]["metrics"][name]["mean"]
        assert before[name] == pytest.approx(scale * current, rel=1e-9)

    page.step("Template")
    page.figures()
    for _ in range(7):
        page.keyboard.press("Control+z")
    expect(page.button("Undo")).to_be_disabled()
    assert page.figures() == before
    page.button("Redo").click()
    expect(page.cell(2, 1).locator(".chip")).to_have_count(1)


@pytest.mark.parametrize("on_undo", [False, True])
def test_a_click_counts_when_the_last_edit_s_answer_comes_in_the_middle_of_it(page, api, on_undo):
    api.open("family_practice")
    page.open("template")
    page.figures()
    page.cell(2, 0).locator(".space").click()
    expect(page.cell(2, 0).locator(".chip")).to_have_count(1)
    held = page.hold_back("**/edit/template?*")
    page.cell(22).locator(".space").click()  # far from the next click, which must not scroll to it
    request = held()
    (page.button("Undo") if on_undo else page.cell(2, 1).locator(".space")).hover()
    page.mouse.down()
    request.continue_()
    expect(page.get_by_text(f"added at {time_of(api, 22)}")).to_be_attached()
    page.mouse.up()
    if on_undo:
        expect(page.button("Redo")).to_be_enabled()
    else:
        expect(page.cell(2, 1).locator(".chip")).to_have_count(1)


def test_the_page_stays_usable_during_a_search_that_can_be_cancelled(page, api):
    api.open("family_practice")
    page.open("optimise")
    page.get_by_role("combobox", name="Search").select_option("thorough")
    page.button("Find the best template").click()
    page.step("Template")
    before = page.figures()
    page.cell(2).click()
    expect(page.cell(2).locator(".chip")).to_have_count(1)
    assert page.figures()["patients_seen"] > before["patients_seen"]
    page.reload()
    page.button("Cancel").click()
    expect(page.button("Cancel")).to_be_hidden(timeout=COMPILING)
    page.step("Optimise")
    expect(page.get_by_role("main").get_by_text("Cancelled.")).to_be_visible()
    assert api.get("state").json()["work"]["result"] is None


def test_an_error_stands_beside_its_field_and_survives_a_reload(page, api):
    api.open("open_access/case0")
    page.open("clinic")
    no_shows = page.get_by_role("group", name="Pre-booked").get_by_label("No-shows")
    no_shows.fill("120")
    expect(no_shows).to_have_accessible_description("Give a percentage from 0 to 100.")
    assert_legible(page)
    page.reload()
    expect(no_shows).to_have_value("120")
    expect(no_shows).to_have_attribute("aria-invalid", "true")
    no_shows.fill("12")
    expect(page.locator("[aria-invalid]")).to_have_count(0)
    page.step("Template")
    page.figures()
    page.cell(0).locator(".space").click()
    page.cell(0).locator(".space").click()
    expect(page.get_by_role("alert")).to_contain_text("3 booked, but “Most in one slot” is 2")


def test_typing_goes_on_while_a_service_is_renamed(page, api):
    """The rename is held back, so that one digit is typed before its answer and one after."""
    api.open("family_practice")
    page.open("clinic")
    held = page.hold_back("**/edit/clinic?*")
    page.get_by_role("group", name="physical").get_by_label("Name").fill("check")
    page.keyboard.press("Tab")
    page.keyboard.type("1")
    request = held()
    with page.expect_response(lambda answer: '"text":"1"' in answer.request.post_data) as queued:
        request.continue_()
    assert queued.value.ok
    with page.expect_response("**/edit/clinic?*"):
        page.keyboard.type("2")
    demand = page.get_by_role("group", name="check").get_by_label("Appointments")
    expect(demand).to_have_value("12")
    services = api.get("state").json()["work"]["timetable"]["services"]
    assert (services[-1]["name"], services[-1]["demand"]) == ("check", "12")


def test_a_reload_keeps_a_name_that_is_being_typed(page, api):
    api.open("family_practice")
    page.open("clinic")
    page.get_by_role("group", name="physical").get_by_label("Name").press_sequentially("my ")
    page.on("dialog", lambda dialog: dialog.dismiss())
    with page.expect_request("**/edit/clinic?*"):
        page.evaluate("setTimeout(() => location.reload())")
    expect(page.get_by_role("heading", name="my physical")).to_be_visible()


def test_names_stay_text_on_the_way_to_a_picked_point_and_its_day(page):
    services = {HTML: {"duration": lognormal(14, 8), "demand": 5}}
    case = session_case(services=services, providers=[HTML], lists="own", targets={"mean_wait": 9})
    page.open("start")
    page.choose(f"{HTML}.yaml", json.dumps(case).encode())
    page.figures()
    expect(page.locator(".board .chip").last).to_contain_text(HTML)
    page.step("Clinic")
    expect(page.get_by_role("heading", name=HTML)).to_be_visible()
    page.step("Optimise")
    page.button("Find the best template").click()
    expect(page.get_by_text("The targets are met")).to_be_visible(timeout=COMPILING)
    page.get_by_label("Point on the trade-off curve").press("End")
    expect(page.get_by_role("table", name="Your pick")).to_contain_text(HTML)
    expect(page.locator(".gantt")).to_contain_text(f"{HTML} 1")
    page.button("Play").click()
    expect(page.locator(".census")).to_contain_text("with a provider")
    page.button("Pause").click()
    assert_legible(page)
    assert page.locator("main img, header span img").count() == 0
    page.step("Download")
    expect(page.get_by_text("not the point that you picked")).to_be_visible()
    assert HTML not in page.download("mine", "report.html").read_text("utf-8")


def test_a_bad_file_is_explained_and_costs_no_work(page, api):
    api.open("urgent_care")
    page.open("start")
    for name, data, words in [
        ("empty.csv", b"", "is empty"),
        ("letter.csv", b"Dear all,\nthanks\n", "no header row"),
        ("case.yaml", b"task: traditional\nslots: [", "line"),
        ("large.yaml", b"#" * (2**21 + 1), "larger than the limit of 2 MB"),
        ("base.yaml", b"defaults: [server.log]", "opens no file by name"),
    ]:
        page.choose(name, data)
        expect(page.locator(".refused")).to_contain_text(words)
    assert api.get("state").json()["work"]["id"] == api.work["id"]


def test_a_browser_is_refused_without_the_token_or_from_another_origin(browser, server, api):
    """To a browser, localhost and 127.0.0.1 are different sites."""
    api.open("urgent_care")
    with browser.new_context(bypass_csp=True) as context:
        tab = context.new_page()
        assert (
            tab.goto(server.address.rsplit("/", 2)[0].replace("127.0.0.1", "localhost")).status
            == 403
        )
        target = f"{server.address}api/start/example?name=family_practice"
        post = "url => fetch(url, {method: 'POST', mode: 'no-cors'}).then(() => 0, () => 0)"
        tab.evaluate(post, target)
        assert api.get("state").json()["work"]["id"] == api.work["id"]
        foreign = tab.goto(server.address.replace("127.0.0.1", "clinic.test"))
        assert (foreign.status, "only at 127.0.0.1" in foreign.text()) == (403, True)
