"""The summary that a command prints. Users' text is never read as markup."""

import json
from textwrap import fill

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from slotwise.analysis.regret import least_regret
from slotwise.analysis.totals import totals
from slotwise.names import printable
from slotwise.reporting import content
from slotwise.reporting.content import Grid
from slotwise.store.tables import Tables
from slotwise.wording import axis_label, number_and_interval, session_name, short_names

_MOST_CASES = 40


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def print_grid(console: Console, grid: Grid) -> None:
    table = Table(
        box=box.SIMPLE_HEAD, padding=(0, 0, 0, 0 if len(grid.header) > 8 else 1), show_edge=False
    )
    for place, title in enumerate(grid.header):
        numeric = place >= grid.text_columns
        table.add_column(
            text(title), justify="right" if numeric else "left", overflow="fold", min_width=2
        )
    for row in grid.rows:
        table.add_row(*map(text, row))
    console.print(table)
    console.print()


def print_summary(tables: Tables) -> None:
    console = Console(soft_wrap=False)
    if len(tables.case_ids) == 1:
        _print_case(console, tables)
    elif tables.case_ids:
        _print_cases(console, tables)
    console.print(text(f"Results are in {tables.folder}"), soft_wrap=True)


def _print_case(console: Console, tables: Tables) -> None:
    case, results, metrics = tables.case(), tables.results, content.shown_metrics(tables)
    console.print(text(case["case"], "bold"))
    console.print(text(case["note"] and f"{case['note']}\n"))
    if len(results) > 1:
        metrics = [metric for metric in metrics if metric.quantile is None]
    for _, result in results.iterrows():
        template = json.loads(result["template"])
        booked = sum(map(sum, template.values()))
        console.print(text(f"{session_name(result)}: {booked} appointments", "bold"))
        across = max(4, (console.width - min(max(map(len, template)), 30) - 4) // 3)
        slots = tables.slots[tables.slots["session"] == result["session"]]
        for grid in [
            *content.template_grids(template, slots, across),
            content.figures_grid(result, metrics),
        ]:
            print_grid(console, grid)
        for note in content.session_notes(result):
            console.print(text(f"{note}\n"))
    if len(results) > 1:
        console.print(text("The whole week", "bold"))
        print_grid(console, content.week_grid(tables))
    for heading, sentences in content.comparisons(tables).items():
        console.print(text(heading, "bold"))
        for sentence in sentences:
            console.print(
                text(fill(sentence, console.width, initial_indent="  ", subsequent_indent="    "))
            )
        console.print()
    console.print(text(content.basis(tables)))


def _print_cases(console: Console, tables: Tables) -> None:
    shown = tables.only(*tables.case_ids[:_MOST_CASES])
    if shown.cases["task"].nunique() == 1:
        console.print(text(f"Objective: {axis_label(shown.metrics()['objective'])}\n"))
    cases = totals(shown)
    rows = [
        [name, str(row.booked), *number_and_interval(row.objective, row.objective_se)]
        for name, row in zip(short_names(cases["case"]), cases.itertuples(), strict=True)
    ]
    print_grid(console, Grid(["Case", "Booked", "Objective", "95% interval"], rows))
    if more := len(tables.case_ids) - len(rows):
        console.print(f"... and {more:,} more cases.")
    console.print(text(f"For a report: slotwise report {tables.folder}"), soft_wrap=True)


def print_regret(regret: pd.DataFrame) -> None:
    console = Console()
    for _, ranked in least_regret(regret).groupby("shape", sort=False):
        rows = [
            [row.made_for, row.used_in, *number_and_interval(row.regret, row.regret_se)]
            for row in ranked.head(_MOST_CASES).itertuples()
        ]
        print_grid(
            console,
            Grid(["Template made for", "Its worst case", "Regret", "95% interval"], rows, 2),
        )
        safest = ranked.iloc[0]
        console.print(
            text(
                f"Least worst regret: {safest['made_for']}, in answers/{safest['made_for_id']}.csv"
            )
        )
