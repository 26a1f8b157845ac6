"""Folders and case files written by a release must open, whole, in every later one.

Never regenerate a folder under ``tests/stored``: add one for each release.
"""

import copy
import json
import shlex
import shutil
from itertools import product
from pathlib import Path

import httpx
import pandas as pd
import pyarrow.parquet as pq
import pytest

import slotwise
from page_support import Api, Server
from released_support import STORED, install_tasks
from slotwise import analysis
from slotwise.store.layout import ANSWER_FILES, FORMAT, TABLES

AFTER_RELEASE2 = {
    "back_tests",
    "providers",
    "resources",
    "changes",
    "current_providers",
    "bookings",
}
# Each folder, with the tables that had not been invented or got no row.
WITHOUT_ROWS = {
    "format1": {"services", "further", "failures", *AFTER_RELEASE2},
    "release2": AFTER_RELEASE2,
}


@pytest.fixture(params=WITHOUT_ROWS)
def stored(request, monkeypatch):
    """A copy, with ``printed.json``: what the commands that wrote the folder printed."""
    install_tasks(request.param, monkeypatch)
    return Path(shutil.copytree(STORED / request.param, request.param))


def test_a_folder_of_each_format_is_stored():
    manifests = STORED.glob("*/results/slotwise.json")
    assert {json.loads(path.read_text())["format"] for path in manifests} == {*range(1, FORMAT + 1)}


def test_every_table_opens_whole(stored):
    tables = slotwise.load(stored / "results")
    empty = {name for name in TABLES if getattr(tables, name).empty}
    assert empty == WITHOUT_ROWS[stored.name]
    for schema in (stored / "results").glob("*/0.parquet"):
        if (name := schema.parent.name) != "replications":  # which is opened with pandas
            written, loaded = pd.read_parquet(schema.parent), getattr(tables, name)
            if name == "design":
                written = written[written["design_id"] == tables.manifest["latest_design"]]
            assert len(loaded) == len(written), name
            assert set(written) <= set(loaded), name
    rows = tables.results.set_index(["case_id", "session"])
    printed = json.loads((stored / "printed.json").read_text())
    assert len(printed) == len(rows) > 0
    for entry in printed:
        row = rows.loc[entry["case_id"], entry["session"]]
        assert json.loads(row["template"]) == entry["template"]
        assert "objective" in entry["metrics"]
        assert {
            name: {"mean": row[name], "se": row[f"{name}_se"]} for name in entry["metrics"]
        } == entry["metrics"]


def test_it_is_analysed_reported_and_resumed(stored, cli):
    folder = stored / "results"
    assert analysis.main_effects(folder, "objective")["level"].tolist() == [2, 10]
    cases_of_one_shape = {"format1": 2, "release2": 3}[stored.name]
    assert len(slotwise.robustness(folder, 1000)) == cases_of_one_shape**2
    assert cli("report", folder)[0] == 0
    status, _, err = cli("study", stored / "study.yaml", "--out", folder)
    assert (status, ": 2 of 2 cases" in err) == (0, True)


def test_its_half_finished_sweep_resumes_whole(stored, cli):
    """As a kill leaves it: one case has rows in every table but ``results``."""
    folder = stored / "results"
    before = slotwise.load(folder)
    whole, cut_short = before.results, before.design["case_id"].iloc[-1]
    (folder / "results" / f"{cut_short}.parquet").unlink()
    status, _, err = cli("study", stored / "study.yaml", "--out", folder)
    assert (status, ": 1 of 2 cases" in err) == (0, True)
    assert pd.read_parquet(folder / "cases")["case_id"].is_unique
    figures = ["case_id", "session", "template", "objective", "objective_se"]
    pd.testing.assert_frame_equal(slotwise.load(folder).results[figures], whole[figures])


def test_a_folder_of_format_2_opens_whole_and_is_found_finished(cli):
    stored = Path(shutil.copytree(STORED / "format2", "format2"))
    tables = slotwise.load(stored / "results")
    for name in ("cases", "templates", "slots", "services", "events", "results"):
        written = pd.read_parquet(stored / "results" / name)
        assert len(getattr(tables, name)) == len(written) >= 33
        assert set(written.dropna(axis=1, how="all")) <= set(getattr(tables, name))
    assert tables.cases["seed"].tolist() == list(range(33))
    status, _, err = cli("study", stored / "study.yaml", "--out", stored / "results")
    assert (status, ": 33 of 33 cases" in err) == (0, True)


def test_its_case_and_template_files_still_run(stored):
    again = slotwise.evaluate(
        stored / "week.yaml", stored / "results" / "template.csv", ["replications=2000"]
    )
    before = slotwise.load(stored / "results")
    assert again.week() == before.week("week")
    assert again.results["cost"].tolist() == pytest.approx(
        before.results.query("case == 'week'")["cost"].tolist()
    )


