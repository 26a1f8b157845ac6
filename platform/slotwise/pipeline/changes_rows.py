"""The rows of the table ``changes``. See ``docs/reference/results.md``."""

from collections.abc import Iterable

from slotwise.files.booking_times import booking_time
from slotwise.files.booking_writer import session_label
from slotwise.pipeline.breakdowns import Row
from slotwise.pipeline.changes_left import Group, changes_in, edits_between, joined
from slotwise.task.nearness import Place
from slotwise.task.session import Session, Week


def change_rows(steps: list[Group], figures: Iterable[Row], timetable: list[Session]) -> list[Row]:
    """All the changes of a step have its figures."""
    return [
        {"step": number, "service": change.service}
        | _place("from", change.source, timetable)
        | _place("to", change.target, timetable)
        | its_figures
        for number, (step, its_figures) in enumerate(zip(steps, figures, strict=True), 1)
        for change in changes_in(step)
    ]


def unranked_rows(current: Week, recommended: Week, timetable: list[Session]) -> list[Row]:
    """All the changes as one step, without figures."""
    step = joined(edits_between(current, recommended).elements())
    return change_rows([step], [{}], timetable)


def _place(side: str, place: Place | None, timetable: list[Session]) -> Row:
    if place is None:
        return {}
    session = timetable[place.session]
    return {
        f"{side}_session": session_label(place.session, timetable),
        f"{side}_provider": session.lists[place.list_number] if session.lists else None,
        f"{side}_start": booking_time(place.slot, session),
        f"{side}_session_number": place.session + 1,
        f"{side}_list": place.list_number + 1,
        f"{side}_slot": place.slot + 1,
    }
