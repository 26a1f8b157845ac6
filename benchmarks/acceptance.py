"""The default search against every best known template, on ten seeds, through ``optimize``.

The search is not given the reference template. A shortfall is the recommended template's objective
above the best known, on fresh paired draws; below 0 it is a new best.
"""

import time

import numpy as np

import slotwise
from benchmarks.harness import duration, header, row
from benchmarks.instances import REFERENCE, Instance, thesis
from slotwise.config.resolver import Resolver
from slotwise.files.yaml_reader import read_yaml
from slotwise.pipeline.run import make_plans

SEEDS = 10


def _literature() -> dict[str, Instance]:
    instances = {}
    for name, reference in read_yaml(REFERENCE / "literature.yaml").items():
        given = {"case": reference["case"], "current": reference["template"]}
        forms = {name: given}
        if name.startswith("zacharias"):
            forms[f"{name}, 20 to 50 booked"] = given | {
                "case.services.visit.demand": {"min": 20, "max": 50}
            }
        for form, changes in forms.items():
            instances[form] = Instance(
                Resolver("optimize").run(changes), 0, 0.003 * reference["cost"]
            )
    return instances


def run() -> None:
    began, searching = time.process_time(), 0.0
    header("Instance", "Tolerance", "Median shortfall", "Worst", f"Within it, of {SEEDS}")
    for name, instance in (thesis() | _literature()).items():
        case, overrides = (
            instance.run.config["case"],
            [f"seed=range({SEEDS})", "replications=2", "engine=local"],
        )
        for service, (least, most) in make_plans(instance.run)[0].demands[0].items():
            if "services" in case:
                overrides.append(f"case.services.{service}.demand={{min:{least},max:{most}}}")
        before = time.process_time()
        tables = slotwise.optimize(case, overrides, multirun=True)
        searching += time.process_time() - before
        problem = instance.problem()
        found = np.array([problem.array(tables.week(case_id)[0]) for case_id in tables.case_ids])
        gaps = instance.shortfalls(found, 2**21)
        within = int((gaps <= instance.tolerance).sum())
        row(
            name,
            f"{instance.tolerance:.2f}",
            f"{np.median(gaps):+z.2f}",
            f"{gaps.max():+z.2f}",
            within,
        )
    total = time.process_time() - began
    print(f"\nProcessor time: {duration(total)} in all, {duration(searching)} of it in optimize.")
