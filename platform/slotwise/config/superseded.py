"""Lets an override, or a file that builds on another, give a key in place of an earlier one."""

from collections.abc import Sequence
from typing import Any

from slotwise.errors import InputError
from slotwise.task.registry import case_schema


def without_superseded(before: Any, after: Any) -> Any:
    """``after``, a changed case, less the keys of ``before`` that a changed key is in place of."""
    if after is before or not isinstance(after, dict) or not isinstance(after.get("task"), str):
        return after
    try:
        schema = case_schema(after["task"])
    except InputError:  # validation will say so, unless a later change mends it
        return after
    for path, superseded in schema.in_place_of.items():
        after = _without(before, after, path.split("."), superseded)
    return after


def _without(before: Any, after: Any, path: list[str], superseded: Sequence[str]) -> Any:
    step, *rest = path
    if step == "*" and isinstance(before, list) and isinstance(after, list):
        by_position = _without(dict(enumerate(before)), dict(enumerate(after)), path, superseded)
        return list(by_position.values())
    if not (isinstance(before, dict) and isinstance(after, dict)):
        return after
    if rest:
        keys = after.keys() if step == "*" else after.keys() & {step}
        return after | {k: _without(before.get(k), after[k], rest, superseded) for k in keys}
    if after.get(step) in (None, before.get(step)):
        return after
    left_over = {key for key in superseded if after.get(key) == before.get(key)}
    return {key: value for key, value in after.items() if key not in left_over}
