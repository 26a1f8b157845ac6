"""One row for a whole case. Sessions have their own draws, so their errors add in squares."""

from pathlib import Path

import numpy as np
import pandas as pd

from slotwise.store.tables import Tables

Source = Tables | str | Path
"""The tables that ``optimize``, ``evaluate``, ``study`` or ``load`` gave, or a result folder."""

SHAPE = {
    "booked": "Appointments booked",
    "reserved_slots": "Reserved slots",
    "single_booked_slots": "Single-booked slots",
    "double_booked_slots": "Double-booked slots",
}
"""Counts that describe a template. A reserved slot is open and empty; double means two or more."""


def tables_of(source: Source) -> Tables:
    return source if isinstance(source, Tables) else Tables(source)


def _summed(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    errors = [f"{column}_se" for column in columns]
    squared = rows[keys + columns + errors].assign(**{error: rows[error] ** 2 for error in errors})
    sums = squared.groupby(keys, sort=False).sum(min_count=1)
    sums[errors] = np.sqrt(sums[errors])
    return sums[[name for pair in zip(columns, errors, strict=True) for name in pair]]


def totals(source: Source) -> pd.DataFrame:
    """Each case's metrics over all its sessions, and its template's shape, indexed by ``case_id``.

    Times and costs add up, a chance is averaged, and the worst slot is the worst of all sessions.
    Quantiles do not combine, so a week has none.
    """
    tables = tables_of(source)
    results, metrics = tables.results, tables.metrics().values()
    sessions = results.groupby("case_id", sort=False).size()
    frame = _summed(results, ["case_id"], [metric.name for metric in metrics])
    for metric in metrics:
        pair = [metric.name, f"{metric.name}_se"]
        if metric.quantile is not None:
            frame.loc[sessions > 1, pair] = np.nan
        elif not metric.is_mean:
            worst = results.sort_values(metric.name, ascending=False).drop_duplicates("case_id")
            frame[pair] = worst.set_index("case_id")[pair]
        elif not metric.adds:
            frame[pair] = frame[pair].div(sessions, axis=0)
    booked, blocked = tables.slots["booked"], tables.slots["blocked"]
    counts = booked, (booked == 0) & ~blocked, booked == 1, booked >= 2
    shape = (
        pd.DataFrame(dict(zip(SHAPE, counts, strict=True))).groupby(tables.slots["case_id"]).sum()
    )
    return tables.cases.set_index("case_id")[["case"]].join([frame, shape])


def savings(source: Source) -> pd.DataFrame:
    """Each baseline or compared template over all sessions, with its paired differences.

    ``<metric>_diff`` is that template's figure minus the reported one's: what the latter saves.
    """
    tables = tables_of(source)
    rows = tables.comparisons
    means = [m for m in tables.metrics().values() if m.is_mean and m.name in rows]
    columns = [name for metric in means for name in (metric.name, f"{metric.name}_diff")]
    keys = ["case_id", "template_name"]
    frame = _summed(rows, keys, columns)
    for metric in means:
        if not metric.adds:
            averaged = [metric.name + end for end in ("", "_se", "_diff", "_diff_se")]
            frame[averaged] = frame[averaged].div(rows.groupby(keys, sort=False).size(), axis=0)
    return frame.reset_index()
