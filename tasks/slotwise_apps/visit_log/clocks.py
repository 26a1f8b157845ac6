"""Puts a log's times on one 24-hour clock: midnight, time zones, and afternoons without pm."""

import numpy as np
import pandas as pd

from slotwise.files.questions import Question
from slotwise.text.clock import DAY, clock_text
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import CLOCKS, FitOptions
from slotwise_apps.visit_log.time_columns import TimeColumn
from slotwise_apps.visit_log.visits import Visits

_NOON = DAY / 2
_NEAR = 180.0  # minutes
_DAWN = 5 * 60.0  # a clinic is unlikely to be open before this
_MORNING = 7 * 60.0


def first_known(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """For each row, the first value that is not NaN."""
    for values in others:
        first = np.where(np.isnan(first), values, first)
    return first


def settle_midnight(steps: dict[str, TimeColumn]) -> None:
    """00:00, or a date alone, is midnight in a clinic open near then. Elsewhere it is no time."""
    open_late = any(
        ((step.minutes > DAY - _NEAR) | ((step.minutes > 0) & (step.minutes < 60))).any()
        for step in steps.values()
    )
    for role, step in steps.items():
        midnight = (step.minutes == 0) | (np.isnan(step.minutes) & ~np.isnan(step.day))
        real = open_late and (role == "end" or bool((step.minutes > 0).any()))
        zoned = ~np.isnan(step.offset) & (step.minutes > 0).any()
        step.minutes = np.where(midnight & ~zoned, 0 if real else np.nan, step.minutes)


def settle_zones(steps: dict[str, TimeColumn], visits: Visits, options: FitOptions) -> None:
    """Values that name their zones are moved to the clinic's, or else to one that is not UTC."""
    zoned = [s for s in steps.values() if not np.isnan(s.offset + s.minutes).all()]
    if not zoned:
        return
    offset = _local_offsets(zoned)
    for step in zoned:
        step.move_to(step.offsets_in(options.time_zone) if options.time_zone else offset)
    if not options.time_zone and np.isnan(offset).all():
        visits.doubts.append(
            "Times marked as UTC are taken to be on the clinic's own clock. If they are not, give "
            "its --time-zone, such as America/Chicago."
        )


def _local_offsets(zoned: list[TimeColumn]) -> np.ndarray:
    """Each row's own. A row with UTC alone, such as a no-show's, has that of the nearest day."""
    own = first_known(*(np.where(step.offset == 0, np.nan, step.offset) for step in zoned))
    day = first_known(*(step.day for step in zoned))
    by_day = pd.Series(own).groupby(day).min()
    if by_day.isna().all():
        return own
    if by_day.abs().max() <= 60:  # then UTC may be the winter's time, as in London
        local = [step.offset for step in zoned if (np.abs(step.offset) > 0).any()]
        by_day = by_day.fillna(pd.Series(first_known(*local)).groupby(day).min())
    nearest = by_day.dropna().reindex(by_day.index, method="nearest")
    return first_known(own, nearest.reindex(day).to_numpy())


def settle_afternoons(
    steps: dict[str, TimeColumn], visits: Visits, log: Log, options: FitOptions
) -> None:
    """In a column that never says pm and never passes 12:59, 1:30 may be 13:30."""
    bare = {role: step for role, step in steps.items() if _could_lack_pm(step)}
    if not bare or options.clock == "24":
        return
    sure = [step.minutes for role, step in steps.items() if role not in bare]
    beside = first_known(np.full(log.rows, np.nan), *sure)
    alone = np.concatenate([step.minutes[np.isnan(beside)] for step in bare.values()])
    alone = np.unique(alone[~np.isnan(alone)])
    opening, pause = _opening(alone)
    if sure and not options.clock and any((minutes < _DAWN).any() for minutes in sure):
        opening = 0  # the other columns show work at night
    elif opening and pause < 45 and not options.clock:
        text = (
            f"{log.name} has times from {clock_text(alone[0])} to {clock_text(alone[-1])}, and no "
            "am or pm. Give --clock 12 if the early ones are in the afternoon, or else --clock 24."
        )
        visits.questions.append(Question("--clock", "clock", text, None, CLOCKS))
    for role, step in bare.items():
        by_neighbour = _near_in_the_afternoon(step.minutes, beside)
        afternoon = np.where(np.isnan(beside), step.minutes < opening, by_neighbour)
        if afternoon.any():
            example = float(step.minutes[afternoon][0])
            step.minutes = step.minutes + _NOON * afternoon
            (visits.remarks if options.clock else visits.doubts).append(
                f"{log.header_of(role)} has no pm, so "
                f"{afternoon.sum():,} times such as {clock_text(example)} are read as "
                f"{clock_text(example + _NOON)} (--clock)."
            )


def _near_in_the_afternoon(minutes: np.ndarray, beside: np.ndarray) -> np.ndarray:
    """A few mornings beside one late time are no evenings: the system closed those visits."""
    near = np.abs(minutes + _NOON - beside) < _NEAR
    evening = near & (minutes >= _MORNING)
    are_few = evening.sum() < (minutes >= _MORNING).sum() / 2
    if are_few and len(np.unique(beside[evening] // 1)) <= 2:
        return near & ~evening
    return near


def _could_lack_pm(step: TimeColumn) -> bool:
    outside = (step.minutes < 60) | (step.minutes >= _NOON + 60)
    return not (step.says_am_or_pm or outside.any()) and bool(np.isnan(step.offset).all())


def _opening(minutes: np.ndarray) -> tuple[float, float]:
    """Where a 12-hour dial's evening ends and its morning begins, and the pause between them."""
    if not (minutes < _DAWN).any():
        return 0.0, np.inf
    edges = np.append(minutes, np.inf)
    # The night is the longest pause between 5:00 and 9:00.
    at = int(np.argmax(np.diff(edges.clip(_DAWN, 9 * 60))))
    return float(min(edges[at + 1], 9 * 60)), float(edges[at + 1] - edges[at])
