"""Finds what a schema expects at one place in the data, to read a list or word a refusal."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import BaseModel, PydanticInvalidForJsonSchema

from slotwise.config.changes import key_within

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


def forms_of_key(schema: type[BaseModel], data: Any, path: list[str]) -> list[Described]:
    """The forms that a dotted key's value may take, whether or not ``data`` has the key yet.

    The ``items`` of a list are given as their own forms. An unknown key has none.
    """
    whole = _described(schema)
    definitions = whole.get("$defs", {})

    def with_items(form: Described) -> Described:
        if form.get("type") != "array":
            return form
        items = _forms(form.get("items", {}), None, definitions)
        return form | {"items": list(map(with_items, items))}

    forms = list(_forms(whole, None, definitions))
    while path:
        known = {key: None for form in forms for key in form.get("properties", {})}
        step, path = key_within(known or data, path)
        data = data.get(step) if isinstance(data, dict) else None
        forms = [form for outer in forms for form in _forms(_part(outer, step), None, definitions)]
    return list(map(with_items, forms))


@cache
def _described(schema: type[BaseModel]) -> Described:
    try:
        return schema.model_json_schema()
    except PydanticInvalidForJsonSchema:  # a task's own type, of which nothing is known
        return {}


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
