"""The sections of a report on one case."""

import json
from typing import Any

import yaml

from slotwise import analysis, figures
from slotwise.analysis.lists import own_lists
from slotwise.estimates.wording import session_name, unit, with_interval
from slotwise.reporting import comparisons, content, proofs, targets, usage
from slotwise.reporting.blocks import Block, Bullets, Code, Section, image
from slotwise.reporting.session_page import session_section
from slotwise.store.tables import Tables

_FIGURES_WIDTH = 120  # characters: room for every column
_LONGEST_LIST = 40  # values of a setting


def case_sections(tables: Tables) -> list[Section]:
    results = [row for _, row in tables.results.iterrows()]
    whole = analysis.totals(tables).iloc[0]
    sections = [_opening(tables, whole)]
    if len(results) > 1:
        sections.append(_week(tables, whole))
    sections += [session_section(tables, result) for result in results]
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


def _opening(tables: Tables, whole: Any) -> Section:
    optimised = tables.case()["verb"] == "optimize"
    lead = [targets.verdict(tables), content.booking_sentence(tables), _averages(tables, whole)]
    blocks: list[Block] = [
        " ".join(filter(None, lead)),
        comparisons.saving_sentence(tables),
        tables.case()["note"],
        usage.bottleneck_sentence(tables),
    ]
    if headline := content.headline_metrics(tables) + content.visit_metrics(tables):
        blocks += [
            content.figures_grid(whole, headline, content.figures_title(tables)),
            content.target_sentence(tables),
            content.services_grid(tables, analysis.service_waits(tables)),
        ]
    blocks += usage.usage_passages(tables)
    blocks += [Bullets(*pair) for pair in comparisons.sentences_by_template(tables).items()]
    if rules := comparisons.rules_grid(tables, _FIGURES_WIDTH):
        how = "Each figure is the recommended template's minus the rule's, on the same patients."
        heading = Bullets("The recommended template and the classic rules", [])
        blocks += [heading, how, rules, comparisons.rules_sentence(tables)]
    objective = tables.metrics()["objective"]
    cost = with_interval(whole["objective"], whole["objective_se"], objective)
    blocks.append(
        f"Templates are judged by one figure, and lower is better: {objective.label.lower()}. "
        f"Here it is {cost} {unit(objective)}. {tables.case()['explanation']}"
    )
    blocks.append(proofs.verdict(tables))
    if len(tables.comparisons):
        caption = "What each other template would cost in addition, on the same simulated patients."
        blocks.append(image(figures.savings(tables), caption))
    blocks += [content.simulation_note(tables), content.small_sample_sentence(tables)]
    return Section("Recommendation" if optimised else "Summary", blocks)


def _averages(tables: Tables, whole: Any) -> str:
    if not {"mean_wait", "overtime_per_provider"} <= set(tables.headline()):
        return ""
    each = " a session" if len(tables.results) > 1 else ""
    return (
        f"On average a patient waits {whole['mean_wait']:,.1f} minutes, and a provider works "
        f"{whole['overtime_per_provider']:,.1f} minutes of overtime{each}."
    )


def _week(tables: Tables, whole: Any) -> Section:
    whose = " and provider" if own_lists(tables.results.iloc[0]) else ""
    return Section(
        "The week",
        [
            comparisons.week_grid(tables, _FIGURES_WIDTH),
            image(figures.week(tables), f"The appointments of each session{whose}, by service."),
            content.figures_grid(whole, content.other_metrics(tables), "All sessions together"),
        ],
    )


def _day(tables: Tables) -> Section:
    busiest = tables.events["session"].mode().min()
    (result,) = (row for _, row in tables.results.iterrows() if row["session"] == busiest)
    which = f" of {session_name(result)}" if len(tables.results) > 1 else ""
    who = "patient and provider" if tables.providers["session"].eq(busiest).any() else "patient"
    caption = f"The first simulated day{which}, a row for each {who}: one example, no average."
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
