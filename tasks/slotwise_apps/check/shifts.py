"""What the case says of each provider in each logged session."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.check.layout import Layout
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import PROVIDER


class Shifts(NamedTuple):
    """Times are those of the log's rows. The first four are ``[session, provider]``, and NaN for
    one who was not at work."""

    since: np.ndarray
    until: np.ndarray
    first_break: np.ndarray  # infinite without one
    pace: np.ndarray
    all_until: np.ndarray  # of each session; NaN unless its providers all stop together
    is_named: np.ndarray  # whether each session's consultations all name one of its team


def shifts_of(
    layouts: list[Layout], runs: list[ResolvedSession], providers: list[str], steps: pd.DataFrame
) -> Shifts:
    numbers = {name: number for number, name in enumerate(providers)}
    tables = np.full((4, len(layouts), len(providers)), np.nan)
    all_until = np.full(len(layouts), np.nan)
    for session, (layout, run) in enumerate(zip(layouts, runs, strict=True)):
        early = layout.before * run.slot_minutes
        if len(ends := {provider.hours.end for provider in run.providers}) == 1:
            all_until[session] = ends.pop() - early
        for name, provider in zip(layout.team, run.providers, strict=True):
            if name is not None:
                pause = provider.breaks[0].start if provider.breaks else np.inf
                times = (minute - early for minute in (*provider.hours, pause))
                tables[:, session, numbers[name]] = *times, provider.duration_factor

    held = steps[(steps["kind"] == PROVIDER) & steps["start"].notna()]
    whose = pd.Index(providers).get_indexer(held["who"])
    strangers = np.isnan(of_each(tables[0], held["session"].to_numpy(), whose))
    is_named = np.bincount(held["session"], strangers, len(layouts)) == 0
    since, until, first_break, pace = tables
    return Shifts(since, until, first_break, pace, all_until, is_named)


def of_each(table: np.ndarray, session: np.ndarray, provider: np.ndarray) -> np.ndarray:
    """The entries of one of those tables; NaN where a number is -1."""
    return np.pad(table, (0, 1), constant_values=np.nan)[session, provider]
