"""The thesis's sessions and days and some larger ones, with the best that is known of each."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import slotwise
from benchmarks.harness import ONE_THREAD, batch_means
from slotwise.config.resolver import Resolver
from slotwise.config.runs import Run
from slotwise.config.study import study_batch
from slotwise.engine.evaluator import Evaluator
from slotwise.files.options import DEFAULT_READING
from slotwise.files.yaml_reader import read_yaml
from slotwise.pipeline.run import choosing_jobs, make_plans

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
_UNSEARCHED = 2**28  # no search gets as far as this replication


@dataclass(frozen=True)
class Instance:
    """A case with a reference template: the thesis's, or a published optimum."""

    run: Run
    saving: float  # of the best known template over the reference
    tolerance: float

    def problem(self, seed: int = 0) -> slotwise.Problem:
        """A new one, with no scenarios drawn."""
        overrides, current = [*ONE_THREAD, f"seed={seed}"], self.run.given.get("current")
        return slotwise.problem(self.run.config["case"], overrides, current=current)

    def evaluator(self, seed: int = 0) -> Evaluator:
        """The same from within, for what is not public: the kernel, its draws, a search's steps."""
        return Evaluator(replace(choosing_jobs(self.run, make_plans(self.run))[0].spec, seed=seed))

    def shortfalls(self, templates: np.ndarray, replications: int = 2**20) -> np.ndarray:
        """How far each is above the best known, on draws that no search uses."""
        distinct, places = np.unique(templates, axis=0, return_inverse=True)
        return self.estimates(distinct, replications)[0][places.ravel()]

    def estimates(self, templates: np.ndarray, replications: int) -> tuple[np.ndarray, np.ndarray]:
        """The shortfalls, and their standard errors."""
        problem = self.problem()
        reference = problem.array(self.run.given["current"][0])
        means = batch_means(problem, [reference, *templates], replications, _UNSEARCHED)
        gaps = means[1:] - means[0]
        return gaps.mean(axis=1) + self.saving, gaps.std(axis=1, ddof=1) / np.sqrt(gaps.shape[1])


@dataclass(frozen=True)
class LargeInstance(Instance):
    """A case whose best known avoidable cost is given without a template, so nothing is paired."""

    best_known: float

    def estimates(self, templates: np.ndarray, replications: int) -> tuple[np.ndarray, np.ndarray]:
        figures = self.problem().measure(templates, replications)
        means, errors = figures[["avoidable_cost", "avoidable_cost_se"]].to_numpy().T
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
