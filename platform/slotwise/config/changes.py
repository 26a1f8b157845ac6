"""One change to a config, and how it is applied. Nothing here alters the config it is given."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from slotwise.errors import InputError
from slotwise.text.names import name_key

# The inner braces let ``${eval:${seed}}`` be refused as a whole.
REFERENCE = re.compile(r"\$\{(?:[^{}]|\{[^{}]*\})*\}")

Action = Literal["", "+", "++", "~"]
"""Hydra's prefixes: set, add, add or set, and delete."""


@dataclass(frozen=True, slots=True)
class Change:
    key: str  # dotted, such as case.weights.idle
    value: Any  # in a deletion: what the key must hold, or None for anything
    action: Action = ""


Changes = Mapping[str, Any] | Sequence[Change]
"""Changes in the order in which they apply, or values by dotted key."""


@dataclass(frozen=True, slots=True)
class Sweep:
    """A change that takes each of several values in turn."""

    key: str
    levels: list[Any]
    action: Action
    factor: str  # its name in the design: the key, or key#2 for a second sweep of the same key

    def at(self, level: Any) -> Change:
        return Change(self.key, level, self.action)


def listed(changes: Changes) -> list[Change]:
    if not isinstance(changes, Mapping):
        return list(changes)
    return [Change(key, value) for key, value in changes.items()]


def merges(value: Any) -> bool:
    """A mapping merges, as in Hydra, unless it names a distribution, whose parameters differ."""
    return isinstance(value, dict) and not isinstance(value.get("distribution"), str)


def merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and merges(new):
        return old | {key: merged(old.get(key), value) for key, value in new.items()}
    return new


def applied(config: Any, change: Change) -> Any:
    """A copy of ``config`` with the change made. What is untouched is shared, not copied."""
    return _applied(config, change.key.split("."), change)


def key_within(node: Any, path: list[str]) -> tuple[str, list[str]]:
    """The first key of a path, as ``node`` spells it, and the rest of the path.

    A name that is there already may hold dots, as ``Dr. Lee`` does.
    """
    keys = node if isinstance(node, dict) else {}
    for length in range(len(path), 0, -1):
        if (name := ".".join(path[:length])) in keys:
            return name, path[length:]
    alike = (key for key in keys if name_key(str(key)) == name_key(path[0]))
    return next(alike, path[0]), path[1:]


def _applied(node: Any, path: list[str], change: Change) -> Any:
    step, rest = key_within(node, path)
    copy: Any
    place: int | str
    if isinstance(node, list):
        if not step.isdecimal() or int(step) >= len(node):
            raise InputError(
                f"{change.key}: {step} is not a position in a list of {len(node)}, from 0."
            )
        copy, place = list(node), int(step)
        old = copy[place]
    elif isinstance(node, int | float) and (rest or isinstance(change.value, dict)):
        holder = change.key.rsplit(".", len(path))[0]
        raise InputError(f"{change.key}: {holder} is the number {node}, so it has no {step}.")
    elif isinstance(node, str) and REFERENCE.fullmatch(node):
        holder = change.key.rsplit(".", len(path))[0]
        raise InputError(
            f"{change.key}: {holder} is the reference {node}. Change the key that it refers to, "
            f"or give {holder} whole."
        )
    else:
        copy = dict(node) if isinstance(node, dict) else {}
        place = step
        old = copy.get(place)
        if change.action == "~" and place not in copy:
            raise InputError(f"~{change.key}: there is no such key to delete.")
    if rest:
        copy[place] = _applied(old, rest, change)
    elif change.action == "~":
        if change.value is not None and change.value != old:
            raise InputError(
                f"~{change.key}: its value is {old!r}, not {change.value!r}, so it is not deleted."
            )
        del copy[place]
    elif change.action == "+" and old is not None and not isinstance(change.value, dict | list):
        raise InputError(f"+{change.key}: the key already has a value. Leave out the + to set it.")
    else:
        copy[place] = merged(old, change.value)
    return copy
