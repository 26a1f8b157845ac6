"""Pictures of a template: the week, and a session slot by slot."""

import json

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slotwise.analysis.hours import hours_to_mark
from slotwise.analysis.lists import list_of, own_lists
from slotwise.analysis.totals import Source, tables_of
from slotwise.errors import InputError
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import provider_name, session_name
from slotwise.figures.style import SKY, column, fill, legend, plain
from slotwise.figures.time_off import name_the_rows, shade_time_off
from slotwise.store.tables import Tables
from slotwise.task.session import Hours, Template


def one_case(source: Source, case: str | None) -> Tables:
    tables = tables_of(source)
    return (
        tables
        if case is None and len(tables.case_ids) == 1
        else tables.only(tables.case(case)["case_id"])
    )


def of_session(frame: pd.DataFrame, session: int, what: str) -> pd.DataFrame:
    rows = frame[frame["session"] == session]
    if rows.empty:
        raise InputError(f"Session {session} has no {what} to draw.")
    return rows


def _services(tables: Tables) -> list[str]:
    """In one order for the whole case, so that a service keeps its colour."""
    return list(dict.fromkeys(service for template in tables.week() for service in template))


def _lists(result: pd.Series) -> dict[str, Template]:
    """Each provider's part of the template by their name, or all of a shared one by no name."""
    whole = json.loads(result["template"])
    names = own_lists(result) or [""]
    return {name: list_of(whole, place) for place, name in enumerate(names)}


def week(source: Source, case: str | None = None) -> Figure:
    """Draw how many appointments of each service every session books.

    Args:
        source: A result folder, or its ``Tables``.
        case: The case's id or name, if the source holds several.

    Returns:
        A stacked bar for each session or, with own lists, for each provider in each session.

    Raises:
        InputError: ``case`` does not pick one case.
    """
    tables = one_case(source, case)
    services, names, lists, places = _services(tables), [], list[Template](), list[float]()
    for number, (_, result) in enumerate(tables.results.iterrows()):
        for provider, booked in _lists(result).items():
            if provider:
                parts = session_name(result), provider_name(provider)
                names.append(": ".join(plain(part, 24, 1) for part in parts))
            else:
                names.append(plain(session_name(result)))
            places.append(len(lists) + (0.5 * number if provider else 0))
            lists.append(booked)
    each = 0.26 if own_lists(tables.results.iloc[0]) else 0.38
    figure, (axes,) = column(0.9 + each * (places[-1] + 1))
    left, handles = np.zeros(len(names)), []
    counts = np.array([[sum(booked.get(s, [])) for booked in lists] for s in services])
    for place, row in enumerate(counts):
        bars = axes.barh(places, row, left=left, **fill(place))
        texts = [str(n) if n >= counts.sum(axis=0).max() / 36 and n else "" for n in row]
        dark = place % 8 in (0, 2, 4, 7)
        axes.bar_label(
            bars, texts, label_type="center", fontsize=9, color="white" if dark else "black"
        )
        handles.append(bars)
        left += row
    axes.set_yticks(places, names)
    axes.set_ylim(places[-1] + 0.7, -0.7)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_xlabel("Appointments (count)")
    legend(figure, handles, [plain(service) for service in services])
    return figure


