"""Finds what a schema expects at one place in the data, to say so in a refusal."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel

Described = dict[str, Any]
"""A part of a JSON schema."""


def records_at(schema: type[BaseModel], data: Any, path: list[Any]) -> list[Described]:
    """The records that may stand where the keys and positions of ``path`` lead in ``data``."""
    whole = _described(schema)
    definitions = whole.get("$defs", {})
    forms = list(_forms(whole, data, definitions))
    for step in path:
        data = data[step]
        parts = [_part(form, step) for form in forms]
        forms = [form for part in parts for form in _forms(part, data, definitions)]
    return [form for form in forms if "properties" in form]


@cache
def _described(schema: type[BaseModel]) -> Described:
    return schema.model_json_schema()


def _part(form: Described, step: Any) -> Any:
    if step in form.get("properties", {}):
        return form["properties"][step]
    return form.get("items") or form.get("additionalProperties")


def _forms(part: Any, given: Any, definitions: Described) -> Iterator[Described]:
    """Each member of a union, or only the one that ``given`` names, as a distribution does."""
    if not isinstance(part, dict):
        return
    if "$ref" in part:
        yield from _forms(definitions[part["$ref"].rpartition("/")[2]], given, definitions)
    elif members := part.get("anyOf") or part.get("oneOf"):
        for member in members:
            yield from _forms(member, given, definitions)
    elif not _names_another(given, part):
        yield part


def _names_another(given: Any, form: Described) -> bool:
    return isinstance(given, dict) and any(
        "const" in field and given.get(key, field["const"]) != field["const"]
        for key, field in form.get("properties", {}).items()
    )
