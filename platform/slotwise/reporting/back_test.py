"""What is said of a case's back-test against its log. A doubt comes before any saving."""

from typing import NamedTuple

from slotwise.estimates.wording import capitalised, counted
from slotwise.store.tables import Tables
from slotwise.task.standing import Standing

_UNPROVEN = "Its figures and savings may not hold in the clinic."
_SINCE = {
    "nothing": "",
    "aims": " Only its prices or limits have been edited since.",
    "clinic": " It has been edited since that test.",
}


class Notice(NamedTuple):
    opening: str
    text: str

    def __str__(self) -> str:
        return f"{self.opening} {self.text}".strip()


def doubt_of(standing: Standing) -> Notice | None:
    """None if the case agrees with its log, and still describes the same clinic."""
    reason = f"{capitalised(standing.reason).rstrip('.')}." if standing.reason else ""
    since = _SINCE[standing.edited]
    if standing.verdict == "differs":
        return Notice("This case differs from its log.", f"{reason} {_UNPROVEN}{since}".strip())
    if standing.verdict == "not_run":
        text = "The log does not show enough to replay its sessions."
        return Notice("This case has not been tested against its log.", text)
    if standing.verdict == "too_few_sessions":
        text = f"It has {counted(standing.sessions, 'session')}.{since}"
        return Notice("This case's log has too few sessions to tell whether it is right.", text)
    if standing.edited == "clinic":
        opening = "This case has been edited since it was tested against its log."
        return Notice(opening, "It agreed then, and may not now.")
    return None


def agreement_of(standing: Standing) -> str:
    """Empty if there is a doubt."""
    if doubt_of(standing):
        return ""
    since = _SINCE[standing.edited]
    return f"This case agrees with its log of {counted(standing.sessions, 'session')}.{since}"


def standings(tables: Tables) -> list[Standing]:
    rows = tables.back_tests[list(Standing._fields)].to_dict("records")
    return [Standing(**row) for row in rows]


def doubt(tables: Tables) -> Notice | None:
    """On one case, or on the worst of several, with their number."""
    failed_first = sorted(standings(tables), key=lambda standing: standing.verdict != "differs")
    if not (notices := list(filter(None, map(doubt_of, failed_first)))):
        return None
    notice = notices[0]
    if (cases := len(tables.case_ids)) == 1:
        return notice
    alike = notices.count(notice)
    others = f", and {len(notices) - alike:,} more are in doubt" if alike < len(notices) else ""
    where = f"That goes for {alike:,} of these {cases:,} cases{others}."
    return notice._replace(text=f"{notice.text} {where}".strip())


def agreement(tables: Tables) -> str:
    """On one case."""
    return "".join(map(agreement_of, standings(tables)))
