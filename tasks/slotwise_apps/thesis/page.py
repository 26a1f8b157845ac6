"""The reproduction, as a Markdown page and on screen."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from rich.console import Console

from slotwise.estimates.wording import with_interval
from slotwise.reporting.content import Grid
from slotwise.reporting.printing import print_grid, text

PAGE, TUNING, SHAPES = "thesis.md", "thesis-tuning.svg", "thesis-shapes.svg"
_DIVISIONS = {
    "phase1": "Phase I's",
    "even": "each service evenly",
    "searched": "appointments moved",
}


@dataclass(frozen=True)
class Reproduction:
    """The thesis's published results beside the measured ones.

    Attributes:
        figures: A row for each published number, with the columns ``table``, ``case``, ``figure``,
            ``published`` (as printed), ``measured``, ``measured_se``, ``z`` (measured minus
            published, in standard errors) and ``misprint``.
        savings: A row for each ``case``, with the ``printed`` template's objective and what two
            searches save over it: ``ga_saving``, ``ga_saving_se``, ``default_saving`` and
            ``default_saving_se``.
        shapes: The open-access templates, with the columns ``case``, ``source`` (thesis, ga or
            default), ``template``, ``reserved_slots`` and ``double_booked_slots``.
        parameters: A row for each ``setting`` of the genetic algorithm, best first, with the
            ``replications`` spent, the ``mean`` avoidable cost, and its difference from the
            thesis's setting as ``effect``, ``low`` and ``high``.
        sample_sizes: The avoidable cost by the ``replications`` that each candidate got, as
            ``mean``, ``mean_low`` and ``mean_high``.
        conclusions: A row for each of the thesis's claims, with the columns ``section``, ``claim``,
            ``holds`` (false if the measurements refute it) and ``evidence``.
        folder: Where the files were written; None without ``out``.
        week_savings: A row for each week's ``case``, with the ``week_plan`` that the default search
            chose, the ``phase1_cost`` of Phase I's week, and the ``saving`` over that with its
            ``saving_se``.
    """

    figures: pd.DataFrame  # published beside measured
    savings: pd.DataFrame
    shapes: pd.DataFrame
    parameters: pd.DataFrame
    sample_sizes: pd.DataFrame
    conclusions: pd.DataFrame
    folder: Path | None
    week_savings: pd.DataFrame = field(default_factory=pd.DataFrame)


def _cell(line: pd.Series) -> str:
    digits = len(line["published"].partition(".")[2])
    z = f" ({line['z']:+z.1f})" if pd.notna(line["z"]) else ""
    mark = " misprint" if line["misprint"] else ""
    return f"{line['published']} / {line['measured']:.{digits}f}{z}{mark}"


def _side_by_side(figures: pd.DataFrame, *tables: str) -> Grid:
    rows = figures[figures["table"].isin(tables)]
    cells = {(line["case"], line["figure"]): _cell(line) for _, line in rows.iterrows()}
    columns = rows["figure"].unique().tolist()
    body = [
        [case, *(cells.get((case, figure), "") for figure in columns)]
        for case in rows["case"].unique()
    ]
    return Grid(["Case", *columns], body)


def _grids(reproduction: Reproduction) -> dict[str, Grid]:
    savings = [
        [
            r.case,
            f"{r.printed:.1f}",
            with_interval(r.ga_saving, r.ga_saving_se, sign="+"),
            with_interval(r.default_saving, r.default_saving_se, sign="+"),
        ]
        for r in reproduction.savings.itertuples()
    ]
    weeks = [
        [
            r.case,
            _DIVISIONS[r.week_plan],
            f"{r.phase1_cost:,.1f}",
            with_interval(r.saving, r.saving_se, sign="+"),
            f"{r.saving / r.phase1_cost:z.2%}",
        ]
        for r in reproduction.week_savings.itertuples()
    ]
    templates = reproduction.shapes.pivot(index="case", columns="source", values="template")[
        ["thesis", "ga", "default"]
    ]
    settings = [
        [
            r.setting,
            f"{r.replications:,.0f}",
            f"{r.mean:.1f}",
            f"{r.effect:+.1f} ({r.low:+.1f} to {r.high:+.1f})"
            if pd.notna(r.low)
            else "the thesis's",
        ]
        for r in reproduction.parameters.itertuples()
    ]
    verdicts = [
        [r.section, r.claim, "not refuted" if r.holds else "refuted", r.evidence]
        for r in reproduction.conclusions.itertuples()
    ]
    return {
        "Table 3.6": _side_by_side(reproduction.figures, "3.6"),
        "Tables 3.8 to 3.11": _side_by_side(reproduction.figures, "3.8", "3.9", "3.10", "3.11"),
        "Tables 3.12 to 3.15": _side_by_side(reproduction.figures, "3.12", "3.13", "3.14", "3.15"),
        "Table 3.16": _side_by_side(reproduction.figures, "3.16"),
        "Table 4.6": _side_by_side(reproduction.figures, "4.6"),
        "Table 4.7": _side_by_side(reproduction.figures, "4.7"),
        "Table 3.5": Grid(
            [
                "Population/parents/mutation",
                "Replications",
                "Avoidable cost",
                "Against the thesis's",
            ],
            settings,
        ),
        "Templates": Grid(
            ["Case", "Printed", "GA, run again", "Default search"],
            templates.reset_index().to_numpy().tolist(),
        ),
        "Savings": Grid(["Case", "Printed template", "GA saves", "Default search saves"], savings),
        "Joining the phases": Grid(
            ["Week", "Best division", "Cost of Phase I's week", "Saving", "Share"], weeks, 2
        ),
        "Conclusions": Grid(["Section", "Claim", "Verdict", "Evidence"], verdicts, 4),
    }


def _headline(figures: pd.DataFrame) -> str:
    z = figures.loc[~figures["misprint"], "z"].dropna().abs()
    return (
        f"Of {len(z)} simulated figures that are not misprints, {(z <= 2).sum()} lie within 2 "
        f"standard errors of the printed value and {(z <= 3).sum()} within 3. The largest "
        f"difference is {z.max():.1f}."
    )


def markdown(reproduction: Reproduction) -> str:
    def table(grid: Grid) -> str:
        rule = ["---" if place < grid.text_columns else "---:" for place in range(len(grid.header))]
        return "\n".join(f"| {' | '.join(row)} |" for row in [grid.header, rule, *grid.rows])

    loader = PackageLoader("slotwise_apps.thesis", ".")
    page = Environment(
        loader=loader, undefined=StrictUndefined, keep_trailing_newline=True
    ).get_template("page.md")
    tables = {name: table(grid) for name, grid in _grids(reproduction).items()}
    return page.render(
        tables=tables, headline=_headline(reproduction.figures), tuning=TUNING, shapes=SHAPES
    )


def print_reproduction(reproduction: Reproduction) -> None:
    console = Console()
    console.print(
        "Each cell reads: published / measured (difference in standard errors).\n",
        markup=False,
        highlight=False,
    )
    for name, grid in _grids(reproduction).items():
        console.print(text(name, "bold"))
        print_grid(console, grid)
    console.print(text(_headline(reproduction.figures)))
    if reproduction.folder:
        console.print(
            text(f"The full comparison is in {reproduction.folder / PAGE}"), soft_wrap=True
        )
