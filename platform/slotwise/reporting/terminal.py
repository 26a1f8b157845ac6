"""The summary that a command prints."""

import json

import pandas as pd
from rich.console import Console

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
from slotwise.reporting import (
    back_test,
    comparisons,
    content,
    diary_text,
    first_screen,
    limits,
    proofs,
    targets,
    template_layout,
    usage,
)
from slotwise.reporting.content import Grid
from slotwise.reporting.diary import diary_of, has_booking_rules
from slotwise.reporting.printing import print_grid, print_paragraph, text
from slotwise.reporting.time_off import hours_sentence
from slotwise.store.layout import BOOKINGS_CSV, CHANGES_CSV, HANDOUT, REPORT
from slotwise.store.tables import Tables
from slotwise.task.session import total_booked
from slotwise.text import shell

_MOST_CASES = 40
_FILES = {
    BOOKINGS_CSV: "lists every appointment for the booking system",
    CHANGES_CSV: "has the changes in order",
    HANDOUT: "is for the providers",
}


def print_summary(tables: Tables) -> None:
    console = Console(soft_wrap=False)
    if len(tables.case_ids) == 1:
        _print_case(console, tables)
    elif tables.case_ids:
        _print_cases(console, tables)
    console.print(text(f"Results are in {tables.folder}"), soft_wrap=True)


def _print_case(console: Console, tables: Tables) -> None:
    """After a search, the report has the details. ``evaluate`` writes none, so it prints them."""
    case = tables.case()
    layout = first_screen.fitting_layout(tables, console.width)
    first_screen.print_first_screen(console, tables, layout)
    _print_templates(console, tables)
    first_screen.print_what_did_not_fit(console, tables, layout)
    _print_usage(console, tables)
    if case["verb"] != "optimize":
        _print_details(console, tables)
    elif len(tables.results) == 1:
        print_grid(console, targets.extra_appointments_grid(tables, tables.further))
    console.print(text(content.simulation_note(tables)))
    if case["verb"] == "optimize":
        _print_files(console, tables)
        _print_report_hint(console, tables)


def _print_details(console: Console, tables: Tables) -> None:
    if len(tables.results) > 1:
        print_grid(console, comparisons.week_grid(tables, console.width))
    else:
        print_grid(console, content.services_grid(tables, tables.services))
        shown = [metric.name for metric in content.key_metrics(tables)]
        if rest := [metric for metric in content.other_metrics(tables) if metric.name not in shown]:
            print_grid(console, content.figures_grid(tables.results.iloc[0], rest, "Other figures"))
    print_paragraph(console, content.target_sentence(tables))


def _print_report_command(console: Console, tables: Tables) -> None:
    console.print(text(f"For a report: {shell.command('report', tables.folder)}"), soft_wrap=True)


def _print_files(console: Console, tables: Tables) -> None:
    """Those that show this answer. In a sweep's folder, or a locked one, they may show another."""
    if tables.manifest.get("views_of") != tables.case_ids[0]:
        return
    clauses = [
        f"{name} {use}"
        for name, use in _FILES.items()
        if (tables.folder / name).exists() and (name != CHANGES_CSV or len(tables.changes))
    ]
    if clauses:
        console.print(text(f"{'; '.join(clauses)}."))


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
    """A legend explains only the marks and letters that were printed."""
    codes, marks, diaries = template_layout.service_codes(tables.week()), set[str](), []
    for _, result in tables.results.iterrows():
        template, session = json.loads(result["template"]), result["session"]
        booked = counted(sum(total_booked(template).values()), "appointment")
        console.print(text(f"{session_name(result)}: {booked}", "bold"))
        slots, hours = (
            tables.slots[tables.slots["session"] == session],
            hours_to_mark(tables, session),
        )
        if has_booking_rules(tables) and (diary := diary_of(tables, session)):
            console.print(text("\n".join(diary_text.diary_lines(diary, codes, console.width))))
            marks |= diary_text.diary_marks(diary)
            diaries.append(diary)
        elif template:
            lists = own_lists(result)
            grids = template_layout.template_grids(
                template, slots, console.width, lists, codes, hours
            )
            for grid in grids:
                print_grid(console, grid)
            marks |= template_layout.cells_of(grids)
        else:
            console.print()
            continue
        print_paragraph(console, hours_sentence(hours, slots))
    legend = [template_layout.marks_legend(marks)]
    if diaries:
        has_counts = any(entry.patients > 1 for diary in diaries for entry in diary.entries)
        letters = template_layout.code_legend(codes, tables.week(), has_counts)
        legend = [diary_text.diary_legend(diaries), letters, *legend]
    elif own_lists(tables.results.iloc[0]):
        has_counts = template_layout.has_counts(marks)
        legend.insert(0, template_layout.code_legend(codes, tables.week(), has_counts))
    print_paragraph(console, " ".join(filter(None, legend)))


def _print_usage(console: Console, tables: Tables) -> None:
    for passage in usage.usage_passages(tables):
        if isinstance(passage, str):
            print_paragraph(console, passage)
        else:
            print_grid(console, passage)
    if metrics := content.visit_metrics(tables):
        whole, title = totals(tables).iloc[0], content.figures_title(tables)
        print_grid(console, content.case_figures_grid(tables, whole, metrics, title))


def _print_cases(console: Console, tables: Tables) -> None:
    print_paragraph(console, str(back_test.doubt(tables) or ""))
    print_paragraph(console, limits.cases_verdict(tables))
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
    print_paragraph(console, proofs.cases_verdict(tables))
    print_paragraph(console, content.small_sample_sentence(tables))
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
