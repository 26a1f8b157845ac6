"""The picture of one simulated day: what each patient did and waited for, and each provider."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotwise.analysis.hours import hours_of
from slotwise.analysis.lists import own_lists
from slotwise.analysis.totals import Source
from slotwise.estimates.wording import provider_name
from slotwise.figures.session import of_session, one_case
from slotwise.figures.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    YELLOW,
    column,
    legend,
    plain,
)
from slotwise.figures.time_off import name_the_rows, shade_time_off
from slotwise.task.session import Hours

_NAMED_PATIENTS = 70
_THIN, _THICK = 0.45, 0.8
_NAVY = "#003049"
_RESOURCE_COLOURS = (GREEN, RED, YELLOW, "#8C510A", "#5E3C99")
_RESOURCE_HATCHES = ("", "...", "xxx", "|||")
_HATCHED = {"hatch": "//////", "edgecolor": "white", "linewidth": 0}


class _Bar(NamedTuple):
    label: str
    height: float
    look: dict[str, Any]


# Waits are thin and care is thick, and lightness or hatching tells them apart without colour.
_BARS = {
    "early": _Bar("here early", _THIN, {"color": "0.82"}),
    "waiting_for_room": _Bar("waiting for a room", _THIN, {"color": "black"}),
    "waiting_for_nurse": _Bar("waiting for a nurse", _THIN, {"facecolor": PURPLE, **_HATCHED}),
    "intake": _Bar("intake with a nurse", _THICK, {"color": SKY}),
    "in_step: nurse": _Bar("with a nurse", _THICK, {"color": PURPLE}),
    "waiting": _Bar("waiting for a provider", _THIN, {"color": ORANGE}),
    "consulting": _Bar("with a provider", _THICK, {"color": BLUE}),
    "consulting again": _Bar("back with a provider", _THICK, {"color": _NAVY}),
    "in_delay": _Bar("delay", _THICK, {"facecolor": "#E3F1FA", "edgecolor": SKY, "linewidth": 0.6}),
}


def timeline(source: Source, session: int = 1, case: str | None = None) -> Figure:
    """Draw the first replication of a session's reported template.

    Args:
        source: A result folder, or its ``Tables``.
        session: The session, counting from 1.
        case: The case's id or name, if the source holds several.

    Returns:
        A row for each patient, by provider if they have their own lists. It shows an early arrival,
        each step, and each wait by what it is for. Marks show appointments, walk-ins and those who
        were not seen. Below is a row for each provider in the table ``providers``, with their work,
        their breaks as taken, their hours off, and that day's patients and minutes of work.

    Raises:
        InputError: ``case`` does not pick one case, or the session has no events.
    """
    tables = one_case(source, case)
    trace = of_session(tables.events, session, "events")
    starts = of_session(tables.slots, session, "slots").set_index("slot")["minute"]
    lists = own_lists(of_session(tables.results, session, "result").iloc[0])
    providers = tables.providers[tables.providers["session"] == session]
    everyone = list(map(hours_of, providers.to_dict("records")))
    patients, events = patient_rows(trace, bool(lists)), _of_patients(trace)
    events = events.assign(
        row=events["patient"].map(patients["row"]), due=events["slot"].map(starts)
    )
    spans = state_spans(events, tables.case().get("case.waiting_from") == "arrival")
    spans = spans.assign(bar=_bar_keys(spans))

    heights = [0.15 * np.clip(len(patients), 8, _NAMED_PATIENTS)]
    if everyone:
        heights.append(0.2 * len(everyone) + 0.05)
    figure, panels = column(1.0 + sum(heights), len(heights), sharex=True, height_ratios=heights)
    marks = _patients_bars(panels[0], spans) | _moments(panels[0], events)
    _patient_axis(panels[0], patients, lists)
    if everyone:
        marks |= _providers_panel(panels[1], everyone, trace, spans)
    for axes in panels:
        axes.use_sticky_edges = False
        axes.margins(x=0.02)
        axes.grid(axis="x", color="0.9")
    panels[-1].set_xlabel("Time since the first slot began (min)")
    legend(figure, list(marks.values()), list(marks))
    return figure


def _of_patients(events: pd.DataFrame) -> pd.DataFrame:
    """Without the providers' own events."""
    return events[events["patient"] != ""]


def patient_rows(events: pd.DataFrame, by_provider: bool) -> pd.DataFrame:
    """Each one's ``provider`` and ``row``, in the order in which they were seen or missed."""
    events = _of_patients(events)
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
    events = _of_patients(events)
    spans = events.assign(until=events.groupby("patient")["minute"].shift(-1))
    if not waiting_from_arrival:
        early = spans["state"].str.startswith("waiting") & (spans["minute"] < spans["due"])
        before = spans[early].assign(state="early", until=spans[["until", "due"]].min(axis=1))
        spans = pd.concat([before, spans.assign(minute=spans["minute"].mask(early, spans["due"]))])
    return spans[spans["until"] > spans["minute"]]


class ProviderSpans(NamedTuple):
    off: list[tuple[float, float]]  # before and after their hours
    breaks: list[tuple[float, float]]  # as taken
    work: pd.DataFrame  # their rows of ``state_spans``


