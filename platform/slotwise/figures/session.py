"""Pictures of a template: the week, a session slot by slot, and one simulated day."""

import json

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slotwise.analysis.totals import Source, tables_of
from slotwise.errors import InputError
from slotwise.figures.style import BLUE, GREY, ORANGE, RED, canvas, fill, legend, plain
from slotwise.intervals import Z95
from slotwise.store.tables import Tables
from slotwise.wording import session_name

_NAMED_PATIENTS = 70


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


def week(source: Source, case: str | None = None) -> Figure:
    """Draw how many appointments of each service every session books.

    Args:
        source: A result folder, or its ``Tables``.
        case: The case's id or name, if the source holds several.

    Returns:
        A stacked bar for each session.

    Raises:
        InputError: ``case`` does not pick one case.
    """
    tables = one_case(source, case)
    results, services = tables.results, _services(tables)
    names = [plain(session_name(row)) for _, row in results.iterrows()]
    figure, (axes,) = canvas(0.9 + 0.38 * len(names))
    left, handles = np.zeros(len(names)), []
    counts = np.array([[sum(booked.get(s, [])) for booked in tables.week()] for s in services])
    for place, row in enumerate(counts):
        bars = axes.barh(range(len(names)), row, left=left, **fill(place))
        texts = [str(n) if n >= counts.sum(axis=0).max() / 36 and n else "" for n in row]
        dark = place % 8 in (0, 2, 4, 7)
        axes.bar_label(
            bars, texts, label_type="center", fontsize=9, color="white" if dark else "black"
        )
        handles.append(bars)
        left += row
    axes.set_yticks(range(len(names)), names)
    axes.invert_yaxis()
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
        The appointments in each slot, above each slot's mean wait if the task reports it.

    Raises:
        InputError: ``case`` does not pick one case, or there is no such session.
    """
    tables = one_case(source, case)
    slots, services = of_session(tables.slots, session, "slots"), _services(tables)
    booked = json.loads(of_session(tables.results, session, "result")["template"].iloc[0])
    has_waits = slots["wait"].notna().any()
    ratios = [3, 2] if has_waits else [1]
    figure, panels = canvas(
        3.9 if has_waits else 2.6, len(ratios), sharex=True, height_ratios=ratios
    )
    bottom, handles, labels = np.zeros(len(slots)), list[Artist | BarContainer](), []
    for service, counts in booked.items():
        handles.append(
            panels[0].bar(slots["slot"], counts, bottom=bottom, **fill(services.index(service)))
        )
        labels.append(plain(service))
        bottom += counts
    blocked = slots.loc[slots["blocked"], "slot"]
    if spans := [panels[0].axvspan(slot - 0.5, slot + 0.5, color="0.88", lw=0) for slot in blocked]:
        handles.append(spans[0])
        labels.append("blocked slot")
    panels[0].set(ylabel="Booked\n(patients)", ylim=(0, max(bottom.max(), 1) * 1.05))
    panels[0].yaxis.set_major_locator(MaxNLocator(6, integer=True))
    if has_waits:
        panels[1].bar(slots["slot"], slots["wait"], yerr=Z95 * slots["wait_se"], color="0.7")
        panels[1].set(ylabel="Mean wait\n(min)", ylim=(0, None if slots["wait"].any() else 1))
    _slot_axis(panels[-1], slots)
    figure.align_ylabels()
    legend(figure, handles, labels)
    return figure


def _slot_axis(axes: Axes, slots: pd.DataFrame) -> None:
    timed = slots["time"].notna().all()
    shown = slots.iloc[:: -(-len(slots) // (10 if timed else 24))]
    axes.set_xticks(shown["slot"], shown["time" if timed else "slot"])
    length = f" ({slots['minute'].iloc[1]:g} min each)" if len(slots) > 1 else ""
    axes.set(
        xlabel=f"Slot{', by start time' if timed else ''}{length}", xlim=(0.4, len(slots) + 0.6)
    )


def timeline(source: Source, session: int = 1, case: str | None = None) -> Figure:
    """Draw the first replication of a session's reported template.

    Args:
        source: A result folder, or its ``Tables``.
        session: The session, counting from 1.
        case: The case's id or name, if the source holds several.

    Returns:
        A row for each patient, showing when they waited and were seen, or that they were not seen.

    Raises:
        InputError: ``case`` does not pick one case, or the session has no events.
    """
    events = of_session(one_case(source, case).events, session, "events")
    states = events.drop_duplicates(["patient", "state"]).pivot(
        index="patient", columns="state", values="minute"
    )
    states = states.reindex(columns=["booking", "waiting", "consulting", "done", "absent"])
    states = states.assign(at=states["consulting"].fillna(states["absent"])).sort_values(
        ["at", "done"]
    )
    rows = np.arange(len(states))
    figure, (axes,) = canvas(1.0 + 0.15 * np.clip(len(rows), 8, _NAMED_PATIENTS))
    marks: dict[str, Artist | BarContainer] = {}
    if states["booking"].notna().any():
        ends = states["waiting"].fillna(states["absent"])
        marks["asked, or walked in"] = axes.hlines(
            rows, states["booking"], ends, GREY, ":", linewidth=1
        )
    for label, start, end, colour, height in (
        ("waiting", "waiting", "consulting", ORANGE, 0.45),
        ("being seen", "consulting", "done", BLUE, 0.8),
    ):
        lengths = (states[end] - states[start]).fillna(0)
        marks[label] = axes.barh(rows, lengths, height, states[start].fillna(0), color=colour)
    marks["not seen: absent, cancelled or no free slot"] = axes.scatter(
        states["absent"], rows, 18, RED, marker="x"
    )
    named = len(rows) <= _NAMED_PATIENTS
    axes.set_yticks(
        rows if named else [], [plain(name, 30, 1) for name in states.index] if named else []
    )
    axes.tick_params(axis="y", labelsize=7.5, length=0)
    axes.use_sticky_edges = False
    axes.set(xlabel="Time since the first slot began (min)", ylabel="Patient", ylim=(len(rows), -1))
    axes.margins(x=0.02)
    axes.grid(axis="x", color="0.9")
    legend(figure, list(marks.values()), list(marks))
    return figure
