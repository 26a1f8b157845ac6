"""The picture of one simulated day: what each patient did, and what they waited for."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotwise.analysis.lists import own_lists
from slotwise.analysis.totals import Source
from slotwise.estimates.wording import provider_name
from slotwise.figures.session import of_session, one_case
from slotwise.figures.style import BLUE, GREY, ORANGE, PURPLE, RED, SKY, column, legend, plain

_NAMED_PATIENTS = 70
_THIN, _THICK = 0.45, 0.8
# Waits are thin and care is thick, and lightness or hatching tells them apart without colour.
_BARS: dict[str, tuple[str, float, dict[str, Any]]] = {
    "early": ("here early", _THIN, {"color": "0.82"}),
    "waiting_for_room": ("waiting for a room", _THIN, {"color": "black"}),
    "waiting_for_nurse": (
        "waiting for a nurse",
        _THIN,
        {"facecolor": PURPLE, "hatch": "//////", "edgecolor": "white", "linewidth": 0},
    ),
    "intake": ("intake with a nurse", _THICK, {"color": SKY}),
    "waiting": ("waiting for a provider", _THIN, {"color": ORANGE}),
    "consulting": ("with a provider", _THICK, {"color": BLUE}),
}


def timeline(source: Source, session: int = 1, case: str | None = None) -> Figure:
    """Draw the first replication of a session's reported template.

    Args:
        source: A result folder, or its ``Tables``.
        session: The session, counting from 1.
        case: The case's id or name, if the source holds several.

    Returns:
        A row for each patient, by provider if they have their own lists. It shows an early arrival,
        each wait for a room, a nurse or a provider, the intake and the consultation. Marks show
        appointments, walk-ins and those who were not seen.

    Raises:
        InputError: ``case`` does not pick one case, or the session has no events.
    """
    tables = one_case(source, case)
    events = of_session(tables.events, session, "events")
    starts = of_session(tables.slots, session, "slots").set_index("slot")["minute"]
    lists = own_lists(of_session(tables.results, session, "result").iloc[0])
    patients = patient_rows(events, bool(lists))
    events = events.assign(
        row=events["patient"].map(patients["row"]), due=events["slot"].map(starts)
    )
    spans = state_spans(events, tables.case().get("case.waiting_from") == "arrival")

    figure, (axes,) = column(1.0 + 0.15 * np.clip(len(patients), 8, _NAMED_PATIENTS))
    marks: dict[str, Any] = {}
    if len(asked := spans[spans["state"] == "booking"]):
        marks["asked for a slot"] = axes.hlines(
            asked["row"], asked["minute"], asked["until"], GREY, ":", linewidth=1
        )
    for state, (label, height, look) in _BARS.items():
        if len(bars := spans[spans["state"] == state]):
            lengths = bars["until"] - bars["minute"]
            marks[label] = axes.barh(bars["row"], lengths, height, bars["minute"], **look)
    marks |= _moments(axes, events)
    _patient_axis(axes, patients, lists)
    axes.use_sticky_edges = False
    axes.set_xlabel("Time since the first slot began (min)")
    axes.margins(x=0.02)
    axes.grid(axis="x", color="0.9")
    legend(figure, list(marks.values()), list(marks))
    return figure


def patient_rows(events: pd.DataFrame, by_provider: bool) -> pd.DataFrame:
    """Each one's ``provider`` and ``row``, in the order in which they were seen or missed."""
    decided = events["minute"].where(events["state"].isin(["consulting", "absent"]))
    patients = (
        events.assign(at=decided)
        .groupby("patient", sort=False)
        .agg(provider=("provider", "first"), at=("at", "first"), left=("minute", "last"))
        .sort_values(["provider"] * by_provider + ["at", "left"])
    )
    return patients.assign(row=range(len(patients)))


def state_spans(events: pd.DataFrame, waiting_from_arrival: bool) -> pd.DataFrame:
    """Each state that lasts, from ``minute`` to ``until``. A wait that does not count is early."""
    spans = events.assign(until=events.groupby("patient")["minute"].shift(-1))
    if not waiting_from_arrival:
        early = spans["state"].str.startswith("waiting") & (spans["minute"] < spans["due"])
        before = spans[early].assign(state="early", until=spans[["until", "due"]].min(axis=1))
        spans = pd.concat([before, spans.assign(minute=spans["minute"].mask(early, spans["due"]))])
    return spans[spans["until"] > spans["minute"]]


def _moments(axes: Axes, events: pd.DataFrame) -> dict[str, Any]:
    arrivals, absent = events[events["event"] == "arrival"], events[events["state"] == "absent"]
    booked = arrivals[arrivals["due"].notna()]
    walked_in = pd.concat(
        [arrivals[arrivals["due"].isna()], events[events["event"] == "walk_in_arrival"]]
    )
    missed = absent["event"].str.endswith("no_show")
    kinds: tuple[tuple[str, pd.DataFrame, str, dict[str, Any]], ...] = (
        ("appointment time", booked, "due", {"marker": "|", "s": 50, "color": GREY}),
        ("walked in", walked_in, "minute", {"marker": ">", "color": "white", "edgecolor": "black"}),
        ("no-show", absent[missed], "minute", {"marker": "x", "color": RED}),
        ("cancelled, or no free slot", absent[~missed], "minute", {"marker": "+", "color": GREY}),
    )
    usual: dict[str, Any] = {"s": 22, "linewidth": 1, "zorder": 3}
    return {
        label: axes.scatter(rows[x], rows["row"], **usual | look)
        for label, rows, x, look in kinds
        if len(rows)
    }


def _patient_axis(axes: Axes, patients: pd.DataFrame, lists: list[str]) -> None:
    named = patients if len(patients) <= _NAMED_PATIENTS else patients.iloc[:0]
    axes.set_yticks(named["row"], [plain(name, 30, 1) for name in named.index])
    axes.tick_params(axis="y", labelsize=7.5, length=0)
    axes.set(ylabel="Patient", ylim=(len(patients), -1))
    for number, name in enumerate(lists, 1):
        if len(rows := patients.loc[patients["provider"] == number, "row"]):
            axes.axhline(rows.min() - 0.5, color=GREY, linewidth=0.6)
            axes.text(
                1.01,
                rows.mean(),
                plain(provider_name(name), 14),
                transform=axes.get_yaxis_transform(),
                va="center",
                fontsize=9,
            )
