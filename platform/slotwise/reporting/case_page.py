"""The sections of a report on one case."""

import json
from typing import Any

import pandas as pd
import yaml

from slotwise import analysis, figures
from slotwise.analysis.changes import saving_by_step
from slotwise.analysis.lists import own_lists
from slotwise.estimates.wording import counted, session_name, unit, with_interval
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
from slotwise.reporting.blocks import Block, Bullets, Code, Section, image
from slotwise.reporting.session_page import session_section, timetable_blocks
from slotwise.store.layout import CHANGES_CSV
from slotwise.store.tables import Tables
from slotwise.task.session import total_booked

_FIGURES_WIDTH = 120  # characters: room for every column
_MOST_STEPS = 10  # of changes, that print
_LONGEST_LIST = 40  # values of a setting


def case_sections(tables: Tables) -> list[Section]:
    """What a manager needs, and then the folded sections."""
    results = [row for _, row in tables.results.iterrows()]
    whole, steps = analysis.totals(tables).iloc[0], saving_by_step(tables)
    sections = [
        _opening(tables, whole),
        _changes(tables, steps),
        _timetable(tables, results),
        _figures(tables),
        _later_changes(tables, steps),
        _rules(tables, whole),
        _week(tables, whole),
        *(session_section(tables, result) for result in results),
        _day(tables),
        _convergence(tables),
        settings_section(tables, tables.case()),
    ]
    return [section for section in sections if section and any(section.blocks)]


def _opening(tables: Tables, whole: Any) -> Section:
    lead = [
        limits.verdict(tables),
        targets.verdict(tables),
        content.booking_sentence(tables),
        changes.count_sentence(tables),
        _averages(tables, whole),
    ]
    blocks: list[Block] = [
        " ".join(filter(None, lead)),
        comparisons.saving_sentence(tables),
        changes.visits_sentence(tables),
        tables.case()["note"],
        usage.bottleneck_sentence(tables),
    ]
    metrics = content.key_metrics(tables) + content.visit_metrics(tables)
    if (baseline := comparisons.main_baseline(tables)) is not None:
        blocks.append(comparisons.baseline_grid(tables, baseline, metrics))
    else:
        blocks.append(
            content.case_figures_grid(tables, whole, metrics, content.figures_title(tables))
        )
        blocks.append(comparisons.many_sentence(tables))
        blocks += [Bullets(*pair) for pair in comparisons.sentences_by_template(tables).items()]
    notes = [
        back_test.agreement(tables),
        comparisons.points_sentence(tables, metrics),
        content.target_sentence(tables),
        proofs.verdict(tables),
        content.simulation_note(tables),
        content.small_sample_sentence(tables),
    ]
    blocks.append(" ".join(filter(None, notes)))
    return Section("Recommendation" if tables.case()["verb"] == "optimize" else "Summary", blocks)


def _changes(tables: Tables, steps: pd.DataFrame) -> Section | None:
    if steps.empty:
        return None
    caption = (
        "What the first change brings, the first two, and so on. The band is the 95% interval."
    )
    how = ["Each row's figures are with that step and all before it made."]
    if steps["made"].iloc[-1] > len(steps):
        how.append("Changes that are allowed only together share a step.")
    if later := len(steps) - len(steps[:_MOST_STEPS]):
        how.append(f"{CHANGES_CSV} has the other {counted(later, 'step')} too.")
    picture = image(figures.saving_by_change(tables), caption)
    grid = changes.changes_grid(tables, steps.iloc[:_MOST_STEPS])
    return Section("The changes, best first", [picture, grid, " ".join(how)])


def _later_changes(tables: Tables, steps: pd.DataFrame) -> Section | None:
    if (later := steps.iloc[_MOST_STEPS:]).empty:
        return None
    return Section("The later changes", [changes.changes_grid(tables, later)], is_folded=True)


def _timetable(tables: Tables, results: list[Any]) -> Section:
    blocks: list[Block] = []
    for result in results:
        if len(results) > 1:
            booked = sum(total_booked(json.loads(result["template"])).values())
            blocks.append(Bullets(f"{session_name(result)}: {counted(booked, 'appointment')}", []))
        blocks += timetable_blocks(tables, result)
    return Section("The template", blocks)


