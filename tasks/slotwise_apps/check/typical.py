"""The clinic's own template, where no file gives it: the log's most typical bookings."""

import re

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.task.session import Template, Week
from slotwise.text.names import name_key
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.team import differing_keys, stated_team
from slotwise_apps.estimation.current import as_template, typical_session
from slotwise_apps.estimation.rounding import keeping_total
from slotwise_tasks.traditional.case import TraditionalCase


def typical_week(case: TraditionalCase, log: Replay) -> Week:
    if not log.recorded.no_shows and any(service.no_show for service in case.services.values()):
        raise InputError(
            "The log lists only the patients who came, so it does not show the clinic's own "
            "template. Give it with --current FILE."
        )
    return [_typical(case, number, log) for number in range(len(case.timetable()))]


def _typical(case: TraditionalCase, number: int, log: Replay) -> Template:
    """From the mean bookings of the sessions like this one, as ``fit`` makes its typical week."""
    session, stated = case.timetable()[number], stated_team(case, number)
    alike = [
        logged
        for logged, layout in enumerate(log.layouts)
        if layout.session == number
        and len(layout.team) == len(stated)
        and (list(layout.team) == stated or not differing_keys(case))
    ]
    if not alike:
        raise InputError(
            f"The log has no session like session {session.name or number + 1} of the case, so it "
            "does not show the clinic's own template. Give it with --current FILE."
        )
    rows = log.times.rows[log.times.rows["session"].isin(alike) & ~log.times.rows["walk_in"]]
    slot = np.floor(rows["due"] / case.slot_minutes + 0.5).clip(0, session.slots - 1).astype(int)
    lists = np.zeros(len(rows), int)
    if session.lists:
        places = {logged: _lists_in_case(log.layouts[logged].team, stated) for logged in alike}
        lists[:] = [places[n][own] for n, own in zip(rows["session"], rows["list"], strict=True)]
    means = np.zeros((session.slots, len(session.lists) or 1, len(case.columns())))
    np.add.at(means, (slot, lists, pd.Index(case.columns()).get_indexer(rows["service"])), 1)
    means /= len(alike)
    counts = typical_session(means, keeping_total(means.sum(axis=(0, 1))), blocked=[])
    template = as_template(counts, case.columns(), own=bool(session.lists))
    return {name: booked for name, booked in template.items() if np.any(booked)}


def _lists_in_case(team: tuple[str | None, ...], stated: list[str]) -> np.ndarray:
    """Each one's list in a template: in the case's order, or else by name, with 2 before 10.

    Here names do count, since the template that this one is compared with has its lists by them.
    """
    keys = list(map(name_key, stated))

    def place(number: int) -> tuple[int, str]:
        key = name_key(team[number] or "")
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), key)
        return keys.index(key) if key in keys else len(keys), padded

    return np.argsort(sorted(range(len(team)), key=place))
