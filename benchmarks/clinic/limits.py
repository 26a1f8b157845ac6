"""The search near a current template, beside the same search without limits, as whole processes.

The clinic is ``group_practice``, and its reference template is the current one.
"""

import json

from benchmarks import harness
from benchmarks.clinic.cases import CLINICS, Part
from benchmarks.harness import WARM_UP, duration, header, row

LIMITS = [
    "case.max_changes=5",
    "case.keep_totals=provider",
    "case.targets={mean_wait:current,overtime:current}",
]
ROUNDS = 2


def run(part: Part) -> None:
    template = json.dumps(CLINICS["group_practice"]["template"], separators=",:").replace('"', "")
    command = "optimize", "group_practice", "engine=local", f"current={template}", *part.overrides
    sides = {"Without limits": [], "With limits": LIMITS}
    for limits in sides.values():
        harness.slotwise(*command, *limits, *WARM_UP)
    rounds = [
        [harness.slotwise(*command, *limits, "--json") for limits in sides.values()]
        for _ in range(ROUNDS)
    ]
    fastest = [
        min(runs, key=lambda run: run.processor_seconds) for runs in zip(*rounds, strict=True)
    ]
    header("Search", "Processor time", "Ratio", "Cost")
    for name, process in zip(sides, fastest, strict=True):
        (result,) = json.loads(process.output)["results"]
        ratio = process.processor_seconds / fastest[0].processor_seconds
        cost = result["metrics"]["cost"]["mean"]
        row(name, duration(process.processor_seconds), f"{ratio:.2f}", f"{cost:,.1f}")
