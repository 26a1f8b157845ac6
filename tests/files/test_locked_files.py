"""Files that Excel or a virus scanner holds, imitated with the refusals that Windows gives."""

import errno
import io
import json
import os
import shutil
import time
from collections import Counter
from fnmatch import fnmatch
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from openpyxl import load_workbook

import slotwise
from slotwise.files import atomic
from slotwise.files.atomic import FileLocked, write_whole
from slotwise.reporting.handout.page import handout_page
from slotwise.reporting.page import report_page
from slotwise.store.finished import FinishedCase, together
from slotwise.store.folder import writing_to
from slotwise.store.layout import ANSWER_FILES
from slotwise.store.reading import finished_cases
from support import QUICK, assert_same_results, session_case, write_case

BRIEF = [*QUICK, "search.budget=100000", "search.patience=1"]
SECOND = "case.slots=7"
WITHOUT_A_REPORT = {"template.csv", "bookings.csv", "changes.csv"}


class Holder:
    """Another program. It refuses to let go of the files whose names match ``pattern``."""

    def __init__(self):
        self.pattern, self.allows_reading, self.is_brief = "", True, False
        self.refusals = Counter()

    def holds(self, pattern, allows_reading=True, is_brief=False):
        self.pattern, self.allows_reading, self.is_brief = pattern, allows_reading, is_brief

    def closes(self):
        self.pattern = ""

    def meet(self, action, *paths):
        for path in map(str, paths):
            is_held = fnmatch(Path(path).name, self.pattern) and os.path.isfile(path)
            if is_held and Path(path).absolute().is_relative_to(Path.cwd()):
                self.refusals[action, paths] += 1
                if not self.is_brief or self.refusals[action, paths] % 3:
                    raise PermissionError(errno.EACCES, "Access is denied", path)
                return


@pytest.fixture
def holder(monkeypatch):
    """A brief hold refuses every action twice, and then allows it once."""
    holder, replace, unlink, open_file = Holder(), os.replace, os.unlink, io.open

    def replacing(source, target):
        holder.meet("replace", source, target)
        replace(source, target)

    def unlinking(path, **options):
        holder.meet("remove", path)
        unlink(path, **options)

    def opening(path, *arguments, **options):
        if not holder.allows_reading:
            holder.meet("read", path)
        return open_file(path, *arguments, **options)

    monkeypatch.setattr(os, "replace", replacing)
    monkeypatch.setattr(os, "unlink", unlinking)
    monkeypatch.setattr(io, "open", opening)
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0, 0))
    return holder


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    """Pages that only name their case, drawn in this process."""
    monkeypatch.setattr("slotwise.api.answer_writer.AnswerWriter._is_first", False)
    for page in ("page.report_page", "handout.page.handout_page"):
        monkeypatch.setattr(
            f"slotwise.reporting.{page}", lambda tables, *_: tables.case_ids[0].encode()
        )


@pytest.fixture
def optimize(cli):
    """With a current template, so that every file differs between two cases."""
    case = write_case(session_case())
    Path("now.csv").write_text("slot,short,long\n1,4,3\n")
    return lambda *words, out="out": cli(
        "optimize", case, "--current", "now.csv", *BRIEF, "report=true", *words, "--out", out
    )


