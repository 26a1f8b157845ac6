"""The providers' table, and what is said about it."""

from collections.abc import Callable

import pandas as pd

from slotwise.analysis.lists import own_lists
from slotwise.estimates.wording import counted
from slotwise.reporting.handout.paper import Cell, Column, Part, Sentence, Table
from slotwise.reporting.handout.proposal import Proposal
from slotwise.reporting.handout.provider_figures import Figures, Provider
from slotwise.reporting.shortening import shortened

_MOST_NAMED = 3
_MOST_FINISHES = 2  # in one row, such as a morning's and an afternoon's
_UNKNOWN = "–"
_OVERTIME = Column("Overtime (min)", 14)
_OVERTIME_IN_A_WEEK = Column("Overtime per session (min)", 14)
_COLUMNS = [
    Column("Provider", 17, holds_numbers=False),
    Column("Booked", 12),
    Column("Expected to see", 14),
    Column("Average wait (min)", 15),
    _OVERTIME,
    Column("Hours end", 9),
    Column("Finishes on average", 19),
]


def providers_parts(proposal: Proposal, providers: list[Provider]) -> list[Part]:
    """Ways to show them on the first page, from the fullest to the shortest."""
    heading = "For each provider, over the week" if proposal.is_week else "For each provider"
    if not providers:
        return [Part(heading, [])]
    columns, rows = providers_table(providers, proposal.is_week, shortened)
    note = Sentence(" ".join(_notes(proposal, providers)))
    parts = [Part(heading, [Table(columns, rows), note])]
    for shown in range(len(rows) - 1, 0, -1):
        more = note._replace(opening="The whole table follows the timetables.")
        parts.append(Part(heading, [Table(columns, rows[:shown]), more]))
    return [*parts, Part(heading, [note._replace(opening="The table follows the timetables.")])]


def providers_table(
    providers: list[Provider], is_week: bool, spelt: Callable[[str], str] = str
) -> Table:
    everyone = "Each provider" if len(providers) == 1 else "Each one, in other sessions"
    rows = [[Cell(spelt(its.name) if its.name else everyone), *_cells(its)] for its in providers]
    overtime = _OVERTIME_IN_A_WEEK if is_week else _OVERTIME
    return Table([overtime if column is _OVERTIME else column for column in _COLUMNS], rows)


def who_is_worse_off(providers: list[Provider]) -> Sentence | None:
    named = [provider for provider in providers if provider.name]
    sentences = [
        f"{what} {_listed([its.name or '' for its in whose])}."
        for what, whose in (
            ("Waiting is longer for the patients of", list(filter(_waits_longer, named))),
            ("There is more overtime for", list(filter(_stays_longer, named))),
        )
        if whose
    ]
    return Sentence(" ".join(sentences), "Not everyone gains.") if sentences else None


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        return counted(len(names), "provider")
    *others, last = map(shortened, names)
    return f"{', '.join(others)} and {last}" if others else last


def _waits_longer(provider: Provider) -> bool:
    before, after = provider.before, provider.after
    return before is not None and after.wait.is_clearly_above(before.wait)


def _stays_longer(provider: Provider) -> bool:
    before, after = provider.before, provider.after
    return before is not None and after.overtime.is_clearly_above(before.overtime)


def _cells(provider: Provider) -> list[Cell]:
    sides = [figures for figures in (provider.before, provider.after) if figures]

    def both(number: Callable[[Figures], float], form: str = ",.1f") -> str:
        values = map(number, sides)
        return " → ".join(_UNKNOWN if pd.isna(value) else f"{value:{form}}" for value in values)

    shown = sorted(provider.after.finishes[:_MOST_FINISHES])
    actual_by_due = [dict(figures.finishes) for figures in sides]
    bound = "" if provider.name else "by "
    finishes = [
        bound + " → ".join(actual[finish.due] or _UNKNOWN for actual in actual_by_due)
        for finish in shown
    ]
    return [
        Cell(both(lambda its: round(its.booked, 1), "g")),
        Cell(both(lambda its: its.seen)),
        Cell(both(lambda its: its.wait.mean), is_bold=_waits_longer(provider)),
        Cell(both(lambda its: its.overtime.mean), is_bold=_stays_longer(provider)),
        Cell("\n".join(finish.due for finish in shown) or _UNKNOWN),
        Cell("\n".join(finishes) or _UNKNOWN),
    ]


def _notes(proposal: Proposal, providers: list[Provider]) -> list[str]:
    notes = []
    if any(provider.before for provider in providers):
        notes.append("Figures read now → proposed, and those in bold get clearly worse.")
    notes.append("“Expected to see” allows for no-shows and any unbooked patients.")
    if len(providers) > 1 and not own_lists(proposal.results[0]):
        notes.append(
            "Patients share one list and see whoever is free, so “Booked” only counts a provider's "
            "line in the timetable, without overbooks."
        )
    if any(provider.name is None for provider in providers):
        notes.append(
            "Where providers are not told apart, each gets an equal share of a session, and “by” "
            "counts an early finish as on time."
        )
    if proposal.is_week:
        notes.append("Each session's own figures are with its timetable.")
    return notes
