"""The options that settle what a file leaves ambiguous."""

import codecs
from dataclasses import dataclass
from typing import Literal

from slotwise.errors import InputError


@dataclass(frozen=True)
class Reading:
    """How to read a file that could be read in several ways. None leaves it to the reader.

    Attributes:
        encoding: The encoding of a text file, such as ``"cp1250"``.
        sheet: The name of the sheet to read in a workbook. A visit log may have several, as in
            ``"March/April"``.
        decimal: The decimal mark in a visit log, ``"point"`` or ``"comma"``.
        date_order: ``"dmy"`` if a visit log's dates give the day first, or ``"mdy"`` if the month.
        hidden_rows: ``"keep"`` or ``"ignore"`` the rows that a visit log's workbook hides.

    Raises:
        InputError: The encoding or a choice is unknown.
    """

    encoding: str | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    hidden_rows: Literal["keep", "ignore"] | None = None

    def __post_init__(self) -> None:
        try:
            b"a".decode(codecs.lookup(self.encoding or "utf-8").name, "ignore")
        except LookupError:
            raise InputError(f"--encoding: {self.encoding!r} is not a known encoding.") from None
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {self.date_order!r}.")
        if self.hidden_rows not in (None, "keep", "ignore"):
            raise InputError(f"--hidden-rows must be keep or ignore, not {self.hidden_rows!r}.")


DEFAULT_READING = Reading()
