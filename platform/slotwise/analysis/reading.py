"""Keeps the reading of many cases' tables within bounds of time and memory."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from slotwise.store.tables import Tables

_CASES_AT_ONCE = 5_000
_KNOWN: WeakKeyDictionary[Tables, dict[object, Any]] = WeakKeyDictionary()
_Answer = TypeVar("_Answer")


def once(compute: Callable[[Tables], _Answer], tables: Tables) -> _Answer:
    """A summary and a report ask for the same thing many times. Callers must not change it."""
    known: dict[object, _Answer] = _KNOWN.setdefault(tables, {})
    if compute not in known:
        known[compute] = compute(tables)
    return known[compute]


def in_parts(tables: Tables) -> Iterator[Tables]:
    """The cases in order, few enough at a time for their long tables to be held."""
    if len(tables.case_ids) <= _CASES_AT_ONCE:
        yield tables
        return
    for start in range(0, len(tables.case_ids), _CASES_AT_ONCE):
        yield tables.only(*tables.case_ids[start : start + _CASES_AT_ONCE])
