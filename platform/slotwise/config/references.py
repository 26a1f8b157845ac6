"""References between the keys of a config, such as ``${case.slot_minutes}`` or ``${.mean}``.

They are written as in Hydra, but only ever look a key up: nothing here runs code or reads a file.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from slotwise.config.changes import REFERENCE, key_within
from slotwise.config.records import records_at
from slotwise.config.superseded import Place
from slotwise.errors import InputError, close_match
from slotwise.task import limits
from slotwise.task.registry import case_schema

NO_RESOLVERS = "calls a resolver, but a reference can only name another key."
MOST_LINKS = 20
# Released files may hold ``${...}`` as plain text here: in a session's name, or in a file's.
_MAY_HOLD_TEXT = ("case", "template", "compare", "current")


@contextmanager
def resolved(config: dict[str, Any], warn: Callable[[str], None]) -> Iterator[dict[str, Any]]:
    """A copy of the config with values in place of references, to be validated in the block.

    What refers to no key is left as text. Only validation can tell whether text may stand there,
    so if it refuses, this gives the reason, and otherwise a warning.
    """
    references = _References(config)
    values = dict(references.value(config, (), ()))
    try:
        yield values
    except InputError as error:
        reasons = [
            reason
            for (key, text), reason in references.left_as_text.items()
            if f"{key}:" in str(error) or text in str(error)
        ]
        if reasons:
            raise InputError("\n".join(reasons)) from None
        raise
    for reason in references.left_as_text.values():
        warn(f"{reason} It is kept as text.")


class _NoSuchKey(Exception):
    """Its message follows the reference in a sentence."""


class _References:
    """In each method, ``trail`` holds the places whose references led to this one."""

    def __init__(self, config: dict[str, Any]) -> None:
        self._config = config
        self._characters = 0
        self.left_as_text: dict[tuple[str, str], str] = {}  # the reason, by key and reference

    def value(self, node: Any, place: Place, trail: tuple[Place, ...]) -> Any:
        if "${" not in repr(node):  # several times as fast as a walk
            return node
        if isinstance(node, dict):
            return {key: self.value(item, (*place, key), trail) for key, item in node.items()}
        if isinstance(node, list | tuple):
            return [self.value(item, (*place, at), trail) for at, item in enumerate(node)]
        if not isinstance(node, str):
            return node
        if place == ("search", "_target_"):
            raise InputError("search._target_ takes no reference, so that no case can name code.")
        if REFERENCE.fullmatch(node):
            return self._referred(node, place, trail)
        return REFERENCE.sub(lambda match: self._within_text(match[0], place, trail), node)

    def _within_text(self, reference: str, place: Place, trail: tuple[Place, ...]) -> str:
        value = self._referred(reference, place, trail)
        if not isinstance(value, str | int | float):
            raise InputError(
                f"{_key(place)}: {reference} stands within text, so it must be a number or text."
            )
        return str(value)

    def _referred(self, reference: str, place: Place, trail: tuple[Place, ...]) -> Any:
        try:
            node, target = self._found(reference, place, trail)
        except _NoSuchKey as missing:
            reason = f"{_key(place)}: {reference} {NO_RESOLVERS if ':' in reference else missing}"
            if place[0] not in _MAY_HOLD_TEXT:
                raise InputError(reason) from None
            self.left_as_text[_key(place), reference] = reason
            return reference
        value = self.value(node, target, (*trail, place))
        self._characters += len(repr(value))
        if self._characters > limits.YAML_BYTES:
            raise InputError(
                f"{_key(place)}: the references give more than the limit of "
                f"{limits.YAML_BYTES:,} characters."
            )
        return value

    def _found(self, reference: str, place: Place, trail: tuple[Place, ...]) -> tuple[Any, Place]:
        """What the reference at ``place`` names, not yet resolved, and where that stands."""
        _check_trail(trail, place)
        path = re.sub(r"\[([^\[\]]*)\]", r".\1", reference[2:-1].strip())
        dots = len(path) - len(path.lstrip("."))
        if dots > len(place):
            raise _NoSuchKey("refers to no key: its dots lead out of the config.")
        target = place[:-dots] if dots else ()
        node: Any = self._config
        for step in target:
            node = node[step]
        steps = path[dots:].split(".")
        while steps:
            if isinstance(node, str) and REFERENCE.fullmatch(node):
                trail, place = (*trail, place), target
                node, target = self._found(node, place, trail)
            else:
                step, node, steps = self._step(node, target, steps)
                target = (*target, step)
        return node, target

    def _step(self, node: Any, place: Place, steps: list[str]) -> tuple[str | int, Any, list[str]]:
        """The first key or position, its value, and the other steps. A name may hold dots."""
        first = steps[0]
        if isinstance(node, list | tuple) and first in map(str, range(len(node))):
            return int(first), node[int(first)], steps[1:]
        entries = node if isinstance(node, dict) else {}
        name, rest = key_within(entries, steps)
        if name in entries and name.startswith(first):  # unlike an override, in its letter case
            return name, entries[name], rest
        defaults = self._defaults(place) if isinstance(node, dict) else {}
        if first in defaults:
            return first, defaults[first], steps[1:]
        hint = close_match(first, [*map(str, entries), *defaults])
        raise _NoSuchKey(f"refers to no key: {_key(place)} has no {first!r}.{hint}")

    def _defaults(self, place: Place) -> dict[str, Any]:
        """Of the case's record at ``place``. A default of None is no value: it may be derived."""
        if place[:1] != ("case",):
            return {}
        case = self._config["case"]
        try:
            records = records_at(case_schema(str(case.get("task"))), case, list(place[1:]))
        except (InputError, KeyError):  # the task is wrong, or the record is itself a default
            return {}
        fields = [item for record in records for item in record["properties"].items()]
        return {key: field["default"] for key, field in fields if field.get("default") is not None}


def _check_trail(trail: tuple[Place, ...], place: Place) -> None:
    if place in trail:
        circle = " -> ".join(map(_key, [*trail[trail.index(place) :], place]))
        raise InputError(f"{_key(place)}: the references go round in a circle: {circle}.")
    if len(trail) >= MOST_LINKS:
        raise InputError(
            f"{_key(trail[0])}: the chain of references is longer than the limit of {MOST_LINKS}."
        )


def _key(place: Place) -> str:
    return ".".join(map(str, place)) or "the config"
