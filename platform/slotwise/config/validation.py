"""Checks plain data against a schema, and words what is wrong for the person who wrote it."""

from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from slotwise.config.letter_case import Place, respelled, respellings
from slotwise.config.records import Described, records_at
from slotwise.errors import InputError, close_match

Checked = TypeVar("Checked", bound=BaseModel)
_MOST_SHOWN = 8
_OUR_WORD_FOR = {"to": "until", "end": "until", "start": "from"}


def validated(schema: type[Checked], data: Any, prefix: str = "", context: Any = None) -> Checked:
    """``data`` as a ``schema``. A value from a fixed set may be in any letter case.

    Raises ``InputError``, with a line for each wrong key, whose name starts with ``prefix``.
    """
    tried: set[Place] = set()
    while True:  # mending a discriminator may reveal more to mend in the member that it selects
        try:
            return schema.model_validate(data, context=context)
        except ValidationError as error:
            errors = error.errors()
        spellings = respellings(data, errors)
        if spellings.keys() <= tried:
            break
        tried.update(spellings)
        data = respelled(data, spellings)
    problems = [_describe(schema, data, prefix, error) for error in errors if not _is_echo(error)]
    if len(problems) > _MOST_SHOWN:
        problems[_MOST_SHOWN:] = [f"... and {len(problems) - _MOST_SHOWN} more."]
    raise InputError("\n".join(problems))


def _is_echo(problem: Any) -> bool:
    """Pydantic drops a list's wrong items, and may then find the list too short."""
    given = problem["input"]
    is_list_too_short = problem["type"] == "too_short" and isinstance(given, list | tuple)
    return is_list_too_short and len(given) >= problem["ctx"]["min_length"]


def _describe(schema: type[BaseModel], data: Any, prefix: str, problem: Any) -> str:
    path = _path(data, problem["loc"], problem["type"] == "missing")
    name = ".".join(filter(None, [prefix, *map(str, path)])) or "config"
    given, context = problem["input"], problem.get("ctx", {})
    match problem["type"]:
        case "missing":
            return f"{name} is missing."
        case "extra_forbidden":
            records = records_at(schema, data, path[:-1])
            return f"{name} is an unknown key.{_key_hint(str(path[-1]), records)}"
        case "value_error":
            reason = str(context["error"])
            return f"{name}: {reason}" if reason.endswith((".", "?")) else f"{name}: {reason}."
        case "too_long" if isinstance(given, dict):
            return f"{name}: there are {len(given)} entries; the limit is {context['max_length']}."
        case "union_tag_not_found":
            return f"{name}.{context['discriminator'].strip(chr(39))} is missing."
        case "union_tag_invalid":
            return f"{name}: {context['tag']!r} is not one of {context['expected_tags']}."
        case "model_type" | "dict_type" | "model_attributes_type":
            example = _example(given, records_at(schema, data, path))
            rule = f"must be a set of keys and values{example}"
        case "tuple_type":
            rule = "must be a list"
        case _:
            rule = problem["msg"].replace("Input should", "must").replace("Tuple", "the list")
            rule = rule.split(", unable to")[0].split(", got a")[0].replace(" after validation", "")
    shown = "" if isinstance(given, dict | list) else f", not {str(given)[:60]!r}"
    return f"{name}: {rule}{', not empty' if given is None else shown}."


def _path(data: Any, location: tuple[Any, ...], missing: bool) -> list[Any]:
    """Pydantic's location without the labels of union members, which the user never wrote."""
    path = []
    for place, step in enumerate(location):
        if (isinstance(data, dict) and step in data) or (
            isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        ):
            data = data[step]
        elif not (missing and place == len(location) - 1):
            continue
        path.append(step)
    return path


def _keys(records: list[Described]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record["properties"]))


def _key_hint(unknown: str, records: list[Described]) -> str:
    """The record's closest key, or else all of them if they are few."""
    keys = [key for key in _keys(records) if key != unknown]
    our_word = _OUR_WORD_FOR.get(unknown, "")
    if hint := close_match(our_word if our_word in keys else unknown, keys):
        return hint
    return f" Known: {', '.join(keys)}." if 0 < len(keys) <= _MOST_SHOWN else ""


def _example(given: Any, records: list[Described]) -> str:
    """The form of the record in whose place something else was given, as the end of a clause."""
    if "distribution" in _keys(records):
        minutes = given if type(given) in (int, float) else 10
        return f" such as {{distribution: fixed, value: {minutes}}}"
    if len(records) == 1 and (required := records[0].get("required")):
        return f" such as {{{', '.join(f'{key}: ...' for key in required)}}}"
    return ""
