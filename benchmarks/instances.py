"""The thesis's sessions and days and some larger ones, with the best that is known of each."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from slotwise.config.resolver import Resolver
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
        distinct, places = np.unique(templates, axis=0, return_inverse=True)
        return self.estimates(distinct, replications)[0][places.ravel()]

    def estimates(self, templates: np.ndarray, replications: int) -> tuple[np.ndarray, np.ndarray]:
        """The shortfalls, and their standard errors."""
        evaluator = self.evaluator()
        reference = evaluator.model.encode(self.run.given["current"][0])
        both = np.concatenate([reference[None], templates]).astype(reference.dtype)
        sums = evaluator.score(both, "benchmark", range(replications))
        means, errors = against(sums[1:], sums[0], replications)
        return means + self.saving, errors


@dataclass(frozen=True)
class LargeInstance(Instance):
    """A case whose best known avoidable cost is given without a template, so nothing is paired."""

    best_known: float

    def estimates(self, templates: np.ndarray, replications: int) -> tuple[np.ndarray, np.ndarray]:
        (metric,) = (m for m in self.run.case.metrics if m.name == "avoidable_cost")
        tally = self.evaluator().measure(templates, "benchmark", range(replications))
        means, errors = np.array([tally.estimate(metric, t) for t in range(len(templates))]).T
        return means - self.best_known, errors


@cache
def large() -> dict[str, LargeInstance]:
    """The tolerance is 0.5% of the best known avoidable cost."""
    instances = {}
    for name, session in read_yaml(REFERENCE / "large.yaml")["sessions"].items():
        run = Resolver("optimize").run({"case": session["case"]})
        best = session["best_known_avoidable_cost"]["mean"]
        instances[name] = LargeInstance(run, 0, 0.005 * best, best)
    return instances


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
                work = sum(
                    run.case.resolved(0).visit(s).workload * sum(n) for s, n in template.items()
                )
                floor = run.case.weights.idle * max(0, run.case.providers * 240 - work)
                tolerance = 0.003 * (expected[run.label]["cost"][0] - floor - saving) + 0.2
            instances[run.label] = Instance(run, saving, tolerance)
    return instances
