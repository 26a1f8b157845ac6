"""Writes a template in the form that ``template_reader`` takes back unchanged."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from slotwise.task.session import Session, Week, by_list
from slotwise.text.names import guarded, name_key


def template_rows(week: Week, services: list[str], timetable: list[Session]) -> list[list[Any]]:
    """The header, then a row for each slot of each list.

    The session, the provider and the time come only where they help.
    """
    several = len(timetable) > 1
    own = any(session.lists for session in timetable)
    timed = any(session.start_time for session in timetable) and "time" not in map(
        name_key, services
    )
    rows: list[list[Any]] = [
        ["session"] * several + ["provider"] * own + ["slot"] + ["time"] * timed + services
    ]
    for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1):
        for place, name in enumerate(session.lists or [""]):
            provider = place + 1 if name == str(place + 1) else name
            whose = [number] * several + [provider] * own
            for slot, time in enumerate(session.slot_times()):
                counts = [
                    by_list(template[s])[place][slot] if s in template else 0 for s in services
                ]
                rows.append([*whose, slot + 1] + [time] * timed + counts)
    return rows


def template_csv(week: Week, services: list[str], timetable: list[Session]) -> bytes:
    return csv_bytes(template_rows(week, services, timetable))


def csv_bytes(rows: Iterable[Iterable[Any]]) -> bytes:
    """A CSV file that a spreadsheet opens safely, and with the right letters."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [guarded(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
