"""The keys that lay out a traditional week, whether or not the log shows its timetable."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from slotwise.task import limits
from slotwise.text.clock import clock_text
from slotwise_apps.estimation import nursing
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.providers import count_of
from slotwise_apps.estimation.staff import Staff
from slotwise_apps.estimation.step_servers import fewer_resources
from slotwise_apps.estimation.timetable import Timetable
from slotwise_apps.estimation.visit_times import has
from slotwise_apps.fit.clinic_facts import setting_of
from slotwise_apps.fit.demand import FULL
from slotwise_apps.fit.staff_keys import team_keys
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.limits import MOST_PROVIDERS

_SESSIONS_A_WEEK = 10


def logged_week(
    visits: Visits,
    timetable: Timetable,
    teams: list[CaseValue],
    staff: Staff,
    flow: dict[str, Any],
    options: FitOptions,
    findings: Findings,
) -> dict[str, Any]:
    """The commonest value of each key, and for each session where it differs.

    ``flow`` has the clinic's nurses and resources, of which a session may have fewer.
    """
    entries: list[dict[str, Any]] = [
        {
            "providers": providers.value,
            "slots": session.slots,
            "start_time": clock_text(session.start),
            "blocked_slots": session.blocked,
        }
        for session, providers in zip(timetable.sessions, teams, strict=True)
    ]
    usual = {key: _commonest([entry[key] for entry in entries]) for key in entries[0]}
    if usual["blocked_slots"] and any(max(usual["blocked_slots"]) > e["slots"] for e in entries):
        usual["blocked_slots"] = []
    providers: Any = next(found for found in teams if found.value == usual["providers"])
    if staff.differs:
        providers, at_work = team_keys(staff, timetable.sessions, findings)
        usual["providers"] = list(providers)
        for entry, team in zip(entries, at_work, strict=True):
            entry["providers"] = team
    changes = []
    frame = visits.frame
    nurses = flow["nurses"].value if "nurses" in flow and options.nurses is None else None
    rows = [session.rows for session in timetable.sessions]
    resources = fewer_resources(visits, flow.get("resources", {}), rows)
    most = nursing.nurses_at_once(frame, timetable.held_in, visits.steps) if nurses else pd.Series()
    for session, entry, its_resources in zip(timetable.sessions, entries, resources, strict=True):
        change = {"name": session.name} if session.name else {}
        change |= {key: value for key, value in entry.items() if value != usual[key]}
        own = most[most.index.isin(timetable.held_in[session.rows])]
        fewer = nursing.fewer_nurses(own, nurses) if nurses else None
        own_keys = {"nurses": fewer, "resources": its_resources}
        changes.append(change | {key: value for key, value in own_keys.items() if value})
    notes = timetable.notes
    keys = {
        "sessions": notes["sessions"]._replace(value=changes if any(changes) else len(changes)),
        "providers": providers,
        "slots": notes["slots"]._replace(value=usual["slots"]),
        "slot_minutes": notes["slot_minutes"],
        "start_time": notes["start_time"]._replace(value=usual["start_time"]),
    }
    if any(entry["blocked_slots"] for entry in entries):
        reason = "slots that the log leaves unbooked are taken as breaks, here and under sessions"
        keys["blocked_slots"] = assumed(usual["blocked_slots"], reason)
    return keys


def _commonest(values: list[Any]) -> Any:
    counts = Counter(map(repr, values))
    return max(values, key=lambda value: counts[repr(value)])


def guessed_week(
    frame: pd.DataFrame,
    held_in: np.ndarray,
    named: CaseValue | None,
    needs: list[float],
    sessions: int | None,
    options: FitOptions,
) -> dict[str, CaseValue]:
    """Sessions and providers for each category's work, which is given in provider-sessions."""
    given = count_of(named.value) if named else options.providers
    enough, providers = _staffing(needs, sessions, given)
    reason = "enough for the demand"
    if named and not sessions and has(frame, "day"):
        weeks = ((frame["day"] - 1) // 7).nunique()
        held = min(round(len(np.unique(held_in[held_in >= 0])) / weeks), limits.SESSIONS)
        if held >= enough:
            enough, reason = held, "as many as a week of the log marks"
    return {
        "sessions": setting_of(options, "sessions", enough, reason),
        "providers": named or setting_of(options, "providers", providers, "enough for the demand"),
    }


def _staffing(needs: list[float], sessions: int | None, providers: int | None) -> tuple[int, int]:
    """The fewest providers, then sessions, for each category's work in provider-sessions."""
    most = sessions or (limits.SESSIONS if providers else max(_SESSIONS_A_WEEK, len(needs)))
    for staff in [providers] if providers else range(1, MOST_PROVIDERS + 1):
        wanted = sum(
            max(1, math.ceil(need / staff / (1.1 if sessions else FULL))) for need in needs
        )
        if wanted <= most:
            break
    return sessions or min(wanted, most), staff
