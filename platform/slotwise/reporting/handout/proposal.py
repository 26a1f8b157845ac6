"""What a handout is about: one case's recommended week, and what it is compared with."""

import json
from functools import cached_property
from typing import Any

import pandas as pd

from slotwise.analysis.totals import totals
from slotwise.reporting.comparisons import main_baseline
from slotwise.reporting.time_off import time_of_day
from slotwise.store.tables import Tables
from slotwise.task.nearness import CURRENT, changes_between
from slotwise.task.session import Week, total_booked


class Proposal:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.results = tables.results.to_dict("records")
        self.is_week = len(self.results) > 1
        self.whole = totals(tables).iloc[0]
        self.baseline = main_baseline(tables)  # the current template, or the best rule, or None
        name = None if self.baseline is None else self.baseline["template_name"]
        rows = tables.comparisons[tables.comparisons["template_name"] == name]
        self.baseline_results = rows.to_dict("records")
        self.has_current = name == CURRENT

    @cached_property
    def changes(self) -> int:
        """From the current template; 0 without one."""
        if not self.has_current:
            return 0
        return changes_between(_week(self.baseline_results), _week(self.results))

    @property
    def keeps_current(self) -> bool:
        return self.has_current and not self.changes

    def slots(self, session: int) -> pd.DataFrame:
        return self._slots[session]

    @cached_property
    def _slots(self) -> dict[Any, pd.DataFrame]:
        return dict(iter(self.tables.slots.groupby("session")))

    def clock(self, session: int, minute: float) -> str:
        slots = self.slots(session)
        time = time_of_day(slots, round(minute))
        return time if slots["time"].notna().all() else f"minute {time}"


def booked_in(results: list[Any]) -> int:
    """The appointments of some rows of ``results`` or ``comparisons``."""
    return sum(sum(total_booked(template).values()) for template in _week(results))


def _week(results: list[Any]) -> Week:
    return [json.loads(result["template"]) for result in results]
