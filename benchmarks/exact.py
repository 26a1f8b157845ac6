"""Proving sessions of 96 slots and 30 appointments, and the default search's true gap on them.

The time is the whole process's. A gap is the exact cost of the template that the default search
recommends, above that of the proven one, on the same grid.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import harness
from benchmarks.harness import duration, header, row
from benchmarks.instances import Instance
from slotwise import optimize
from slotwise.config.resolver import Resolver

SEEDS = 5
QUICK = ["engine=local", "report=false"]


def _case(visit: dict[str, Any], no_show: float, **changes: Any) -> dict[str, Any]:
    return {
        "task": "traditional",
        "providers": 1,
        "slots": 96,
        "slot_minutes": 5,
        "weights": {"waiting": 0.1, "idle": 1, "overtime": 1.5},
        "services": {"visit": {"no_show": no_show, "duration": visit, "demand": 30}},
    } | changes


CASES = {
    "Lognormal 18 ± 9": _case({"distribution": "lognormal", "mean": 18, "sd": 9}, 0.15),
    "Exponential 15, `last_patient`": _case(
        {"distribution": "exponential", "mean": 15}, 0.1, idle_until="last_patient"
    ),
    "Whole minutes, 8 to 24": _case(
        {"distribution": "empirical", "values": list(range(8, 25))},
        0.1,
        weights={"waiting": 1, "idle": 7.5, "overtime": 11.25},
    ),
}


def _gaps(case: dict[str, Any], proof: dict[str, Any]) -> np.ndarray:
    evaluator = Instance(Resolver("optimize").run({"case": case}), 0, 0).evaluator()
    grid = evaluator.exact_cost(proof["exact_error"])
    found = optimize(case, [*QUICK, f"seed=range({SEEDS})", "replications=1000"], multirun=True)
    templates = [proof["template"], *map(json.loads, found.results["template"])]
    best, *costs = (grid.cost(evaluator.model.encode(template)) for template in templates)
    return np.array(costs) / best - 1


def run() -> None:
    header("Visits", "Proven in", "Cost", "Error bound", "The default's median gap", "Its worst")
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "case.yaml")).write_text(json.dumps(case))
            process = harness.slotwise("optimize", path, "search=exact", *QUICK, "--json")
        (proof,) = json.loads(process.output)["results"]
        gaps = _gaps(case, proof)
        row(
            name,
            duration(process.seconds) if proof["proven"] else "NOT PROVEN",
            f"{proof['exact_cost']:,.2f}",
            f"{proof['exact_error']:.2g}",
            f"{np.median(gaps):z.3%}",
            f"{gaps.max():z.3%}",
        )
