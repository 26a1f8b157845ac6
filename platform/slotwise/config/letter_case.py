"""Lets a value from a fixed set be written in any letter case.

The schema itself says which values those are: it rejects each, and names what it expected. So this
covers every ``Literal``, enum and discriminator of any task, never touches free text, and costs
nothing when the input is already right.
"""

import ast
import re
from collections.abc import Iterator, Sequence
from typing import Any

from slotwise.task.registry import listed_spelling

Place = tuple[Any, ...]
"""The keys and positions that lead to a value. ``_KEY`` at the end means the last key itself."""

_KEY = "[key]"
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")


def respellings(data: Any, problems: Sequence[Any]) -> dict[Place, str]:
    """The schema's spelling of each value that Pydantic rejected only for its letter case."""
    found = {}
    for problem in problems:
        given, context = problem["input"], problem.get("ctx", {})
        if problem["type"] in ("literal_error", "enum"):
            word, expected, inside = given, context["expected"], ()
        elif problem["type"] == "union_tag_invalid":
            word, expected = context["tag"], context["expected_tags"]
            inside = _tag_place(given, word, context["discriminator"])
        else:
            continue
        if isinstance(word, str) and (spelling := listed_spelling(word, _words(expected))):
            places = list(_places(data, (*problem["loc"], *inside), word))
            if places:  # a label may look like a key: trust the longest, and then the latest steps
                found[max(reversed(places), key=len)] = spelling
    return found


def respelled(data: Any, spellings: dict[Place, str]) -> Any:
    """A copy of ``data`` with those spellings."""
    # A key is renamed only after everything below it, whose places hold its old spelling.
    for place in sorted(spellings, key=lambda place: (place[-1:] == (_KEY,), -len(place))):
        data = _replaced(data, place, spellings[place])
    return data


def _words(text: str) -> list[str]:
    return [ast.literal_eval(quoted) for quoted in _QUOTED.findall(text)]


def _tag_place(member: Any, tag: str, discriminator: str) -> Place:
    """The key that holds a union member's tag. A function that finds the tag names no key."""
    if not isinstance(member, dict):
        return ()
    keys = _words(discriminator) or member
    holders = [key for key in keys if isinstance(member.get(key), str) and member[key] == tag]
    return tuple(holders) if len(holders) == 1 else ()


def _places(data: Any, location: Place, word: str) -> Iterator[Place]:
    """Where ``word`` stands. Pydantic's location also holds labels of union members, to skip."""
    if not location:
        if isinstance(data, str) and data == word:
            yield ()
        return
    step, rest = location[0], location[1:]
    if isinstance(data, dict) and step == word and step in data and rest[:1] == (_KEY,):
        yield (step, _KEY)
    elif (isinstance(data, dict) and step in data) or (
        isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
    ):
        yield from ((step, *place) for place in _places(data[step], rest, word))
    yield from _places(data, rest, word)


def _replaced(data: Any, place: Place, word: str) -> Any:
    if not place:
        return word
    step, rest = place[0], place[1:]
    if rest == (_KEY,):
        if word in data:  # given in both spellings: the schema goes on rejecting this one
            return data
        return {word if key == step else key: value for key, value in data.items()}
    copy: Any = dict(data) if isinstance(data, dict) else list(data)
    copy[step] = _replaced(data[step], rest, word)
    return copy
