"""Turns any text into a name that Excel accepts for a sheet."""

import re
from collections.abc import Iterable

from slotwise.text.names import name_key

_FORBIDDEN = re.compile(r"[\[\]:*?/\\]")
_RESERVED = "History"  # by Excel
_LONGEST = 31  # in UTF-16 units


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """The nearest valid name that neither Excel nor ``--sheet`` confuses with one that is taken."""
    keys = {name_key(name) for name in (*taken, _RESERVED)}
    text = " ".join(_FORBIDDEN.sub(" ", wanted).split()).strip("' ") or "Provider"
    name, number = _cut(text, _LONGEST), 1
    while name_key(name) in keys:
        number += 1
        suffix = f" ({number})"
        name = _cut(text, _LONGEST - len(suffix)) + suffix
    return name


def _cut(text: str, units: int) -> str:
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", "ignore").rstrip("' ")
