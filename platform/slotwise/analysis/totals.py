"""One row for a whole case. Sessions have their own draws, so their errors add in squares."""

import json
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from slotwise.analysis.hours import hours_of
from slotwise.analysis.lists import booked_by_list, own_lists
from slotwise.estimates.ratios import Ratio
from slotwise.store.tables import Tables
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
_KNOWN: WeakKeyDictionary[Tables, dict[object, pd.DataFrame]] = WeakKeyDictionary()


def tables_of(source: Source) -> Tables:
    return source if isinstance(source, Tables) else Tables(source)


def _once(compute: Callable[[Tables], pd.DataFrame], tables: Tables) -> pd.DataFrame:
    """A summary and a report ask for the same frame many times. Tables are read only once, too."""
    known = _KNOWN.setdefault(tables, {})
    if compute not in known:
        known[compute] = compute(tables)
    return known[compute].copy()


def _summed(rows: pd.DataFrame, keys: list[str], columns: list[str]) -> pd.DataFrame:
    errors = [f"{column}_se" for column in columns]
    squared = rows[keys + columns + errors].assign(**{error: rows[error] ** 2 for error in errors})
    sums = squared.groupby(keys, sort=False).sum(min_count=1)
    sums[errors] = np.sqrt(sums[errors])
    return sums[[name for pair in zip(columns, errors, strict=True) for name in pair]]


def _ratio(rows: pd.DataFrame, keys: list[str], name: str) -> pd.DataFrame:
    """One ratio and its paired difference, from the sums over each group's sessions."""
    sums: dict[tuple[str, ...], Ratio] = {}
    for *key, text in rows.reindex(columns=[*keys, "ratios"]).dropna().to_numpy():
        if name in (ratios := json.loads(text)):
            ratio, before = Ratio.from_list(ratios[name]), sums.get(tuple(key))
            sums[tuple(key)] = before.plus(ratio) if before else ratio
    figures = [(*key, *ratio.estimate(), *ratio.estimate(True)) for key, ratio in sums.items()]
    columns = [name + end for end in _ENDINGS]
    return pd.DataFrame(figures, columns=keys + columns).set_index(keys).astype(float)


def _away_by_session(tables: Tables) -> dict[tuple[str, int], dict[int, Hours]]:
    """The hours of those who have time off, by their place from 0."""
    away: dict[tuple[str, int], dict[int, Hours]] = defaultdict(dict)
    for row in tables.providers[tables.providers["has_time_off"]].to_dict("records"):
        away[row["case_id"], row["session"]][row["provider"] - 1] = hours_of(row)
    return away


def _slot_counts(tables: Tables) -> pd.DataFrame:
    slots = tables.slots[["case_id", "session", "minute", "booked", "blocked"]]
    away = _away_by_session(tables)
    sessions = slots.groupby(["case_id", "session"]).indices
    shared, parts = np.ones(len(slots), bool), []
    for result in tables.results.to_dict("records"):
        if own_lists(result):
            key = result["case_id"], result["session"]
            places = sessions[key]
            shared[places] = False
            booked = booked_by_list(result, len(places))
            blocked = np.array([slots["blocked"].iloc[places]] * len(booked))
            for place, hours in away.get(key, {}).items():
                blocked[place] |= [hours.status(m) != "in" for m in slots["minute"].iloc[places]]
            of_lists = slots.iloc[np.tile(places, len(booked))]
            parts.append(of_lists.assign(booked=booked.ravel(), blocked=blocked.ravel()))
    slots = pd.concat([slots[shared], *parts], ignore_index=True)
    booked, blocked = slots["booked"], slots["blocked"]
    counts = booked, (booked == 0) & ~blocked, booked == 1, booked >= 2
    return pd.DataFrame(dict(zip(SLOT_COUNTS, counts, strict=True))).groupby(slots["case_id"]).sum()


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
    return _once(_totals, tables_of(source))


def _totals(tables: Tables) -> pd.DataFrame:
    results, metrics = tables.results, tables.metrics().values()
    sessions = results.groupby("case_id", sort=False).size()
    frame = _summed(results, ["case_id"], [metric.name for metric in metrics])
    for metric in metrics:
        pair = [metric.name, f"{metric.name}_se"]
        if metric.quantile is not None:
            frame.loc[sessions > 1, pair] = np.nan
        elif metric.per:
            frame[pair] = _ratio(results, ["case_id"], metric.name)[pair]
        elif not metric.is_mean:
            worst = results.sort_values(metric.name, ascending=False).drop_duplicates("case_id")
            frame[pair] = worst.set_index("case_id")[pair]
        elif not metric.adds:
            frame[pair] = frame[pair].div(sessions, axis=0)
    return tables.cases.set_index("case_id")[["case"]].join([frame, _slot_counts(tables)])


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
    return _once(_savings, tables_of(source))


def _savings(tables: Tables) -> pd.DataFrame:
    rows = tables.comparisons
    means = [m for m in tables.metrics().values() if m.is_paired and m.name in rows]
    columns = [name for metric in means for name in (metric.name, f"{metric.name}_diff")]
    keys = ["case_id", "template_name"]
    frame = _summed(rows, keys, columns)
    for metric in means:
        four = [metric.name + end for end in _ENDINGS]
        if metric.per:
            frame[four] = _ratio(rows, keys, metric.name)
        elif not metric.adds:
            frame[four] = frame[four].div(rows.groupby(keys, sort=False).size(), axis=0)
    return frame.reset_index()
