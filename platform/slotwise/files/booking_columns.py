"""Whether a table is a booking sheet, with a row for each appointment, and its columns."""

import re
from itertools import islice

from slotwise.errors import InputError
from slotwise.files.booking_writer import BOOKING_HEADER
from slotwise.files.cells import Source, text_of
from slotwise.files.name_match import best_fits
from slotwise.files.numbers import parse_number
from slotwise.files.table import Table, best_table
from slotwise.files.template_cells import NOBODY
from slotwise.files.template_columns import ROLE_OF
from slotwise.files.template_providers import is_provider_header
from slotwise.text.names import name_key

_ROLE_OF = {key: role for key, role in ROLE_OF.items() if role != "slot"} | {"service": "service"}
_TYPE_HEADER = re.compile(
    r"(appointment|appt\.?|visit|booking|slot|service|consultation|encounter|patient)?type"
    r"|typeof(appointment|visit)|servicename"
)
END_HEADERS = {"end", "endtime", "finish", "finishtime", "until"}
MINUTES_HEADERS = {"minutes", "mins", "duration", "length", "duration(min)", "duration(mins)"}
_ROWS_TO_JUDGE_BY = 200


def booking_table(name: str, sources: list[Source], services: list[str]) -> Table | None:
    """The table with a time and a `service` column, unless it counts appointments by service."""
    table = best_table(name, sources, lambda header: _role(header) is not None)
    if not isinstance(table, Table):
        return None
    if has_our_header(table):
        return table
    keys = set(map(name_key, services))
    of_services = [at for at, header in enumerate(table.headers) if name_key(header) in keys]
    roles = {_role(header) for header in table.headers if name_key(header) not in keys}
    if not {"time", "service"} <= roles or any(_holds_counts(table, at) for at in of_services):
        return None
    return None if _is_title_of_counts(table, keys) else table


def has_our_header(table: Table) -> bool:
    return {*map(name_key, table.headers)} >= {*BOOKING_HEADER}


def lists_appointments(table: Table, services: list[str]) -> bool:
    """Whether a table without a `service` column seems to have a row for each appointment."""
    keys = set(map(name_key, table.headers))
    if not services or keys & set(map(name_key, services)):
        return False
    if "time" not in map(_role, table.headers):
        return False
    return bool(keys & MINUTES_HEADERS or _type_columns(table) or naming_services(table, services))


def naming_services(table: Table, services: list[str]) -> list[int]:
    """The columns, other than those of labels such as the session, that hold services' names."""
    names = tuple(name for name in services if parse_number(name, ".") is None)
    rows = [row for _, row in islice(table.rows(), _ROWS_TO_JUDGE_BY)]
    return [
        at
        for at, header in enumerate(table.headers)
        if _role(header) is None and any(best_fits(text_of(row[at]), None, names) for row in rows)
    ]


def booking_columns(table: Table, services: list[str], has_own_lists: bool) -> dict[str, int]:
    """The columns of the time and the service, and any of the session and the provider."""
    keys = list(map(name_key, table.headers))
    columns: dict[str, int] = {}
    roles = ["time", "service", "session"]
    if has_own_lists:
        roles.append("provider")
    for role in roles:
        found = [at for at, header in enumerate(table.headers) if _role(header) == role]
        found = [at for at in found if keys[at] in BOOKING_HEADER] or found  # `start` before `time`
        if role == "service" and not found:
            found = _in_place_of_service(table, services)
        if len(found) > 1:
            first, second = (table.headers[at] for at in found[:2])
            raise InputError(
                f"{table.name}, line {table.header_line}: {first!r} and {second!r} are two "
                f"columns for the {role}."
            )
        if found:
            columns[role] = found[0]
    return columns


def _in_place_of_service(table: Table, services: list[str]) -> list[int]:
    """The columns under another usual header. Of several, those that hold services' names."""
    types, naming = _type_columns(table), naming_services(table, services)
    if found := [at for at in types if at in naming or not naming]:
        return found
    which = repr(table.headers[naming[0]]) if naming else "that holds each appointment's type"
    raise InputError(
        f"{table.name}, line {table.header_line}: this looks like a list of appointments, but has "
        f"no column `service`. Name the column {which} `service`."
    )


def _type_columns(table: Table) -> list[int]:
    """The filled columns with a header such as "Appointment type"."""
    rows = [row for _, row in islice(table.rows(), _ROWS_TO_JUDGE_BY)]
    return [
        at
        for at, header in enumerate(table.headers)
        if _TYPE_HEADER.fullmatch(name_key(header))
        and any(text_of(row[at]) not in NOBODY for row in rows)
    ]


def _role(header: str) -> str | None:
    return "provider" if is_provider_header(header) else _ROLE_OF.get(name_key(header))


def _holds_counts(table: Table, column: int) -> bool:
    """By its first filled cell. A column without any is a service that nobody has booked."""
    filled = (row[column] for _, row in table.rows() if text_of(row[column]) not in NOBODY)
    return parse_number(next(filled, "0"), ".") is not None


def _is_title_of_counts(table: Table, service_keys: set[str]) -> bool:
    """Whether the true header is another row, as below "Service, Cardiology, Start, 8:00"."""
    known = {*service_keys, *ROLE_OF}
    counts = best_table(table.name, [table.source], lambda header: name_key(header) in known)
    if not isinstance(counts, Table) or counts.header_line == table.header_line:
        return False
    keys = set(map(name_key, counts.headers))
    labels = keys - service_keys
    has_slots = any(ROLE_OF.get(label) in ("slot", "time") for label in labels)
    is_an_appointment = any(label[:1].isdigit() for label in labels)  # which has its start
    return has_slots and bool(keys & service_keys) and not is_an_appointment
