"""The limits on a template as a whole, compiled: its overbooks, changes and totals."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import kernel, lean

NO_LIMIT = 2**40
NO_LINE = -1


class WholeLimits(NamedTuple):
    """``task.bookings`` and ``task.nearness`` count the same things plainly."""

    lengths: np.ndarray  # [service], in slots
    longest_first: np.ndarray  # the services
    lines: np.ndarray  # [service, slot, choice]: those that a booking tries, and then NO_LINE
    overbooks: int  # on each list
    extra_overbooks: int  # beyond those, over all lists
    current: np.ndarray  # [service, place]
    changes: int
    drift: int


@kernel
def within(templates: np.ndarray, limits: WholeLimits) -> np.ndarray:
    """For each template, whether it keeps to them."""
    free_from, kept = np.empty(limits.lines.shape[2], np.int64), np.empty(len(templates), np.bool_)
    for number, template in enumerate(templates):
        kept[number] = keeps_to(template, limits, free_from)
    return kept


@lean
def keeps_to(template: np.ndarray, limits: WholeLimits, free_from: np.ndarray) -> bool:
    """``free_from`` is working memory, with a value for each line."""
    return (
        (limits.changes == NO_LIMIT or changes_of(template, limits) <= limits.changes)
        and (limits.drift == NO_LIMIT or _drift(template, limits) <= limits.drift)
        and extra_overbooks_of(template, limits, free_from) <= limits.extra_overbooks
    )


@lean
def changes_of(template: np.ndarray, limits: WholeLimits) -> int:
    changes = 0
    for service in range(template.shape[0]):
        gained = lost = 0
        for place in range(template.shape[1]):
            difference = template[service, place] - limits.current[service, place]
            gained, lost = gained + max(difference, 0), lost + max(-difference, 0)
        changes += max(gained, lost)
    return changes


@lean
def _drift(template: np.ndarray, limits: WholeLimits) -> int:
    slots, drift = limits.lines.shape[1], 0
    for service in range(template.shape[0]):
        for first in range(0, template.shape[1], slots):
            difference = 0
            for place in range(first, first + slots):
                difference += template[service, place] - limits.current[service, place]
            drift += abs(difference)
    return drift


@lean
def extra_overbooks_of(template: np.ndarray, limits: WholeLimits, free_from: np.ndarray) -> int:
    if limits.overbooks == NO_LIMIT:
        return 0
    slots, extra = limits.lines.shape[1], 0
    for first in range(0, template.shape[1], slots):
        free_from[:], overbooks = 0, 0
        for slot in range(slots):
            for service in limits.longest_first:
                for _ in range(template[service, first + slot]):
                    overbooks += not _take_a_line(service, slot, limits, free_from)
        extra += max(overbooks - limits.overbooks, 0)
    return extra


@lean
def _take_a_line(service: int, slot: int, limits: WholeLimits, free_from: np.ndarray) -> bool:
    for line in limits.lines[service, slot]:
        if line != NO_LINE and free_from[line] <= slot:
            free_from[line] = slot + limits.lengths[service]
            return True
    return False
