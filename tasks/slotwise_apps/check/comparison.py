"""The log's figures beside the simulated ones, and which of the differences count."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from slotwise.text.clock import clock_text
from slotwise_apps.check import noise
from slotwise_apps.check.measures import PICTURED, Figure, Sums
from slotwise_apps.check.replay import Replay

# The shares of the one chance of a false alarm, which is 5%.
FOR_THE_CLINIC = 0.025  # for its figures as a whole
FOR_DETAILS = 0.02  # for those of each provider and step, and the inputs that count by themselves
FOR_ABSENCES = 0.005  # for the times at which a provider does not work

_DETAILS = ("provider_wait", "provider_overtime", "step_wait")
_NEGLIGIBLE = {  # minutes, and a share of the log's figure
    "mean_wait": (1.5, 0.1),
    "within_target": (0.05, 0.0),
    "overtime": (2.0, 0.1),  # for each provider
    "time_in_clinic": (3.0, 0.1),
}
_OTHERS_NEGLIGIBLE = 3.0, 0.2
_MUST_SHOW = 3.0, 0.4  # the error in the mean wait that a conclusive log shows, in the same form
_LABELS = {
    "mean_wait": "the mean wait",
    "within_target": "the share seen within the target",
    "overtime": "the overtime of a session",
    "time_in_clinic": "the time in clinic",
    "provider_wait": "the mean wait of {provider}'s patients",
    "provider_overtime": "{provider}'s overtime",
    "step_wait": "the wait for the {step}",
}
COLUMNS = [
    *("metric", "from_minute", "to_minute", "observed", "simulated", "difference"),
    *("noise", "negligible", "allowed", "differs", "provider", "step", "label"),
]


class Comparison(NamedTuple):
    figures: list[Figure]
    table: pd.DataFrame  # a row for each of them, with ``COLUMNS``
    chance_of_detail: float  # of a false alarm, for each
    sessions_needed: int | None  # to show an error that would matter; None if the log has enough


def compared(observed: Sums, simulated: Sums, log: Replay, other_details: int) -> Comparison:
    """``other_details`` is how many inputs have a share in ``FOR_DETAILS``."""
    figures = [
        figure
        for figure, sums in observed.items()
        if figure in simulated and sums[:, 1].any() and simulated[figure][:, 1].any()
    ]
    details = sum(figure.metric in _DETAILS for figure in figures)
    wholes = sum(figure.metric != PICTURED for figure in figures) - details
    of_whole = FOR_THE_CLINIC / max(wholes, 1)
    of_detail = FOR_DETAILS / max(details + other_details, 1)
    rows, needed = [], None
    for figure in figures:
        by_day = log.by_day(observed[figure])
        expected = noise.expected(simulated[figure], len(log.layouts))
        chance = of_detail if figure.metric in _DETAILS else of_whole
        rows.append(_row(figure, by_day, expected, chance, log))
        if figure.metric == "mean_wait":
            needed = _sessions_needed(by_day, expected, chance, len(log.layouts))
    return Comparison(figures, pd.DataFrame(rows, columns=COLUMNS), of_detail, needed)


def _row(
    figure: Figure, by_day: np.ndarray, expected: noise.Expected, chance: float, log: Replay
) -> dict[str, Any]:
    observed = float(noise.ratio(by_day.sum(axis=0)))
    margin = noise.margin(by_day, noise.ratio, expected.error_towards(observed, chance), chance)
    least, share = _NEGLIGIBLE.get(figure.metric, _OTHERS_NEGLIGIBLE)
    if figure.metric == "overtime":
        least *= float(np.mean([len(layout.team) for layout in log.layouts]))
    negligible = max(least, share * observed)
    low, high = figure.span or (np.nan, np.nan)
    return {
        "metric": figure.metric,
        "from_minute": low,
        "to_minute": high,
        "observed": observed,
        "simulated": expected.value,
        "difference": observed - expected.value,
        "noise": margin,
        "negligible": negligible,
        "allowed": max(margin, negligible),
        "differs": abs(observed - expected.value) > max(margin, negligible),
        "provider": figure.provider,
        "step": None if figure.step is None else str(figure.step),
        "label": _label(figure, log),
    }


def _sessions_needed(
    by_day: np.ndarray, expected: noise.Expected, chance: float, sessions: int
) -> int | None:
    """For the mean wait, whose noise falls as the root of the number of sessions."""
    least, share = _MUST_SHOW
    must_show = max(least, share * max(expected.value, float(noise.ratio(by_day.sum(axis=0)))))
    if noise.margin(by_day, noise.ratio, expected.error, chance) <= must_show:
        return None
    error = max(expected.error, noise.error_between_days(by_day, noise.ratio))
    needed = sessions * (noise.margin_of(error, chance) / must_show) ** 2
    return 5 * math.ceil(max(needed, sessions) / 5) + 5  # and some to spare for Student's t


def _label(figure: Figure, log: Replay) -> str:
    """As a part of a sentence."""
    if figure.span is None:
        return _LABELS[figure.metric].format(provider=figure.provider, step=figure.step)
    if len(openings := {layout.opens for layout in log.layouts}) == 1:
        first, last = (clock_text(min(openings) + minute) for minute in figure.span)
        return f"the wait of those booked from {first} to {last}"
    middle = sum(figure.span) / 2 / (log.most_slots * log.runs[0].slot_minutes)
    when = "early in" if middle < 0.4 else "in the middle of" if middle < 0.7 else "late in"
    return f"the wait of those booked {when} a session"


def label_of(row: Any) -> str:
    """A row of the table as a heading."""
    label = row.label.removeprefix("the ")
    return label if row.metric == "provider_overtime" else label[0].upper() + label[1:]


def unit_of(row: Any) -> str:
    return "share" if row.metric == "within_target" else "min"
