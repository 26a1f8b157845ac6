"""The names and fixed columns of the result folder's format."""

import json
import re
from pathlib import Path
from typing import Any

import pyarrow as pa

from slotwise.errors import InputError
from slotwise.files.atomic import read_whole, retried, write_whole

FORMAT = 2
FIRST_FORMAT = 1
"""A folder keeps this format, which earlier releases read, until a file holds several cases."""
MANIFEST = "slotwise.json"
TEMPLATE_CSV = "template.csv"
TEMPLATE_XLSX = "template.xlsx"
BOOKINGS_CSV = "bookings.csv"
CHANGES_CSV = "changes.csv"
REPORT = "report.html"
HANDOUT = "handout.html"
PAGES = (REPORT, HANDOUT)
ANSWER_FILES = (TEMPLATE_CSV, TEMPLATE_XLSX, BOOKINGS_CSV, CHANGES_CSV, *PAGES)
SCHEMA_FILE = "0.parquet"
"""Readers take a table's columns from its first file, so each table starts with an empty file that
has the columns of all the others. Its name sorts before every other."""
SEVERAL = "part-"
"""Begins the name of a file with several cases. One with a single case is named by its id."""

_TEXT, _WHOLE, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_SESSION = {"case_id": _TEXT, "session": _WHOLE}


def _estimates(*names: str) -> dict[str, Any]:
    return {name + end: _REAL for name in names for end in ("", "_se")}


def _place(side: str) -> dict[str, Any]:
    words = {f"{side}_{name}": _TEXT for name in ("session", "provider", "start")}
    return words | {f"{side}_{name}": _WHOLE for name in ("session_number", "list", "slot")}


_PROVIDERS = (
    _SESSION
    | {"provider": _WHOLE, "name": _TEXT, "start": _REAL, "end": _REAL, "breaks": _TEXT}
    | {"has_time_off": _FLAG, "booked": _WHOLE}
    | _estimates("patients_seen", "mean_wait", "work", "idle", "overtime", "utilization", "finish")
)
CASE_TABLES: dict[str, dict[str, Any]] = {
    "cases": {"case_id": _TEXT, "case": _TEXT, "task": _TEXT, "verb": _TEXT, "seed": _WHOLE},
    "templates": _SESSION | {"slot": _WHOLE, "service": _TEXT, "count": _WHOLE},
    "slots": _SESSION
    | {"slot": _WHOLE, "minute": _REAL, "time": _TEXT, "blocked": _FLAG, "booked": _WHOLE}
    | _estimates("wait", "mean_wait"),
    "bookings": _SESSION
    | {"template_name": _TEXT, "provider": _WHOLE, "slot": _WHOLE, "slots": _WHOLE}
    | {"minutes": _REAL, "service": _TEXT, "overbook": _FLAG},
    "services": _SESSION | {"service": _TEXT} | _estimates("mean_wait"),
    "providers": _PROVIDERS,
    "current_providers": _PROVIDERS,
    "resources": _SESSION
    | {"resource": _TEXT}
    | _estimates("capacity", "uses", "waiting", "mean_wait", "in_use", "working"),
    "comparisons": _SESSION | {"template_name": _TEXT, "template": _TEXT},
    "candidates": _SESSION | {"rank": _WHOLE, "recommended": _FLAG, "template": _TEXT},
    "history": _SESSION | {"step": _WHOLE, "replications": _WHOLE, "estimate": _REAL},
    "tradeoff": _SESSION | {"point": _WHOLE, "template": _TEXT},
    "further": _SESSION | {"service": _TEXT, "extra": _WHOLE, "template": _TEXT},
    "events": _SESSION
    | {"step": _WHOLE, "minute": _REAL, "event": _TEXT, "patient": _TEXT, "service": _TEXT}
    | {"state": _TEXT, "slot": _WHOLE, "provider": _WHOLE},
    "changes": {"case_id": _TEXT, "step": _WHOLE, "service": _TEXT}
    | _place("from")
    | _place("to")
    | _estimates("cost", "mean_wait", "overtime", "cost_diff")
    | {"replications": _WHOLE},
    # Written last: a case is finished when, and only when, it has rows here.
    "results": {"case_id": _TEXT, "case": _TEXT, "session": _WHOLE, "session_name": _TEXT}
    | {"template_name": _TEXT, "template": _TEXT, "replications": _WHOLE},
}
TABLES = CASE_TABLES | {
    "failures": {"case_id": _TEXT, "case": _TEXT, "error": _TEXT, "traceback": _TEXT},
    "design": {"design_id": _TEXT, "design": _TEXT, "points": _WHOLE, "point": _WHOLE}
    | {"case_id": _TEXT, "name": _TEXT, "sample": _WHOLE, "matrix": _TEXT, "seed": _WHOLE}
    | {"values": _TEXT},
    "back_tests": {"case_id": _TEXT, "verdict": _TEXT, "reason": _TEXT, "sessions": _WHOLE}
    | {"edited": _TEXT},
}
LATEST = "latest"
"""The one file of ``back_tests``. A verdict can change while ``case_id`` stays the same."""

_ID = "[0-9a-f]{16}"
_OUR_FILE = re.compile(rf"({_ID}|{SEVERAL}{_ID}|{_ID}-\d\d+-\d{{13}}|{LATEST})\.parquet")


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads(read_whole(folder / MANIFEST))
        version = int(manifest["format"])
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} is not a result folder: it has no {MANIFEST}.") from None
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"Cannot read {folder / MANIFEST}: {error}.") from None
    if version > FORMAT:
        raise InputError(
            f"{folder} has format version {version}, and this Slotwise reads up to {FORMAT}. "
            "Upgrade Slotwise."
        )
    return dict(manifest)


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    write_json(folder / MANIFEST, manifest)


def write_json(path: Path, data: dict[str, Any]) -> None:
    write_whole(path, json.dumps(data, indent=1).encode() + b"\n")


def stems_in(table: Path) -> set[str]:
    """The names of a table's files that have rows, without their ending.

    Only those that Slotwise would give. A folder that cannot be listed never passes for empty.
    """
    paths = retried(lambda: list(table.iterdir()), f"read {table}") if table.is_dir() else []
    return {path.stem for path in paths if _OUR_FILE.fullmatch(path.name)}
