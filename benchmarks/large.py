"""Ordinary clinics that are larger than the thesis's: the search's quality, time and memory."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

import slotwise
from benchmarks import harness
from benchmarks.harness import duration, header, row
from benchmarks.instances import REFERENCE, large
from slotwise.analysis import savings, totals
from slotwise.estimates.wording import with_interval
from slotwise.files.yaml_reader import read_yaml

SEEDS = 10
OVERRIDES = [harness.ONE_CORE]
_JUDGING = 2**19  # replications


def _sessions() -> None:
    header("Session", "Best known", "Median above it", "Worst", f"Within 0.5%, of {SEEDS}")
    for name, instance in large().items():
        overrides = [f"seed=range({SEEDS})", "engine=local", "replications=2"]
        tables = slotwise.optimize(instance.run.config["case"], overrides, multirun=True)
        problem = instance.problem()
        found = np.array([problem.array(tables.week(case_id)[0]) for case_id in tables.case_ids])
        gaps = instance.shortfalls(found, _JUDGING)
        shares = gaps / instance.best_known
        within = int((gaps <= instance.tolerance).sum())
        row(
            name, instance.best_known, f"{np.median(shares):+z.2%}", f"{shares.max():+z.2%}", within
        )


def _whole_command() -> None:
    header("Command", "Processor time", "Peak memory")
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "six_provider_day.yaml")
        case.write_text(
            json.dumps(read_yaml(REFERENCE / "large.yaml")["sessions"][case.stem]["case"])
        )
        process = harness.slotwise("optimize", case, *OVERRIDES)
    cells = duration(process.processor_seconds), f"{process.megabytes:.0f} MB"
    row(f"optimize {case.name}", *cells)


def _weeks() -> None:
    header("Week", "Cost", "Even division", "Saving over Phase I", "Plan", "Processor time")
    for name, week in read_yaml(REFERENCE / "large.yaml")["weeks"].items():
        began = time.process_time()
        tables = slotwise.optimize(week["case"], OVERRIDES)
        seconds = time.process_time() - began
        ours, phase1 = (
            totals(tables).iloc[0],
            savings(tables).set_index("template_name").loc["phase1"],
        )
        row(
            name,
            with_interval(ours["cost"], ours["cost_se"]),
            f"{week['cost_of_dealing_each_service_evenly']:,}",
            with_interval(phase1["cost_diff"], phase1["cost_diff_se"], sign="+"),
            tables.case()["week_plan"],
            duration(seconds),
        )


def run() -> None:
    _sessions()
    print()
    _whole_command()
    print()
    _weeks()
