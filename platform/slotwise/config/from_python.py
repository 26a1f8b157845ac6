"""The batch of a call from Python, where a list among the overrides may be a value or a sweep."""

import logging
from collections.abc import Mapping
from typing import Any

from slotwise.config.batch import Batch, command_batch
from slotwise.config.case_sources import CaseReader, is_path
from slotwise.config.groups import GROUPS, is_choice
from slotwise.config.overrides import Choice, Overrides, plain_overrides
from slotwise.config.records import Described, forms_of_key
from slotwise.config.resolver import TEMPLATE_KEYS
from slotwise.config.runs import Verb
from slotwise.config.settings import CommandSettings, Settings
from slotwise.errors import InputError
from slotwise.files.options import Reading
from slotwise.files.plain import plain
from slotwise.task.registry import case_schema, task_name

_log = logging.getLogger("slotwise")


def python_batch(
    verb: Verb, given: Mapping[str, Any], overrides: Overrides, multirun: bool, reading: Reading
) -> Batch:
    """``command_batch``, of any Python values."""
    given = plain(given)
    for key, value in given.items():
        if isinstance(value, Choice) or (key == "case" and isinstance(value, list)):
            raise InputError(
                f"{key}: give one. To sweep several, pass "
                f"overrides={{{key!r}: slotwise.choice(A, B)}} and multirun=True."
            )
    if isinstance(overrides, Mapping):
        overrides = plain_overrides(overrides)
        for key, value in overrides.items():
            if isinstance(value, list):
                case = _case_data(given["case"], overrides, reading)
                if _is_sweep(key.lstrip("+~"), value, case, multirun):
                    overrides[key] = Choice(value)
            if isinstance(overrides[key], Choice) and not multirun:
                raise InputError(
                    f"{key} takes one value. Give one, or sweep several by passing multirun=True "
                    "to optimize or evaluate."
                )
    return command_batch(verb, given, overrides, multirun, reading)


def _case_data(case: Any, overrides: dict[str, Any], reading: Reading) -> Any:
    """Of several cases, the first."""
    chosen = overrides.get("case", case)
    levels = chosen.levels if isinstance(chosen, Choice) else chosen
    first = levels[0] if isinstance(levels, list) and levels else chosen
    return CaseReader(reading.encoding).read(first if is_choice("case", first) else case)


def _is_sweep(key: str, items: list[Any], case: Any, multirun: bool) -> bool:
    """A list is a sweep unless the key takes such a list as its value."""
    first, *rest = key.split(".")
    if key in GROUPS:
        return True
    if key in ("template", "current"):  # a list of mappings is a week
        return any(is_path(item) or _is_week(item) for item in items)
    if first in TEMPLATE_KEYS:
        return False
    if first == "search":  # no built-in one takes a list, and an own one's arguments have no schema
        return multirun
    if first != "case":
        schema = CommandSettings if first in CommandSettings.model_fields else Settings
        forms = forms_of_key(schema, {}, [first, *rest])
    elif isinstance(case, dict) and isinstance(case.get("task"), str):
        forms = forms_of_key(case_schema(task_name(case["task"])), case, rest)
    else:
        return False  # validation will say what is wrong with the case
    if forms and not _fits(items, forms):
        return True
    if multirun and len(items) > 1 and all(_fits(item, forms) for item in items):
        _log.warning(
            "%s may be a list, so this list is one value. To sweep, write slotwise.choice(A, B).",
            key,
        )
    return False


def _is_week(item: Any) -> bool:
    return isinstance(item, list) and any(isinstance(template, dict) for template in item)


def _fits(value: Any, forms: list[Described]) -> bool:
    """Whether a value is nested as one of the forms is. What it holds is left to validation."""
    kinds = {form.get("type") for form in forms}
    if None in kinds:  # it takes anything
        return True
    if isinstance(value, list):
        lists = [form["items"] for form in forms if form["type"] == "array"]
        return any(all(_fits(item, items) for item in value) for items in lists)
    if isinstance(value, dict):
        return "object" in kinds
    if isinstance(value, int | float):
        return bool(kinds - {"object", "array", "null"})
    return value is None or bool(kinds - {"array", "null"})  # text may be short for a record
