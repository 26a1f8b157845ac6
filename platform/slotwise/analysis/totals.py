"""One row for a whole case. Sessions have their own draws, so their errors add in squares."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from slotwise.analysis.hours import hours_of
from slotwise.analysis.lists import booked_by_list, own_lists
from slotwise.analysis.once import once
from slotwise.estimates.ratios import Ratio
from slotwise.store.tables import Tables
from slotwise.task.metric import Metric
from slotwise.task.session import Hours

Source = Tables | str | Path
"""The tables that ``optimize``, ``evaluate``, ``study`` or ``load`` gave, or a result folder."""

SLOT_COUNTS = {
    "booked": "Appointments booked",
    "reserved_slots": "Reserved slots",
    "single_booked_slots": "Single-booked slots",
    "double_booked_slots": "Double-booked slots",
}
"""Counts that describe a template. A reserved slot is open and empty; double means two or more.

With own lists, each provider's slot counts, and is not open in their hours off or breaks.
"""

_ENDINGS = ("", "_se", "_diff", "_diff_se")
_NUMBERS_OF_A_RATIO = 20  # four means and their covariance


def tables_of(source: Source) -> Tables:
    return source if isinstance(source, Tables) else Tables(source)


def _summed(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    errors = [f"{column}_se" for column in columns]
    squared = rows.reindex(columns=keys + columns + errors)
    squared[errors] **= 2
    sums = squared.groupby(keys, sort=False).sum(min_count=1)
    sums[errors] = np.sqrt(sums[errors])
    return sums[[name for pair in zip(columns, errors, strict=True) for name in pair]]


def _ratios_of_weeks(
    tables: Tables, table: str, keys: list[str], metrics: list[Metric]
) -> pd.DataFrame:
    """Each ratio and its paired difference, from the sums over each group's sessions."""
    rows = tables.read(table, [*keys, "ratios"]).reindex(columns=[*keys, "ratios"]).dropna()
    stored = [json.loads(text) for text in rows["ratios"]]
    frames = []
    for name in (metric.name for metric in metrics if metric.per):
        groups = rows[[name in ratios for ratios in stored]].groupby(keys, sort=False)
        numbers = [ratios[name] for ratios in stored if name in ratios]
        sums = np.zeros((groups.ngroups, _NUMBERS_OF_A_RATIO))
        np.add.at(sums, groups.ngroup().to_numpy(int), np.reshape(numbers, (-1, sums.shape[1])))
        ratio = Ratio(sums[:, :4], sums[:, 4:].reshape(-1, 4, 4))
        figures = np.column_stack([*ratio.estimates(), *ratio.estimates(paired=True)])
        frames.append(pd.DataFrame(figures, groups.size().index, [name + e for e in _ENDINGS]))
    return pd.concat(frames, axis=1)


def _combined(
    tables: Tables, table: str, rows: pd.DataFrame, metrics: list[Metric], endings: list[str]
) -> pd.DataFrame:
    """The means and ratios in ``rows`` of ``table``, over the sessions of each case's template."""
    keys = ["case_id"] if table == "results" else ["case_id", "template_name"]
    frame = _summed(rows, keys, [metric.name + end for metric in metrics for end in endings])
    sessions = rows.groupby(keys, sort=False).size()
    if (sessions == 1).all():
        return frame
    for metric in metrics:
        if not (metric.per or metric.adds):
            columns = [metric.name + end + error for end in endings for error in ("", "_se")]
            frame[columns] = frame[columns].div(sessions, axis=0)
    if any(metric.per for metric in metrics):
        ratios = _ratios_of_weeks(tables, table, keys, metrics)
        columns = [column for column in ratios if column in frame]
        frame[columns] = ratios[columns]
    return frame


def _away_by_session(tables: Tables) -> dict[tuple[str, int], dict[int, Hours]]:
    """The hours of those who have time off, by their place from 0."""
    away: dict[tuple[str, int], dict[int, Hours]] = defaultdict(dict)
    for row in tables.providers[tables.providers["has_time_off"]].to_dict("records"):
        away[row["case_id"], row["session"]][row["provider"] - 1] = hours_of(row)
    return away


def _counts_of(booked: np.ndarray, blocked: np.ndarray) -> np.ndarray:
    """With ``SLOT_COUNTS`` along a new last axis."""
    return np.stack([booked, (booked == 0) & ~blocked, booked == 1, booked >= 2], axis=-1)


