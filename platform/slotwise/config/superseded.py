"""Lets an override, or a file that builds on another, give a key in place of an earlier one."""

from collections.abc import Iterator
from typing import Any

from slotwise.errors import InputError
from slotwise.task.registry import case_schema

Place = tuple[str | int, ...]
"""The keys and positions that lead to a mapping within a case."""


def without_superseded(before: Any, after: Any) -> Any:
    """The case ``before`` a change, less the keys that a key changed in ``after`` is in place of.

    Make the change again on the result. If it gives both keys itself, validation then sees both.
    """
    if after is before or not isinstance(after, dict) or not isinstance(after.get("task"), str):
        return before
    try:
        schema = case_schema(after["task"])
    except InputError:  # validation will say so, unless a later change mends it
        return before
    kept = before
    for path, superseded in schema.in_place_of.items():
        for place in _changed_at(before, after, path.split(".")):
            kept = _without(kept, place, superseded)
    return kept


def _changed_at(before: Any, after: Any, path: list[str], place: Place = ()) -> Iterator[Place]:
    """The mappings in which the last key of ``path`` has a new value."""
    step, *rest = path
    old, new = _entries(before), _entries(after)
    if rest:
        for key in old:
            if step in ("*", key):
                yield from _changed_at(old[key], new.get(key), rest, (*place, key))
    elif isinstance(before, dict) and new.get(step) not in (None, old.get(step)):
        yield place


def _entries(node: Any) -> dict[Any, Any]:
    if isinstance(node, list):
        return dict(enumerate(node))
    return node if isinstance(node, dict) else {}


def _without(node: Any, place: Place, keys: tuple[str, ...]) -> Any:
    if not place:
        return {key: value for key, value in node.items() if key not in keys}
    copy = node.copy()
    copy[place[0]] = _without(node[place[0]], place[1:], keys)
    return copy
