"""What is said about a case's targets."""

import json
from math import nan
from typing import Any

import pandas as pd

from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import number_and_interval, session_name, unit
from slotwise.reporting.content import Grid
from slotwise.store.tables import Tables
from slotwise.task.targets import Target

_MOST_NAMED = 3  # sessions that miss


def targets_of(tables: Tables) -> list[Target]:
    stored, metrics = tables.case().get("targets"), tables.metrics()
    entries = json.loads(stored) if isinstance(stored, str) else []
    return [
        Target(metrics[name], nan if limit is None else limit, is_lower)
        for name, limit, is_lower in entries
    ]


def _amount(target: Target, value: float) -> str:
    is_share = unit(target.metric) == "%"
    return f"{100 * value:.3g}%" if is_share else f"{float(f'{value:.4g}'):,g} {target.metric.unit}"


def _limit(target: Target) -> str:
    return f"{'at least' if target.is_lower else 'at most'} {_amount(target, target.limit)}"


def _gap(target: Target, row: Any) -> float:
    """Above 0 for a miss. NaN if the row lacks the figure, or if it is a mean over nobody."""
    if target.metric.per and row.get(target.metric.per) == 0:
        return nan
    value = float(row.get(target.metric.name, nan))
    return (target.limit - value) if target.is_lower else (value - target.limit)


def _is_beyond(target: Target, row: Any) -> bool:
    return _gap(target, row) > 0


def _is_close(target: Target, row: Any) -> bool:
    return abs(_gap(target, row)) < Z95 * float(row.get(f"{target.metric.name}_se", nan))


def _shortfall(target: Target, row: Any) -> str:
    value, gap = row[target.metric.name], _gap(target, row)
    by = _amount(target, gap).replace("%", " points") if gap > 0 else None
    limit = _amount(target, target.limit)
    side = "below" if target.is_lower else "above"
    verdict = (
        f"is {by} {side} the target of {limit}"
        if by
        else f"is too close to the target of {limit} to be sure"
    )
    return f"{target.metric.label.lower()} is {_amount(target, value)}, which {verdict}"


def are_missed(tables: Tables) -> bool:
    return bool(targets_of(tables)) and not tables.results["targets_met"].all()


def misses_of_other(tables: Tables, rows: pd.DataFrame, name: str) -> str:
    """What a compared template misses, from its ``rows`` of ``comparisons``.

    Of a week, the first session with a miss is named. Failing that, one that is too close to call.
    """
    targets = targets_of(tables)
    for verb, fails in (("misses", _is_beyond), ("may miss", _is_close)):
        for row in rows.to_dict("records"):
            if missed := [target for target in targets if fails(target, row)]:
                result = tables.results[tables.results["session"] == row["session"]].iloc[0]
                where = f" in {session_name(result)}" if len(tables.results) > 1 else ""
                shortfalls = ", and ".join(_shortfall(target, row) for target in missed)
                return f"{name} {verb} the targets{where}: {shortfalls}."
    return ""


def verdict(tables: Tables) -> str:
    """That the targets are met; or which one fails, where, and by how much."""
    if not (targets := targets_of(tables)):
        return ""
    results = tables.results
    missing = [row for _, row in results.iterrows() if not row["targets_met"]]
    if not missing:
        limits = "; ".join(f"{t.metric.label.lower()} {_limit(t)}" for t in targets)
        return f"The targets are met{' in every session' * (len(results) > 1)}: {limits}."
    sentences = ["The targets are not met."]
    for row in missing[:_MOST_NAMED]:
        missed = [t for t in targets if t.metric.name in json.loads(row["targets_missed"])]
        where = f"In {session_name(row)}, " if len(results) > 1 else "Here, "
        sentences.append(where + ", and ".join(_shortfall(t, row) for t in missed) + ".")
    if more := len(missing[_MOST_NAMED:]):
        sentences.append(f"{more} more of the sessions miss them too.")
    if tables.case()["verb"] == "optimize":
        sentences.append("This is the nearest miss that the search found.")
        if len(results) > len(missing):
            sentences.append(
                "The week was divided among its sessions by cost, so moving appointments to a"
                " session that meets the targets may help."
            )
    return " ".join(sentences)


def extra_appointments_grid(tables: Tables, extra: pd.DataFrame) -> Grid | None:
    """The targets' figures with one, two and three more appointments of each service."""
    if extra.empty:
        return None
    targets = targets_of(tables)
    titles = [f"{t.metric.label} ({_limit(t)})" for t in targets]
    rows = [
        [
            f"{row['extra']} more {row['service']}",
            "met" if row["targets_met"] else "not met",
            *(
                number_and_interval(row[t.metric.name], row[f"{t.metric.name}_se"], t.metric)[0]
                for t in targets
            ),
        ]
        for _, row in extra.iterrows()
    ]
    return Grid(["With further appointments, rearranged", "Targets", *titles], rows, 2)
