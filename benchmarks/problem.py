"""What the public ``problem`` adds to the inner scorer, and ``evaluate`` on as many templates.

Each line is a process of its own, so that its peak memory is its own. All run on one core.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import slotwise
from benchmarks.harness import duration, header, in_turns, row
from slotwise.config.batch import command_batch
from slotwise.engine.evaluator import Evaluator
from slotwise.files.options import DEFAULT_READING
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.space.grid import COUNT

CASE, REPLICATIONS = "open_access/case0", 2000
SETTINGS = {"engine": "local", "engine.workers": 1, "replications": REPLICATIONS, "report": False}
MOST_RATIO, MOST_MEGABYTES = 1.2, 600
LINES = [("score", 100), ("score", 10_000), ("measure", 10_000), ("evaluate", 10_000)]


def _inner_scorer() -> Evaluator:
    batch = command_batch("optimize", {"case": CASE}, SETTINGS, False, DEFAULT_READING)
    (run,) = batch.runs(batch.entries)
    return Evaluator(choosing_jobs(run, make_plans(run))[0].spec)


def _times(work: str, count: int) -> tuple[float, float | None]:
    """Its own, and for ``score`` the inner scorer's."""
    problem = slotwise.problem(CASE, SETTINGS)
    templates = problem.sample(count)
    if work == "score":
        scorer, counts, draws = _inner_scorer(), templates.astype(COUNT), range(REPLICATIONS)
        means = scorer.score(counts, "search", draws).sum(axis=1) / REPLICATIONS
        if not np.array_equal(problem.score(templates, REPLICATIONS), means):
            sys.exit("problem.score and the inner scorer disagree")
        return in_turns(
            lambda: problem.score(templates, REPLICATIONS),
            lambda: scorer.score(counts, "search", draws),
            rounds=7,
        )
    first, *others = map(problem.template, templates)
    slotwise.evaluate(CASE, first, SETTINGS)  # loads the kernels
    began = time.perf_counter()
    if work == "measure":
        problem.measure(templates)
    else:
        slotwise.evaluate(CASE, first, SETTINGS, compare=others)
    return time.perf_counter() - began, None


def _peak_megabytes() -> float:
    """Linux's high-water mark."""
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def run() -> None:
    header("Call", "Templates", "Time", "Inner scorer", "Ratio", "Peak memory", "Target")
    for work, count in LINES:
        command = [sys.executable, "-m", "benchmarks.problem", work, str(count)]
        output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        ours, inner, megabytes = json.loads(output)
        is_met = megabytes < MOST_MEGABYTES and (inner is None or ours / inner <= MOST_RATIO)
        beside = ("", "") if inner is None else (duration(inner), f"{ours / inner:.2f}×")
        target = f"{MOST_MEGABYTES} MB" if inner is None else f"{MOST_RATIO}×, {MOST_MEGABYTES} MB"
        verdict = f"{target} {'met' if is_met else 'MISSED'}"
        row(f"`{work}`", f"{count:,}", duration(ours), *beside, f"{megabytes:.0f} MB", verdict)


if __name__ == "__main__":
    print(json.dumps([*_times(sys.argv[1], int(sys.argv[2])), _peak_megabytes()]))
