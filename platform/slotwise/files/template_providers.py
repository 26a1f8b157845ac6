"""Whose list a row of a template file belongs to, where each provider has their own."""

import re

from slotwise.errors import InputError
from slotwise.files.cells import Cell, is_total, text_of
from slotwise.files.name_match import best_fits
from slotwise.files.numbers import parse_number
from slotwise.task.session import Session
from slotwise.text.names import name_key

_TITLE = "provider|doctor|dr|clinician|physician|practitioner|gp"
_HEADER = re.compile(rf"({_TITLE})('s)?(\(?(name|no|number|id|#)\)?)?")
_BEFORE_A_NUMBER = re.compile(rf"^({_TITLE})[\s._]*(no\.?|number|#)?\s*", re.IGNORECASE)
_TOTAL_OF = re.compile(
    r"(?:sub-?)?totals?\b[\s:,(–-]*(?:(?:for|of) )?(.+?)[):]?"
    r"|(.+?)(?:['’]s)?[\s:,(–-]+(?:sub-?)?totals?[):]?",
    re.IGNORECASE,
)
_MOST_LISTED = 30  # names in a message


def is_provider_header(header: str) -> bool:
    return _HEADER.fullmatch(name_key(header)) is not None


class ProviderFinder:
    """The providers of a case, found by name or by their number in a session."""

    def __init__(self, timetable: list[Session]) -> None:
        self._lists = [session.lists for session in timetable]
        self.names = tuple(dict.fromkeys(name for names in self._lists for name in names))

    def is_name(self, cell: Cell) -> bool:
        """Whether a cell names a provider of any session."""
        return bool(self.names and _named(text_of(cell), self.names))

    def is_total(self, cell: Cell) -> bool:
        """Whether a cell labels one provider's totals, as "Dr Red total" or "Total for 2" do."""
        if not self.names or not (match := _TOTAL_OF.fullmatch(text_of(cell))):
            return is_total(cell)
        whose = match[1] or match[2]
        return is_total(cell) or self.is_name(whose) or _number(whose) is not None

    def find(self, cell: Cell, session: int) -> int | None:
        """The place of a provider's list in a session, from 0. A name wins over a number."""
        text, names = text_of(cell), self._lists[session]
        if named := _named(text, names):
            return named[0] if len(named) == 1 else None
        number = _number(text)
        if number is None or number not in range(1, len(names) + 1) or self.is_name(cell):
            return None
        return int(number) - 1

    def read(self, cell: Cell, session: int, where: str) -> int:
        if (place := self.find(cell, session)) is not None:
            return place
        names = self._lists[session]
        known = f"a number from 1 to {len(names)}"
        if any(name != str(number) for number, name in enumerate(names, 1)):
            listed = ", ".join(names[:_MOST_LISTED]) + ", ..." * (len(names) > _MOST_LISTED)
            known = f"{listed}, or {known}"
        scope = f"session {session + 1}" if len(set(self._lists)) > 1 else "the case"
        raise InputError(
            f"{where}: provider {text_of(cell)!r} is unknown or has no hours in {scope}. "
            f"Give {known}."
        )


def _number(text: str) -> float | None:
    return parse_number(_BEFORE_A_NUMBER.sub("", text), ".")


def _named(text: str, names: tuple[str, ...]) -> tuple[int, ...]:
    return best_fits(text, _number(text), names)
