"""``engine=auto`` against the better of two threads and two Ray workers.

The times are of whole processes. The engines take turns, and each one's fastest run counts.
"""

import sys
from typing import NamedTuple

from benchmarks.harness import duration, header, row, slotwise

_TEMPLATE = "template={prebooked:[2,2,1,2,1,0,0,0,2,0,0,0,0,0,0,0]}"
_DAY = "optimize", "open_access/case0"
_ENGINES = {
    "2 threads": ("engine=local", "engine.workers=2"),
    "Ray, 2": ("engine=ray", "engine.workers=2"),
    "auto": ("engine=auto", "engine.workers=2"),
}


class _Job(NamedTuple):
    command: tuple[str, ...]
    seeds: int = 1
    repeats: int = 1  # of which the fastest counts


_JOBS = {
    "One open-access day": _Job(_DAY, seeds=3, repeats=5),
    "One week": _Job(("optimize", "womens_clinic/future2"), seeds=3, repeats=4),
    "12 days": _Job((*_DAY, "-m", "case.weights.idle=range(1,13)"), seeds=2, repeats=3),
    "80 days": _Job((*_DAY, "-m", "case.weights.idle=range(1,81)"), repeats=2),
    "One day, 50 million replications": _Job(
        ("evaluate", "open_access/case0", _TEMPLATE, "replications=5e7"), repeats=2
    ),
}


def _times(job: _Job, seed: int) -> tuple[dict[str, float], int]:
    """Each engine's time, and how often ``auto`` moved to Ray."""
    times: dict[str, float] = {}
    outputs, moves = set(), 0
    for repeat in range(job.repeats):
        for engine, overrides in _ENGINES.items():
            if repeat and engine == "Ray, 2" and times[engine] > 1.5 * min(times.values()):
                continue  # too far behind for noise to matter
            process = slotwise(*job.command, f"seed={seed}", *overrides, "--json")
            times[engine] = min(process.seconds, times.get(engine, process.seconds))
            outputs.add(process.output)
            moves += "repays starting Ray" in process.messages
    if len(outputs) > 1:
        sys.exit(f"{job.command}: the engines' results differ")
    return times, moves


def run() -> None:
    header("Job", "Seed", *_ENGINES, "Moved to Ray", "auto behind (target 10%)")
    for name, job in _JOBS.items():
        for seed in range(job.seeds):
            times, moves = _times(job, seed)
            behind = times["auto"] / min(times["2 threads"], times["Ray, 2"]) - 1
            verdict = f"{behind:+.0%} {'met' if behind <= 0.1 else 'MISSED'}"
            row(name, seed, *map(duration, times.values()), f"{moves} of {job.repeats}", verdict)
