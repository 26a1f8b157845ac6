"""How the reported template compares with the user's other templates, and with the rules."""

import json
from math import nan
from typing import Any

from slotwise.analysis.limits import keys_broken_by, marked_label
from slotwise.analysis.totals import savings, totals
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import (
    capitalised,
    change_unit,
    comparison,
    number_and_interval,
    plus_or_minus,
    session_name,
    unit,
)
from slotwise.reporting import content, limits, targets
from slotwise.reporting.content import Grid
from slotwise.store.tables import Tables
from slotwise.task.metric import Metric
from slotwise.task.session import total_booked

_LEAST_TELLING = ("utilization", "patients_seen", "within_target")  # the first to lose a column
_GAP = 2  # characters between columns
_SEARCHED_BASELINE = "phase1"  # a week that Slotwise itself searched, and so no rule of thumb
_MOST_COMPARED = 20  # templates that are each described
_BEST_OF_MANY = 5  # those that are described when there are more


def _given_and_rules(tables: Tables) -> tuple[list[Any], list[Any]]:
    """Rows of ``savings``: the templates that the user gave, and the rules."""
    saved, is_search = savings(tables), tables.case()["verb"] == "optimize"
    if not is_search and len(saved) > _MOST_COMPARED:
        saved = saved.nsmallest(_BEST_OF_MANY, "objective")
    rows = [row for _, row in saved.iterrows()]
    if not is_search:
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


def main_baseline(tables: Tables) -> Any:
    """After a search, the row of ``savings`` for the current template or else the best rule.

    A rule that breaks a limit is taken only if they all do.
    """
    if tables.case()["verb"] != "optimize":
        return None
    current, baselines = _given_and_rules(tables)
    rules = [row for row in baselines if row["template_name"] != _SEARCHED_BASELINE]
    allowed = [row for row in rules if not keys_broken_by(tables, row["template_name"])]
    return min(current or allowed or rules, key=lambda row: row["objective"], default=None)


def saving_sentence(tables: Tables) -> str:
    """What the answer saves against the main baseline, and why the two may not be alike."""
    if (baseline := main_baseline(tables)) is None:
        return ""
    rows = tables.comparisons[tables.comparisons["template_name"] == baseline["template_name"]]
    theirs = sum(sum(total_booked(json.loads(text)).values()) for text in rows["template"])
    caution = ""
    if (ours := totals(tables)["booked"].iloc[0]) != theirs:
        outcome = "the saving" if baseline["objective_diff"] > 0 else "any change"
        caution = (
            f"The numbers of patients differ: {ours:,} booked against {theirs:,}. Part or all of "
            f"{outcome} may come from that, and not from the appointment times."
        )
    name = "The current template" if baseline["template_name"] == "current" else "That rule"
    misses = targets.misses_of_other(tables, rows, name)
    unlike = limits.not_like_for_like(tables, baseline["template_name"], name)
    return " ".join(filter(None, [caution, _objective_against(tables, baseline), unlike, misses]))


def _passes_over_a_rule(tables: Tables, baseline: Any) -> bool:
    return any(
        row["objective"] < baseline["objective"] and row["template_name"] != _SEARCHED_BASELINE
        for row in _given_and_rules(tables)[1]
    )


def _objective_against(tables: Tables, baseline: Any) -> str:
    other = tables.label(baseline["template_name"])
    if baseline["template_name"] != "current":
        within = " within the limits" if _passes_over_a_rule(tables, baseline) else ""
        other = f"the best rule of thumb{within} ({other})"
    objective = tables.metrics()["objective"]
    saving, error = baseline["objective_diff"], baseline["objective_diff_se"]
    if saving == error == 0:
        return f"{objective.label} is the same as with {other}."
    is_clear = abs(saving) > Z95 * error
    size, interval = number_and_interval(
        abs(saving) if is_clear else -saving, error, objective, sign="" if is_clear else "+"
    )
    amount = f"{size} {change_unit(objective)} (95% interval {interval})"
    if not is_clear:
        return f"{objective.label} is much the same as with {other}: the change is {amount}."
    share = abs(saving / baseline["objective"]) if baseline["objective"] else 0
    percent = f"{share:.1%} " if share >= 0.001 else ""
    direction, outcome = ("lower", "a saving") if saving > 0 else ("higher", "a rise")
    return f"{objective.label} is {percent}{direction} than with {other}: {outcome} of {amount}."


