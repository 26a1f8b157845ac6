"""What each column of a template file holds: a service, or a label such as the slot."""

from collections.abc import Collection

from slotwise.errors import InputError, suggestion
from slotwise.files.cells import Cell, is_blank, is_total
from slotwise.files.numbers import parse_number
from slotwise.files.table import Table
from slotwise.files.template_providers import is_provider_header
from slotwise.task.session import Session
from slotwise.text.names import name_key

_ROLES = {
    "session": ("session", "sessionno", "sessionnumber", "session#"),
    "slot": ("slot", "slotno", "slotnumber", "slotindex", "slot#"),
    "time": ("time", "start", "starttime", "slottime", "slotstart", "clock", "clocktime"),
}
ROLE_OF = {key: role for role, keys in _ROLES.items() for key in keys}
_WALK_INS = "Walk-ins are not booked, so a walk-in service has no column."
NEEDS_OWN_LISTS = (
    "The case has one shared list; to book by provider, a traditional case needs `lists: own`."
)


def service_hint(word: str, services: Collection[str]) -> str:
    """What to say after "not a booked service"."""
    known = suggestion(word, services) if services else "The case books no appointments."
    return f"{known} {_WALK_INS}"


class TemplateColumns:
    """The columns of a table, checked against the case.

    Attributes:
        roles: The columns of the session, provider, slot and time, as far as there are any.
        services: The column of each service that has one.
        unused_provider: A column of providers' names, which a shared list passes over.
        warnings: One for each filled column that is passed over.
    """

    def __init__(
        self, table: Table, rows: list[list[Cell]], services: list[str], timetable: list[Session]
    ) -> None:
        self.roles: dict[str, int] = {}
        self.services: dict[str, int] = {}
        self.unused_provider: int | None = None
        self.warnings: list[str] = []
        self._name, self._where = table.name, f"{table.name}, line {table.header_line}"
        by_key = {name_key(service): service for service in services}
        lists = max(len(session.lists) for session in timetable)
        for column, header in enumerate(table.headers):
            key = name_key(header)
            if key in by_key:
                self._place(self.services, by_key[key], column)
            elif key in ROLE_OF:
                self._place(self.roles, ROLE_OF[key], column)
            elif lists and is_provider_header(header):
                self._place(self.roles, "provider", column)
            else:
                self._pass_over(column, header, [row[column] for row in rows], services)
        if "slot" not in self.roles and "time" not in self.roles:
            raise InputError(f"{table.name} has no column `slot`, `time` or `start`.")
        if services and "session" not in self.roles and len(timetable) > 1:
            raise InputError(
                f"{table.name} has no column `session`, but the case has {len(timetable)} "
                "sessions. For a single session, add case.sessions=1."
            )
        if services and "provider" not in self.roles and lists > 1:
            raise InputError(
                f"{self._where}: there is no column `provider`, but {lists} providers have their "
                "own lists. Add one, with a name or a number from 1."
            )

    def _place(self, places: dict[str, int], meaning: str, column: int) -> None:
        if places.setdefault(meaning, column) != column:
            raise InputError(f"{self._name} has two columns for {meaning}.")

    def _pass_over(self, column: int, header: str, cells: list[Cell], services: list[str]) -> None:
        """Unless the column holds numbers, which may be appointments."""
        if is_total(header) or (column == 0 and not header):  # or row numbers, as from pandas or R
            return
        if is_provider_header(header):
            self.unused_provider = column
        if any(parse_number(cell, ".") for cell in cells):
            hint = NEEDS_OWN_LISTS if is_provider_header(header) else service_hint(header, services)
            raise InputError(
                f"{self._where}: the column {header!r} is not a booked service. {hint}"
            )
        if any(parse_number(cell, ".") == 0 for cell in cells):
            self.warnings.append(
                f"{self._name}: the column {header!r} is not a booked service, and is passed "
                f"over. {_WALK_INS}"
            )
        elif not all(map(is_blank, cells)):
            self.warnings.append(
                f"{self._name}: the column {header!r} is no service, and is passed over."
            )
