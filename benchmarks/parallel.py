"""Two threads against two Ray workers, and which of them ``engine=auto`` takes.

The times are of whole processes. The engines take turns, and each one's fastest run counts, as the
least disturbed. ``auto`` decides by the command alone, so its time is that of the engine it takes.
"""

import math
import sys
from typing import NamedTuple

from benchmarks.harness import duration, header, row, slotwise
from slotwise.scheduling.engine_choice import MANY_SESSIONS

_TEMPLATE = "template={prebooked:[2,2,1,2,1,0,0,0,2,0,0,0,0,0,0,0]}"
_DAY = "optimize", "open_access/case0"
_ENGINES = {"2 threads": "engine=local", "Ray, 2": "engine=ray"}
_REPEATS = 2


class _Job(NamedTuple):
    name: str
    command: tuple[str, ...]
    sessions_to_optimize: int


def _days(count: int) -> _Job:
    return _Job(f"{count} days", (*_DAY, "-m", f"case.weights.idle=range(1,{count + 1})"), count)


_JOBS = (
    _Job("One open-access day", _DAY, sessions_to_optimize=1),
    _Job("One week", ("optimize", "womens_clinic/future2"), sessions_to_optimize=6),
    _days(12),
    _days(MANY_SESSIONS),
    _Job(
        "One day, 50 million replications",
        ("evaluate", "open_access/case0", _TEMPLATE, "replications=5e7"),
        sessions_to_optimize=0,
    ),
)


def _seconds_by_engine(job: _Job) -> dict[str, float]:
    fastest, outputs = dict.fromkeys(_ENGINES, math.inf), set()
    for _ in range(_REPEATS):
        for engine, override in _ENGINES.items():
            process = slotwise(*job.command, override, "engine.workers=2", "--json")
            fastest[engine] = min(fastest[engine], process.seconds)
            outputs.add(process.output)
    if len(outputs) > 1:
        sys.exit(f"{job.name}: the engines' results differ")
    return fastest


def run() -> None:
    header("Job", *_ENGINES, "auto takes")
    for job in _JOBS:
        taken = "Ray" if job.sessions_to_optimize >= MANY_SESSIONS else "threads"
        row(job.name, *map(duration, _seconds_by_engine(job).values()), taken)
