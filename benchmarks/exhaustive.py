"""All 352,716 ways to book 10 appointments in 12 slots, on 2,000 replications: whole process.

``large`` gives the processor time for all 2,704,156 ways to book 12 appointments in 13 slots.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    ONE_CORE,
    duration,
    fastest,
    header,
    ratio_header,
    ratio_row,
    require_agreement,
    row,
    slotwise,
)
from benchmarks.peers import session
from slotwise.config.resolver import parse_case

CASE = {
    "task": "traditional",
    "providers": 2,
    "slots": 12,
    "slot_minutes": 10,
    "weights": {"waiting": 1, "idle": 7.5, "overtime": 11.25},
    "services": {
        "visit": {
            "no_show": 0.162,
            "duration": {"distribution": "lognormal", "mean": 25, "sd": 8},
            "demand": 10,
        }
    },
}
LARGE = "case.slots=13", "case.services.visit.demand=12"
SAMPLE, REPLICATIONS = 1000, 2000
LARGE_RUNS = 3


def run() -> None:
    case, rng = parse_case(CASE), np.random.default_rng(0)
    ranking = case.model(0, {"visit": (10, 10)}).space.ranking
    peer_session, sample = (
        session.Session.of(case, ["visit"]),
        ranking.templates(rng.choice(ranking.size, SAMPLE)),
    )
    draws = session.numpy_draws(peer_session, np.array([10]), REPLICATIONS, rng)
    plain, _ = fastest(
        lambda: [session.numpy_simulate(peer_session, t, REPLICATIONS, rng).mean() for t in sample],
        3,
    )
    shared, _ = fastest(
        lambda: [session.numpy_costs(peer_session, t, draws).mean() for t in sample], 3
    )
    scale = ranking.size / SAMPLE

    ratio_header()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "case.yaml")).write_text(json.dumps(CASE))
        command = "optimize", path, "search=exhaustive", ONE_CORE, "--json"
        whole = min(slotwise(*command) for _ in range(4))
        bare = min(slotwise(*command, "report=false") for _ in range(3))
    (result,) = json.loads(whole.output)["results"]
    check = session.numpy_simulate(
        peer_session, np.array([result["template"]["visit"]]), 100_000, rng
    )
    estimate = result["metrics"]["cost"]["mean"], result["metrics"]["cost"]["se"]
    require_agreement(
        "the winner's cost", estimate, (check.mean(), check.std() / np.sqrt(check.size))
    )
    work = f"{ranking.size:,} templates"
    ratio_row(work, "NumPy, plain", plain * scale, whole.seconds, 100)
    ratio_row(f"{work}, `report=false`", "NumPy, plain", plain * scale, bare.seconds, None)
    ratio_row(work, "NumPy, drawing once for all templates", shared * scale, whole.seconds, None)


def large() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "case.yaml")).write_text(json.dumps(CASE))
        command = "optimize", path, *LARGE, "search=exhaustive", ONE_CORE, "report=false"
        runs = [slotwise(*command) for _ in range(LARGE_RUNS)]
    best = min(runs, key=lambda run: run.processor_seconds)
    header("Work", "Processor time", "Elapsed")
    row("2,704,156 templates", duration(best.processor_seconds), duration(best.seconds))
