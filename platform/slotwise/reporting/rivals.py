"""How the reported template compares with the user's other templates, and with the rules."""

from math import nan
from typing import Any

from slotwise.analysis.totals import savings, totals
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import capitalised, comparison, plus_or_minus, session_name
from slotwise.reporting import content
from slotwise.reporting.content import Grid
from slotwise.store.tables import Tables
from slotwise.task.metric import Metric

_LEAST_TELLING = ("utilization", "patients_seen", "within_target")  # the first to lose a column
_GAP = 2  # characters between columns


def _rivals(tables: Tables) -> tuple[list[Any], list[Any]]:
    """Rows of ``savings``: the templates that the user gave, and the rules."""
    rows = [row for _, row in savings(tables).iterrows()]
    if tables.case()["verb"] != "optimize":
        return rows, []
    given = [row for row in rows if row["template_name"] == "current"]
    return given, [row for row in rows if row["template_name"] != "current"]


def _reported(tables: Tables) -> str:
    return capitalised(tables.label(tables.results["template_name"].iloc[0]))


def _compared(tables: Tables, rows: list[Any]) -> list[Metric]:
    """The patients seen are left out where every template sees the same."""
    return [
        metric
        for metric in content.key_metrics(tables)
        if metric.is_paired
        and (metric.name != "patients_seen" or any(row["patients_seen_diff"] for row in rows))
    ]


def in_full(tables: Tables) -> dict[str, list[str]]:
    """A sentence on each key figure, headed by the current template or each compared one."""
    return {
        f"{_reported(tables)}, against {tables.label(row['template_name'])}": [
            comparison(row, metric) for metric in _compared(tables, [row])
        ]
        for row in _rivals(tables)[0]
    }


def rules_grid(tables: Tables, width: int) -> Grid | None:
    """A row for each rule, with the reported template's figures minus the rule's."""
    if not (rules := _rivals(tables)[1]):
        return None
    columns = {
        metric.name: [
            content.column_title(tables, metric, change=True),
            *(
                plus_or_minus(-r[f"{metric.name}_diff"], r[f"{metric.name}_diff_se"], metric, "+")
                for r in rules
            ),
        ]
        for metric in _compared(tables, rules)
    }
    names = ["Change", *(f"against {tables.label(row['template_name'])}" for row in rules)]
    return _fitted(names, columns, width, 30)


def rules_sentence(tables: Tables) -> str:
    """The change in the objective alone, for where the rules' own figures are in a table."""
    changes, unit = [], tables.metrics()["objective"].unit
    for row in _rivals(tables)[1]:
        difference, whole = row["objective_diff"], abs(row["objective"])
        size = (
            f"{abs(difference) / whole:.1%}"
            if 0 < whole < 1000 * abs(difference)
            else f"{abs(difference):,.2g} {unit}"
        )
        clear = abs(difference) > Z95 * row["objective_diff_se"]
        change = f"{size} {'lower' if difference > 0 else 'higher'}" if clear else "much the same"
        changes.append(f"{change} against {tables.label(row['template_name'])}")
    return f"{tables.metrics()['objective'].label}: {'; '.join(changes)}." if changes else ""


def week_grid(tables: Tables, width: int) -> Grid:
    """A row for each session, for the week, and for each rival's week."""
    given, rules = _rivals(tables)
    rows = [
        *((session_name(result), result) for _, result in tables.results.iterrows()),
        ("The whole week", totals(tables).iloc[0]),
        *((f"with {tables.label(row['template_name'])}", row) for row in given + rules),
    ]
    columns = {
        metric.name: [
            content.column_title(tables, metric),
            *(
                plus_or_minus(row.get(metric.name, nan), row.get(f"{metric.name}_se", nan), metric)
                for _, row in rows
            ),
        ]
        for metric in content.key_metrics(tables)
    }
    grid = _fitted(["Session", *(name for name, _ in rows)], columns, width, 24)
    return grid._replace(total_row=len(tables.results))


def _fitted(names: list[str], columns: dict[str, list[str]], width: int, wrap_at: int) -> Grid:
    """Drop the least telling columns until the names have room, up to ``wrap_at`` characters."""
    widths = {
        name: _GAP + max(len(line) for cell in cells for line in cell.split("\n"))
        for name, cells in columns.items()
    }
    for name in _LEAST_TELLING:
        if 1 + min(wrap_at, max(map(len, names))) + sum(widths.values()) > width:
            widths.pop(name, None)
    header, *rows = map(list, zip(names, *(columns[name] for name in widths), strict=True))
    return Grid(header, rows)
