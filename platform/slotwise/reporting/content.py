"""What is said about one case, as plain text, for the terminal and the page to lay out."""

import json
from dataclasses import replace
from textwrap import fill
from typing import Any, NamedTuple

import pandas as pd

from slotwise.analysis.hours import hours_to_mark
from slotwise.analysis.lists import own_lists
from slotwise.analysis.services import SERVICE_METRICS
from slotwise.analysis.totals import totals
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import (
    capitalised,
    counted,
    number_and_interval,
    plus_or_minus,
    unit,
)
from slotwise.reporting.diary import has_booking_rules
from slotwise.store.tables import Tables
from slotwise.task.metric import SLOT_WAIT, Metric

_UNSEARCHED = (
    "No search ran, for want of budget or of choice: this is the best of the starting templates."
)
_IMPRECISE = "The precision asked for was not reached within max_replications."
_MANY_DAYS = 10_000
_NEGLIGIBLE = 0.05  # an interval's half-width, in the unit that is shown
_MOST_NAMED = 5
_OF_A_VISIT = ("time_in_clinic", "turned_away")
_SHORT_TITLES = {
    "patients_seen": "Patients\nseen",
    "mean_wait": "Mean\nwait per\npatient",
    "overtime_per_provider": "Overtime\nper\nprovider",
    "idle_per_provider": "Idle time\nper\nprovider",
    "utilization": "Provider\ntime used",
}


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # on the left; the others hold numbers
    dense: bool = False  # many narrow columns, as in a template
    total_row: int | None = None  # its place, if one row sums up those above


def _always_zero(tables: Tables) -> set[str]:
    """The metrics that are 0 by construction in every case that says which are."""
    cases = tables.read("cases", ["always_zero"]).reindex(columns=["always_zero"])
    texts = cases["always_zero"].dropna().unique()
    return set.intersection(*(set(json.loads(text)) for text in texts)) if len(texts) else set()


def shown_metrics(tables: Tables) -> list[Metric]:
    """Each label once: in a traditional clinic the objective is the cost."""
    moot = _always_zero(tables)
    metrics = [metric for metric in tables.metrics().values() if metric.name not in moot]
    return [
        m for place, m in enumerate(metrics) if m.label not in (o.label for o in metrics[:place])
    ]


def headline_metrics(tables: Tables) -> list[Metric]:
    """Empty for a task that names none, and for the folders of release 0.1."""
    metrics = tables.metrics()
    return [metrics[name] for name in tables.headline()]


def visit_metrics(tables: Tables) -> list[Metric]:
    """Shown beside the figures by provider. In one punctual queue they add little to the wait."""
    if tables.providers.empty:
        return []
    return [metric for metric in shown_metrics(tables) if metric.name in _OF_A_VISIT]


def other_metrics(tables: Tables) -> list[Metric]:
    """The worst slot's wait says how it differs from the report's picture of those who came."""
    elsewhere = [*tables.headline(), *(metric.name for metric in visit_metrics(tables))]
    return [
        replace(metric, label=f"{metric.label} (0 if none came)")
        if metric.source == SLOT_WAIT
        else metric
        for metric in shown_metrics(tables)
        if metric.name not in elsewhere
    ]


def key_metrics(tables: Tables) -> list[Metric]:
    """What templates are compared on: the headline or else the traded two, then the objective."""
    metrics = tables.metrics()
    leading = tables.headline() or json.loads(tables.case()["trade_off"]) or []
    return [metrics[name] for name in dict.fromkeys([*leading, "objective"])]


def _wait_target(tables: Tables) -> float | None:
    target = tables.case().get("case.wait_target")
    return float(target) if "within_target" in tables.headline() and pd.notna(target) else None


def target_sentence(tables: Tables) -> str:
    if (target := _wait_target(tables)) is None:
        return ""
    start = "arrival" if tables.case().get("case.waiting_from") == "arrival" else "the appointment"
    late = " (or from a later arrival)" if start != "arrival" else ""
    minutes = "minute" if target == 1 else "minutes"
    return f"The target is a wait of at most {target:g} {minutes}, counted from {start}{late}."


def column_title(tables: Tables, metric: Metric, change: bool = False) -> str:
    """In short lines, with the unit last."""
    title = _SHORT_TITLES.get(metric.name, fill(metric.label, 10, break_long_words=False))
    if metric.name == "within_target" and (target := _wait_target(tables)) is not None:
        title = f"Seen\nwithin\n{target:g} min"
    units = "points" if change and unit(metric) == "%" else unit(metric).removeprefix("cost ")
    return title if units == "patients" else f"{title}\n({units})"


def _scoped_label(tables: Tables, metric: Metric) -> str:
    """Over a week, a figure per provider is a mean over its sessions, not a weekly total."""
    is_per_session = metric.per == "providers" and len(tables.results) > 1
    return f"{metric.label} and session" if is_per_session else metric.label


def row_title(tables: Tables, metric: Metric) -> str:
    label = _scoped_label(tables, metric)
    if metric.name == "within_target" and (target := _wait_target(tables)) is not None:
        label = f"Seen within {target:g} min"
    return label if unit(metric) == "patients" else f"{label} ({unit(metric)})"


def figures_title(tables: Tables) -> str:
    return "Over the whole week" if len(tables.results) > 1 else "Figure"


def _slots_at_work(tables: Tables, result: Any) -> int:
    """With own lists each provider's count, but for those in their hours off and breaks."""
    minutes = tables.slots["minute"][tables.slots["session"] == result["session"]]
    lists = own_lists(result)
    if lists and (everyone := hours_to_mark(tables, result["session"])):
        return sum(hours.status(minute) == "in" for hours in everyone for minute in minutes)
    return len(minutes) * (len(lists) or 1)


