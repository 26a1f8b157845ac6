"""Timing, checking and printing."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:  # another checkout may lack it
    from slotwise import Problem

ONE_CORE = "engine.workers=1"
ONE_THREAD = ("engine=local", ONE_CORE)
TURN_SECONDS = 0.3
# It loads the kernels that the timed run needs, compiling them the first time.
WARM_UP = ["search.budget=1000000", "search.selection_replications=4096", "replications=2000"]
_BATCHES = 32
_BLOCK = 2048  # replications that are drawn together


def fastest(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least time of several runs, which is the one least disturbed, and the last result."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    return min(times), result


def fastest_within(work: Callable[[], Any], seconds: float) -> float:
    """The least time of as many runs as begin within ``seconds``."""
    deadline, times = time.perf_counter() + seconds, []
    while time.perf_counter() < deadline:
        times.append(fastest(work, 1)[0])
    return min(times)


def in_turns(
    first: Callable[[], Any], second: Callable[[], Any], rounds: int
) -> tuple[float, float]:
    """The time of each, from the round with the median ratio.

    Their turns are of equal length, which is enough for a run of the slower one.
    """
    turn = max(TURN_SECONDS, fastest(first, 1)[0], fastest(second, 1)[0])
    times = [(fastest_within(first, turn), fastest_within(second, turn)) for _ in range(rounds)]
    return sorted(times, key=lambda pair: pair[0] / pair[1])[rounds // 2]


def scoring_anew(problem: "Problem", templates: np.ndarray, replications: int) -> Callable[[], Any]:
    """Each call is on new replications, so that its time includes the drawing."""
    starts = count(step=math.ceil(replications / _BLOCK) * _BLOCK)
    return lambda: problem.score(templates, replications, start=next(starts))


def batch_means(
    problem: "Problem", templates: ArrayLike, replications: int, start: int = 0
) -> np.ndarray:
    """The objective on independent parts of the replications, as ``[template, batch]``."""
    if not problem.allows(templates).all():
        sys.exit(f"{problem} does not allow one of the templates")
    each = replications // _BATCHES
    starts = range(start, start + each * _BATCHES, each)
    return np.column_stack([problem.score(templates, each, start=first) for first in starts])


class Process(NamedTuple):
    seconds: float
    megabytes: float  # at the peak, of the driver alone
    output: str
    processor_seconds: float  # of all its threads
    messages: str


def _children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def slotwise(*arguments: Any, checkout: Path | None = None) -> Process:
    """The whole process, as a user starts it, into a new result folder.

    With ``checkout``, it runs that folder's code, whichever is installed.
    """
    environment = dict(os.environ)
    if checkout:
        environment["PYTHONPATH"] = f"{checkout / 'platform'}{os.pathsep}{checkout / 'tasks'}"
    # Linux's high-water mark for this process only: rusage would include Ray's processes.
    script = (
        "import atexit, sys; from slotwise.cli.main import start; "
        "peak = lambda: [line for line in open('/proc/self/status') if 'VmHWM' in line]; "
        "atexit.register(lambda: print(*peak(), file=sys.stderr)); start()"
    )
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", script, *map(str, arguments), "--out", folder]
        began, used = time.perf_counter(), _children_seconds()
        done = subprocess.run(command, capture_output=True, text=True, check=False, env=environment)
        seconds, used = time.perf_counter() - began, _children_seconds() - used
    if done.returncode:
        sys.exit(f"slotwise {arguments} failed:\n{done.stderr}")
    return Process(seconds, int(done.stderr.split()[-2]) / 1024, done.stdout, used, done.stderr)


def require_agreement(what: str, ours: tuple[float, float], theirs: tuple[float, float]) -> None:
    """Each is a mean and its standard error."""
    if abs(ours[0] - theirs[0]) > 4 * math.hypot(ours[1], theirs[1]):
        sys.exit(f"{what}: the answers disagree, {ours} against {theirs}")


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)):
        if seconds >= size:
            return f"{seconds / size:,.{0 if seconds >= 100 * size else 1}f} {unit}"
    return "0 ns"


def header(*titles: str) -> None:
    print(f"| {' | '.join(titles)} |\n|{' --- |' * len(titles)}")


def row(*cells: Any) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def ratio_header() -> None:
    header("Work", "Beside", "Theirs", "Ours", "Ratio", "Target")


def ratio_row(work: str, peer: str, theirs: float, ours: float, target: float | None) -> None:
    ratio = theirs / ours
    verdict = "" if target is None else f"{target:,}× {'met' if ratio >= target else 'MISSED'}"
    row(work, peer, duration(theirs), duration(ours), f"{ratio:,.{int(ratio < 20)}f}×", verdict)
