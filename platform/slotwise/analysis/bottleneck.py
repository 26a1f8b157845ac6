"""What holds a clinic's patients up. ``docs/reference/metrics.md`` defines it."""

from typing import NamedTuple

import pandas as pd

from slotwise.analysis.lists import own_lists
from slotwise.analysis.totals import Source, tables_of
from slotwise.analysis.usage import provider_totals, resource_totals

PROVIDERS, NURSES, ROOMS = "providers", "nurses", "rooms"
_LEAST_MEAN_WAIT = 1.0  # minutes; below it, hardly anyone waits
_SAME_SHARE = 0.001  # a provider's only room is as busy as they are, but for rounding


class Bottleneck(NamedTuple):
    resource: str
    provider: str | None  # among providers with their own lists, the one whose patients wait most
    share_of_waiting: float


def bottlenecks(source: Source) -> pd.DataFrame:
    """Name what holds each case's patients up, over all of its sessions.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        A row for each case that has a bottleneck. The columns are ``case_id``; ``resource``, as in
        the table ``resources``; ``provider``, a name if the resource is the providers and they have
        their own lists; and ``share_of_waiting``, the part of all waiting that is put down to it.

    Raises:
        InputError: The source is not a result folder.
    """
    tables, rows = tables_of(source), []
    providers = dict(iter(provider_totals(tables).groupby("case_id")))
    results = tables.results.drop_duplicates("case_id").set_index("case_id")
    for case_id, resources in resource_totals(tables).groupby("case_id", sort=False):
        has_own_lists = bool(own_lists(results.loc[case_id]))
        if found := bottleneck(providers[case_id], resources, has_own_lists):
            rows.append([case_id, *found])
    return pd.DataFrame(rows, columns=["case_id", *Bottleneck._fields])


def bottleneck(
    providers: pd.DataFrame, resources: pd.DataFrame, has_own_lists: bool
) -> Bottleneck | None:
    """From one session's rows of the two tables, or from one case's totals."""
    if hardly_anyone_waits(providers, resources):
        return None
    waiting = resources.set_index("resource")["waiting"].copy()
    if others_fill_the_rooms(resources):
        in_use = _others_in_use(resources)
        waiting = waiting.drop(ROOMS) + waiting[ROOMS] * in_use / in_use.sum()
    worst, provider = waiting.idxmax(), None
    if worst == PROVIDERS and has_own_lists and len(providers) > 1:
        their_waiting = providers["mean_wait"] * providers["patients_seen"]
        provider = providers["name"][their_waiting.idxmax()]
    return Bottleneck(worst, provider, float(waiting[worst] / waiting.sum()))


def hardly_anyone_waits(providers: pd.DataFrame, resources: pd.DataFrame) -> bool:
    return bool(resources["waiting"].sum() <= _LEAST_MEAN_WAIT * providers["patients_seen"].sum())


def others_fill_the_rooms(resources: pd.DataFrame) -> bool:
    """Whether the rooms are just full of patients who wait for something at least as busy."""
    working = resources.set_index("resource")["working"]
    if ROOMS not in working.index:
        return False
    busiest = _others_in_use(resources).max()
    return bool(busiest > 0 and working[ROOMS] <= busiest + _SAME_SHARE)


def _others_in_use(resources: pd.DataFrame) -> pd.Series:
    return resources.set_index("resource")["in_use"].drop(ROOMS).fillna(0)