def template(source: Source, session: int = 1, case: str | None = None) -> Figure:
    """Draw a session's reported template.

    Args:
        source: A result folder, or its ``Tables``.
        session: The session, counting from 1.
        case: The case's id or name, if the source holds several.

    Returns:
        The appointments in each slot, in a panel for each provider if they have their own lists.
        Hours off and breaks are shaded there or, for a shared list, in a row for each provider.
        Below is the mean wait of each slot's patients who came, if the task reports it.

    Raises:
        InputError: ``case`` does not pick one case, or there is no such session.
    """
    tables = one_case(source, case)
    slots, services = of_session(tables.slots, session, "slots"), _services(tables)
    lists = _lists(of_session(tables.results, session, "result").iloc[0])
    wait = "mean_wait" if "patients_seen" in slots else "wait"  # release 0.1 has the latter alone
    has_waits = wait in slots and slots[wait].notna().any()  # an all-null column is not stored
    everyone = hours_to_mark(tables, session) if len(slots) > 1 else []  # one gives no time scale
    is_shared = "" in lists
    heights = [0.7 if len(lists) > 1 else 1.9] * len(lists)
    if everyone and is_shared:
        heights.append(0.2 * len(everyone) + 0.05)
    if has_waits:
        heights.append(1.25)
    figure, panels = column(0.75 + sum(heights), len(heights), sharex=True, height_ratios=heights)
    marks: dict[str, Artist | BarContainer] = {}
    most = max(np.sum([*booked.values(), [0] * len(slots)], 0).max() for booked in lists.values())
    for axes, (provider, booked) in zip(panels, lists.items(), strict=False):
        marks |= _stack(axes, slots, booked, services)
        axes.set_ylim(0, max(most, 1) * 1.05)
        axes.yaxis.set_major_locator(MaxNLocator(3 if len(lists) > 1 else 6, integer=True))
        if provider:
            name = plain(provider_name(provider), 12, 3)
            axes.set_ylabel(name, rotation=0, ha="right", va="center", fontsize=9)
        else:
            axes.set_ylabel("Booked\n(patients)")
    if is_shared and everyone:
        marks |= _who_is_in(panels[1], slots, everyone)
    if not is_shared:
        panels[0].set_title("Booked (patients)", loc="left", fontsize=9)
        for axes, hours in zip(panels, everyone, strict=False):
            marks |= _shade(axes, slots, hours, *axes.get_ylim())
    if has_waits:
        waited = slots[slots[wait].notna()]
        errors = {"yerr": Z95 * waited[f"{wait}_se"], "error_kw": {"linewidth": 0.8}}
        panels[-1].bar(waited["slot"], waited[wait], color="0.7", **errors)
        panels[-1].set(ylabel="Mean wait\n(min)", ylim=(0, None if waited[wait].any() else 1))
    _slot_axis(panels[-1], slots)
    figure.align_ylabels()
    labels = [label for label in dict.fromkeys([*services, *marks]) if label in marks]
    legend(figure, [marks[label] for label in labels], list(map(plain, labels)))
    return figure


def _stack(
    axes: Axes, slots: pd.DataFrame, booked: Template, services: list[str]
) -> dict[str, Artist | BarContainer]:
    """Draw one list, and give what the legend needs."""
    marks: dict[str, Artist | BarContainer] = {}
    bottom, numbers = np.zeros(len(slots)), slots["slot"].to_numpy()
    for service, counts in booked.items():
        if (held := np.flatnonzero(counts)).size:
            look = fill(services.index(service))
            marks[service] = axes.bar(
                numbers[held], np.take(counts, held), bottom=bottom[held], linewidth=0.5, **look
            )
            bottom += counts
    for slot in slots.loc[slots["blocked"], "slot"]:
        marks["blocked slot"] = axes.axvspan(slot - 0.5, slot + 0.5, color="0.88", lw=0)
    return marks


def _shade(
    axes: Axes, slots: pd.DataFrame, hours: Hours, bottom: float, top: float
) -> dict[str, Artist]:
    """Slot 1 lies from 0.5 to 1.5."""
    slot_minutes = slots["minute"].iloc[1]

    def placed(start: float, end: float) -> tuple[float, float]:
        return 0.5 + start / slot_minutes, 0.5 + end / slot_minutes

    off = [placed(0, hours.start), placed(hours.end, len(slots) * slot_minutes)]
    return shade_time_off(axes, off, [placed(*its) for its in hours.breaks], bottom, top - bottom)


def _who_is_in(axes: Axes, slots: pd.DataFrame, everyone: list[Hours]) -> dict[str, Artist]:
    marks: dict[str, Artist] = {}
    for row, hours in enumerate(everyone):
        marks["provider in"] = axes.broken_barh(
            [(0.5, len(slots))], (row - 0.4, 0.8), color=SKY, alpha=0.4, lw=0, zorder=0.8
        )
        marks |= _shade(axes, slots, hours, row - 0.4, row + 0.4)
    name_the_rows(axes, everyone)
    return marks


def _slot_axis(axes: Axes, slots: pd.DataFrame) -> None:
    timed = slots["time"].notna().all()
    shown = slots.iloc[:: -(-len(slots) // (10 if timed else 24))]
    axes.set_xticks(shown["slot"], shown["time" if timed else "slot"])
    length = f" ({slots['minute'].iloc[1]:g} min each)" if len(slots) > 1 else ""
    axes.set(
        xlabel=f"Slot{', by start time' if timed else ''}{length}", xlim=(0.4, len(slots) + 0.6)
    )
