"""Keeps what has been worked out from some tables for as long as they live."""

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from slotwise.store.tables import Tables

_KNOWN: WeakKeyDictionary[Tables, dict[object, Any]] = WeakKeyDictionary()
_Answer = TypeVar("_Answer")


def once(compute: Callable[[Tables], _Answer], tables: Tables) -> _Answer:
    """A summary and a report ask for the same thing many times. Callers must not change it."""
    known: dict[object, _Answer] = _KNOWN.setdefault(tables, {})
    if compute not in known:
        known[compute] = compute(tables)
    return known[compute]