def answer_files(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[bchtr]*.*")}


def test_a_scanner_that_holds_every_file_briefly_changes_nothing(optimize, holder):
    everything = "checkpoint_seconds=0", "save_replications=true"
    for out in ("calm", "out"):
        assert optimize(*everything, out=out)[0] == 0
        Path(out, "template.xlsx").write_text("my own work")
        if out == "out":
            holder.holds("*", allows_reading=False, is_brief=True)
        status, _, err = optimize(*everything, SECOND, "report=false", out=out)
        assert (status, "warning" in err) == (0, False)
    holder.closes()
    assert {action for action, _ in holder.refusals} == {"read", "replace", "remove"}
    assert answer_files("out") == answer_files("calm")
    assert_same_results("calm", "out")
    assert not [*Path("out").rglob("*.partial"), *Path("out/checkpoints").iterdir()]


@pytest.mark.parametrize("allows_reading", [True, False])
@pytest.mark.parametrize("name", ANSWER_FILES)
def test_a_locked_file_is_named_and_all_else_is_done(optimize, holder, name, allows_reading):
    optimize()
    old = answer_files()
    holder.holds(name, allows_reading)
    status, out, err = optimize(SECOND)
    assert (status, "Session 1: 7 appointments" in out) == (1, True)
    assert f"locked: {Path('out', name)}. Close" in err.splitlines()[-1]
    hint = "close report.html and run this again." if name == "report.html" else "open report.html."
    assert hint in " ".join(out.split())
    holder.closes()
    meanwhile = answer_files()

    status, _, err = optimize(SECOND)
    assert (status, "Already finished" in err) == (0, True)
    new = answer_files()
    assert new.keys() == old.keys()  # nothing was taken for an edit
    assert all(new[other] != old[other] for other in new)
    assert meanwhile == new | {name: old[name]}


def test_json_and_python_give_the_results_and_the_stale_files(optimize, holder, caplog):
    optimize()
    holder.holds("template.*")
    stale = [Path("out/template.csv"), Path("out/template.xlsx")]
    status, out, _ = optimize(SECOND, "--json")
    document = json.loads(out)
    assert (status, document["stale_files"]) == (1, list(map(str, stale)))
    caplog.clear()
    tables = slotwise.optimize(
        "case.yaml", [*BRIEF, SECOND, "report=true"], current="now.csv", out="out"
    )
    assert (tables.stale_files, tables.week()) == (stale, [document["results"][0]["template"]])
    assert f"is in {Path('out/answers', tables.case_ids[0])}.csv" in caplog.text


def test_the_same_answer_needs_no_file_to_be_closed(optimize, holder, monkeypatch):
    monkeypatch.setattr("slotwise.reporting.page.report_page", report_page)  # its bytes must repeat
    monkeypatch.setattr("slotwise.reporting.handout.page.handout_page", handout_page)
    optimize()
    tomorrow = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: tomorrow)  # which dates the parts of an xlsx
    holder.holds("[bchtr]*.*")
    assert (optimize()[0], holder.refusals) == (0, {})
    holder.closes()
    shutil.unpack_archive("out/template.xlsx", "parts", "zip")
    assert "dcterms:modified" not in Path("parts/docProps/core.xml").read_text()
    assert load_workbook("out/template.xlsx").sheetnames == ["Day", "Template", "Bookings", "Diary"]


def test_a_locked_file_of_an_earlier_case_goes_once_it_is_closed(optimize, holder):
    optimize()
    holder.holds("template.xlsx")
    for later in (SECOND, "case.slots=8"):
        assert optimize(later)[0] == 1
    assert optimize("case.slots=8", "report=false")[0] == 1
    holder.closes()
    assert optimize("case.slots=8", "report=false")[0] == 0
    assert answer_files().keys() == WITHOUT_A_REPORT


def test_going_back_to_the_locked_file_s_case_leaves_none_of_the_later_one(optimize, holder):
    optimize()
    holder.holds("template.csv")
    optimize(SECOND)
    assert optimize("report=false")[0] == 0
    assert answer_files().keys() == WITHOUT_A_REPORT


def test_an_edited_template_that_is_still_open_is_kept(optimize, holder):
    optimize()
    Path("out/template.csv").write_text("my own work")
    holder.holds("template.csv")
    assert (optimize(SECOND)[0], answer_files()["template.csv"]) == (1, b"my own work")
    holder.closes()
    assert (optimize(SECOND)[0], answer_files()["template-edited-1.csv"]) == (0, b"my own work")


