"""The summary that a command prints. Users' text is never read as markup."""

import json
from textwrap import fill

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from slotwise.analysis.hours import hours_to_mark
from slotwise.analysis.lists import own_lists
from slotwise.analysis.regret import least_regret
from slotwise.analysis.totals import totals
from slotwise.estimates.wording import (
    axis_label,
    counted,
    number_and_interval,
    plus_or_minus,
    session_name,
    short_names,
)
from slotwise.reporting import comparisons, content, proofs, targets, template_layout, usage
from slotwise.reporting.content import Grid
from slotwise.reporting.label_cell import LabelCell
from slotwise.reporting.time_off import hours_sentence
from slotwise.store.layout import REPORT
from slotwise.store.tables import Tables
from slotwise.task.session import total_booked
from slotwise.text import shell
from slotwise.text.names import printable

_MOST_CASES = 40


def text(words: str, style: str = "") -> Text:
    return Text(printable(words), style)


def print_grid(console: Console, grid: Grid | None) -> None:
    if grid is None:
        return
    tight = grid.dense or len(grid.header) > 8
    table = Table(box=box.SIMPLE_HEAD, padding=(0, 0, 0, 0 if tight else 1), show_edge=False)
    for place, title in enumerate(grid.header):
        numeric = place >= grid.text_columns
        table.add_column(
            text(title),
            justify="right" if numeric else "left",
            overflow="fold",
            min_width=2,
        )
    for place, row in enumerate(grid.rows):
        labels = [LabelCell(text(cell)) for cell in row[: grid.text_columns]]
        numbers = map(text, row[grid.text_columns :])
        table.add_row(*labels, *numbers, style="bold" if place == grid.total_row else None)
    console.print(table)
    console.print()


def print_summary(tables: Tables) -> None:
    console = Console(soft_wrap=False)
    if len(tables.case_ids) == 1:
        _print_case(console, tables)
    elif tables.case_ids:
        _print_cases(console, tables)
    console.print(text(f"Results are in {tables.folder}"), soft_wrap=True)


def _print_paragraph(console: Console, words: str) -> None:
    if words:
        console.print(text(f"{words}\n"))


def _print_case(console: Console, tables: Tables) -> None:
    """After a search, the report has the details. ``evaluate`` writes none, so it prints them."""
    case = tables.case()
    _print_first_screen(console, tables)
    _print_templates(console, tables)
    _print_usage(console, tables)
    if case["verb"] != "optimize":
        _print_details(console, tables)
    elif len(tables.results) == 1:
        print_grid(console, targets.extra_appointments_grid(tables, tables.further))
    console.print(text(content.simulation_note(tables)))
    if case["verb"] == "optimize":
        _print_report_hint(console, tables)


def _print_first_screen(console: Console, tables: Tables) -> None:
    """The answer, what it saves, and what to beware of: 24 lines of 80 columns are enough."""
    verdict, is_missed = targets.verdict(tables), targets.are_missed(tables)
    if is_missed:
        _print_paragraph(console, verdict)
    case = tables.case()
    console.print(text(case["case"], "bold"))
    if case["verb"] == "optimize":
        console.print(text(content.booking_sentence(tables)))
    if verdict and not is_missed:
        console.print(text(verdict))
    if saving := f"{comparisons.saving_sentence(tables)} {case['note']}".strip():
        console.print(text(saving))
    console.print()
    if (baseline := comparisons.main_baseline(tables)) is not None:
        print_grid(console, comparisons.baseline_grid(tables, baseline))
    else:
        whole, title = totals(tables).iloc[0], content.figures_title(tables)
        print_grid(console, content.figures_grid(whole, content.key_metrics(tables), title))
        _print_comparisons(console, tables)
    notes = (
        comparisons.points_sentence(tables),
        usage.bottleneck_sentence(tables),
        proofs.verdict(tables),
        *content.case_notes(tables),
        content.small_sample_sentence(tables),
    )
    _print_paragraph(console, " ".join(filter(None, notes)))


def _print_details(console: Console, tables: Tables) -> None:
    if len(tables.results) > 1:
        print_grid(console, comparisons.week_grid(tables, console.width))
    else:
        print_grid(console, content.services_grid(tables, tables.services))
        shown = [metric.name for metric in content.key_metrics(tables)]
        if rest := [metric for metric in content.other_metrics(tables) if metric.name not in shown]:
            print_grid(console, content.figures_grid(tables.results.iloc[0], rest, "Other figures"))
    _print_paragraph(console, content.target_sentence(tables))


