"""The files behind a run, and the command that repeats it from them."""

import re
from pathlib import Path
from typing import Any, Literal

import yaml

from slotwise.config.runs import digest
from slotwise.files.atomic import write_whole
from slotwise.files.template_writer import template_csv
from slotwise.text import shell
from slotwise_apps.web.work import Data, Trial, Work
from slotwise_apps.web.workspace import Workspace

CASE, CURRENT, TEMPLATE = "clinic.yaml", "current.csv", "template.csv"


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    """PyYAML would leave ``1e3`` bare, which a case file takes for a number."""
    style = None if re.fullmatch(r"[a-z]\w*", text) else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _text)


def case_file(case: Data) -> str:
    return yaml.dump(
        case, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=98
    )


def case_text_of(work: Work) -> str:
    return work.case_text or case_file(work.tested_case)


class Inputs:
    """A folder named after its content, so that later edits never change what a command reads."""

    def __init__(self, workspace: Workspace, trial: Trial, case_text: str | None) -> None:
        self._out, self.settings = workspace.folder, trial.settings
        text, clinic = case_text or case_file(trial.case), trial.clinic
        self.folder = workspace.own / "inputs" / digest([text, trial.template, trial.current])[:8]
        contents = {CASE: text.encode()} | {
            name: template_csv(week, clinic.columns(), clinic.timetable())
            for name, week in ((CURRENT, trial.current), (TEMPLATE, trial.template))
        }
        for name, data in contents.items():
            write_whole(self.path(name), data)

    def path(self, name: str) -> Path:
        return self.folder / name

    def overrides(self, more: Data | None = None) -> list[str]:
        settings = self.settings | (more or {})
        return [f"{key}={str(value).lower()}" for key, value in settings.items()]

    def command(self, verb: Literal["optimize", "evaluate"], more: Data | None = None) -> str:
        templates = ["--current", self.path(CURRENT)]
        if verb == "evaluate":
            templates += ["--template", self.path(TEMPLATE)]
        words = [verb, self.path(CASE), *self.overrides(more), *templates, "--out", self._out]
        return shell.command(*words)
