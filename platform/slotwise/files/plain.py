"""Turns what a Python program holds into the plain data that a YAML file would give."""

import os
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from pydantic import BaseModel

from slotwise.errors import InputError
from slotwise.task import limits

_SINGLE = {int, float, str, bool, type(None)}


def plain(value: Any) -> Any:
    """A copy made of dictionaries, lists, numbers and text. Anything else is left to validation."""
    if type(value) in _SINGLE or isinstance(value, bytes | BaseModel):
        return value
    if isinstance(value, list | tuple):
        return [item if type(item) in _SINGLE else plain(item) for item in value]
    if isinstance(value, Mapping):
        return {_plain_key(key): plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' series
        return plain(value.tolist())
    if hasattr(value, "columns"):  # a DataFrame
        return plain(dict(value))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return plain(_listed(value))
    return value


def _plain_key(key: Any) -> Any:
    return key if isinstance(key, tuple) else plain(key)


def _listed(values: Iterable[Any]) -> list[Any]:
    """A generator may never end."""
    items = list(islice(values, limits.CASES + 1))
    if len(items) > limits.CASES:
        raise InputError(f"{values!r:.60} gives more values than the limit of {limits.CASES:,}.")
    return items
