"""Which of the case's sessions each logged one was, and who worked in it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.estimates.wording import counted
from slotwise_apps.check import bookings, team
from slotwise_apps.check.hours import CaseHours, Hours
from slotwise_apps.check.layout import Layout
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.steps import PROVIDER

_MANY = 0.05  # of the sessions: lengthening more is a doubt, and fewer a remark


class Held(NamedTuple):
    """When a logged session was held."""

    weekday: int | None  # None in a log without dates
    hours: Hours


def layouts_of(
    case: TraditionalCase,
    rows: pd.DataFrame,
    steps: pd.DataFrame,
    providers: list[str],
    case_hours: CaseHours,
    held: list[Held],
) -> list[Layout]:
    """Each is the case's session whose staff is nearest. Equals follow the days of the week."""
    all_rows, days = bookings.session_rows(rows, providers), rows["day"].to_numpy()
    turns, staffing, differ = _turns(held), case.staffing(), bool(team.differing_keys(case))
    consultations = steps[steps["kind"] == PROVIDER].dropna(subset="who")
    taking_over = consultations["who"].groupby(consultations["visit"].map(rows["session"])).unique()
    layouts = []
    for logged, places in sorted(rows.groupby("session").indices.items()):
        visits, when = all_rows.at(places), held[logged]
        candidates = case_hours.on(when.weekday, when.hours)
        in_turn = candidates[turns[when]] if turns[when] < len(candidates) else None
        at_work: tuple[str | None, ...]
        if differ:
            named = {providers[n] for n in visits.named} | set(taking_over.get(logged, ()))
            apart = {n: len(named ^ {*team.stated_team(case, n)}) for n in candidates}
            number = min(candidates, key=lambda n: (apart[n], n != in_turn))
            seen = int(((visits.provider >= 0) & ~np.isnan(visits.start)).sum())
            at_work = team.team_at_work(case, number, named, seen)
        else:
            sizes = {n: bookings.providers_at_work(case, visits, staffing[n]) for n in candidates}
            number = min(candidates, key=lambda n: (abs(sizes[n] - staffing[n]), n != in_turn))
            at_work = bookings.alike_team(case, visits, sizes[number], providers)
        layout = Layout(int(days[places[0]]), number, when.hours.opens, at_work)
        layouts.append(bookings.lengthened(case, visits, layout))
    if differ:
        team.require_hours(case, layouts)
    return layouts


def _turns(held: list[Held]) -> dict[Held, int]:
    """How many earlier days of the week have a session at the same hours."""
    turns: dict[Held, int] = {}
    for when in sorted(set(held)):
        turns[when] = sum(earlier.hours == when.hours for earlier in turns)
    return turns


def note_layouts(
    case: TraditionalCase,
    rows: pd.DataFrame,
    layouts: list[Layout],
    remarks: list[str],
    doubts: list[str],
) -> None:
    """Say where the sessions were not run as the case has them."""
    staffing = case.staffing()
    if other := sum(len(layout.team) != staffing[layout.session] for layout in layouts):
        remarks.append(
            f"{counted(other, 'session')} had more or fewer providers than the case, and ran so "
            "in the simulation."
        )
    if longer := sum(layout.before + layout.after > 0 for layout in layouts):
        (doubts if longer > _MANY * len(layouts) else remarks).append(
            f"{counted(longer, 'session')} had appointments just outside the case's hours. Such a "
            "session was lengthened to hold them, and its overtime counts from that later end."
        )
    unnamed = int((rows["provider"].isna() & ~rows["walk_in"]).sum())
    if unnamed and case.lists == "own" and max(staffing) > 1:
        remarks.append(
            f"{counted(unnamed, 'appointment')} without a provider went to the emptiest list."
        )