def _slot_counts(tables: Tables, results: pd.DataFrame) -> pd.DataFrame:
    slots = tables.read("slots", ["case_id", "session", "minute", "booked", "blocked"])
    minutes, blocked = slots["minute"].to_numpy(), slots["blocked"].to_numpy(bool)
    counts = _counts_of(slots["booked"].to_numpy(np.int64), blocked)
    templates = results.filter(["case_id", "session", "template", "lists"]).to_dict("records")
    if by_provider := [result for result in templates if own_lists(result)]:
        away, sessions = _away_by_session(tables), slots.groupby(["case_id", "session"]).indices
        for result in by_provider:
            key = result["case_id"], result["session"]
            places = sessions[key]
            booked = booked_by_list(result, len(places))
            closed = np.tile(blocked[places], (len(booked), 1))
            for provider, hours in away.get(key, {}).items():
                closed[provider] |= [hours.status(m) != "in" for m in minutes[places].tolist()]
            counts[places] = _counts_of(booked, closed).sum(axis=0)
    return pd.DataFrame(counts, columns=list(SLOT_COUNTS)).groupby(slots["case_id"]).sum()


def totals(source: Source) -> pd.DataFrame:
    """Combine each case's sessions into one row.

    Times and costs add up, a chance is averaged, a ratio comes from the sums, and the worst slot is
    the worst of all sessions. Quantiles do not combine, so they are NaN for a week.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        A row for each case, indexed by ``case_id``. The columns are ``case``, each ``<metric>`` and
        ``<metric>_se``, and four counts: ``booked`` (appointments), ``reserved_slots`` (open and
        empty), ``single_booked_slots`` and ``double_booked_slots`` (two or more). With own lists,
        each provider's slot counts.

    Raises:
        InputError: The source is not a result folder.
    """
    return once(_totals, tables_of(source)).copy()


def _totals(tables: Tables) -> pd.DataFrame:
    metrics = list(tables.metrics().values())
    return pd.concat([_totals_of_part(part, metrics) for part in tables.in_parts()])


def _totals_of_part(tables: Tables, metrics: list[Metric]) -> pd.DataFrame:
    figures = [metric.name + end for metric in metrics for end in ("", "_se")]
    columns = ["case_id", "case", "session", "template", "lists", *figures]
    results = tables.read("results", columns).reindex(columns=columns)
    results[figures] = results[figures].astype(float)
    cases = results.groupby("case_id", sort=False)
    frame = _combined(tables, "results", results, metrics, [""])
    for metric in metrics:
        pair = [metric.name, f"{metric.name}_se"]
        if metric.quantile is not None:
            frame.loc[cases.size() > 1, pair] = np.nan
        elif not (metric.per or metric.is_mean):
            worst = results[["case_id", *pair]].sort_values(metric.name, ascending=False)
            frame[pair] = worst.drop_duplicates("case_id").set_index("case_id")
    return cases[["case"]].first().join([frame, _slot_counts(tables, results)])


def savings(source: Source) -> pd.DataFrame:
    """Say what the reported template saves over each other template, across all sessions.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        A row for each case and each baseline or compared template. The columns are ``case_id``,
        ``template_name`` and, for each mean or ratio, ``<metric>``, ``<metric>_se``,
        ``<metric>_diff`` and ``<metric>_diff_se``. A difference is the row's template minus the
        reported one, so for a cost or a time, above 0 is a saving.

    Raises:
        InputError: The source is not a result folder.
    """
    return once(_savings, tables_of(source)).copy()


def _savings(tables: Tables) -> pd.DataFrame:
    return savings_in(tables, [metric for metric in tables.metrics().values() if metric.is_paired])


def savings_in(tables: Tables, metrics: list[Metric]) -> pd.DataFrame:
    """``savings``, for some of the metrics."""
    figures = [metric.name + end for metric in metrics for end in _ENDINGS]
    frames = []
    for part in tables.in_parts():
        rows = part.read("comparisons", ["case_id", "template_name", *figures])
        stored = [metric for metric in metrics if metric.name in rows]
        frames.append(_combined(part, "comparisons", rows, stored, ["", "_diff"]).reset_index())
    return pd.concat(frames, ignore_index=True)
