"""What is said about a case's targets."""

import json
from math import isnan, nan
from typing import Any

import pandas as pd

from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import number_and_interval, session_name, unit
from slotwise.reporting.content import Grid, is_own_search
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


def limits_in(result: Any) -> dict[str, float]:
    """Each target's limit in a row of ``results``. Earlier releases stored none."""
    stored = result.get("target_limits")
    return dict(json.loads(stored)) if isinstance(stored, str) else {}


def _limit(target: Target, result: Any) -> float:
    return limits_in(result)[target.metric.name] if target.is_current else target.limit


def _bound(target: Target, results: pd.DataFrame) -> str:
    """Over several sessions, a target of ``current`` has no one figure."""
    if not target.is_current:
        return f"{'at least' if target.is_lower else 'at most'} {_amount(target, target.limit)}"
    limit = _limit(target, results.iloc[0]) if len(results) == 1 else nan
    return (
        "no worse than now"
        if isnan(limit)
        else f"no worse than the current {_amount(target, limit)}"
    )


def _gap(target: Target, row: Any, result: Any) -> float:
    """Above 0 for a miss. NaN if the row lacks the figure, or if it is a mean over nobody.

    ``result`` is the row of ``results`` for the same session.
    """
    if target.metric.per and row.get(target.metric.per) == 0:
        return nan
    value, limit = float(row.get(target.metric.name, nan)), _limit(target, result)
    return limit - value if target.is_lower else value - limit


def _is_beyond(target: Target, row: Any, result: Any) -> bool:
    return _gap(target, row, result) > 0


def _is_close(target: Target, row: Any, result: Any) -> bool:
    """Never to a target of ``current``: a row's own error says nothing of a paired difference."""
    error = float(row.get(f"{target.metric.name}_se", nan))
    return not target.is_current and abs(_gap(target, row, result)) < Z95 * error


def _shortfall(target: Target, row: Any, result: Any) -> str:
    value, gap = row[target.metric.name], _gap(target, row, result)
    by = _amount(target, gap).replace("%", " points") if gap > 0 else None
    whose = "the current template's" if target.is_current else "the target of"
    limit = f"{whose} {_amount(target, _limit(target, result))}"
    side = "below" if target.is_lower else "above"
    verdict = f"is {by} {side} {limit}" if by else f"is too close to {limit} to be sure"
    return f"{target.metric.label.lower()} is {_amount(target, value)}, which {verdict}"


def are_missed(tables: Tables) -> bool:
    return bool(targets_of(tables)) and not tables.results["targets_met"].all()


def misses_of_other(tables: Tables, rows: pd.DataFrame, name: str) -> str:
    """What a compared template misses, from its ``rows`` of ``comparisons``.

    Of a week, the first session with a miss is named. Failing that, one that is too close to call.
    """
    targets = targets_of(tables)
    if (rows["template_name"] == tables.case().get("current_name")).all():
        targets = [target for target in targets if not target.is_current]
    for verb, fails in (("misses", _is_beyond), ("may miss", _is_close)):
        for row in rows.to_dict("records"):
            result = tables.results.iloc[row["session"] - 1]
            if missed := [target for target in targets if fails(target, row, result)]:
                where = f" in {session_name(result)}" if len(tables.results) > 1 else ""
                shortfalls = ", and ".join(_shortfall(target, row, result) for target in missed)
                return f"{name} {verb} the targets{where}: {shortfalls}."
    return ""


def verdict(tables: Tables) -> str:
    """That the targets are met; or which one fails, where, and by how much."""
    if not (targets := targets_of(tables)):
        return ""
    results = tables.results
    missing = [row for _, row in results.iterrows() if not row["targets_met"]]
    if not missing:
        limits = "; ".join(f"{t.metric.label.lower()} {_bound(t, results)}" for t in targets)
        where = " in every session" if len(results) > 1 else ""
        return f"The targets are met{where}: {limits}."
    sentences = ["The targets are not met."]
    for row in missing[:_MOST_NAMED]:
        missed = [t for t in targets if t.metric.name in json.loads(row["targets_missed"])]
        where = f"In {session_name(row)}, " if len(results) > 1 else "Here, "
        sentences.append(where + ", and ".join(_shortfall(t, row, row) for t in missed) + ".")
    if more := len(missing[_MOST_NAMED:]):
        sentences.append(f"{more} more of the sessions miss them too.")
    if tables.case()["verb"] == "optimize":
        if is_own_search(tables):
            sentences.append("An own search's answer is not changed to meet them.")
        else:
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
    results = tables.results[tables.results["session"].isin(extra["session"])]
    titles = [f"{t.metric.label} ({_bound(t, results)})" for t in targets]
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
