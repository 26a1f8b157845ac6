"""The classic appointment rules, fitted to a session's slots and limits.

Every rule mixes the services evenly, and gives each appointment time in proportion to its expected
work, over the slots that are open. ``totals[s]`` of each service are booked, and each of them
brings ``workloads[s]`` minutes of work.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from slotwise.space.grid import COUNT, Space


class Spacing(NamedTuple):
    doubles_first: bool = False  # the first two come together, and the rest one place earlier
    bulge: float = 0.0  # how much wider the gaps are in the middle than at the ends
    length: float = 1.0  # the share of the session over which the work is spread


EVEN, BAILEY_WELCH = Spacing(), Spacing(doubles_first=True)
_DOMES = list(
    map(Spacing._make, product((False, True), (0.25, 0.5, 1, 2), np.linspace(0.7, 1.15, 10)))
)


def classic_rules(
    space: Space, totals: np.ndarray, workloads: np.ndarray, providers: int | None = None
) -> dict[str, np.ndarray]:
    """With ``providers``, each rule also in the form that applies it to each of them."""
    rules = {"evenly_spaced": (EVEN, 1), "bailey_welch": (BAILEY_WELCH, 1)}
    if providers is not None:
        rules |= {f"{name}_per_provider": (rule, providers) for name, (rule, _) in rules.items()}
    return {
        name: _booked(
            space,
            _sequences(space, totals, workloads, n),
            workloads,
            [rule],
        )[0]
        for name, (rule, n) in rules.items()
    }


def dome_rules(
    space: Space, totals: np.ndarray, workloads: np.ndarray, providers: int
) -> np.ndarray:
    """The variants, applied to each provider; on a shared list, also to all of them as one."""
    divisions = {providers} if space.lists else {1, providers}
    sequences = [_sequences(space, totals, workloads, n) for n in sorted(divisions)]
    return np.concatenate([_booked(space, s, workloads, _DOMES) for s in sequences])


def provider_shares(totals: np.ndarray, workloads: np.ndarray, providers: int) -> np.ndarray:
    """``[provider, service]``. The longest go first, each to whoever has the least work."""
    longest_first = np.argsort(-workloads, kind="stable")
    services = np.repeat(longest_first, totals[longest_first])
    shares = np.zeros((providers, len(totals)), np.int64)
    np.add.at(shares, (_dealt(np.maximum(workloads[services], 1e-9), providers), services), 1)
    return shares


def _sequences(
    space: Space, totals: np.ndarray, workloads: np.ndarray, count: int
) -> list[np.ndarray]:
    """The services in order, in this many sequences: one for all, or one for each provider."""
    is_allowed = space.by_list(space.cell_caps > 0)  # [service, list, slot]
    is_open = space.by_list(space.caps > 0)
    if count != space.lists:  # any list may get any sequence's appointments
        is_allowed = is_allowed.any(axis=1, keepdims=True).repeat(count, axis=1)
        is_open = is_open.any(axis=0, keepdims=True).repeat(count, axis=0)
    return [
        _mixed(share, is_allowed[:, whose, is_open[whose]])
        for whose, share in enumerate(provider_shares(totals, workloads, count))
    ]


def _mixed(totals: np.ndarray, is_allowed: np.ndarray) -> np.ndarray:
    """An order that spreads each service over the open slots that it may use."""
    turn = []
    for total, may_use in zip(totals, is_allowed, strict=True):
        shares = (np.arange(total) + 0.5) / max(total, 1)
        if may_use.any() and not may_use.all():
            allowed = np.flatnonzero(may_use)
            shares = allowed[(shares * len(allowed)).astype(int)] / len(may_use)
        turn += shares.tolist()
    return np.repeat(np.arange(len(totals)), totals)[np.argsort(turn, kind="stable")]


def _booked(
    space: Space, sequences: list[np.ndarray], workloads: np.ndarray, rules: list[Spacing]
) -> np.ndarray:
    """A template for each rule."""
    templates = np.zeros((len(rules), *space.shape), COUNT)
    is_open = space.by_list(space.caps > 0)
    doubles_first, bulge, length = np.array(rules, float).T[:, :, None]
    for provider, services in enumerate(sequences):
        has_own_list = len(sequences) == space.lists
        open_slots = np.flatnonzero(is_open[provider] if has_own_list else is_open.any(axis=0))
        if not len(services):
            continue
        if not len(open_slots):  # the repair below moves them to other lists
            open_slots = np.arange(space.slots)
        work = np.maximum(workloads[services], 1e-9)
        middle = (np.cumsum(work) - work / 2) / work.sum()
        gaps = work * (1 + bulge * 4 * middle * (1 - middle))  # [rule, appointment]
        before = np.maximum(np.cumsum(gaps, axis=1) - gaps - doubles_first * gaps[:, :1], 0)
        share = before / gaps.sum(axis=1, keepdims=True) * length
        place = (share * len(open_slots) + 1e-9).astype(int)
        slots = open_slots[np.minimum(place, len(open_slots) - 1)]
        if has_own_list:
            slots += space.slots * provider
        elif space.lists:  # one sequence for all, dealt out as it comes
            slots += space.slots * _dealt(work, space.lists)
        np.add.at(templates, (np.arange(len(rules))[:, None], services, slots), 1)
    return space.repaired(templates)


def _dealt(work: np.ndarray, providers: int) -> np.ndarray:
    """For each appointment in turn, the provider with the least work so far."""
    loads, chosen = np.zeros(providers), np.empty(len(work), np.int64)
    for number, minutes in enumerate(work):
        chosen[number] = loads.argmin()
        loads[chosen[number]] += minutes
    return chosen
