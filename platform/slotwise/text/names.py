"""Matching names as people spell them: "New GYN" is ``new_gyn``."""

import re
import unicodedata
from collections.abc import Iterable

TEMPLATE_HEADERS = ("session", "slot")
_FORMULA = re.compile(r"['\s]*[-=+@]")
_MONTH = (
    "january|february|march|april|may|june|july|august|sept?|september|october|november|december"
    "|jan|feb|mar|apr|jun|jul|aug|oct|nov|dec"
)
_LIKE_A_VALUE = re.compile(rf"(?=.*\d)([\d\W]|{_MONTH}|e|[ap]m?)+", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")  # which a spreadsheet saves as it found it


def name_key(name: str) -> str:
    """A name without its case, spacing and separators. Other symbols still tell names apart."""
    folded = unicodedata.normalize("NFKC", name).casefold().lstrip("' ")  # see ``guarded``
    return re.sub(r"[\s_.\-\u2010-\u2015\u200b\ufeff]+", "", folded) or folded.strip()


def check_distinct(services: Iterable[str], also: str | None = None) -> None:
    """Raise ``ValueError`` unless each service can have its own column in a template file.

    ``also`` is a further header that the file needs for itself.
    """
    taken = {header: f"the column {header!r}" for header in (*TEMPLATE_HEADERS, also)}
    for service in services:
        key = name_key(service)
        if not key or not service.isprintable():
            raise ValueError(f"{service!r} is blank or holds a control character")
        if key in taken:
            raise ValueError(f"{service!r} cannot be told from {taken[key]} in a template file")
        taken[key] = repr(service)


def distinct_providers(names: tuple[str, ...]) -> tuple[str, ...]:
    """Raise ``ValueError`` unless a template file can tell the providers apart by name."""
    taken: dict[str, str] = {}
    for name in names:
        if not name_key(name) or not name.isprintable():
            raise ValueError(f"{name!r} is blank or holds a control character")
        if name_key(name) in taken:
            raise ValueError(f"{name!r} cannot be told from {taken[name_key(name)]!r}")
        taken[name_key(name)] = name
    return names


def guarded(text: str) -> str:
    """Text for a CSV cell. A leading apostrophe keeps a spreadsheet from running it."""
    return f"'{text}" if _FORMULA.match(text) else text


def kept_as_text(name: str) -> str:
    """A name for a CSV cell. With an apostrophe, 007 or 3-4 does not become a number or date."""
    would_change = _LIKE_A_VALUE.fullmatch(name) and not _PLAIN_NUMBER.fullmatch(name)
    return f"'{name}" if would_change and not _FORMULA.match(name) else name  # see ``guarded``


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def printable(text: str) -> str:
    """Text for a terminal, which must not be handed a user's control codes."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
