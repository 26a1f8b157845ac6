"""The sections of a report on many cases. Their number does not grow with the cases'."""

import json
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from slotwise import analysis, figures
from slotwise.analysis.limits import marked_label
from slotwise.analysis.totals import SLOT_COUNTS, savings_in
from slotwise.errors import InputError
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import (
    axis_label,
    counted,
    number_and_interval,
    plus_or_minus,
    session_name,
    short_names,
    with_interval,
)
from slotwise.figures.sweep import MOST_BARS, MOST_PANELS
from slotwise.reporting import content, limits, proofs
from slotwise.reporting.blocks import Block, Bullets, Section, image
from slotwise.reporting.case_page import settings_section
from slotwise.reporting.content import Grid
from slotwise.reporting.session_page import template_blocks
from slotwise.store.tables import Tables

_MOST_ROWS = 20
_MOST_INTERACTIONS = 8


def sweep_sections(
    tables: Tables, regret: pd.DataFrame | None, why_no_regret: str, of_searches: Sequence[Section]
) -> list[Section]:
    totals, metrics = analysis.totals(tables), tables.metrics()
    labels = {name: axis_label(metric) for name, metric in metrics.items()}
    labels |= {name: f"{label} (count)" for name, label in SLOT_COUNTS.items()}
    cases = tables.read("cases", ["task", "verb"])
    has_searches = bool((cases["verb"] == "optimize").any())
    if cases["task"].nunique() > 1:
        labels["objective"] = "Each task's own objective"
    totals["case"] = short_names(totals["case"])
    first = tables.only(tables.case_ids[0]).case()
    traded = json.loads(first["trade_off"]) or []
    if "mean_wait" in tables.headline() and totals["mean_wait"].notna().all():
        traded = ["mean_wait", *(name for name in traded if name != metrics["mean_wait"].source)]
    shown = ["objective", *traded, "reserved_slots", "double_booked_slots"]
    varying = [name for name in shown if totals[name].notna().all() and totals[name].nunique() > 1]

    opening = _opening(tables, totals, labels["objective"], regret)
    if regret is None and has_searches:
        opening.blocks.append(
            "This report does not recommend one template for all the cases, or show what each "
            f"loses if the assumptions are wrong. {why_no_regret}"
        )
    sections = [opening, *of_searches]
    if len(tables.design):
        sections.append(Section("Which assumptions matter", _sensitivity(tables, varying, labels)))
    if regret is not None:
        caption = (
            "A row is the template made for one case; a column is the case that really holds. "
            "Regret is how much worse that template does there than the column's own. A pale "
            "row is safe."
        )
        picture = figures.regret(analysis.regret_matrix(regret), labels["objective"])
        sections.append(Section("If the assumptions are wrong", [image(picture, caption)]))
    lead = f"The first case, {first['case']}. The table `cases` holds the settings of every other."
    return [
        *sections,
        _cases(tables, totals, labels["objective"], has_searches),
        settings_section(tables, first, lead),
    ]


def _opening(
    tables: Tables, totals: pd.DataFrame, label: str, regret: pd.DataFrame | None
) -> Section:
    blocks: list[Block] = []
    if regret is not None:
        ranked = analysis.least_regret(regret)
        safest = ranked.iloc[0]
        made_for, used_in = totals.loc[[safest["made_for_id"], safest["used_in_id"]], "case"]
        loss = with_interval(safest["regret"], safest["regret_se"])
        blocks += [
            f"If you cannot tell which case holds, use the template made for {made_for}.",
            f"At worst, with {used_in}, it loses {loss} to that case's own template in "
            f"{label.lower()}. {_runners_up(ranked)}",
        ]
        safest_case = tables.only(safest["made_for_id"])
        for _, result in safest_case.results.iterrows():
            if len(safest_case.results) > 1:
                blocks.append(Bullets(session_name(result), []))
            blocks += template_blocks(safest_case, result)
    ranges = [f"{label}, where lower is better, {_range(totals, 'objective')}."]
    if "mean_wait" in tables.headline():
        ranges.insert(0, f"The mean wait per patient, in minutes, {_range(totals, 'mean_wait')}.")
    blocks.append(
        f"{len(totals):,} cases are finished. {' '.join(ranges)} Brackets hold 95% intervals."
    )
    if len(saved := savings_in(tables, [tables.metrics()["objective"]])):
        saved = saved[saved["objective"] != 0]
        shares = (saved["objective_diff"] / saved["objective"]).groupby(
            saved["template_name"], sort=False
        )
        lines = [
            f"Over {marked_label(tables, name)}: {by_case.median():z.1%} in the median case, "
            f"from {by_case.min():z.1%} to {by_case.max():z.1%}."
            for name, by_case in islice(shares, _MOST_ROWS)
        ]
        if more := shares.ngroups - len(lines):
            lines.append(f"The table `comparisons` has {counted(more, 'more template')}.")
        blocks.append(Bullets("What each case's own template saves", lines))
        blocks.append(limits.marks_sentence(tables))
    blocks.append(limits.cases_verdict(tables))
    blocks += [proofs.cases_verdict(tables), content.small_sample_sentence(tables)]
    if failed := len(tables.failures):
        blocks.append(f"{counted(failed, 'other case')} failed; the table `failures` says why.")
    return Section("Summary" if regret is None else "Recommendation", blocks)


