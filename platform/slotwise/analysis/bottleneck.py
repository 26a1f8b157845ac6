"""What holds a clinic's patients up. ``docs/reference/metrics.md`` defines it."""

from collections import defaultdict
from typing import Any, NamedTuple

import pandas as pd

from slotwise.analysis.lists import own_lists
from slotwise.analysis.totals import Source, tables_of
from slotwise.analysis.usage import provider_totals, resource_totals

PROVIDERS, NURSES, ROOMS = "providers", "nurses", "rooms"
_LEAST_MEAN_WAIT = 1.0  # minutes; below it, hardly anyone waits
_SAME_SHARE = 0.001  # a provider's only room is as busy as they are, but for rounding

Rows = list[dict[str, Any]]  # far quicker than a DataFrame for the few rows of one case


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
    providers = rows_by(provider_totals(tables), ["case_id"])
    results = rows_by(tables.read("results", ["case_id", "lists"]), ["case_id"])
    for key, resources in rows_by(resource_totals(tables), ["case_id"]).items():
        if found := bottleneck(providers[key], resources, bool(own_lists(results[key][0]))):
            rows.append([*key, *found])
    return pd.DataFrame(rows, columns=["case_id", *Bottleneck._fields])


def rows_by(table: pd.DataFrame, keys: list[str]) -> dict[tuple[Any, ...], Rows]:
    groups = defaultdict(list)
    for row in table.to_dict("records"):
        groups[tuple(row[key] for key in keys)].append(row)
    return dict(groups)


def bottleneck(providers: Rows, resources: Rows, has_own_lists: bool) -> Bottleneck | None:
    """From one session's rows of the two tables, or from one case's totals."""
    if hardly_anyone_waits(providers, resources):
        return None
    waiting = {row["resource"]: row["waiting"] for row in resources}
    if others_fill_the_rooms(resources):
        in_use, for_rooms = _others_in_use(resources), waiting.pop(ROOMS)
        for name in waiting:
            waiting[name] += for_rooms * in_use[name] / sum(in_use.values())
    worst, provider = max(waiting, key=waiting.__getitem__), None
    if worst == PROVIDERS and has_own_lists and len(providers) > 1:
        busy = [row for row in providers if pd.notna(row["mean_wait"])]
        provider = max(busy, key=lambda row: row["mean_wait"] * row["patients_seen"])["name"]
    return Bottleneck(worst, provider, waiting[worst] / sum(waiting.values()))


def hardly_anyone_waits(providers: Rows, resources: Rows) -> bool:
    seen = sum(row["patients_seen"] for row in providers)
    return bool(sum(row["waiting"] for row in resources) <= _LEAST_MEAN_WAIT * seen)


def others_fill_the_rooms(resources: Rows) -> bool:
    """Whether the rooms are just full of patients who wait for something at least as busy."""
    working = {row["resource"]: row["working"] for row in resources}
    if pd.isna(working.get(ROOMS)):
        return False
    busiest = max(_others_in_use(resources).values())
    return bool(busiest > 0 and working[ROOMS] <= busiest + _SAME_SHARE)


def _others_in_use(resources: Rows) -> dict[str, float]:
    others = (row for row in resources if row["resource"] != ROOMS)
    return {row["resource"]: row["in_use"] if pd.notna(row["in_use"]) else 0 for row in others}
