"""The table ``bookings``: the reported and the current template, as a booking system has them."""

from slotwise.config.runs import Run
from slotwise.pipeline.breakdowns import Row
from slotwise.task.bookings import bookings_of
from slotwise.task.session import Session, Template, Week


def booking_rows(run: Run, reported_name: str, reported: Week) -> list[Row]:
    """``evaluate`` has none unless the case has booked lengths or a limit on overbooks."""
    timetable = run.case.timetable()
    if run.verb != "optimize" and not any(session.has_booking_rules for session in timetable):
        return []
    weeks = {reported_name: reported}
    if run.current is not None:
        weeks[run.current_name] = run.current
    return [
        {"session": number, "template_name": name} | row
        for name, week in weeks.items()
        for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1)
        for row in _of_a_session(template, session)
    ]


def _of_a_session(template: Template, session: Session) -> list[Row]:
    return [
        {
            "provider": None if booking.provider is None else booking.provider + 1,
            "slot": booking.slot + 1,
            "slots": booking.slots,
            "minutes": booking.slots * session.slot_minutes,
            "service": booking.service,
            "overbook": booking.is_overbook,
        }
        for booking in bookings_of(template, session)
    ]
