"""What a report has on one session: its timetable, and a folded section with the details."""

import json
from typing import Any

import pandas as pd

from slotwise import figures
from slotwise.analysis.hours import hours_to_mark
from slotwise.analysis.lists import list_of, own_lists
from slotwise.estimates.wording import counted, plus_or_minus, provider_name, session_name
from slotwise.reporting import content, targets, template_layout, usage
from slotwise.reporting.blocks import Agenda, Block, Drawing, Section, image
from slotwise.reporting.content import Grid
from slotwise.reporting.diary_svg import diary_html
from slotwise.reporting.time_off import hours_in_words, hours_sentence
from slotwise.store.tables import Tables
from slotwise.task.session import total_booked

_WIDTH = 90  # characters of a template's grid that fit a printed page
_MOST_TIED = 5
_MOST_TRADED = 10
_PER_HEAD = ("mean_wait", "overtime_per_provider", "idle_per_provider")


def session_section(tables: Tables, result: Any) -> Section:
    in_week, headline = len(tables.results) > 1, content.headline_metrics(tables)
    blocks: list[Block] = []
    if headline:
        blocks.append(content.figures_grid(result, headline + content.visit_metrics(tables)))
    if in_week:  # a single session's are those of the whole case
        blocks.append(content.services_grid(tables, _of(tables.services, result)))
        blocks += [usage.bottleneck_sentence(tables, result), *usage.usage_passages(tables, result)]
    title = "Cost, and the session's totals" if headline else "Figure"
    blocks += [
        image(figures.template(tables, result["session"]), _caption(_of(tables.slots, result))),
        *(template_blocks(tables, result) if len(_of(tables.bookings, result)) else []),
        *_agendas(tables, result),
        content.figures_grid(result, content.other_metrics(tables), title),
        " ".join(content.session_notes(tables, result)),
        *_tied(tables, result),
        *_trade_off(tables, result),
    ]
    name = session_name(result) if in_week else "The session"
    return Section(f"{name} in detail", blocks, is_folded=True)


def timetable_blocks(tables: Tables, result: Any) -> list[Block]:
    """Its diary or, where no bookings are stored, the counts in each slot."""
    session = result["session"]
    extra = targets.extra_appointments_grid(tables, _of(tables.further, result))
    if not (diary := diary_html(tables, session, marks_new=True)):
        return [*template_blocks(tables, result), extra]
    hours = hours_sentence(hours_to_mark(tables, session), _of(tables.slots, result))
    return [Drawing(diary), hours, extra]


def template_blocks(tables: Tables, result: Any) -> list[Block]:
    template, lists = json.loads(result["template"]), own_lists(result)
    codes = template_layout.service_codes(tables.week())
    slots, hours = _of(tables.slots, result), hours_to_mark(tables, result["session"])
    grids = template_layout.template_grids(template, slots, _WIDTH, lists, codes, hours)
    if not grids:
        return []
    cells = template_layout.cells_of(grids)
    letters = template_layout.code_legend(codes, [template], template_layout.has_counts(cells))
    legend = [letters if lists else "", template_layout.marks_legend(cells)]
    return [*grids, " ".join(filter(None, [*legend, hours_sentence(hours, slots)]))]


def _of(frame: pd.DataFrame, result: Any) -> pd.DataFrame:
    return frame[frame["session"] == result["session"]]


def _caption(slots: pd.DataFrame) -> str:
    if "mean_wait" in slots and slots["mean_wait"].notna().any():
        return (
            "Appointments in each slot, and the mean wait of the patients booked there who came. "
            "Whiskers are 95% intervals."
        )
    if slots["wait"].notna().any() and "patients_seen" not in slots:
        return "Appointments in each slot, and the mean wait there (an empty slot counts as none)."
    return "Appointments in each slot."


def _agendas(tables: Tables, result: Any) -> list[Block]:
    agendas: list[Block] = []
    session = f", {session_name(result)}" if len(tables.results) > 1 else ""
    slots, everyone = _of(tables.slots, result), hours_to_mark(tables, result["session"])
    for place, name in enumerate(own_lists(result)):
        theirs = list_of(json.loads(result["template"]), place)
        booked = counted(sum(total_booked(theirs).values()), "appointment")
        hours = everyone[place] if everyone else None
        when = f" ({hours_in_words(hours, slots)})" if hours else ""
        heading = f"{provider_name(name)}{session}{when}: {booked}"
        agendas.append(Agenda(heading, template_layout.agenda(theirs, slots, hours)))
    return agendas


def _template_cells(
    tables: Tables, result: Any, rows: pd.DataFrame, only_changes: bool
) -> list[str]:
    templates = list(map(json.loads, rows["template"]))
    spelt_out = {service: service for template in templates for service in template}
    codes = spelt_out | template_layout.service_codes(tables.week())  # those in the page's key
    beside = json.loads(result["template"]) if only_changes else None
    slots, lists = _of(tables.slots, result), own_lists(result)
    return [template_layout.template_cell(t, slots, lists, codes, beside) for t in templates]


def _tied(tables: Tables, result: Any) -> list[Block]:
    if (tied := _of(tables.candidates, result).iloc[1 : 1 + _MOST_TIED]).empty:
        return []
    metrics = tables.metrics()
    shown = [metrics[name] for name in ("mean_wait", "objective") if f"{name}_diff" in tied]
    what = "the lists that differ" if own_lists(result) else "appointments slot by slot"
    header = [
        f"Tied alternative: {what}",
        *(f"Change in\n{content.column_title(tables, m, change=True).lower()}" for m in shown),
    ]
    rows = [
        [
            words,
            *(plus_or_minus(r[f"{m.name}_diff"], r[f"{m.name}_diff_se"], m, "+") for m in shown),
        ]
        for words, r in zip(
            _template_cells(tables, result, tied, only_changes=True),
            tied.to_dict("records"),
            strict=True,
        )
    ]
    return [Grid(header, rows)]


def _trade_off(tables: Tables, result: Any) -> list[Block]:
    if (points := _of(tables.tradeoff, result)).empty:
        return []
    points, metrics = points.iloc[:: -(-len(points) // _MOST_TRADED)], tables.metrics()
    per_head = [name for name in _PER_HEAD if name in tables.headline()]
    shown = [metrics[name] for name in per_head or json.loads(tables.case()["trade_off"])]
    rows = [
        [words, *(plus_or_minus(row[m.name], row[f"{m.name}_se"], m) for m in shown)]
        for words, row in zip(
            _template_cells(tables, result, points, only_changes=False),
            points.to_dict("records"),
            strict=True,
        )
    ]
    header = ["Templates along the line", *(content.column_title(tables, m) for m in shown)]
    caption = "The trade-off: along the line, less of one means more of the other."
    return [image(figures.trade_off(tables, result["session"]), caption), Grid(header, rows)]