def test_no_file_goes_before_its_replacement_is_made(optimize, monkeypatch):
    optimize()
    old, meanwhile = answer_files(), []

    def interrupted(_):
        meanwhile.append(answer_files())
        raise KeyboardInterrupt

    monkeypatch.setattr("slotwise.reporting.page.report_page", interrupted)
    assert (optimize(SECOND)[0], meanwhile) == (1, [old])
    assert answer_files().keys() == {*ANSWER_FILES} - {"report.html"}
    assert not set(answer_files().values()) & set(old.values())


def test_a_disk_that_fills_on_the_workbook_leaves_the_earlier_answer_whole(optimize, monkeypatch):
    optimize()
    old, open_file = answer_files(), io.open

    def opening(path, *arguments, **options):
        if fnmatch(str(path), "*template.xlsx*.partial"):
            raise OSError(errno.ENOSPC, "No space left on device")
        return open_file(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(io, "open", opening)
        status, _, err = optimize(SECOND)
    assert (status, "No space left" in err, answer_files()) == (1, True, old)
    assert not list(Path("out").glob("*.partial"))
    assert (optimize(SECOND)[0], answer_files().keys()) == (0, old.keys())


@pytest.mark.parametrize("name", ANSWER_FILES)
def test_ctrl_c_while_a_file_is_awaited_mixes_no_answers(optimize, holder, monkeypatch, name):
    def interrupted(_):
        raise KeyboardInterrupt

    optimize()
    old = answer_files()
    holder.holds(name)
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=interrupted))
    status, _, err = optimize(SECOND)
    assert (status, "Interrupted." in err) == (1, True)
    assert {"template.csv", name} <= answer_files().keys()
    assert answer_files().items() <= old.items()
    holder.closes()
    assert (optimize(SECOND)[0], answer_files().keys()) == (0, old.keys())


def test_a_rename_that_fails_leaves_only_the_new_template_and_the_edited_one(optimize, monkeypatch):
    optimize()
    Path("out/template.xlsx").write_text("my own work")
    old, replace = answer_files(), os.replace

    def replacing(source, target):
        if Path(target).name == "template.xlsx":
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replacing)
    assert optimize(SECOND)[0] == 1
    new = answer_files()
    assert new.pop("template.csv") != old["template.csv"]
    assert new.pop("template-edited-1.xlsx") == b"my own work"
    assert not new.items() & old.items()


@pytest.mark.parametrize("words", [[SECOND], []])
def test_a_manifest_that_cannot_be_replaced_is_named_itself(optimize, holder, words):
    optimize("report=false")
    old = answer_files()
    holder.holds("slotwise.json")
    status, _, err = optimize(*words)
    assert (status, f"Cannot write {Path('out/slotwise.json')}" in err) == (1, True)
    assert ("template." in err, answer_files()) == (False, old)


@pytest.mark.parametrize("pattern", ["slotwise.json", "*.parquet"])
def test_a_folder_that_cannot_be_read_is_bad_input_to_load(optimize, holder, pattern):
    optimize()
    holder.holds(pattern, allows_reading=False)
    with pytest.raises(slotwise.InputError, match=f"Cannot read .*{pattern.strip('*')}"):
        len(slotwise.load("out").results)


def test_the_summary_points_to_no_report_that_the_command_did_not_make(optimize):
    optimize()
    Path("out/report.html").write_text("on all the folder's cases")
    assert "run this again with report=true." in " ".join(optimize("report=false")[1].split())


def test_a_locked_checkpoint_does_not_end_the_run(holder, caplog):
    case_id = "0123456789abcdef"
    with writing_to(Path("out")) as folder:
        folder.save_checkpoint(case_id, {"step": 3})
        holder.holds("*.npz")
        folder.save_checkpoint(case_id, {"step": 4})
        assert "this checkpoint is skipped" in caplog.text
        assert folder.checkpoint(case_id, dict) == {"step": 3}
        folder.save_cases(together([FinishedCase(case_id, {"results": [{"session": 1}]}, None)]))
        assert set(finished_cases(Path("out"))) == {case_id}


