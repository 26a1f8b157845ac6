"""Puts a back-test's verdict into the case, so that it travels with it."""

import re
from pathlib import Path
from typing import Any

import yaml

from slotwise.errors import InputError
from slotwise.files.atomic import read_whole, write_whole
from slotwise.task.back_test import BackTest, fingerprint_of
from slotwise.task.case import BACK_TEST, Case
from slotwise_apps.check.result import Check

_ENTRY = re.compile(rf"^{BACK_TEST}[ \t]*:.*\n?(?:[ \t]+\S.*\n?)*", re.MULTILINE)
_NOTE = "# The verdict of the back-test. After an edit, `slotwise check --record` renews it."


def record_of(case: Case, check: Check | None) -> dict[str, Any]:
    """The value of the case's ``back_test``. ``check`` is None if its log cannot test it."""
    if check is None:
        return {"verdict": "not_run", "fingerprint": fingerprint_of(case)}
    record = BackTest(verdict="agrees", sessions=check.sessions, fingerprint=fingerprint_of(case))
    if check.verdict == "differs":
        reason = f"the likeliest cause: {check.causes['text'].iloc[0]}"
        record = record.model_copy(update={"verdict": "differs", "reason": reason})
    elif not check.conclusive:
        record = record.model_copy(update={"verdict": "too_few_sessions"})
    return record.model_dump(exclude_defaults=True)


def with_record(text: str, record: dict[str, Any]) -> str:
    """A case file's text, with this in place of any earlier verdict. All else stays."""
    entry = yaml.safe_dump({BACK_TEST: record}, sort_keys=False, allow_unicode=True, width=96)
    entry = entry.replace("\n", f"  {_NOTE}\n", 1)
    if "\r\n" in text:
        entry = entry.replace("\n", "\r\n")
    if found := _ENTRY.search(text):
        return text[: found.start()] + entry + text[found.end() :]
    return text + ("" if text.endswith("\n") else "\n") + entry


def write_record(path: Path, record: dict[str, Any]) -> None:
    """The file is left alone unless it then reads as it did, with the new verdict."""
    try:
        text = read_whole(path).decode()
        changed = with_record(text, record)
        is_sound = yaml.safe_load(changed) == yaml.safe_load(text) | {BACK_TEST: record}
    except (UnicodeDecodeError, yaml.YAMLError):
        is_sound = False
    if not is_sound:
        raise InputError(
            f"--record: cannot add the verdict to {path}. Save it as UTF-8, with each of its keys "
            "at the start of a line."
        )
    write_whole(path, changed.encode())
