"""The classic appointment rules, fitted to a session's slots and limits.

Every rule mixes the services evenly, and gives each appointment time in proportion to its expected
work, over the time that the providers have in open slots. ``totals[s]`` of each service are booked,
and each of them brings ``workloads[s]`` minutes of work.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from slotwise.space.grid import COUNT, Space
from slotwise_tasks.team import Team, relative


class Spacing(NamedTuple):
    doubles_first: bool = False  # the first two come together, and the rest one place earlier
    bulge: float = 0.0  # how much wider the gaps are in the middle than at the ends
    length: float = 1.0  # the share of the session over which the work is spread


EVEN, BAILEY_WELCH = Spacing(), Spacing(doubles_first=True)
_DOMES = list(
    map(Spacing._make, product((False, True), (0.25, 0.5, 1, 2), np.linspace(0.7, 1.15, 10)))
)


class _Sequence(NamedTuple):
    """The appointments of one provider, or of all as one."""

    services: np.ndarray  # in order
    supply: np.ndarray  # [slot]: each one's part of the work, where the fullest has 1
    last_slots: np.ndarray  # [service]


def classic_rules(
    space: Space, totals: np.ndarray, workloads: np.ndarray, team: Team, per_provider: bool = False
) -> dict[str, np.ndarray]:
    """With ``per_provider``, each rule also in the form that applies it to each of them."""
    forms = {"": team.as_one()} | ({"_per_provider": team} if per_provider else {})
    templates = {}
    for suffix, form in forms.items():
        sequences = _sequences(form, totals, workloads)
        booked = _booked(space, team, sequences, workloads, [EVEN, BAILEY_WELCH])
        templates[f"evenly_spaced{suffix}"], templates[f"bailey_welch{suffix}"] = booked
    return templates


def dome_rules(space: Space, totals: np.ndarray, workloads: np.ndarray, team: Team) -> np.ndarray:
    """The variants, applied to each provider; on a shared list, also to all of them as one."""
    forms = [team] if space.lists or len(team) == 1 else [team.as_one(), team]
    sequences = [_sequences(form, totals, workloads) for form in forms]
    return np.concatenate([_booked(space, team, s, workloads, _DOMES) for s in sequences])


def _sequences(team: Team, totals: np.ndarray, workloads: np.ndarray) -> list[_Sequence]:
    """One for each of the team. It ends at the last slot from which a visit of it ends in time."""
    sequences = []
    for share, supply, suitable, last_slots in zip(
        team.shares(totals, workloads), team.supply, team.suitable(), team.last_slots, strict=True
    ):
        last_slots = np.maximum(last_slots, suitable.argmax(axis=1))
        in_time = np.arange(len(supply)) <= last_slots[share > 0].max(initial=0)
        supply = relative(supply * in_time).round(6)
        sequences.append(_Sequence(_mixed(share, supply, suitable), supply, last_slots))
    return sequences


def _mixed(totals: np.ndarray, supply: np.ndarray, suitable: np.ndarray) -> np.ndarray:
    """An order that spreads each service over the slots that suit it."""
    turn, before = [], (np.cumsum(supply) - supply) / supply.sum()
    for total, its_supply in zip(totals, supply * suitable, strict=True):
        shares = (np.arange(total) + 0.5) / max(total, 1)
        if its_supply.any() and (its_supply != supply).any():
            shares = before[_slots_at(shares * its_supply.sum(), its_supply)]
        turn += shares.tolist()
    return np.repeat(np.arange(len(totals)), totals)[np.argsort(turn, kind="stable")]


def _slots_at(used: np.ndarray, supply: np.ndarray) -> np.ndarray:
    """The slots in which so much of the supply has been used."""
    slots = np.searchsorted(np.cumsum(supply), used, side="right")
    return np.minimum(slots, np.flatnonzero(supply)[-1])


def _booked(
    space: Space,
    team: Team,
    sequences: list[_Sequence],
    workloads: np.ndarray,
    rules: list[Spacing],
) -> np.ndarray:
    """A template for each rule."""
    templates = np.zeros((len(rules), *space.shape), COUNT)
    doubles_first, bulge, length = np.array(rules, float).T[:, :, None]
    for provider, (services, supply, last_slots) in enumerate(sequences):
        if not len(services):
            continue
        work = np.maximum(workloads[services], 1e-9)
        middle = (np.cumsum(work) - work / 2) / work.sum()
        gaps = work * (1 + bulge * 4 * middle * (1 - middle))  # [rule, appointment]
        before = np.maximum(np.cumsum(gaps, axis=1) - gaps - doubles_first * gaps[:, :1], 0)
        share = before / gaps.sum(axis=1, keepdims=True) * length
        slots = np.minimum(_slots_at(share * supply.sum() + 1e-9, supply), last_slots[services])
        if len(sequences) == space.lists:
            slots += space.slots * provider
        elif space.lists:  # one sequence for all, dealt out as it comes
            slots += space.slots * np.array([_dealt(team, services, its, work) for its in slots])
        np.add.at(templates, (np.arange(len(rules))[:, None], services, slots), 1)
    return space.repaired(templates)


def _dealt(team: Team, services: np.ndarray, slots: np.ndarray, work: np.ndarray) -> np.ndarray:
    """For each appointment in turn, who is furthest behind their part of the work until then.

    Only those whom it suits are asked, or failing that, those who see its service.
    """
    due = np.cumsum(team.supply, axis=1) * work.sum() / max(team.supply.sum(), 1e-9)
    head_start = due.max(axis=0) - due  # [provider, slot]
    suitable, sees = team.suitable(), team.sees
    loads, chosen = np.zeros(len(team)), np.empty(len(work), np.int64)
    for number, (service, slot) in enumerate(zip(services, slots, strict=True)):
        suits = suitable[:, service, slot]
        is_asked = suits if suits.any() else sees[:, service]
        chosen[number] = np.where(is_asked, loads + head_start[:, slot], np.inf).argmin()
        loads[chosen[number]] += work[number]
    return chosen
