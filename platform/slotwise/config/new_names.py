"""Refuses an override that, by a slip in a name, would add an entry instead of changing one."""

from collections.abc import Sequence
from typing import Any

from slotwise.config.changes import Change, key_within
from slotwise.errors import InputError, suggestion
from slotwise.task.registry import case_schema
from slotwise.text.names import name_key


def check_names(config: dict[str, Any], change: Change, changes: Sequence[Change]) -> None:
    """``change`` is about to be made to ``config``, and is one of the command's ``changes``."""
    if change.action:
        return
    for path in _named_entries(config["case"]):
        found = _followed(config, ["case", *path.split(".")], change.key.split("."))
        if found is None:
            continue
        entries, steps = found
        name, rest = key_within(entries, steps)
        if name in entries:
            continue
        is_whole_entry = change.value is None or isinstance(change.value, dict)
        is_needed = _mentions([config["case"], *(other.value for other in changes)], name)
        if rest or not (is_whole_entry or is_needed):
            holder = change.key.rsplit(".", len(steps))[0]
            hint = f" {suggestion(name, map(str, entries))}" if entries else ""
            raise InputError(
                f"{change.key}: {holder} has no {name!r}.{hint} To add one, write + before the key."
            )


def _named_entries(case: Any) -> tuple[str, ...]:
    if not isinstance(case, dict) or not isinstance(case.get("task"), str):
        return ()
    try:
        return case_schema(case["task"]).named_entries
    except InputError:  # validation will say so, unless a later change mends it
        return ()


def _followed(
    node: Any, path: list[str], steps: list[str]
) -> tuple[dict[str, Any], list[str]] | None:
    """The mapping at ``path`` and the steps that are left, if the steps lead into it."""
    if len(steps) <= len(path):
        return None
    for expected, step in zip(path, steps, strict=False):
        if expected != "*" and name_key(expected) != name_key(step):
            return None
        if isinstance(node, list):
            node = {str(position): item for position, item in enumerate(node)}
        if not isinstance(node, dict):
            return None
        node = node.get(key_within(node, [step])[0]) or {}
    return (node, steps[len(path) :]) if isinstance(node, dict) else None


def _mentions(value: Any, name: str) -> bool:
    """As a step does that needs a resource."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return any(_mentions(item, name) for item in value)
    return bool(value == name)
