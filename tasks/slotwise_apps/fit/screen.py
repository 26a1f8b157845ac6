"""What ``slotwise fit`` prints."""

import pandas as pd
from rich.console import Console

from slotwise.config.resolver import parse_tested_case
from slotwise.estimates.wording import counted
from slotwise.reporting.back_test import agreement_of, doubt_of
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

    console.print(text("What was understood", "bold"))
    left_out = [
        f"Left out of {row.left_out_of}: {counted(row.rows, 'row')}, {row.reason}."
        for row in fit.left_out.itertuples()
    ]
    console.print(text("\n".join([*fit.remarks, *(left_out or ["No row was left out."]), ""])))
    estimates = []
    for row in fit.estimates.itertuples():
        form = ".1%" if "rate" in row.quantity else ",.2f"
        interval = f"{row.low:{form}} to {row.high:{form}}"
        estimates.append(
            [row.group, row.quantity, f"{row.rows:,}", f"{row.value:{form}}", interval]
        )
    show("Estimates", Grid(["For", "Quantity", "Rows", "Value", "95% interval"], estimates, 2))
    show("Durations: each family's Kolmogorov-Smirnov distance from the log", _families(fit))
    if len(fit.evidence):
        console.print(text("The clinic, as the log shows it", "bold"))
        _print_keys(console, fit.evidence)
    console.print(text("Assumptions: the log cannot tell these, so check them", "bold"))
    _print_keys(console, fit.assumptions)
    for doubt in fit.doubts:
        console.print(text(f"Check: {doubt}\n", "bold"))
    _print_back_test(console, fit)
    if fit.files:
        console.print(text(f"Wrote {', '.join(map(str, fit.files))}"), soft_wrap=True)
        current = ["--current", fit.files[1]] if fit.current else []
        command = shell.command("optimize", fit.files[0], *current)
        console.print(text(f"Next: {command}"), soft_wrap=True)


def _families(fit: Fit) -> Grid:
    """A row for each duration."""
    names, rows = sorted(set(fit.distributions["family"])), []
    for (group, chosen), tried in fit.distributions.groupby(["group", "chosen"], sort=False):
        distances = {row.family: f"{row.distance:.3f}" for row in tried.itertuples()}
        rows.append([str(group), str(chosen), *(distances.get(name, "") for name in names)])
    return Grid(["For", "Chosen", *names], rows, 2)


def _print_back_test(console: Console, fit: Fit) -> None:
    if (standing := parse_tested_case(fit.case)[1]) is None:
        return
    doubt = doubt_of(standing)
    verdict = doubt.opening if doubt else agreement_of(standing)
    console.print(text(f"Back-test: {verdict}", "bold"))
    if fit.check:
        console.print(text(fit.check.summary))
        for its_own in (its for its in fit.check.doubts if its not in fit.doubts):
            console.print(text(f"Check: {its_own}", "bold"))
    else:
        console.print(text(fit.why_unchecked))
    console.print()


def _print_keys(console: Console, keys: pd.DataFrame) -> None:
    for key, value, reason in keys.itertuples(index=False):
        console.print(
            text(f"  {key}: {value}").append(text(f"  ({reason})", "dim")), soft_wrap=True
        )
    console.print()
