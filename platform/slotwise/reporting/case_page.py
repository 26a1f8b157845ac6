"""The sections of a report on one case."""

import json
from typing import Any

import pandas as pd
import yaml

from slotwise import figures
from slotwise.reporting import content
from slotwise.reporting.blocks import Block, Bullets, Code, Section, image
from slotwise.reporting.content import Grid
from slotwise.store.tables import Tables
from slotwise.wording import counted, session_name, unit, with_interval

_ACROSS = 24  # slots in a row of a table
_MOST_TIED = 5
_MOST_TRADED = 10
_LONGEST_LIST = 40  # values of a setting


def case_sections(tables: Tables) -> list[Section]:
    results = [row for _, row in tables.results.iterrows()]
    sections = [_opening(tables)]
    if len(results) > 1:
        picture = image(figures.week(tables), "The appointments of each session, by service.")
        blocks: list[Block] = [
            picture,
            "All sessions together:",
            content.week_grid(tables),
        ]
        sections.append(Section("The week", blocks))
    sections += [_session(tables, result, len(results) > 1) for result in results]
    if len(tables.events):
        sections.append(_day(tables))
    if len(tables.history):
        caption = (
            "The best template so far, as the search spent its replications. Each is scored on "
            "fresh days against the recommended one. A flat end means that more effort found "
            "no more."
        )
        sections.append(
            Section("How the search converged", [image(figures.convergence(tables), caption)])
        )
    return [*sections, settings_section(tables, tables.case())]


def _opening(tables: Tables) -> Section:
    results, week = tables.results, tables.week()
    booked = sum(sum(counts) for template in week for counts in template.values())
    across = f" over {len(week)} sessions" if len(week) > 1 else ""
    empty = int(((tables.slots["booked"] == 0) & ~tables.slots["blocked"]).sum())
    layout = counted(booked, "appointment") + across
    layout += f", leaving {empty} of the {len(tables.slots)} slots open" if empty else ""
    optimised = tables.case()["verb"] == "optimize"
    lead = (
        f"Book {layout}, as laid out below."
        if optimised
        else f"{results['template_name'].iloc[0]} books {layout}."
    )
    objective = tables.metrics()["objective"].label.lower()
    aim = f"Templates are judged by one figure, and lower is better: {objective}. "
    aim += tables.case()["explanation"]
    blocks: list[Block] = [
        lead,
        *(Bullets(*pair) for pair in content.comparisons(tables).items()),
        aim,
    ]
    if len(tables.comparisons):
        caption = "What each other template would cost in addition, on the same simulated patients."
        blocks.append(image(figures.savings(tables), caption))
    return Section(
        "Recommendation" if optimised else "Summary",
        [*blocks, tables.case()["note"], content.basis(tables)],
    )


def _of(frame: pd.DataFrame, result: Any) -> pd.DataFrame:
    return frame[frame["session"] == result["session"]]


def _session(tables: Tables, result: Any, in_week: bool) -> Section:
    caption = (
        "Appointments in each slot, and the mean wait there (an empty slot counts as no wait)."
    )
    blocks: list[Block] = [
        image(figures.template(tables, result["session"]), caption),
        *content.template_grids(json.loads(result["template"]), _of(tables.slots, result), _ACROSS),
        content.figures_grid(result, content.shown_metrics(tables)),
        " ".join(content.session_notes(result)),
    ]
    metrics = tables.metrics()
    if len(tied := _of(tables.candidates, result).iloc[1 : 1 + _MOST_TIED]):
        objective = metrics["objective"]
        header = [
            "Tied alternative: appointments slot by slot",
            f"{objective.label}, difference ({objective.unit})",
        ]
        rows = [
            [
                _compact(row["template"]),
                with_interval(row["objective_diff"], row["objective_diff_se"], sign="+"),
            ]
            for _, row in tied.iterrows()
        ]
        blocks.append(Grid(header, rows))
    if len(points := _of(tables.tradeoff, result)):
        axes = [metrics[name] for name in json.loads(tables.case()["trade_off"])]
        caption = "The trade-off: along the line, less of one means more of the other."
        rows = [
            [
                _compact(row["template"]),
                *(with_interval(row[m.name], row[f"{m.name}_se"], m) for m in axes),
            ]
            for _, row in points.iloc[:: -(-len(points) // _MOST_TRADED)].iterrows()
        ]
        header = ["Templates along the line", *(f"{m.label} ({unit(m)})" for m in axes)]
        blocks += [image(figures.trade_off(tables, result["session"]), caption), Grid(header, rows)]
    return Section(session_name(result) if in_week else "The template", blocks)


def _compact(template: str) -> str:
    rows = json.loads(template)
    names = {name: f"  {name}" if len(rows) > 1 else "" for name in rows}
    return "\n".join(" ".join(map(str, row)) + names[name] for name, row in rows.items())


def _day(tables: Tables) -> Section:
    busiest = tables.events["session"].mode().min()
    (result,) = (row for _, row in tables.results.iterrows() if row["session"] == busiest)
    which = f" of {session_name(result)}" if len(tables.results) > 1 else ""
    caption = f"The first simulated day{which}, a row for each patient: one example, no average."
    return Section("One simulated day", [image(figures.timeline(tables, busiest), caption)])


def settings_section(tables: Tables, case: Any, lead: str = "") -> Section:
    def shortened(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: shortened(value) for key, value in node.items() if value not in (None, [])}
        if isinstance(node, list):
            more = [f"... {len(node):,} in all"] if len(node) > _LONGEST_LIST else []
            return [*map(shortened, node[:_LONGEST_LIST]), *more]
        return node

    config = shortened(json.loads(case["config"]))
    settings = yaml.safe_dump(
        config, sort_keys=False, default_flow_style=None, allow_unicode=True, width=90
    )
    versions = ", ".join(
        f"{name} {version}" for name, version in json.loads(case["versions"]).items()
    )
    made = f"Case id {case['case_id']}, format {tables.manifest['format']}. Made with {versions}."
    return Section("Settings and provenance", [lead, Code(settings), made])
