"""Writes a template in the form that ``template_reader`` takes back unchanged."""

import csv
import io
from typing import Any

from slotwise.names import guarded, name_key
from slotwise.task.session import Session, Week


def template_rows(week: Week, services: list[str], timetable: list[Session]) -> list[list[Any]]:
    """The header, then a row for each slot. The session and the time come only where they help."""
    several = len(timetable) > 1
    timed = any(session.start_time for session in timetable) and "time" not in map(
        name_key, services
    )
    rows: list[list[Any]] = [["session"] * several + ["slot"] + ["time"] * timed + services]
    for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1):
        for slot, time in enumerate(session.slot_times()):
            counts = [template[service][slot] if service in template else 0 for service in services]
            rows.append([number] * several + [slot + 1] + [time] * timed + counts)
    return rows


def template_csv(week: Week, services: list[str], timetable: list[Session]) -> bytes:
    header, *rows = template_rows(week, services, timetable)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(guarded, header), *rows])
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
