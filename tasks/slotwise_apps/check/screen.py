"""What ``slotwise check`` prints."""

from typing import Any

from rich.console import Console

from slotwise.reporting.content import Grid
from slotwise.reporting.printing import print_grid, text
from slotwise_apps.check.causes import with_unit
from slotwise_apps.check.comparison import label_of, unit_of
from slotwise_apps.check.result import Check

_SAVED = {
    "cost": "Cost, all sessions",
    "mean_wait": "Mean wait per patient (min)",
    "overtime": "Overtime, all sessions (min)",
}
_HOW_TO_READ_SAVING = (
    "Saving is Current minus Template: above 0, the template is better.\n"
    "Cost and overtime are totals over all the case's sessions and providers."
)
_MOST_CAUSES = 5


def print_check(check: Check) -> None:
    console = Console()

    def say(words: str, style: str = "") -> None:
        console.print(text(words, style), soft_wrap=True)

    say("\n".join(check.remarks) + "\n")
    header = ["Figure", "Observed", "Simulated", "Allowed gap", ""]
    print_grid(console, Grid(header, list(map(_figure_row, check.metrics.itertuples()))))
    inputs = check.inputs.dropna(subset=["provider", "step"], how="all")
    if rows := [_input_row(r) for r in inputs.itertuples() if not r.quantity.startswith("sd ")]:
        print_grid(console, Grid(["Input", "Log", "Case", ""], rows))
    if check.conclusive:
        say(f"Verdict: {check.verdict}", "bold")
    say(check.summary, "" if check.conclusive else "bold")
    for row in check.causes.iloc[1:_MOST_CAUSES].itertuples():
        say(f"  Also, {row.text}.")
    if check.saving is not None:
        say("\nThe template's saving; its interval includes the error of fitting", "bold")
        say(_HOW_TO_READ_SAVING)
        rows = [
            [
                _SAVED[row.metric],
                *(f"{value:z,.1f}" for value in (row.current, row.template, row.saving)),
                f"{row.low:z,.1f} to {row.high:z,.1f}",
            ]
            for row in check.saving.itertuples()
        ]
        print_grid(console, Grid(["Figure", "Current", "Template", "Saving", "95% interval"], rows))
    for doubt in check.doubts:
        say(f"Check: {doubt}", "bold")
    if check.files:
        say(f"Wrote {', '.join(file.name for file in check.files)} in {check.files[0].parent}")


def _figure_row(row: Any) -> list[str]:
    values = row.observed, row.simulated, row.allowed
    figures = (with_unit(value, unit_of(row)) for value in values)
    return [label_of(row), *figures, "differs" if row.differs else ""]


def _input_row(row: Any) -> list[str]:
    whose = row.provider if row.cause == "pace" else row.service
    figures = (with_unit(value, row.unit) for value in (row.log, row.case))
    return [f"{whose}: {row.quantity}", *figures, "differs" if row.differs else ""]
