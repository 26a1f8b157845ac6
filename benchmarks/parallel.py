"""Two threads and two Ray workers against one, and ``engine=auto`` against the better engine.

The times are of whole processes. Where a job is run on several seeds, its worst seed counts.
"""

import sys
from typing import NamedTuple

from benchmarks.harness import duration, header, row, slotwise

_TEMPLATE = "template={prebooked:[2,2,1,2,1,0,0,0,2,0,0,0,0,0,0,0]}"
_DAY = "optimize", "open_access/case0"
_ENGINES = {
    "1 thread": ("engine=local", "engine.workers=1"),
    "2 threads": ("engine=local", "engine.workers=2"),
    "Ray, 2": ("engine=ray", "engine.workers=2"),
    "auto": ("engine=auto", "engine.workers=2"),
}


class _Job(NamedTuple):
    command: tuple[str, ...]
    seeds: int = 1
    repeats: int = 1  # of which the fastest counts


_JOBS = {
    "One open-access day": _Job(_DAY, seeds=2, repeats=2),
    "One week": _Job(("optimize", "womens_clinic/future2")),
    "12 small cases": _Job((*_DAY, "-m", "case.weights.idle=range(1,13)")),
    "60 small cases": _Job((*_DAY, "-m", "case.weights.idle=range(1,61)")),
    "One case, 50 million replications": _Job(
        ("evaluate", "open_access/case0", _TEMPLATE, "replications=5e7")
    ),
}


def _times(job: _Job, seed: int) -> dict[str, float]:
    times: dict[str, float] = {}
    outputs = set()
    for repeat in range(job.repeats):
        for engine, overrides in _ENGINES.items():
            if repeat and times[engine] > 2 * min(times.values()):
                continue  # too far behind for noise to matter
            process = slotwise(*job.command, f"seed={seed}", *overrides, "--json")
            times[engine] = min(process.seconds, times.get(engine, process.seconds))
            outputs.add(process.output)
    if len(outputs) > 1:
        sys.exit(f"{job.command}: the engines' results differ")
    return times


def _auto_behind(times: dict[str, float]) -> float:
    return times["auto"] / min(times["2 threads"], times["Ray, 2"]) - 1


def run() -> None:
    slotwise(*_DAY)  # compiles
    header("Job", *_ENGINES, "2 threads over 1", "auto behind (target 10%)")
    for name, job in _JOBS.items():
        times = max((_times(job, seed) for seed in range(job.seeds)), key=_auto_behind)
        speed_up = times["1 thread"] / times["2 threads"]
        row(name, *map(duration, times.values()), f"{speed_up:.2f}×", f"{_auto_behind(times):+.0%}")