def baseline_grid(tables: Tables, baseline: Any, metrics: list[Metric]) -> Grid:
    """The figures of the whole case, side by side with those of a row of ``savings``."""
    whole, rows = totals(tables).iloc[0], []
    for metric in metrics:
        name, error = metric.name, f"{metric.name}_se"
        change = -baseline.get(f"{name}_diff", nan), baseline.get(f"{name}_diff_se", nan)
        rows.append(
            [
                content.row_title(tables, metric),
                plus_or_minus(whole[name], whole[error], metric),
                plus_or_minus(baseline.get(name, nan), baseline.get(error, nan), metric),
                plus_or_minus(*change, metric, sign="+"),
            ]
        )
    other = "Current" if baseline["template_name"] == "current" else "Best rule"
    return Grid([content.figures_title(tables), "Recommended", other, "Change"], rows)


def points_sentence(tables: Tables, metrics: list[Metric]) -> str:
    """How to read the last column of ``baseline_grid``, if there is one with a share in it."""
    if not any(unit(metric) == "%" for metric in metrics) or main_baseline(tables) is None:
        return ""
    return "Changes in a % are percentage points."


def sentences_by_template(tables: Tables) -> dict[str, list[str]]:
    """A sentence on each key figure, headed by the current template or each compared one."""
    sentences = {}
    for row in _given_and_rules(tables)[0]:
        name = row["template_name"]
        its_rows = tables.comparisons[tables.comparisons["template_name"] == name]
        misses = targets.misses_of_other(tables, its_rows, capitalised(tables.label(name)))
        figures = [comparison(row, metric) for metric in _compared(tables, [row])]
        heading = f"{_reported(tables)}, against {marked_label(tables, name)}"
        sentences[heading] = [*figures, misses] if misses else figures
    return sentences


def many_sentence(tables: Tables) -> str:
    """For above ``sentences_by_template``, if that leaves some of the compared templates out."""
    saved = savings(tables)
    if tables.case()["verb"] == "optimize" or len(saved) <= _MOST_COMPARED:
        return ""
    return (
        f"Of the {len(saved):,} compared templates, the {_BEST_OF_MANY} with the lowest "
        f"{tables.metrics()['objective'].label.lower()} are shown. The best of many may owe some "
        "of its lead to chance. The table `comparisons` has them all."
    )


def rules_grid(tables: Tables, width: int) -> Grid | None:
    """A row for each rule, with the reported template's figures minus the rule's."""
    if not (rules := _given_and_rules(tables)[1]):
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
    names = ["Change", *(f"against {marked_label(tables, row['template_name'])}" for row in rules)]
    return _fitted(names, columns, width, 30)


def rules_sentence(tables: Tables) -> str:
    """The change in the objective alone, for where the rules' own figures are in a table."""
    changes, units = [], tables.metrics()["objective"].unit
    for row in _given_and_rules(tables)[1]:
        difference, whole = row["objective_diff"], abs(row["objective"])
        size = (
            f"{abs(difference) / whole:.1%}"
            if 0 < whole < 1000 * abs(difference)
            else f"{abs(difference):,.2g} {units}"
        )
        clear = abs(difference) > Z95 * row["objective_diff_se"]
        change = f"{size} {'lower' if difference > 0 else 'higher'}" if clear else "much the same"
        changes.append(f"{change} against {marked_label(tables, row['template_name'])}")
    return f"{tables.metrics()['objective'].label}: {'; '.join(changes)}." if changes else ""


def week_grid(tables: Tables, width: int, with_rules: bool = False) -> Grid:
    """A row for each session, for the week, and for each other template's week."""
    given, rules = _given_and_rules(tables)
    others = given + rules if with_rules else given
    rows = [
        *((session_name(result), result) for _, result in tables.results.iterrows()),
        ("The whole week", totals(tables).iloc[0]),
        *((f"with {marked_label(tables, row['template_name'])}", row) for row in others),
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
