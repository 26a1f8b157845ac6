"""The top of a case's summary: the answer, what it saves, and what to beware of."""

from io import StringIO
from textwrap import fill
from typing import NamedTuple

from rich.console import Console

from slotwise.analysis.totals import totals
from slotwise.reporting import (
    back_test,
    changes,
    comparisons,
    content,
    limits,
    proofs,
    targets,
    usage,
)
from slotwise.reporting.printing import print_grid, print_paragraph, text
from slotwise.store.tables import Tables
from slotwise.task.metric import Metric

_LINES = 24
_FIRST_CHANGES = 3
_MAIN_FIGURES = ("mean_wait", "overtime_per_provider", "objective")


class Layout(NamedTuple):
    has_notes: bool = True
    has_every_figure: bool = True
    has_changes: bool = True
    has_figures: bool = True


_FULLEST_FIRST = (
    Layout(),
    Layout(has_notes=False),
    Layout(has_notes=False, has_every_figure=False),
    Layout(has_notes=False, has_every_figure=False, has_changes=False),
    Layout(has_notes=False, has_changes=False, has_figures=False),
)


def fitting_layout(tables: Tables, width: int) -> Layout:
    """The fullest that fits one screen. ``evaluate`` writes no report, so it leaves nothing out."""
    if tables.case()["verb"] != "optimize":
        return Layout()
    for layout in _FULLEST_FIRST:
        screen = StringIO()
        print_first_screen(Console(file=screen, width=width), tables, layout)
        if len(screen.getvalue().splitlines()) <= _LINES:
            break
    return layout


def print_first_screen(console: Console, tables: Tables, layout: Layout) -> None:
    _print_answer(console, tables)
    metrics = content.key_metrics(tables) if layout.has_every_figure else _main_metrics(tables)
    if layout.has_figures:
        _print_figures(console, tables, metrics)
    if layout.has_changes:
        print_grid(console, changes.first_changes_grid(tables, _FIRST_CHANGES))
    sentences = (
        comparisons.points_sentence(tables, metrics) if layout.has_figures else "",
        _notes(tables) if layout.has_notes else "",
        proofs.verdict(tables),
        content.small_sample_sentence(tables),
    )
    print_paragraph(console, " ".join(filter(None, sentences)))


def print_what_did_not_fit(console: Console, tables: Tables, layout: Layout) -> None:
    """The rows that a shortened table left out are in the report."""
    if not layout.has_figures:
        metrics = content.key_metrics(tables)
        _print_figures(console, tables, metrics)
        print_paragraph(console, comparisons.points_sentence(tables, metrics))
    if not layout.has_changes:
        print_grid(console, changes.first_changes_grid(tables, _FIRST_CHANGES))
    if not layout.has_notes:
        print_paragraph(console, _notes(tables))


def _print_answer(console: Console, tables: Tables) -> None:
    verdict, is_missed = targets.verdict(tables), targets.are_missed(tables)
    warnings = (back_test.doubt(tables), limits.verdict(tables), verdict if is_missed else "")
    print_paragraph(console, " ".join(map(str, filter(None, warnings))))
    case = tables.case()
    console.print(text(case["case"], "bold"))
    answer = (
        content.booking_sentence(tables) if case["verb"] == "optimize" else "",
        changes.count_sentence(tables),
        changes.visits_sentence(tables),
    )
    saving = (comparisons.saving_sentence(tables), case["note"])
    for sentences in (answer, () if is_missed else (verdict,), saving):
        if words := " ".join(filter(None, sentences)):
            console.print(text(words))
    console.print()


def _print_figures(console: Console, tables: Tables, metrics: list[Metric]) -> None:
    if (baseline := comparisons.main_baseline(tables)) is not None:
        print_grid(console, comparisons.baseline_grid(tables, baseline, metrics))
    else:
        whole, title = totals(tables).iloc[0], content.figures_title(tables)
        print_grid(console, content.case_figures_grid(tables, whole, metrics, title))
        _print_comparisons(console, tables)


def _main_metrics(tables: Tables) -> list[Metric]:
    kept = {*_MAIN_FIGURES, *(target.metric.name for target in targets.targets_of(tables))}
    return [metric for metric in content.key_metrics(tables) if metric.name in kept]


def _notes(tables: Tables) -> str:
    notes = [back_test.agreement(tables), usage.bottleneck_sentence(tables)]
    return " ".join(filter(None, [*notes, *content.case_notes(tables)]))


def _print_comparisons(console: Console, tables: Tables) -> None:
    print_paragraph(console, comparisons.many_sentence(tables))
    for heading, sentences in comparisons.sentences_by_template(tables).items():
        console.print(text(heading, "bold"))
        for sentence in sentences:
            console.print(
                text(fill(sentence, console.width, initial_indent="  ", subsequent_indent="    "))
            )
        console.print()