def _print_report_command(console: Console, tables: Tables) -> None:
    console.print(text(f"For a report: {shell.command('report', tables.folder)}"), soft_wrap=True)


def _print_report_hint(console: Console, tables: Tables) -> None:
    is_merged_sweep = set(tables.design["case_id"]) == set(tables.case_ids)
    if is_merged_sweep and not tables.has_new_report:  # a sweep writes none, whatever the setting
        _print_report_command(console, tables)
        return
    if not tables.has_new_report:
        step = "run this again with report=true"
    elif tables.folder / REPORT in tables.stale_files:
        step = f"close {REPORT} and run this again"
    else:
        step = f"open {REPORT}"
    console.print(text(f"For the other rules, more figures and what cost means, {step}."))


def _print_templates(console: Console, tables: Tables) -> None:
    codes, lists = template_layout.service_codes(tables.week()), []
    for _, result in tables.results.iterrows():
        template, lists = json.loads(result["template"]), own_lists(result)
        booked = counted(sum(total_booked(template).values()), "appointment")
        console.print(text(f"{session_name(result)}: {booked}", "bold"))
        slots = tables.slots[tables.slots["session"] == result["session"]]
        hours = hours_to_mark(tables, result["session"])
        grids = template_layout.template_grids(template, slots, console.width, lists, codes, hours)
        for grid in grids:
            print_grid(console, grid)
        if grids:
            _print_paragraph(console, hours_sentence(hours, slots))
        else:
            console.print()
    if lists:
        _print_paragraph(console, template_layout.code_legend(codes))


def _print_usage(console: Console, tables: Tables) -> None:
    for passage in usage.usage_passages(tables):
        if isinstance(passage, str):
            _print_paragraph(console, passage)
        else:
            print_grid(console, passage)
    if metrics := content.visit_metrics(tables):
        whole, title = totals(tables).iloc[0], content.figures_title(tables)
        print_grid(console, content.figures_grid(whole, metrics, title))


def _print_comparisons(console: Console, tables: Tables) -> None:
    for heading, sentences in comparisons.sentences_by_template(tables).items():
        console.print(text(heading, "bold"))
        for sentence in sentences:
            console.print(
                text(fill(sentence, console.width, initial_indent="  ", subsequent_indent="    "))
            )
        console.print()


def _print_cases(console: Console, tables: Tables) -> None:
    shown = tables.only(*tables.case_ids[:_MOST_CASES])
    if shown.cases["task"].nunique() == 1:
        console.print(text(f"Objective: {axis_label(shown.metrics()['objective'])}\n"))
    cases = totals(shown)
    waits = ["Mean wait (min)"] if "mean_wait" in shown.headline() else []
    rows = [
        [
            name,
            str(row.booked),
            *(plus_or_minus(row.mean_wait, row.mean_wait_se) for _ in waits),
            *number_and_interval(row.objective, row.objective_se),
        ]
        for name, row in zip(short_names(cases["case"]), cases.itertuples(), strict=True)
    ]
    print_grid(console, Grid(["Case", "Booked", *waits, "Objective", "95% interval"], rows))
    if more := len(tables.case_ids) - len(rows):
        console.print(f"... and {more:,} more cases.")
    _print_paragraph(console, proofs.cases_verdict(tables))
    _print_paragraph(console, content.small_sample_sentence(tables))
    _print_report_command(console, tables)


def print_regret(regret: pd.DataFrame) -> None:
    console = Console()
    for _, ranked in least_regret(regret).groupby("shape", sort=False):
        short = dict(zip(ranked["made_for"], short_names(ranked["made_for"]), strict=True))
        rows = [
            [
                short[row.made_for],
                short[row.used_in],
                *number_and_interval(row.regret, row.regret_se),
            ]
            for row in ranked.head(_MOST_CASES).itertuples()
        ]
        print_grid(
            console,
            Grid(["Template made for", "Its worst case", "Regret", "95% interval"], rows, 2),
        )
        safest = ranked.iloc[0]
        answer = f"{safest['made_for']}, in answers/{safest['made_for_id']}.csv"
        console.print(text(f"Least worst regret: {answer}"), soft_wrap=True)
