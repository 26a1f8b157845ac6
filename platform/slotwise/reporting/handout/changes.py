"""The changes from the current timetable, as many of them as there is room for."""

from typing import Any

from slotwise.analysis.headcount import providers_in
from slotwise.reporting.changes import place_words
from slotwise.reporting.handout.paper import Cell, Column, Part, Sentence, Table
from slotwise.reporting.handout.proposal import Proposal
from slotwise.reporting.shortening import shortened

_HEADING = "What changes"
_MOST_ROWS = 40  # more never fit
_COLUMNS = [
    Column("Step", 7, holds_numbers=False),
    Column("Appointment", 16, holds_numbers=False),
    Column("From", 28, holds_numbers=False),
    Column("To", 28, holds_numbers=False),
]
_FIGURE_COLUMNS = [Column("Waiting", 10), Column("Overtime", 11)]
_FIGURES = "Waiting and overtime are in minutes, as above, once that step and all before are made."


def changes_parts(proposal: Proposal) -> list[Part]:
    """Ways to show them, from the fullest to the shortest."""
    if not proposal.changes:
        return [Part(_HEADING, [])]
    changes = proposal.tables.changes.to_dict("records")
    if not changes:
        text = "These results were saved without a list of changes. See the timetables that follow."
        return [Part(_HEADING, [Sentence(text)])]
    steps = [change["step"] for change in changes]
    ends_step = [step != following for step, following in zip(steps, [*steps[1:], 0], strict=True)]
    rows = [
        _row(proposal, change, is_last)
        for change, is_last in zip(changes[:_MOST_ROWS], ends_step, strict=False)
    ]
    # A step is cut only if it is the first, and too long by itself.
    counts = [n for n in range(len(rows), 0, -1) if ends_step[n - 1] or steps[n - 1] == steps[0]]
    columns = _COLUMNS + _FIGURE_COLUMNS if _has_figures(proposal) else _COLUMNS
    parts = [Part(_HEADING, [Table(columns, rows[:n]), _note(proposal, steps, n)]) for n in counts]
    return [*parts, Part(_HEADING, [Sentence("The file changes.csv lists every change.")])]


def _has_figures(proposal: Proposal) -> bool:
    """A task that is no clinic has neither."""
    return {"mean_wait", "overtime_per_provider"} <= set(proposal.tables.metrics())


def _note(proposal: Proposal, steps: list[int], shown: int) -> Sentence:
    text = _FIGURES if _has_figures(proposal) else ""
    if len(set(steps[: shown + 1])) < len(steps[: shown + 1]):
        text += " Changes with the same step go together."
    if shown == len(steps):
        return Sentence(text)
    return Sentence(
        f"Those that bring most come first, and the file changes.csv has them all. {text}",
        f"This shows {shown} of the {len(steps):,} changes.",
    )


def _row(proposal: Proposal, change: Any, ends_step: bool) -> list[Cell]:
    figures = ["", ""] if _has_figures(proposal) else []
    if ends_step and _has_figures(proposal):
        overtime = change["overtime"] / sum(map(providers_in, proposal.results))
        figures = [f"{change['mean_wait']:,.1f}", f"{overtime:,.1f}"]
    source = _place(proposal, change, "from") or "(added)"
    destination = _place(proposal, change, "to") or "(removed)"
    texts = [str(change["step"]), shortened(change["service"]), source, destination]
    return list(map(Cell, texts + figures))


def _place(proposal: Proposal, change: Any, side: str) -> str:
    return ", ".join(map(shortened, place_words(proposal.tables, change, side)))
