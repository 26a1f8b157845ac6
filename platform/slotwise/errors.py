"""Errors whose message is the whole story: the command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class SlotwiseError(Exception):
    """The base of Slotwise's errors.

    Unless it is an ``InputError``, the input is not at fault and the command line exits with status
    1.
    """


class InputError(SlotwiseError, ValueError):
    """The input is invalid, or the request is refused. The command line exits with status 2."""


class EngineError(SlotwiseError):
    """The workers cannot be reached or used."""


class StoreError(SlotwiseError):
    """The result folder cannot be written."""


class Cancelled(SlotwiseError):
    """The observer asked to stop. Finished cases are stored, and the rest can be resumed."""


class CasesFailed(SlotwiseError):
    """Some cases of a sweep or study failed, or a single case met an unexpected error.

    Attributes:
        tables: The ``Tables`` of the cases that finished. Its ``failures`` lists the others.
    """

    def __init__(self, message: str, tables: Any = None) -> None:
        super().__init__(message)
        self.tables = tables


def reason_for(error: Exception) -> str:
    """An error in one line. Slotwise's own need no class name."""
    return str(error) if isinstance(error, SlotwiseError) else f"{type(error).__name__}: {error}"


def close_match(word: str, known: Iterable[str]) -> str:
    """A sentence, with its leading space, that offers the closest known word; or nothing."""
    close = get_close_matches(word, sorted(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or else lists them."""
    words = list(known)
    return close_match(word, words).strip() or f"Known: {', '.join(words[:30])}."
