"""New work from a built-in example or a case file."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from slotwise.config.case_sources import CaseReader, case_name
from slotwise.config.defaults import with_defaults
from slotwise.config.groups import composed, option_file, options
from slotwise.config.references import resolved
from slotwise.config.runs import digest
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING
from slotwise.files.template_reader import read_week
from slotwise.files.text import InMemory
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.case import BACK_TEST
from slotwise.task.session import Week
from slotwise_apps.current_file import current_file
from slotwise_apps.web.weeks import evenly_spaced
from slotwise_apps.web.work import Data, Work, clinic_of

_FEATURED = {
    "family_practice": "Family practice",
    "urgent_care": "Urgent care",
    "womens_clinic/future2": "Women’s clinic",
    "open_access/case0": "Open-access day",
}
_ABOUT = {
    "womens_clinic/future2": "A real clinic’s busy week: six sessions and seven kinds of visit.",
    "open_access/case0": "One provider, who keeps slots free for same-day calls and walk-ins.",
}


def examples() -> list[Data]:
    """Each built-in case describes itself in its first line."""
    return [
        {
            "name": name,
            "title": _FEATURED.get(name),
            "about": _ABOUT.get(name)
            or option_file("case", name).read_text("utf-8").splitlines()[0].lstrip("# "),
        }
        for name in dict.fromkeys([*_FEATURED, *options("case")])
    ]


def from_command_line(source: str) -> Work:
    """As for ``check``, the current template is ``<case>-current.csv`` beside the case's file."""
    case, name = _resolved(CaseReader(None).read(source)), case_name(source)
    clinic, current, note = clinic_of(case), None, ""
    if os.path.isfile(source) and (file := current_file(Path(source))).is_file():
        current = read_week(file, clinic.columns(), clinic.timetable(), DEFAULT_READING)
        note = f"It was read from {file.name}."
    work = new_work(_FEATURED.get(name, name), case, current, note)
    # A hash takes no notice of the order of keys.
    return replace(work, origin=digest([work.tested_case, current, *clinic.key_order()]))


def from_example(name: str) -> Work:
    return new_work(_FEATURED.get(name, name), CaseReader(None).read(_built_in(name)))


def from_case_file(file: InMemory) -> Work:
    case = with_defaults(read_yaml(file), None, lambda name, _: _built_in(name), read_yaml)
    return new_work(file.name, _resolved(case))


def _resolved(case: Any) -> Any:
    """The form holds values, not references. A setting that one names is at its default."""
    with resolved(composed({}) | {"case": case}, warn=lambda _: None) as config:
        clinic_of(config["case"])
    return config["case"]


def _built_in(name: str) -> Path:
    """The browser may name a built-in case, but never a file."""
    if name not in options("case"):
        raise InputError(
            f"{name!r} is not a built-in case, and the page opens no file by name. For a case "
            "that builds on other files, start the page with `slotwise serve CASE`."
        )
    return option_file("case", name)


def new_work(name: str, case: Any, current: Week | None = None, note: str = "") -> Work:
    clinic = clinic_of(case)
    if current is None:
        current, note = (
            evenly_spaced(clinic),
            "You have not given yours yet, so evenly spaced visits stand in for it.",
        )
    if current is None:
        current, note = [], "You have not given yours yet, so it is empty."
    tidy = clinic.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return Work(name, tidy, tidy, current, current, note, back_test=case.get(BACK_TEST))
