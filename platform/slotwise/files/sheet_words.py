"""What the workbook's printed sheets call a provider, a session and a closed slot."""

from slotwise.task.session import Hours, Session


def provider_label(provider: str) -> str:
    return f"Provider {provider}" if provider.isdecimal() else provider


def numbered(place: int, provider: str) -> str:
    """With its number, no name can pass for a header of the sheet that is read back."""
    return provider_label(provider) if provider.isdecimal() else f"{place + 1}. {provider}"


def session_heading(number: int, session: Session) -> str:
    return session.name or f"Session {number}"


def span(session: Session, start: float, end: float) -> str:
    return "-".join(session.clock(minute) or f"{minute:g}" for minute in (start, end))


def why_closed(session: Session, hours: Hours | None) -> list[str]:
    """For each slot of one provider or of all: "off", "break", "blocked", or nothing if open."""
    reasons: list[str] = []
    for slot, is_closed in enumerate(session.closed_slots()):
        if hours and (status := hours.status(slot * session.slot_minutes)) != "in":
            reasons.append(status)
        else:
            reasons.append("blocked" if is_closed else "")
    return reasons


def breaks_beginning(session: Session, hours: Hours, slot: int) -> list[str]:
    """With their times, since a break need not begin or end with a slot."""
    return [
        f"break {span(session, start, end)}"
        for start, end in hours.breaks
        if start // session.slot_minutes == slot
    ]
