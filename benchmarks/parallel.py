"""Threads against Ray's actors on every core, which shows what ``engine=auto`` should take.

The times are of whole processes. The engines take turns, and each one's fastest run counts, as the
least disturbed.
"""

import math
import sys

from benchmarks.harness import duration, header, row, slotwise
from slotwise.engine.cores import cores

_TEMPLATE = "template={prebooked:[2,2,1,2,1,0,0,0,2,0,0,0,0,0,0,0]}"
_DAY = "optimize", "open_access/case0"
_JOBS = {
    "One open-access day": _DAY,
    "One week": ("optimize", "womens_clinic/future2"),
    "12 days": (*_DAY, "-m", "case.weights.idle=range(1,13)"),
    "100 days": (*_DAY, "-m", "case.weights.idle=range(1,101)"),
    "One day, 50 million replications": (
        "evaluate",
        "open_access/case0",
        _TEMPLATE,
        "replications=5e7",
    ),
}
_ENGINES = "local", "ray"
_REPEATS = 2


def _seconds_by_engine(command: tuple[str, ...]) -> dict[str, float]:
    fastest, outputs = dict.fromkeys(_ENGINES, math.inf), set()
    for _ in range(_REPEATS):
        for engine in _ENGINES:
            process = slotwise(*command, f"engine={engine}", "--json")
            fastest[engine] = min(fastest[engine], process.seconds)
            outputs.add(process.output)
    if len(outputs) > 1:
        sys.exit(f"{command}: the engines' results differ")
    return fastest


def run() -> None:
    header("Job", f"{cores()} threads", f"{cores()} Ray workers")
    for name, command in _JOBS.items():
        row(name, *map(duration, _seconds_by_engine(command).values()))
