"""Says which of a case's limits on recommended templates a week breaks."""

from slotwise.task.bookings import extra_overbooks, overbooks_of
from slotwise.task.case import Case
from slotwise.task.nearness import changes_between, drift_between
from slotwise.task.session import Session, Template, Week


def broken_limits(case: Case, week: Week, current: Week | None) -> dict[str, str]:
    """By the limit's key, what breaks it, as a clause. Of a week, it names the first session."""
    broken: dict[str, str] = {}
    for number, (session, template) in enumerate(zip(case.timetable(), week, strict=True), 1):
        where = f"in {session.name or f'session {number}'}, " if len(week) > 1 else ""
        for key, clause in _of_a_session(template, session).items():
            broken.setdefault(key, where + clause)
    if "max_overbooks" in broken:
        broken["max_overbooks"] += _overbooks_in_all(case, week)
    if current is not None:
        most, keep_totals = case.nearness()
        if most is not None and (changes := changes_between(current, week)) > most:
            broken["max_changes"] = (
                f"it makes {_counted(changes, 'change')}, and the limit is {most}"
            )
        if drift := drift_between(current, week, keep_totals):
            broken["keep_totals"] = (
                f"the {keep_totals}s' numbers of each service differ from the current ones by "
                f"{drift} in all"
            )
    return broken


def _of_a_session(template: Template, session: Session) -> dict[str, str]:
    broken = {}
    if breach := session.breach(template, of_advice=True):
        broken["booked_minutes"] = breach
    if (most := session.max_overbooks) is not None:
        overbooks = overbooks_of(template, session)
        if (worst := max(overbooks)) > most:
            whose = f"provider {session.lists[overbooks.index(worst)]}" if session.lists else "it"
            broken["max_overbooks"] = (
                f"{whose} has {_counted(worst, 'overbook')}, and the limit is {most}"
            )
    return broken


def _overbooks_in_all(case: Case, week: Week) -> str:
    """Empty if there is only the one list, which is named already."""
    pairs = list(zip(week, case.timetable(), strict=True))
    by_list = [count for template, session in pairs for count in overbooks_of(template, session)]
    if len(by_list) == 1:
        return ""
    beyond = sum(extra_overbooks(template, session) for template, session in pairs)
    whole = "week" if len(week) > 1 else "session"
    return f" (the {whole} has {sum(by_list)} in all, {beyond} of them beyond the limit)"


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
