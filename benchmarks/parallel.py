"""Two Ray workers against one, and ``engine=auto`` against the better engine. Whole processes."""

import sys

from benchmarks.harness import Process, duration, header, row, slotwise

_TEMPLATE = "template={prebooked:[2,2,1,2,1,0,0,0,2,0,0,0,0,0,0,0]}"
_ENGINES = {
    "local": ("engine=local",),
    "one": ("engine=ray", "engine.workers=1"),
    "two": ("engine=ray", "engine.workers=2"),
    "auto": ("engine=auto", "engine.workers=2"),
}
# Each job, and whether it is long enough to judge the speed-up by.
_JOBS = {
    "One open-access day": (("optimize", "open_access/case0"), False),
    "One week": (("optimize", "womens_clinic/future2"), False),
    "12 small cases": (("optimize", "open_access/case0", "-m", "seed=range(12)"), False),
    "60 small cases": (("optimize", "open_access/case0", "-m", "seed=range(60)"), True),
    "One case, 200 million replications": (
        ("evaluate", "open_access/case0", _TEMPLATE, "replications=2e8"),
        True,
    ),
}


def run() -> None:
    slotwise("optimize", "open_access/case0")  # compiles
    header(
        "Job",
        "In-process",
        "Ray, 1",
        "Ray, 2",
        "auto",
        "2 over 1 (target 1.8×)",
        "auto behind (target 15%)",
    )
    for name, (job, is_long) in _JOBS.items():
        rounds = [
            {
                engine: slotwise(*job, *engine_overrides, "--json")
                for engine, engine_overrides in _ENGINES.items()
                if is_long or engine != "one"
            }
            for _ in range(1 if is_long else 2)
        ]
        runs: dict[str, Process] = {
            engine: min(by_engine[engine] for by_engine in rounds) for engine in rounds[0]
        }
        if len({process.output for process in runs.values()}) > 1:
            sys.exit(f"{name}: the engines' results differ")
        times = {engine: process.seconds for engine, process in runs.items()}
        speed_up = f"{times['one'] / times['two']:.2f}×" if is_long else ""
        behind = times["auto"] / min(times["local"], times["two"]) - 1
        row(
            name,
            *(duration(times[e]) if e in times else "" for e in _ENGINES),
            speed_up,
            f"{behind:+.0%}",
        )