@pytest.mark.parametrize("stored", ["format1"], indirect=True)
def test_the_first_release_s_command_adds_the_answer_files_that_it_lacked(stored, cli):
    folder, case = stored / "results", stored / "week.yaml"
    finished = {path: path.read_bytes() for path in folder.glob("results/*")}
    status, _, err = cli("optimize", case, "replications=2000", "engine=local", "--out", folder)
    assert (status, "Already finished" in err) == (0, True)
    assert {path: path.read_bytes() for path in folder.glob("results/*")} == finished
    assert {path.name for path in folder.glob("[bchtr]*.*")} == {*ANSWER_FILES}
    assert pd.read_csv(folder / "changes.csv").empty
    for name in ("bookings.csv", "template.xlsx"):
        again = slotwise.evaluate(case, folder / name, ["replications=9"])
        assert again.week() == slotwise.load(folder).week("week")


def test_a_newer_format_is_refused_untouched(stored, cli):
    manifest = stored / "results" / "slotwise.json"
    manifest.write_text(json.dumps({"format": FORMAT + 1}))
    for arguments in (["report"], ["optimize", "open_access/case0", "--out"]):
        status, _, err = cli(*arguments, stored / "results")
        assert (status, "Upgrade Slotwise" in err) == (2, True)
    assert json.loads(manifest.read_text()) == {"format": FORMAT + 1}


def within(now, then):
    """``now``, less the keys that ``then`` did not have."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: within(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(within, now, then))
    return now


def with_closed_flags(work):
    """The server told its page of ``closures`` by a flag on each slot, when this was stored."""
    work = copy.deepcopy(work)
    timetables = [work["timetable"], *([work["result"]["timetable"]] if work["result"] else [])]
    for session in (session for timetable in timetables for session in timetable["sessions"]):
        to_all = [closure for closure in session["closures"] if closure["service"] is None]
        for number, slot in enumerate(session["slots"]):
            slot["closed"] = any(number in closure["slots"] for closure in to_all)
    return work


@pytest.mark.parametrize("stored", ["release2"], indirect=True)
class TestItsCommands:
    """``commands.json`` has the commands that wrote the folder."""

    def run_into(self, out, stored, cli, monkeypatch):
        monkeypatch.chdir(stored)
        printed = []
        for line, then in json.loads(Path("commands.json").read_text()).items():
            status, document, err = cli(*shlex.split(line), "--out", out, "--json")
            assert status == then["status"], err
            entries = json.loads(document)["results"]
            assert {entry["case_id"] for entry in entries} == set(then["case_ids"]), line
            printed += entries
        return printed

    def test_they_find_their_work_done_and_print_the_same(self, stored, cli, monkeypatch):
        finished = {path: path.read_bytes() for path in stored.resolve().glob("*/results/*")}
        printed = self.run_into("results", stored, cli, monkeypatch)
        then = json.loads(Path("printed.json").read_text())
        assert within(printed, then) == then
        assert {path: path.read_bytes() for path in finished} == finished
        assert [name for name in ANSWER_FILES if not Path("results", name).exists()] == []
        from_sheet = slotwise.evaluate("week.yaml", "results/bookings.csv", ["replications=9"])
        answer = slotwise.load("results")
        assert from_sheet.week() == answer.week(answer.manifest["views_of"])

    def test_afresh_they_write_every_column_that_they_wrote(self, stored, cli, monkeypatch):
        self.run_into("afresh", stored, cli, monkeypatch)
        for schema in Path("results").glob("*/0.parquet"):
            then, now = pq.read_schema(schema), pq.read_schema(Path("afresh", *schema.parts[1:]))
            assert [field for field in then if field not in now] == [], schema


@pytest.mark.parametrize("stored", ["release2"], indirect=True)
class TestItsPage:
    """``served`` is the page's folder, and ``served.json`` has what its server last answered."""

    @pytest.fixture
    def api(self, stored):
        with (
            Server(stored, "--out", "served") as server,
            httpx.Client(base_url=server.address, trust_env=False, timeout=300) as client,
        ):
            api = Api(client)
            api.work = client.get("api/state").json()["work"]
            yield api

    def test_the_open_and_the_earlier_work_are_whole(self, stored, api):
        then = json.loads((stored / "served.json").read_text())
        self.assert_shows(api, then["open"])
        for whose, name in product(["mine", "recommended"], ["template.xlsx", "clinic.yaml"]):
            assert api.get(f"download/{whose}/{name}").raise_for_status().content
        assert "<html" in api.get("download/recommended/report.html").text
        assert api.get("day", which="result", session=0, replication=0).is_success

        booked = len(api.appointments())
        for action, change in [("redo", 1), ("undo", 0), ("undo", -1)]:
            api.send("edit/template", {"action": action}).raise_for_status()
            assert len(api.appointments()) == booked + change

        (earlier,) = api.get("start").json()["earlier"]
        api.send("start/earlier", name=earlier["id"]).raise_for_status()
        self.assert_shows(api, then["earlier"])

    def assert_shows(self, api, then):
        assert within(with_closed_flags(api.work), then["work"]) == then["work"]
        week = {figure["name"]: figure["value"] for figure in api.get("figures").json()["week"]}
        stored = {figure["name"]: figure["value"] for figure in then["figures"]["week"]}
        assert within(week, stored) == pytest.approx(stored)
