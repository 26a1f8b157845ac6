"""The document that ``--json`` prints."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

from slotwise.analysis.bottleneck import Rows, bottleneck, rows_by
from slotwise.analysis.limits import limits_broken
from slotwise.analysis.lists import own_lists
from slotwise.analysis.services import SERVICE_METRICS
from slotwise.analysis.usage import PROVIDER_FIGURES, RESOURCE_FIGURES
from slotwise.reporting.content import small_sample
from slotwise.reporting.targets import limits_in
from slotwise.store.tables import Tables


def _estimates(row: dict[str, Any], names: Iterable[str], suffix: str = "") -> dict[str, Any]:
    """Those that the row has. JSON has no NaN, so an unknown standard error is null."""

    def number(column: str) -> float | None:
        value = row.get(column)
        return value if value is not None and math.isfinite(value) else None

    return {
        name: {"mean": mean, "se": number(f"{name}{suffix}_se")}
        for name in names
        if (mean := number(name + suffix)) is not None
    }


def _proof(row: dict[str, Any]) -> dict[str, Any]:
    if pd.isna(proven := row.get("proven")):
        return {}
    keys = ("exact_cost", "exact_error", "exact_bound")
    return {"proven": bool(proven)} | {key: row[key] for key in keys if pd.notna(row.get(key))}


def _targets(result: dict[str, Any]) -> dict[str, Any]:
    if pd.isna(met := result.get("targets_met")):
        return {}
    entry = {"targets_met": bool(met), "targets_missed": json.loads(result["targets_missed"])}
    limits = {name: limit for name, limit in limits_in(result).items() if math.isfinite(limit)}
    return entry | ({"target_limits": limits} if limits else {})


def _limits(row: dict[str, Any]) -> dict[str, Any]:
    entry: dict[str, Any] = {} if pd.isna(row.get("changes")) else {"changes": int(row["changes"])}
    return entry | ({"limits_broken": broken} if (broken := limits_broken(row)) else {})


def _usage(providers: Rows, resources: Rows, result: Any) -> dict[str, Any]:
    """``providers`` has long been the names of the own lists, so their figures go elsewhere."""
    found = bottleneck(providers, resources, bool(own_lists(result)))
    return {
        "by_provider": {
            row["name"]: {"start": row["start"], "end": row["end"]}
            | {"breaks": json.loads(row["breaks"])}
            | _estimates(row, PROVIDER_FIGURES)
            for row in providers
        },
        "resources": {row["resource"]: _estimates(row, RESOURCE_FIGURES) for row in resources},
        "bottleneck": found._asdict() if found else None,
    }


def _changes(tables: Tables) -> list[dict[str, Any]]:
    def place(row: dict[str, Any], side: str) -> dict[str, Any] | None:
        if pd.isna(row[f"{side}_slot"]):
            return None
        words = {key: row[f"{side}_{key}"] for key in ("session", "provider", "start")}
        numbers = {key: int(row[f"{side}_{key}"]) for key in ("session_number", "list", "slot")}
        return {key: None if pd.isna(text) else text for key, text in words.items()} | numbers

    return [
        {key: row[key] for key in ("case_id", "step", "service", "replications")}
        | {side: place(row, side) for side in ("from", "to")}
        | {"metrics": _estimates(row, ("cost", "mean_wait", "overtime"))}
        | {"differences": _estimates(row, ["cost"], "_diff")}
        for row in tables.changes.to_dict("records")
    ]


def _results(tables: Tables, names: list[str], tested: dict[str, Any]) -> list[dict[str, Any]]:
    services: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for row in tables.services.to_dict("records"):
        services[row["case_id"], row["session"]][row["service"]] = _estimates(row, SERVICE_METRICS)
    others = defaultdict(list)
    for row in tables.comparisons.to_dict("records"):
        entry = {"name": row["template_name"], "template": json.loads(row["template"])}
        entry |= {"metrics": _estimates(row, names), "differences": _estimates(row, names, "_diff")}
        others[row["case_id"], row["session"]].append(entry | _limits(row))
    sessions = ["case_id", "session"]
    providers_of = rows_by(tables.providers, sessions)
    resources_of = rows_by(tables.resources, sessions)

    def usage(result: dict[str, Any]) -> dict[str, Any]:
        key = result["case_id"], result["session"]
        return _usage(providers_of[key], resources_of[key], result) if key in providers_of else {}

    return [
        {key: row[key] for key in ("case", "case_id", "session", "replications")}
        | ({"providers": providers} if (providers := own_lists(row)) else {})
        | {"template": json.loads(row["template"]), "metrics": _estimates(row, names)}
        | tested.get(row["case_id"], {})
        | _targets(row)
        | _limits(row)
        | _proof(row)
        | ({} if (doubtful := small_sample(row)) is None else {"small_sample": doubtful})
        | {"services": services[row["case_id"], row["session"]]}
        | usage(row)
        | {"comparisons": others[row["case_id"], row["session"]]}
        for row in tables.results.to_dict("records")
    ]


def document(tables: Tables) -> dict[str, Any]:
    names = list(tables.metrics()) if tables.case_ids else []
    tested = {
        row.pop("case_id"): {"back_test": row} for row in tables.back_tests.to_dict("records")
    }
    results, changes = [], []
    for part in tables.in_parts():
        results += _results(part, names, tested)
        changes += _changes(part)
    failures = tables.failures[["case", "case_id", "error"]].to_dict("records")
    stale_files = list(map(str, tables.stale_files))
    more = {"changes": changes, "failures": failures, "stale_files": stale_files}
    return {"results": results} | {key: found for key, found in more.items() if found}
