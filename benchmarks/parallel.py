"""``engine=auto`` against the better of two threads and two Ray workers.

The times are of whole processes. The engines take turns, and each one's fastest run counts, as the
least disturbed. Where ``auto`` moved to Ray in only some runs, its slower choice counts. A job's
row is that of the seed on which ``auto`` did worst.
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
    repeats: int = 2


_JOBS = {
    "One open-access day": _Job(_DAY, seeds=12, repeats=4),
    "One week": _Job(("optimize", "womens_clinic/future2"), seeds=3, repeats=4),
    "12 days": _Job((*_DAY, "-m", "case.weights.idle=range(1,13)"), seeds=2, repeats=3),
    "60 days": _Job((*_DAY, "-m", "case.weights.idle=range(1,61)")),
    "One day, 50 million replications": _Job(
        ("evaluate", "open_access/case0", _TEMPLATE, "replications=5e7")
    ),
}


def _times(job: _Job, seed: int) -> tuple[dict[str, float], int]:
    """Each engine's time, and how often ``auto`` moved to Ray."""
    fastest: dict[str, float] = {}  # by engine, of the runs that stayed on it
    moved: list[float] = []  # the runs of auto that moved to Ray
    outputs = set()
    for repeat in range(job.repeats):
        for engine, overrides in _ENGINES.items():
            if (
                repeat
                and engine == "Ray, 2"
                and fastest[engine] > 1.5 * min(*fastest.values(), *moved)
            ):
                continue  # too far behind for noise to matter
            process = slotwise(*job.command, f"seed={seed}", *overrides, "--json")
            if "repays starting Ray" in process.messages:
                moved.append(process.seconds)
            else:
                fastest[engine] = min(process.seconds, fastest.get(engine, process.seconds))
            outputs.add(process.output)
    if len(outputs) > 1:
        sys.exit(f"{job.command}: the engines' results differ")
    fastest["auto"] = max(fastest.get("auto", 0), min(moved, default=0))
    return fastest, len(moved)


def _behind(times: dict[str, float]) -> float:
    return times["auto"] / min(times["2 threads"], times["Ray, 2"]) - 1


def run() -> None:
    header("Job", "Seeds", *_ENGINES, "Moved to Ray", "auto behind (target 10%)")
    for name, job in _JOBS.items():
        times, moves = zip(*(_times(job, seed) for seed in range(job.seeds)), strict=True)
        worst = max(times, key=_behind)
        verdict = f"{_behind(worst):+.0%} {'met' if _behind(worst) <= 0.1 else 'MISSED'}"
        moved = f"{sum(moves)} of {job.seeds * job.repeats}"
        row(name, job.seeds, *map(duration, worst.values()), moved, verdict)
