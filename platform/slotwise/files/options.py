"""The options that settle what a file leaves ambiguous."""

import codecs
from dataclasses import dataclass
from typing import Literal

from slotwise.errors import InputError


@dataclass(frozen=True)
class Reading:
    encoding: str | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None

    def __post_init__(self) -> None:
        try:
            b"a".decode(codecs.lookup(self.encoding or "utf-8").name, "ignore")
        except LookupError:
            raise InputError(f"--encoding: {self.encoding!r} is not a known encoding.") from None
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {self.date_order!r}.")


DEFAULT_READING = Reading()
