"""What is said about each provider, each resource and the bottleneck."""

from typing import Any

import pandas as pd

from slotwise.analysis.bottleneck import (
    NURSES,
    PROVIDERS,
    ROOMS,
    bottleneck,
    hardly_anyone_waits,
    others_fill_the_rooms,
)
from slotwise.analysis.lists import own_lists
from slotwise.analysis.usage import provider_totals, resource_totals
from slotwise.estimates.wording import counted, plus_or_minus, provider_name, session_name
from slotwise.reporting.content import Grid
from slotwise.reporting.time_off import time_of_day
from slotwise.store.tables import Tables
from slotwise.task.metric import Metric

_PROVIDER_COLUMNS = (
    Metric("patients_seen", "Visits", "visits"),
    Metric("mean_wait", "Mean\nwait\n(min)", "min"),
    Metric("work", "Work\n(min)", "min"),
    Metric("idle", "Idle\n(min)", "min"),
    Metric("overtime", "Overtime\n(min)", "min"),
    Metric("utilization", "Time\nused\n(%)", "share"),
)
_WEEKLY_LABELS = {
    "patients_seen": "Weekly\nvisits",
    "work": "Weekly\nwork\n(min)",
    "idle": "Weekly\nidle\n(min)",
    "overtime": "Weekly\novertime\n(min)",
}
_RESOURCE_COLUMNS = (
    Metric("in_use", "In use (%)", "share"),
    Metric("mean_wait", "Mean wait\nfor it (min)", "min"),
    Metric("waiting", "All waiting\nfor it (min)", "min"),
)
_OUR_NAMES = (PROVIDERS, NURSES, ROOMS)  # any other resource is named by the user


def bottleneck_sentence(tables: Tables, result: Any = None) -> str:
    """Of the session in this row of ``results``, or else of the whole case."""
    providers, resources = _rows(tables, result)
    if resources.empty:
        return ""
    has_own_lists = bool(own_lists(tables.results.iloc[0]))
    found = bottleneck(providers.to_dict("records"), resources.to_dict("records"), has_own_lists)
    if found is None:
        return "Hardly anyone waits, so there is no bottleneck."
    where = " in the sessions that have figures by provider"
    sentence = (
        f"The bottleneck{where if result is None and _sessions_left_out(tables) else ''} is "
        f"{_in_a_sentence(found.resource)}, with {found.share_of_waiting:.0%} of the waiting"
    )
    if found.provider is None:
        return f"{sentence}."
    return f"{sentence}; {provider_name(found.provider)}'s patients wait longest in all."


def usage_passages(tables: Tables, result: Any = None) -> list[str | Grid]:
    """The providers' table, the resources' if there is anything else to wait for, and notes."""
    providers, resources = _rows(tables, result)
    if providers.empty:
        return []
    passages: list[str | Grid] = [_providers_grid(tables, providers)]
    if len(resources) > 1:
        passages.append(_resources_grid(resources))
    rows = resources.to_dict("records")
    if others_fill_the_rooms(rows) and not hardly_anyone_waits(providers.to_dict("records"), rows):
        passages.append(
            "The rooms are not the busiest, so for the bottleneck their wait is shared among "
            "the rest, in proportion to their use."
        )
    if result is None and (missing := _sessions_left_out(tables)):
        passages.append(
            f"These figures leave out {counted(missing, 'session')} in which the providers are "
            "interchangeable."
        )
    return passages


def workbook_figures(tables: Tables) -> list[str | list[list[str]]]:
    """Those of the whole case and then, for a week, of each session."""
    parts: list[tuple[str, Any]] = [("", None)]
    if len(tables.results) > 1:
        sessions = [(f"{session_name(row)}. ", row) for _, row in tables.results.iterrows()]
        parts = [("The whole week. ", None), *sessions]
    figures: list[str | list[list[str]]] = []
    for heading, result in parts:
        if passages := usage_passages(tables, result):
            figures.append(heading + bottleneck_sentence(tables, result))
            figures += [
                its if isinstance(its, str) else [its.header, *its.rows] for its in passages
            ]
    return figures


def _in_a_sentence(resource: str) -> str:
    return f"the {resource}" if resource in _OUR_NAMES else resource


def _sessions_left_out(tables: Tables) -> int:
    return len(tables.results) - tables.providers["session"].nunique()


def _rows(tables: Tables, result: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    if result is None and len(tables.results) > 1:
        return provider_totals(tables), resource_totals(tables)
    session = 1 if result is None else result["session"]
    providers, resources = tables.providers, tables.resources
    return providers[providers["session"] == session], resources[resources["session"] == session]


def _cells(row: Any, columns: tuple[Metric, ...]) -> list[str]:
    return [plus_or_minus(row[m.name], row[f"{m.name}_se"], m) for m in columns]


def _providers_grid(tables: Tables, providers: pd.DataFrame) -> Grid:
    """Finishing times do not combine over sessions, so a week's table has none."""
    is_week = "finish" not in providers
    labels = _WEEKLY_LABELS if is_week else {}
    header = ["Provider", *(labels.get(metric.name, metric.label) for metric in _PROVIDER_COLUMNS)]
    records = providers.to_dict("records")
    rows = [[provider_name(row["name"]), *_cells(row, _PROVIDER_COLUMNS)] for row in records]
    if not is_week:
        slots = tables.slots[tables.slots["session"] == records[0]["session"]]
        header.append("Ends\nat" if slots["time"].notna().all() else "Ends at\nminute")
        for cells, finish in zip(rows, providers["finish"], strict=True):
            cells.append(time_of_day(slots, round(finish)) if pd.notna(finish) else "n/a")
    return Grid(header, rows)


def _resources_grid(resources: pd.DataFrame) -> Grid:
    rows = []
    for row in resources.to_dict("records"):
        name = row["resource"].capitalize() if row["resource"] in _OUR_NAMES else row["resource"]
        if row["resource"] == ROOMS:
            name += f" ({row['working']:.0%} for care)"
        rows.append([name, *_cells(row, _RESOURCE_COLUMNS)])
    return Grid(["What patients wait for", *(metric.label for metric in _RESOURCE_COLUMNS)], rows)
