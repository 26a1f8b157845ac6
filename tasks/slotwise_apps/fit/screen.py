"""What ``slotwise fit`` prints."""

import pandas as pd
from rich.console import Console

from slotwise.reporting.content import Grid
from slotwise.reporting.printing import print_grid, text
from slotwise.text import shell
from slotwise_apps.fit.fit import Fit


def print_fit(fit: Fit) -> None:
    console = Console()

    def show(title: str, grid: Grid) -> None:
        if grid.rows:
            console.print(text(title, "bold"))
            print_grid(console, grid)

    console.print(text("\n".join(fit.remarks) + "\n"))
    estimates = []
    for row in fit.estimates.itertuples():
        form = ".1%" if "rate" in row.quantity else ",.2f"
        interval = f"{row.low:{form}} to {row.high:{form}}"
        estimates.append(
            [row.group, row.quantity, f"{row.rows:,}", f"{row.value:{form}}", interval]
        )
    show("Estimates", Grid(["For", "Quantity", "Rows", "Value", "95% interval"], estimates, 2))
    families = [
        [row.group, row.family, row.chosen, f"{row.log_likelihood:,.1f}", f"{row.distance:.3f}"]
        for row in fit.distributions.itertuples()
    ]
    show(
        "Durations, the likeliest family first",
        Grid(["For", "Family", "Chosen", "Log-likelihood", "KS distance"], families, 3),
    )
    left_out = [[row.left_out_of, row.reason, f"{row.rows:,}"] for row in fit.left_out.itertuples()]
    show("Rows left out", Grid(["Of", "Reason", "Rows"], left_out, 2))
    if len(fit.evidence):
        console.print(text("The clinic, as the log shows it", "bold"))
        _print_keys(console, fit.evidence)
    console.print(text("Assumptions: the log cannot tell these, so check them", "bold"))
    _print_keys(console, fit.assumptions)
    for doubt in fit.doubts:
        console.print(text(f"Check: {doubt}", "bold"))
    if fit.files:
        console.print(text(f"Wrote {', '.join(map(str, fit.files))}"), soft_wrap=True)
        current = ["--current", fit.files[1]] if fit.current else []
        command = shell.command("optimize", fit.files[0], *current)
        console.print(text(f"Next: {command}"), soft_wrap=True)


def _print_keys(console: Console, keys: pd.DataFrame) -> None:
    for key, value, reason in keys.itertuples(index=False):
        console.print(
            text(f"  {key}: {value}").append(text(f"  ({reason})", "dim")), soft_wrap=True
        )
    console.print()