def _runners_up(ranked: pd.DataFrame) -> str:
    """How the other rows of ``least_regret`` stand against the first."""
    safest, others = ranked.iloc[0], ranked.iloc[1:]
    chance = Z95 * np.hypot(others["regret_se"], safest["regret_se"])
    if tied := int((others["regret"] - safest["regret"] <= chance).sum()):
        return f"It is the same as, or ties with, the template of {counted(tied, 'other case')}."
    return "Every other template can lose more."


def _range(totals: pd.DataFrame, name: str) -> str:
    low, high = (
        f"{with_interval(row[name], row[f'{name}_se'])} for {row['case']}"
        for row in (totals.loc[totals[name].idxmin()], totals.loc[totals[name].idxmax()])
    )
    return f"runs from {low} to {high}"


def _sensitivity(tables: Tables, responses: list[str], labels: dict[str, str]) -> list[Block]:
    def pictures(draw: Callable, rows: pd.DataFrame, names: list[str], caption: str) -> list[Block]:
        if rows.empty:
            return []
        return [
            image(draw(rows, name, labels[name]), f"{labels[name]}: {caption}") for name in names
        ]

    try:
        match tables.design["design"].iloc[0]:
            case "latin_hypercube":
                caption = "a bar to the right means that it rises with the parameter."
                blocks = pictures(
                    figures.correlations,
                    analysis.rank_correlations(tables, responses),
                    responses,
                    caption,
                )
            case "sobol":
                caption = "how much of its variation each parameter explains."
                blocks = pictures(
                    figures.sobol, analysis.sobol_indices(tables, responses), responses, caption
                )
            case "listed":
                rows = analysis.effects(tables, responses)
                caption = (
                    f"each case against {rows['base'].iloc[0] if len(rows) else ''}, largest first."
                )
                blocks = pictures(figures.tornado, rows, responses, caption)
            case _:
                rows = analysis.main_effects(tables, responses)
                blocks = pictures(
                    figures.tornado, rows, responses[:1], "each parameter's largest effect."
                )
                blocks += pictures(
                    figures.responses,
                    rows,
                    responses,
                    "at each level, averaged over the other parameters.",
                )
                blocks += _interactions(analysis.interactions(tables, responses[:1]), labels)
    except InputError as refusal:
        return [f"Not analysed. {refusal}"]
    others = len(tables.case_ids) - tables.design["case_id"].nunique()
    aside = (
        f"This is the latest sweep or study; {others:,} other cases in the folder are not in it."
    )
    how_to_read = (
        "Whiskers, where they can be seen, are 95% intervals. A picture shows at most the "
        f"{MOST_BARS} largest bars, or the first {MOST_PANELS} parameters' panels."
    )
    return (
        [aside if others else "", how_to_read, *blocks]
        if blocks
        else ["Nothing varies but the seed, or no figure does."]
    )


def _interactions(rows: pd.DataFrame, labels: dict[str, str]) -> list[Block]:
    if rows.empty:
        return []
    largest = rows.sort_values("effect", key=abs, ascending=False, kind="stable").head(
        _MOST_INTERACTIONS
    )
    lines = [
        [
            f"{r.factor}={r.level}",
            f"{r.other_factor}={r.other_level}",
            f"{r.effect:+z.4g} ({r.low:+z.4g} to {r.high:+z.4g})",
        ]
        for r in largest.itertuples()
    ]
    lead = "The largest interactions: what two changes do together, beyond their own effects."
    return [lead, Grid(["One change", "The other", labels[rows["response"].iloc[0]]], lines, 2)]


def _cases(tables: Tables, totals: pd.DataFrame, label: str, has_searches: bool) -> Section:
    blocks: list[Block] = []
    if len(totals) > _MOST_ROWS:
        ranked, half = totals.sort_values("objective", kind="stable"), _MOST_ROWS // 2
        blocks += [
            image(figures.histogram(totals, "objective", label), "All the cases."),
            f"The {half} lowest and the {half} highest:",
        ]
        totals = pd.concat([ranked.head(half), ranked.tail(half)])
    waits = ["Mean wait per patient (min)"] if "mean_wait" in tables.headline() else []
    rows = [
        [
            row["case"],
            case_id,
            str(row["booked"]),
            *(plus_or_minus(row["mean_wait"], row["mean_wait_se"]) for _ in waits),
            *number_and_interval(row["objective"], row["objective_se"]),
        ]
        for case_id, row in totals.iterrows()
    ]
    blocks.append(Grid(["Case", "Id", "Booked", *waits, label, "95% interval"], rows, 2))
    if has_searches:
        blocks.append("Each optimised case's template is in the folder's answers/, under its id.")
    return Section("The cases", blocks)