def test_a_checkpoint_that_cannot_be_read_is_not_taken_for_a_damaged_one(holder):
    with writing_to(Path("out")) as folder:
        folder.save_checkpoint("abc", {"step": 3})
        holder.holds("*.npz", allows_reading=False)
        with pytest.raises(FileLocked, match=r"abc\.npz"):
            folder.checkpoint("abc", dict)
        holder.closes()
        assert folder.checkpoint("abc", dict) == {"step": 3}


@pytest.mark.parametrize(
    ("name", "status"), [("slotwise.json", 1), ("0.parquet", 1), ("*.yaml", 2)]
)
def test_any_other_locked_file_is_named_and_nothing_is_lost(optimize, holder, name, status):
    optimize()
    old = answer_files()
    holder.holds(name, allows_reading=False)
    ended, _, err = optimize(SECOND)
    assert (ended, f"{name.strip('*')}: Access is denied. If it is open" in err) == (status, True)
    holder.closes()
    assert (answer_files(), optimize(SECOND)[0]) == (old, 0)


def test_the_report_command_says_to_close_a_locked_report(optimize, cli, holder):
    optimize()
    Path("out/report.html").write_text("earlier")
    Path("out/handout.html").unlink()
    holder.holds("report.html")
    status, out, err = cli("report", "out")
    assert (status, out, "report.html" in err, "close it" in err) == (1, "", True, True)
    assert Path("out/handout.html").exists()


@pytest.mark.parametrize("name", ["bookings", "changes"])
def test_an_edited_csv_moves_aside_and_the_same_command_restores_ours(optimize, name):
    optimize()
    old = answer_files()
    Path(f"out/{name}.csv").write_text("my own work")
    Path("out/handout.html").unlink()
    status, _, err = optimize()
    assert (status, "Already finished" in err) == (0, True)
    assert answer_files() == old | {f"{name}-edited-1.csv": b"my own work"}


@pytest.mark.parametrize("name", ANSWER_FILES)
def test_a_folder_with_someone_else_s_file_of_that_name_is_refused(optimize, name):
    Path("out").mkdir()
    Path("out", name).write_text("theirs")
    status, _, err = optimize()
    assert (status, "did not write" in err, answer_files()) == (2, True, {name: b"theirs"})


def test_a_case_finished_without_its_changes_lists_them_without_figures(optimize):
    def listed():
        return pd.read_csv("out/changes.csv")

    optimize()
    ranked = listed()
    for table in ("changes", "bookings"):  # as an earlier release left it
        shutil.rmtree(Path("out", table))
    status, _, err = optimize()
    assert (status, "Already finished" in err, "without figures" in err) == (0, True, True)
    assert listed()["cost"].isna().all()
    assert sorted(listed()["to_start"].dropna()) == sorted(ranked["to_start"].dropna()) != []


def test_a_file_stays_whole_while_it_is_locked_and_is_replaced_after_a_brief_hold(holder):
    """``fit``, ``check`` and the page's saved work write in this way too."""
    path = Path("work.json")
    write_whole(path, b"old")
    holder.holds("work.json")
    with pytest.raises(FileLocked, match=r"Cannot write work\.json"):
        write_whole(path, b"new")
    assert [file.read_bytes() for file in Path().iterdir()] == [b"old"]
    holder.holds("*", is_brief=True)
    write_whole(path, b"new")
    assert [file.read_bytes() for file in Path().iterdir()] == [b"new"]


def test_only_a_refusal_is_tried_again(monkeypatch):
    errors, pauses = [OSError(errno.ENOSPC, "full"), OSError(errno.EBUSY, "busy")], []
    monkeypatch.setattr(time, "sleep", pauses.append)

    def failing():
        raise errors.pop()

    with pytest.raises(OSError, match="full"):
        atomic.retried(failing, "write")
    assert len(pauses) == 1
