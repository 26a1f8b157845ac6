"""Providers who differ, as the keys of a case."""

from collections.abc import Sequence
from typing import Any

from slotwise.text.clock import clock_text
from slotwise_apps.estimation.estimates import CaseValue, Findings
from slotwise_apps.estimation.staff import Shift, Staff
from slotwise_apps.estimation.timetable import UsualSession

Keys = dict[str, CaseValue]


def provider_keys(
    staff: Staff, names: Sequence[str], findings: Findings
) -> dict[str, Keys | CaseValue]:
    """Each provider's pace and services."""
    providers: dict[str, Any] = {name: {} for name in names}
    for name, factor in staff.factors.items():
        pace = staff.paces[name]
        estimate = findings.keep(name, "duration factor", pace.rows, pace.factor, *pace.interval)
        note = f"beside the median provider; {estimate.note}"
        providers[name]["duration_factor"] = CaseValue(factor, note)
    for name, sees in staff.services.items():
        providers[name]["services"] = CaseValue(*sees)
    return {name: keys or CaseValue({}) for name, keys in providers.items()}


def team_keys(
    staff: Staff, sessions: Sequence[UsualSession], findings: Findings
) -> tuple[dict[str, Keys | CaseValue], list[Any]]:
    """The case's ``providers``, and each session's.

    Hours or breaks that a provider has in all their sessions stand at the top. Others stand in the
    session, and their evidence at the top.
    """
    names = sorted({name for team in staff.shifts for name in team})
    providers = provider_keys(staff, names, findings)
    teams: list[dict[str, dict[str, Any]]] = [{name: {} for name in team} for team in staff.shifts]
    for name in names:
        theirs = {
            number: _shift_keys(team[name], sessions[number].start)
            for number, team in enumerate(staff.shifts)
            if name in team
        }
        usual: Keys = {}
        for key in ("from", "until", "breaks"):
            found = {number: keys[key] for number, keys in theirs.items() if key in keys}
            values = [one.value for one in found.values()]
            if values and values.count(values[0]) == len(theirs):
                usual[key] = next(iter(found.values()))
            elif values:
                for number, one in found.items():
                    teams[number][name][key] = one.value
                usual[key] = _evidence_by_session(found, sessions)
        if usual:
            others = providers[name]
            providers[name] = usual | (others if isinstance(others, dict) else {})
    return providers, [team if any(team.values()) else list(team) for team in teams]


def _shift_keys(shift: Shift, opens: float) -> Keys:
    keys = {
        key: CaseValue(clock_text(opens + edge.minute), edge.note)
        for key, edge in (("from", shift.since), ("until", shift.until))
        if edge
    }
    if shift.breaks:
        breaks = [{"at": clock_text(opens + b.at), "minutes": b.minutes} for b in shift.breaks]
        keys["breaks"] = CaseValue(breaks, "; ".join(pause.note for pause in shift.breaks))
    return keys


def _evidence_by_session(
    found: dict[int, CaseValue], sessions: Sequence[UsualSession]
) -> CaseValue:
    where: dict[str, list[str]] = {}
    for number, one in found.items():
        where.setdefault(one.note, []).append(sessions[number].name or f"session {number + 1}")
    notes = (f"for {', '.join(names)}, {note}" for note, names in where.items())
    return CaseValue(None, f"see sessions: {'; '.join(notes)}")
