"""Prints words and tables in a terminal. Users' text is never read as markup."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from slotwise.reporting.content import Grid
from slotwise.reporting.label_cell import LabelCell
from slotwise.text.names import printable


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


def print_paragraph(console: Console, words: str) -> None:
    if words:
        console.print(text(f"{words}\n"))
