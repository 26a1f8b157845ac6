"""Time and peak memory at ten times each size."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    ONE_CORE,
    ONE_THREAD,
    duration,
    fastest,
    header,
    row,
    scoring_anew,
    slotwise,
)
from slotwise import problem
from slotwise.files.yaml_reader import read_yaml

_CLINIC = Path(__file__).parents[1] / "conf" / "case" / "womens_clinic" / "current.yaml"
_TEMPLATE = "template={prebooked:[2,2,1,2,1,0,0,0,2,0,0,0,0,0,0,0]}"


def _scoring(appointments: int, providers: int) -> tuple[float, float]:
    """100 templates on 2,000 replications, and the memory that takes beyond the program's own."""
    case = read_yaml(_CLINIC) | {"sessions": 1, "providers": providers}
    case["services"] = {"new_gyn": case["services"]["new_gyn"] | {"demand": appointments}}
    session = problem(case, ONE_THREAD)
    score = scoring_anew(session, session.sample(100), 2000)
    seconds, _ = fastest(score, 30)
    tracemalloc.start()
    score()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 2**20


def _evaluate(*overrides: str) -> tuple[float, float]:
    return slotwise("evaluate", "open_access/case0", _TEMPLATE, ONE_CORE, *overrides)[:2]


def _fit(rows: int) -> tuple[float, float]:
    rng = np.random.default_rng(0)
    starts = np.datetime64("2024-01-01T08:00:00") + rng.integers(rows * 2000, size=rows)
    ends = starts + rng.lognormal(6.5, 0.4, rows).astype(int)
    lines = [
        f"{n},{'AB'[n % 2]},{s},{e},attended"
        for n, (s, e) in enumerate(zip(starts, ends, strict=True))
    ]
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder, "log.csv")).write_text(
            "\n".join(["id,service,start,end,status", *lines])
        )
        return slotwise("fit", log)[:2]


def run() -> None:
    pairs = {
        "Appointments, 42 to 420 (scoring)": (partial(_scoring, 42, 2), partial(_scoring, 420, 2)),
        "Providers, 2 to 20 (scoring)": (partial(_scoring, 42, 2), partial(_scoring, 42, 20)),
        "Replications, 10 to 100 million": tuple(
            partial(_evaluate, f"replications={n}") for n in (10**7, 10**8)
        ),
        "Cases, 100 to 1,000": tuple(
            partial(_evaluate, "-m", f"seed=range({n})") for n in (100, 1000)
        ),
        "Log rows, 100,000 to a million": (partial(_fit, 10**5), partial(_fit, 10**6)),
    }
    _evaluate()  # compiles
    header("Ten times the", "Time", "Ratio", "Memory (MB)", "Ratio")
    for name, (small, large) in pairs.items():
        (time, memory), (more_time, more_memory) = small(), large()
        times, sizes = (
            f"{duration(time)} → {duration(more_time)}",
            f"{memory:,.1f} → {more_memory:,.1f}",
        )
        row(name, times, f"{more_time / time:.1f}×", sizes, f"{more_memory / memory:.2f}×")
