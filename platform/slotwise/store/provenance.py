"""What is recorded about where a result came from."""

import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from slotwise.config.batch import Batch
from slotwise.config.runs import CURRENT, Run, digest
from slotwise.release.fingerprint import fingerprint
from slotwise.task.case import Plan
from slotwise.task.metric import Metric
from slotwise.task.targets import Target

_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "pulp",
    "highspy",
    "ray",
    "pyarrow",
    "pandas",
    "hydra-core",
)


@cache
def versions() -> dict[str, str]:
    found = {"slotwise": fingerprint(), "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):  # Ray is left out where it has no wheel
            found[package] = version(package)
    return found


def flattened(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The single values of a config, by their keys as an override would name them."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        elif not isinstance(value, list):
            yield f"{prefix}{key}", value


def case_row(run: Run, plan: Plan) -> dict[str, Any]:
    """It describes the metrics too, so that analysis and reports need no task installed."""
    case = run.case
    return {
        "case": run.label,
        "task": case.task,
        "sessions": len(plan.demands),
        "shape": digest(case.shape_with(run.given.get(CURRENT))),
        "note": plan.note,
        **plan.facts,
        **dict(flattened(run.full_config)),
        "config": json.dumps(run.config),
        "metrics": _described(tuple(case.metrics)),
        "denominators": json.dumps({m.name: m.per for m in case.metrics if m.per}),
        "targets": json.dumps(list(map(_target, run.targets))),
        "current_name": None if run.current is None else run.current_name,
        "has_booking_rules": any(session.has_booking_rules for session in case.timetable()),
        "headline": json.dumps(case.headline),
        "always_zero": json.dumps(case.always_zero()),
        "trade_off": json.dumps(case.trade_off),
        "labels": json.dumps(case.baseline_labels),
        "explanation": case.explanation(),
        "versions": json.dumps(versions()),
    }


def _target(target: Target) -> list[Any]:
    return [target.metric.name, None if target.is_current else target.limit, target.is_lower]


@lru_cache
def _described(metrics: tuple[Metric, ...]) -> str:
    """Release 0.1 refuses a field that it does not know, so ``per`` has a column of its own."""
    described = [asdict(metric) for metric in metrics]
    for fields in described:
        del fields["per"]
    return json.dumps(described)


def design_rows(batch: Batch) -> list[dict[str, Any]]:
    rows = [
        {"design": batch.design.kind, "points": len(batch.entries), "point": place}
        | {"case_id": entry.case_id, "seed": entry.seed, "name": entry.point.name}
        | {"sample": entry.point.sample, "matrix": entry.point.matrix}
        | {"values": json.dumps(entry.point.values, default=str)}
        for place, entry in enumerate(batch.entries)
    ]
    design_id = digest(rows)
    return [{"design_id": design_id} | row for row in rows]
