"""The files that the page hands out, for the user's own template or the recommended one."""

from typing import Literal

import slotwise
from slotwise.files.atomic import read_whole
from slotwise.files.workbook import template_workbook
from slotwise.reporting.page import report_page
from slotwise.reporting.usage import workbook_figures
from slotwise.store.tables import Tables
from slotwise_apps.web.guard import withheld_warnings
from slotwise_apps.web.inputs import CASE, CURRENT, TEMPLATE, Inputs, case_text_of
from slotwise_apps.web.results import recommended, result_in
from slotwise_apps.web.work import Data, Trial, Work
from slotwise_apps.web.workspace import Workspace

Whose = Literal["mine", "recommended"]
Name = Literal["template.xlsx", "report.html", "clinic.yaml", "current.csv", "template.csv"]


def commands(workspace: Workspace, work: Work) -> Data:
    return {
        "mine": Inputs(workspace, work.trial, case_text_of(work)).command("evaluate"),
        "recommended": work.result and work.result["command"],
        "folder": str(workspace.folder.resolve()),
    }


def download(workspace: Workspace, work: Work, whose: Whose, name: Name) -> bytes:
    trial = work.trial if whose == "mine" else recommended(work)
    if name == "template.xlsx":
        return _workbook(work.name, trial)
    text = case_text_of(work) if whose == "mine" else result_in(work)["case_text"]
    inputs = Inputs(workspace, trial, text)
    if name != "report.html":
        return read_whole(inputs.path(name))
    if whose == "mine":
        return report_page(_evaluated(workspace, inputs))
    return report_page(Tables(workspace.folder, [result_in(work)["case_id"]]))


def _workbook(title: str, trial: Trial) -> bytes:
    clinic, week = trial.clinic, trial.template
    with withheld_warnings():  # of limits, which change no figure
        tables = slotwise.evaluate(trial.case, week, trial.settings | {"engine": "local"})
    figures = workbook_figures(tables)
    return template_workbook(title, week, clinic.columns(), clinic.timetable(), figures)


def _evaluated(workspace: Workspace, inputs: Inputs) -> Tables:
    """Into the result folder, unless an optimisation is writing there."""
    is_free = workspace.storing.acquire(blocking=False)
    try:
        return slotwise.evaluate(
            inputs.path(CASE),
            inputs.path(TEMPLATE),
            inputs.overrides({"engine": "local"}),
            current=inputs.path(CURRENT),
            out=workspace.folder if is_free else None,
        )
    finally:
        if is_free:
            workspace.storing.release()