def provider_spans(
    trace: pd.DataFrame, spans: pd.DataFrame, number: int, hours: Hours, day: tuple[float, float]
) -> ProviderSpans:
    """Of one provider, counting from 1, between the first and the last minute of ``day``."""
    own = trace[(trace["patient"] == "") & (trace["provider"] == number)]
    began, ended = (own["minute"][own["event"] == e] for e in ("break_start", "break_end"))
    first, last = day
    return ProviderSpans(
        off=[(first, hours.start), (hours.end, last)],
        breaks=list(zip(began, ended, strict=True)),
        work=spans[(spans["state"] == "consulting") & (spans["provider"] == number)],
    )


def _bar_keys(spans: pd.DataFrame) -> list[str]:
    """Each span's state, told apart by its resource and by whether a provider is seen again."""
    keys, consulted = [], set()
    for patient, event, state in spans[["patient", "event", "state"]].to_numpy():
        if state == "in_step":
            keys.append(f"{state}: {event.removesuffix('_start')}")
        elif state == "waiting_for_resource":
            keys.append(f"{state}: {event.removeprefix('wait_for_')}")
        elif state == "consulting":
            keys.append("consulting again" if patient in consulted else state)
            consulted.add(patient)
        else:
            keys.append(state)
    return keys


def _resources_bars(keys: set[str]) -> dict[str, _Bar]:
    """A resource's wait has the colour of its step."""
    bars = {}
    resources = sorted({key.partition(": ")[2] for key in keys - _BARS.keys()} - {""})
    for place, resource in enumerate(resources):
        lap, colour = divmod(place, len(_RESOURCE_COLOURS))
        look = {"facecolor": _RESOURCE_COLOURS[colour], **_HATCHED}
        hatch, name = _RESOURCE_HATCHES[lap % len(_RESOURCE_HATCHES)], plain(resource, 24)
        bars[f"waiting_for_resource: {resource}"] = _Bar(f"waiting for {name}", _THIN, look)
        bars[f"in_step: {resource}"] = _Bar(f"at {name}", _THICK, look | {"hatch": hatch})
    return bars


def _draw(axes: Axes, bar: _Bar, rows: pd.Series, spans: pd.DataFrame) -> Any:
    lengths = spans["until"] - spans["minute"]
    return axes.barh(rows, lengths, bar.height, spans["minute"], **bar.look)


def _patients_bars(axes: Axes, spans: pd.DataFrame) -> dict[str, Any]:
    marks: dict[str, Any] = {}
    if len(asked := spans[spans["state"] == "booking"]):
        marks["asked for a slot"] = axes.hlines(
            asked["row"], asked["minute"], asked["until"], GREY, ":", linewidth=1
        )
    for key, bar in (_BARS | _resources_bars(set(spans["bar"]))).items():
        if len(its := spans[spans["bar"] == key]):
            marks[bar.label] = _draw(axes, bar, its["row"], its)
    return marks


def _providers_panel(
    axes: Axes, everyone: list[Hours], trace: pd.DataFrame, spans: pd.DataFrame
) -> dict[str, Any]:
    work = spans[spans["state"] == "consulting"]
    for key, its in work.groupby("bar"):
        bar = _BARS[str(key)]
        outlined = {"facecolor": bar.look["color"], "edgecolor": "white", "linewidth": 0.4}
        _draw(axes, bar._replace(look=outlined), its["provider"] - 1, its)
    marks: dict[str, Any] = {}
    day = min(trace["minute"].min(), 0), trace["minute"].max()
    for row, hours in enumerate(everyone):
        off, breaks, theirs = provider_spans(trace, spans, row + 1, hours, day)
        marks |= shade_time_off(axes, off, breaks, row - 0.5, 1)
        minutes = (theirs["until"] - theirs["minute"]).sum()
        words = f"{theirs['patient'].nunique()} seen, {minutes:,.0f} min"
        axes.text(1.01, row, words, transform=axes.get_yaxis_transform(), va="center", fontsize=8)
    name_the_rows(axes, everyone)
    return marks


def _moments(axes: Axes, events: pd.DataFrame) -> dict[str, Any]:
    arrivals, absent = events[events["event"] == "arrival"], events[events["state"] == "absent"]
    missed, too_late = absent["event"].str.endswith("no_show"), absent["event"] == "turned_away"
    booked = pd.concat([arrivals[arrivals["due"].notna()], absent[too_late]])
    walked_in = pd.concat(
        [arrivals[arrivals["due"].isna()], events[events["event"] == "walk_in_arrival"]]
    )
    cancelled = absent[~missed & ~too_late]
    kinds: tuple[tuple[str, pd.DataFrame, str, dict[str, Any]], ...] = (
        ("appointment time", booked, "due", {"marker": "|", "s": 50, "color": GREY}),
        ("walked in", walked_in, "minute", {"marker": ">", "color": "white", "edgecolor": "black"}),
        ("no-show", absent[missed], "minute", {"marker": "x", "color": RED}),
        ("turned away", absent[too_late], "minute", {"marker": "<", "color": RED}),
        ("cancelled, or no free slot", cancelled, "minute", {"marker": "+", "color": GREY}),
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
