"""The thesis's sessions and days, with what is known of their best templates."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from slotwise.config.runs import Run
from slotwise.config.study import study_batch
from slotwise.engine.evaluator import Evaluator
from slotwise.files.options import DEFAULT_READING
from slotwise.files.yaml_reader import read_yaml
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.search.statistics import against

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"


@dataclass(frozen=True)
class Instance:
    """A case with a reference template: the thesis's, or a published optimum."""

    run: Run
    saving: float  # of the best known template over the reference
    tolerance: float

    def evaluator(self, seed: int = 0) -> Evaluator:
        """A new one, with no scenarios drawn."""
        return Evaluator(replace(choosing_jobs(self.run, make_plans(self.run))[0].spec, seed=seed))

    def shortfalls(self, templates: np.ndarray, replications: int = 2**20) -> np.ndarray:
        """How far each is above the best known, on draws that no search uses."""
        evaluator = self.evaluator()
        reference = evaluator.model.encode(self.run.given["current"][0])
        distinct, places = np.unique(templates, axis=0, return_inverse=True)
        both = np.concatenate([reference[None], distinct]).astype(reference.dtype)
        sums = evaluator.score(both, "benchmark", range(replications))
        return against(sums[1:], sums[0], replications)[0][places.ravel()] + self.saving


@cache
def thesis() -> dict[str, Instance]:
    """The tolerance is 0.3% of the avoidable cost plus 0.2, or 0.3% of an open-access objective."""
    expected, instances = read_yaml(REFERENCE / "expected.yaml"), {}
    for study in ("thesis/sessions", "thesis/open_access"):
        batch = study_batch(study, (), DEFAULT_READING)
        for run in batch.runs(batch.entries):
            if (saving := expected[run.label].get("saving")) is None:
                continue
            if run.case.task == "open_access":
                tolerance = 0.003 * (expected[run.label]["objective"][0] - saving)
            else:
                (template,) = run.given["current"]
                work = sum(run.case.services[s].workload * sum(n) for s, n in template.items())
                floor = run.case.weights.idle * max(0, run.case.providers * 240 - work)
                tolerance = 0.003 * (expected[run.label]["cost"][0] - floor - saving) + 0.2
            instances[run.label] = Instance(run, saving, tolerance)
    return instances
