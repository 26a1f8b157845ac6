"""The document that ``--json`` prints."""

import json
from collections import defaultdict
from typing import Any

import pandas as pd

from slotwise.store.tables import Tables


def document(tables: Tables) -> dict[str, Any]:
    names = list(tables.metrics()) if tables.case_ids else []

    def estimates(row: dict[str, Any], suffix: str = "") -> dict[str, Any]:
        present = (name for name in names if pd.notna(row.get(name + suffix)))
        return {
            name: {"mean": row[name + suffix], "se": row[f"{name}{suffix}_se"]} for name in present
        }

    others = defaultdict(list)
    for row in tables.comparisons.to_dict("records"):
        entry = {"name": row["template_name"], "template": json.loads(row["template"])}
        entry |= {"metrics": estimates(row), "differences": estimates(row, "_diff")}
        others[row["case_id"], row["session"]].append(entry)
    results = [
        {key: row[key] for key in ("case", "case_id", "session", "replications")}
        | {"template": json.loads(row["template"]), "metrics": estimates(row)}
        | {"comparisons": others[row["case_id"], row["session"]]}
        for row in tables.results.to_dict("records")
    ]
    failures = tables.failures[["case", "case_id", "error"]].to_dict("records")
    return {"results": results} | ({"failures": failures} if failures else {})
