"""What is said about one case, as plain text, for the terminal and the page to lay out."""

import json
from typing import Any, NamedTuple

import pandas as pd

from slotwise.analysis.totals import savings, totals
from slotwise.store.tables import Tables
from slotwise.task.metric import Metric
from slotwise.task.session import Template
from slotwise.wording import comparison, counted, number_and_interval, unit


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # on the left; the others hold numbers


def shown_metrics(tables: Tables) -> list[Metric]:
    """Each label once: in a traditional clinic the objective is the cost."""
    metrics = list(tables.metrics().values())
    return [
        m for place, m in enumerate(metrics) if m.label not in (o.label for o in metrics[:place])
    ]


def figures_grid(row: Any, metrics: list[Metric]) -> Grid:
    rows = []
    for metric in metrics:
        if pd.notna(row[metric.name]):
            mean, interval = number_and_interval(row[metric.name], row[f"{metric.name}_se"], metric)
            rows.append([metric.label, unit(metric), mean, interval])
    return Grid(["Figure", "Unit", "Value", "95% interval"], rows, 2)


def week_grid(tables: Tables) -> Grid:
    return figures_grid(totals(tables).iloc[0], shown_metrics(tables))


def template_grids(template: Template, slots: pd.DataFrame, across: int) -> list[Grid]:
    """A row for each service and a column for each slot, in as many pieces as the width needs."""
    timed, grids = slots["time"].notna().all(), []
    pieces = -(-len(slots) // max(1, across // 2 if timed else across))
    for first in range(0, len(slots), width := -(-len(slots) // pieces)):
        part = slots.iloc[first : first + width]
        cells = list(zip(part["slot"], part["blocked"], strict=True))
        rows = [
            [
                service,
                *(str(counts[slot - 1] or ("×" if blocked else "·")) for slot, blocked in cells),
            ]
            for service, counts in template.items()
        ]
        grids.append(
            Grid(["Time" if timed else "Slot", *map(str, part["time" if timed else "slot"])], rows)
        )
    return grids


def comparisons(tables: Tables) -> dict[str, list[str]]:
    """Sentences on the objective and the traded metrics, headed by each other template."""
    metrics = tables.metrics()
    names = ["objective", *(json.loads(tables.case()["trade_off"]) or [])]
    reported = tables.label(tables.results["template_name"].iloc[0]).replace("the ", "The ", 1)
    rows = savings(tables).sort_values(
        "template_name", key=lambda column: column != "current", kind="stable"
    )
    return {
        f"{reported}, against {tables.label(row['template_name'])}": [
            comparison(row, metrics[name]) for name in names
        ]
        for _, row in rows.iterrows()
    }


def session_notes(result: Any) -> list[str]:
    notes = []
    if pd.notna(size := result.get("space_size")):
        survivors = result.get("race_survivors")
        raced = f" {survivors:,.0f} survived the race." if pd.notna(survivors) else ""
        notes.append(f"All {size:,.0f} templates were scored.{raced}")
    if (tied := result.get("tied", 0)) > 1:
        notes.append(f"This template is statistically tied with {counted(tied - 1, 'other')}.")
    if pd.notna(met := result.get("precision_met")) and not met:
        notes.append("The precision asked for was not reached within max_replications.")
    return notes


def basis(tables: Tables) -> str:
    counts = tables.results["replications"]
    runs = f"{counts.min():,}" + (f" to {counts.max():,}" if counts.nunique() > 1 else "")
    fresh = (
        ", none of which helped choose the template" if tables.case()["verb"] == "optimize" else ""
    )
    return (
        f"Figures come from {runs} simulated days{fresh}. The intervals cover the simulation's own "
        "chance error, not errors in the case's assumptions."
    )
