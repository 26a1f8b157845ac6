"""The document that ``--json`` prints."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

from slotwise.analysis.lists import own_lists
from slotwise.analysis.services import SERVICE_METRICS
from slotwise.reporting.content import small_sample
from slotwise.store.tables import Tables


def _estimates(row: dict[str, Any], names: Iterable[str], suffix: str = "") -> dict[str, Any]:
    """Those that the row has. JSON has no NaN, so an unknown standard error is null."""

    def number(column: str) -> float | None:
        return row[column] if pd.notna(row.get(column)) and math.isfinite(row[column]) else None

    return {
        name: {"mean": mean, "se": number(f"{name}{suffix}_se")}
        for name in names
        if (mean := number(name + suffix)) is not None
    }


def _proof(row: dict[str, Any]) -> dict[str, Any]:
    if pd.isna(proven := row.get("proven")):
        return {}
    return {"proven": bool(proven)} | {key: row[key] for key in ("exact_cost", "exact_error")}


def document(tables: Tables) -> dict[str, Any]:
    names = list(tables.metrics()) if tables.case_ids else []
    services: dict[tuple[str, int], dict[str, Any]] = defaultdict(dict)
    for row in tables.services.to_dict("records"):
        services[row["case_id"], row["session"]][row["service"]] = _estimates(row, SERVICE_METRICS)
    others = defaultdict(list)
    for row in tables.comparisons.to_dict("records"):
        entry = {"name": row["template_name"], "template": json.loads(row["template"])}
        entry |= {"metrics": _estimates(row, names), "differences": _estimates(row, names, "_diff")}
        others[row["case_id"], row["session"]].append(entry)
    results = [
        {key: row[key] for key in ("case", "case_id", "session", "replications")}
        | ({"providers": providers} if (providers := own_lists(row)) else {})
        | {"template": json.loads(row["template"]), "metrics": _estimates(row, names)}
        | ({} if pd.isna(met := row.get("targets_met")) else {"targets_met": bool(met)})
        | _proof(row)
        | ({} if (doubtful := small_sample(row)) is None else {"small_sample": doubtful})
        | {"services": services[row["case_id"], row["session"]]}
        | {"comparisons": others[row["case_id"], row["session"]]}
        for row in tables.results.to_dict("records")
    ]
    failures = tables.failures[["case", "case_id", "error"]].to_dict("records")
    problems = {"failures": failures, "stale_files": list(map(str, tables.stale_files))}
    return {"results": results} | {key: found for key, found in problems.items() if found}