def booking_sentence(tables: Tables) -> str:
    """The answer in a sentence, or what an evaluated template books."""
    results, whole = tables.results, totals(tables).iloc[0]
    slots = sum(_slots_at_work(tables, result) for _, result in results.iterrows())
    layout = counted(whole["booked"], "appointment")
    layout += f" over {len(results)} sessions" if len(results) > 1 else ""
    empty = whole["reserved_slots"]  # those in which no booking starts, which a long one may cover
    if empty and whole["booked"] and not has_booking_rules(tables):
        whose = "providers' " if own_lists(results.iloc[0]) else ""
        layout += f", leaving {empty} of the {whose}{slots} slots open"
    if tables.case()["verb"] == "optimize":
        return f"Book {layout}."
    return f"{capitalised(tables.label(results['template_name'].iloc[0]))} books {layout}."


def figures_grid(row: Any, metrics: list[Metric], title: str = "Figure") -> Grid:
    rows = []
    for metric in metrics:
        if pd.notna(row[metric.name]):
            mean, interval = number_and_interval(row[metric.name], row[f"{metric.name}_se"], metric)
            rows.append([metric.label, unit(metric), mean, interval])
    return Grid([title, "Unit", "Value", "95% interval"], rows, 2)


def case_figures_grid(tables: Tables, whole: Any, metrics: list[Metric], title: str) -> Grid:
    """``whole`` has the figures of all the case's sessions together."""
    scoped = [replace(metric, label=_scoped_label(tables, metric)) for metric in metrics]
    return figures_grid(whole, scoped, title)


def services_grid(tables: Tables, services: pd.DataFrame) -> Grid | None:
    """From rows of ``services`` or ``service_waits``; None if there are none."""
    metrics = tables.metrics()
    shown = [metrics[name] for name in SERVICE_METRICS if name in metrics]
    if services.empty or not shown:
        return None
    titles = {"patients_seen": "Patients seen", "mean_wait": "Mean wait (min)"}
    if (target := _wait_target(tables)) is not None:
        titles["within_target"] = f"Within {target:g} min (%)"
    rows = [
        [row["service"], *(plus_or_minus(row[m.name], row[f"{m.name}_se"], m) for m in shown)]
        for row in services.to_dict("records")
    ]
    return Grid(["Waits by service", *(titles.get(m.name, m.label) for m in shown)], rows)


def is_own_search(tables: Tables) -> bool:
    return bool(tables.case().get("search.kind") == "own")


def session_notes(tables: Tables, result: Any) -> list[str]:
    notes = []
    if pd.notna(size := result.get("space_size")):
        survivors = result.get("race_survivors")
        if pd.notna(survivors):
            notes.append(
                f"All {size:,.0f} templates were scored. {survivors:,.0f} survived the race."
            )
        else:
            notes.append(
                f"All {size:,.0f} templates were covered: each was simulated or ruled out."
            )
    elif result.get("search_replications") == 0 and pd.isna(result.get("proven")):
        notes += [] if is_own_search(tables) else [_UNSEARCHED]  # an own one need score nothing
    if (tied := result.get("tied", 0)) > 1:
        notes.append(f"This template is statistically tied with {counted(tied - 1, 'other')}.")
    if pd.notna(met := result.get("precision_met")) and not met:
        notes.append(_IMPRECISE)
    return notes


def case_notes(tables: Tables) -> list[str]:
    """What ``session_notes`` says, once for all the sessions."""
    results, notes = tables.results, []
    if len(results) == 1:
        return session_notes(tables, results.iloc[0])
    if "tied" in results and (tied := int((results["tied"] > 1).sum())):
        notes.append(f"In {counted(tied, 'session')}, other templates are statistically tied.")
    if "precision_met" in results and results["precision_met"].eq(False).any():
        notes.append(_IMPRECISE)
    return notes


def simulation_note(tables: Tables) -> str:
    counts = tables.results["replications"]
    runs = f"{counts.min():,}" + (f" to {counts.max():,}" if counts.nunique() > 1 else "")
    fresh = (
        ", none of which helped choose the template" if tables.case()["verb"] == "optimize" else ""
    )
    return (
        f"Figures come from {runs} simulated days{fresh}. The 95% intervals, also written "
        "with ±, cover the simulation's own chance error, not errors in the case's assumptions."
    )


def small_sample_sentence(tables: Tables) -> str:
    """It leaves out what thousands of days have shown to be next to nothing, or constant."""
    metrics, doubtful = tables.metrics(), set()
    columns = ["small_sample", "replications", *(f"{name}_se" for name in metrics)]
    results = tables.read("results", columns).reindex(columns=columns)
    for names, rows in results.groupby("small_sample"):
        for name in json.loads(names):
            half_width = Z95 * rows[f"{name}_se"].max() * (100 if metrics[name].is_share else 1)
            if rows["replications"].min() < _MANY_DAYS or half_width >= _NEGLIGIBLE:
                doubtful.add(metrics[name].label)
    shown = shown_metrics(tables)
    labels = [metric.label for metric in shown if metric.label in doubtful]
    if not labels:
        return ""
    which = "; ".join(label[0].lower() + label[1:] for label in labels[:_MOST_NAMED])
    if more := len(labels[_MOST_NAMED:]):
        which += f"; and {counted(more, 'other figure')}"
    if len(labels) == len(shown):
        which = "every figure"
    return f"The sample is too small to trust the interval of: {which}. Raise replications."


def small_sample(result: Any) -> list[str] | None:
    """The metrics whose sample is too small; None in the folders of earlier releases."""
    return json.loads(names) if isinstance(names := result.get("small_sample"), str) else None
