"""Who does each step of a log, and how many nurses and resources of each kind there are."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.errors import InputError, suggestion
from slotwise.text.names import name_key
from slotwise_apps.estimation.estimates import CaseValue
from slotwise_apps.estimation.overlaps import groups_of, peaks, under_way
from slotwise_apps.estimation.step_limits import Limit, limit_of, often_reached
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.estimation.visit_times import times_of
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.limits import MOST_NURSES
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

DELAY = "delay"  # the server of a step that needs nobody
_TURNOVER = 5  # minutes that may pass between one patient's end and the next one's start
_FEWEST_HELD_UP = 3
_FEWEST_IN_A_SESSION = 10  # held up, for a session to get a number of its own
_SAME_PEOPLE = (
    0.8  # the share of an activity's steps that another's people do, if they are one team
)
_SELDOM = 0.05


class Servers(NamedTuple):
    of_activity: dict[str, str]  # PROVIDER, NURSE, DELAY or a resource's name
    numbers: dict[str, CaseValue]  # of the nurses and of each resource

    @property
    def resources(self) -> dict[str, CaseValue]:
        return {name: number for name, number in self.numbers.items() if name != NURSE}

    def of_steps(self, taken: pd.DataFrame) -> pd.Series:
        """One activity may be a provider's in one visit and a nurse's in another."""
        names = pd.CategoricalDtype(sorted({PROVIDER, NURSE, DELAY, *self.numbers}))
        said = taken["by"].cat.set_categories([PROVIDER, NURSE, DELAY])
        by_activity = taken["activity"].map(self.of_activity).astype(names)
        return said.cat.set_categories(names.categories).fillna(by_activity)


def servers_of(taken: pd.DataFrame, stated: Mapping[str, int] | None = None) -> Servers:
    """From ``steps_taken``. An activity is a resource of its own name if it is ``stated`` or said
    to be one, if the log names who did it, or if a limit shows. Otherwise it is a delay."""
    given = {name_key(name): number for name, number in (stated or {}).items()}
    said = taken["by"].isin([PROVIDER, NURSE, DELAY])
    usual = taken[said].groupby(["activity", "by"], observed=True).size().sort_values(kind="stable")
    of_activity = dict(usual.index.tolist())
    teams = {NURSE: taken[taken["by"] == NURSE]}
    others = taken[~said].groupby("activity", observed=True)
    for activity, steps in sorted(others, key=lambda group: -len(group[1])):
        name = str(activity)
        if name_key(name) not in given:
            name = next((team for team in teams if _same_people(teams[team], steps)), name)
        of_activity[activity] = name
        teams[name] = pd.concat([teams[name], steps]) if name in teams else steps

    numbers = {}
    for name, steps in sorted(teams.items()):
        if name_key(name) in given:
            numbers[name] = CaseValue(given[name_key(name)])
        elif name not in (PROVIDER, DELAY) and len(steps):
            number = _number(name, steps)
            if name == NURSE or steps["by"].notna().any() or not number.assumed:
                numbers[name] = number
    known = (PROVIDER, *numbers)
    return Servers({a: by if by in known else DELAY for a, by in of_activity.items()}, numbers)


def require_resources(servers: Servers | None, stated: Mapping[str, int]) -> None:
    """A stated resource that no step needs is a slip."""
    names = list(servers.resources) if servers else []
    for name in stated:
        if name_key(name) not in map(name_key, names):
            activities = servers.of_activity.items() if servers else ()
            steps = [activity for activity, by in activities if by not in (PROVIDER, NURSE)]
            hint = suggestion(name, steps) if steps else "It shows no steps by a resource."
            raise InputError(f"--resource: no step of the log is by a resource {name!r}. {hint}")


def fewer_resources(
    visits: Visits, resources: Mapping[str, CaseValue], sessions: list[np.ndarray]
) -> list[dict[str, int]]:
    """For each session, given by its rows: the resources with a lower limit than the clinic's.

    A number without a note was stated, and holds for all.
    """
    several = {name: n.value for name, n in resources.items() if n.value > 1 and n.note}
    if visits.steps is None or not several or len(sessions) < 2:
        return [{} for _ in sessions]
    taken = steps_taken(visits.frame, visits.steps, visits.resolution)
    server = servers_of(taken).of_steps(taken)
    fewer: list[dict[str, int]] = [{} for _ in sessions]
    for name, usual in several.items():
        steps = taken[server == name]
        for own, rows in zip(fewer, sessions, strict=True):
            limit = _limit(steps[steps["row"].isin(rows)], _FEWEST_IN_A_SESSION)
            if limit and limit.number < usual:
                own[name] = limit.number
    return fewer


def _limit(steps: pd.DataFrame, fewest: int) -> Limit | None:
    day = steps["day"].to_numpy()
    ready, start, end = (times_of(steps, column) for column in ("ready", "start", "end"))
    waiting_at = np.where(start > ready, np.maximum(ready, start - _TURNOVER), np.nan)
    at_start, while_waiting = (under_way(day, start, end, at) for at in (start, waiting_at))
    return limit_of(at_start, while_waiting, fewest)


def _number(name: str, steps: pd.DataFrame) -> CaseValue:
    if limit := _limit(steps, _FEWEST_HELD_UP):
        note = f"seldom more at once, and {limit.held_up:,} of {len(steps):,} waited for one"
        return CaseValue(min(limit.number, MOST_NURSES), note)
    day = steps["day"].to_numpy()
    most = peaks(day, times_of(steps, "start"), times_of(steps, "end")).to_numpy()
    at_once = min(often_reached(most), MOST_NURSES) if len(most) else 1
    if _names_servers(steps):
        named = steps["who"].groupby(day).nunique().to_numpy()
        count = min(max(often_reached(named), at_once), MOST_NURSES)
        days = f"{(named >= count).sum():,} of {len(named):,} days"
        return CaseValue(count, f"the log names that many on {days}", at_least=at_once)
    flag = "--nurses" if name == NURSE else f"--resource {name}=N"
    reason = f"the most at once, but nobody waited, so there may be more; set it with {flag}"
    count = min(int(most.max(initial=1)), MOST_NURSES)
    return CaseValue(count, reason, assumed=True, at_least=at_once)


def _names_servers(steps: pd.DataFrame) -> bool:
    """Whether ``who`` names those whom the steps keep busy: none is in two of them at once."""
    if steps["who"].count() <= len(steps) / 2:
        return False
    start, end = times_of(steps, "start"), times_of(steps, "end")
    at_once = under_way(groups_of(steps["day"], steps["who"]), start, end, start)
    return bool((at_once > 1).mean() <= _SELDOM)


def _same_people(team: pd.DataFrame, steps: pd.DataFrame) -> bool:
    shared = steps["who"].isin(team["who"].dropna().unique())
    return shared.mean() >= _SAME_PEOPLE and _names_servers(pd.concat([team, steps]))