def _figures(tables: Tables) -> Section:
    blocks: list[Block] = []
    if len(tables.results) > 1:
        blocks.append(comparisons.week_grid(tables, _FIGURES_WIDTH))
    blocks.append(content.services_grid(tables, analysis.service_waits(tables)))
    return Section("Waits and workload", [*blocks, *usage.usage_passages(tables)])


def _rules(tables: Tables, whole: Any) -> Section:
    objective = tables.metrics()["objective"]
    cost = with_interval(whole["objective"], whole["objective_se"], objective)
    blocks: list[Block] = [
        f"Templates are judged by one figure, and lower is better: {objective.label.lower()}. "
        f"Here it is {cost} {unit(objective)}. {tables.case()['explanation']}"
    ]
    if tables.case()["verb"] == "optimize":  # otherwise they are in the opening
        blocks += [Bullets(*pair) for pair in comparisons.sentences_by_template(tables).items()]
    if rules := comparisons.rules_grid(tables, _FIGURES_WIDTH):
        how = "Each figure is the recommended template's minus the rule's, on the same patients."
        heading = Bullets("The recommended template and the classic rules", [])
        blocks += [heading, how, rules, comparisons.rules_sentence(tables)]
    if len(tables.comparisons):
        caption = "What each other template would cost in addition, on the same simulated patients."
        picture = figures.savings(tables)
        bars, others = len(picture.axes[0].patches), tables.comparisons["template_name"].nunique()
        if bars < others:
            caption += f" These are the best {bars} of {others:,}."
        blocks += [image(picture, caption), limits.marks_sentence(tables)]
    return Section("How templates are compared", blocks, is_folded=True)


def _convergence(tables: Tables) -> Section | None:
    if tables.history.empty:
        return None
    caption = (
        "The best template so far, as the search spent its replications. Each is scored on "
        "fresh days against the recommended one. A flat end means that more effort found no more."
    )
    picture = image(figures.convergence(tables), caption)
    return Section("How the search converged", [picture], is_folded=True)


def _averages(tables: Tables, whole: Any) -> str:
    if not {"mean_wait", "overtime_per_provider"} <= set(tables.headline()):
        return ""
    each = " a session" if len(tables.results) > 1 else ""
    return (
        f"On average a patient waits {whole['mean_wait']:,.1f} minutes, and a provider works "
        f"{whole['overtime_per_provider']:,.1f} minutes of overtime{each}."
    )


def _week(tables: Tables, whole: Any) -> Section | None:
    if len(tables.results) == 1:
        return None
    whose = " and provider" if own_lists(tables.results.iloc[0]) else ""
    blocks: list[Block] = [
        comparisons.week_grid(tables, _FIGURES_WIDTH, with_rules=True),
        image(figures.week(tables), f"The appointments of each session{whose}, by service."),
        content.case_figures_grid(
            tables, whole, content.other_metrics(tables), "All sessions together"
        ),
        _balance_sentence(tables.case()),
    ]
    return Section("The week in detail", blocks, is_folded=True)


def _balance_sentence(case: Any) -> str:
    if pd.isna(imbalance := case.get("phase1_objective")):
        return ""
    return (
        "Balancing the sessions' workloads alone (Phase I) leaves an imbalance of "
        f"{imbalance:,.3f} min, with a gap of {case['phase1_gap']:.3%} to its bound."
    )


def _day(tables: Tables) -> Section | None:
    if tables.events.empty:
        return None
    busiest = tables.events["session"].mode().min()
    (result,) = (row for _, row in tables.results.iterrows() if row["session"] == busiest)
    which = f" of {session_name(result)}" if len(tables.results) > 1 else ""
    who = "patient and provider" if tables.providers["session"].eq(busiest).any() else "patient"
    caption = f"The first simulated day{which}, a row for each {who}: one example, no average."
    picture = image(figures.timeline(tables, busiest), caption)
    return Section("One simulated day", [picture], is_folded=True)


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
    return Section("Settings and provenance", [lead, Code(settings), made], is_folded=True)
