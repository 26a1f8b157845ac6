"""How often the race and the selection drop the best template, and intervals miss the truth.

Every case has one provider, so exact costs say which template is best. Each trial runs the real
code on replications that no other trial uses. An interval's truth is a run of 8,388,608.
"""

from collections import defaultdict
from functools import cache, reduce
from typing import Any

import numpy as np

from benchmarks.harness import header, row
from benchmarks.instances import Instance
from slotwise.config.resolver import Resolver
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.tally import Tally
from slotwise.estimates.intervals import Z95
from slotwise.pipeline.adequacy import is_too_small
from slotwise.search.exhaustive import scan
from slotwise.search.selection import Selection, select

RACES, SELECTIONS, INTERVALS = 4000, 1000, 400
SELECTION_REPLICATIONS = (64, 256, 1000, 2000, 8192)
INTERVAL_REPLICATIONS = (100, 1000, 10_000)
_APART = 2**16  # replications between the first of one trial and of the next


def _case(mean: float, sd: float, slots: int, idle: float, overtime: float) -> dict[str, Any]:
    duration = {"distribution": "lognormal", "mean": mean, "sd": sd}
    return {
        "task": "traditional",
        "providers": 1,
        "slots": slots,
        "slot_minutes": 15,
        "weights": {"waiting": 1, "idle": idle, "overtime": overtime},
        "services": {"visit": {"no_show": 0.1, "duration": duration, "demand": 5}},
    }


CASES = {
    "skewed": _case(12, 10, 8, 7.5, 11.25),
    "light": _case(8, 4, 6, 7.5, 11.25),
    "very skewed": _case(12, 24, 8, 7.5, 11.25),
    "dear overtime": _case(12, 10, 8, 0, 50),
}


class Trial:
    """A scorer on one trial's own replications."""

    def __init__(self, evaluator: Evaluator, number: int) -> None:
        self._evaluator, self._first, self.space = evaluator, number * _APART, evaluator.space

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        own = range(self._first + replications.start, self._first + replications.stop)
        return self._evaluator.score(templates, purpose, own)


@cache
def _ranked(name: str) -> tuple[Evaluator, np.ndarray, np.ndarray]:
    """The ten best templates by their exact costs, and their indices."""
    evaluator = Instance(Resolver("optimize").run({"case": CASES[name]}), 0, 0).evaluator()
    ranking, grid = evaluator.space.ranking, evaluator.exact_cost(0.002)
    templates = ranking.templates(np.arange(ranking.size))
    best = np.argsort([grid.cost(template) for template in templates])[:10]
    return evaluator, templates[best], best


def race_drops(name: str) -> float:
    """The share of races in which the runner-up, as incumbent, puts the best template out."""
    evaluator, templates, indices = _ranked(name)
    settings = Resolver("optimize").run({"case": CASES[name], "search": "racing"}).settings.search
    best = range(indices[0], indices[0] + 1)
    races = (scan(Trial(evaluator, n), best, settings, templates[1:2]) for n in range(RACES))
    return np.mean([not survivors.number for survivors in races])


def selection_drops(name: str, finalists: int, replications: int) -> float:
    evaluator, templates, _ = _ranked(name)
    drops = 0
    for number in range(SELECTIONS):
        state = Selection.among(templates[:finalists])
        list(select(Trial(evaluator, number), replications, state))
        drops += 0 not in state.tied
    return drops / SELECTIONS


def _tally(name: str, purpose: str, replications: range) -> Tally:
    evaluator, templates, _ = _ranked(name)
    return reduce(Tally.merged, evaluator.tallies(templates[:1], purpose, replications))


@cache
def _truth(name: str) -> Tally:
    return _tally(name, "truth", range(2**23))


def intervals(name: str, replications: int) -> dict[str, np.ndarray]:
    """For each metric of the best template, ``[trial, (covers, is flagged)]``."""
    metrics, outcomes = _ranked(name)[0].spec.case.metrics[1:], defaultdict(list)
    truths = [_truth(name).estimate(metric, 0)[0] for metric in metrics]
    for first in range(0, INTERVALS * _APART, _APART):
        tally = _tally(name, "benchmark", range(first, first + replications))
        for metric, truth in zip(metrics, truths, strict=True):
            mean, error = tally.estimate(metric, 0)
            covers = abs(mean - truth) <= Z95 * error
            outcomes[metric.name].append((covers, is_too_small(metric, mean, error, replications)))
    return {metric: np.array(pairs) for metric, pairs in outcomes.items()}


def _coverage_cells(outcomes: dict[str, np.ndarray]) -> list[str]:
    covers, flagged = np.concatenate(list(outcomes.values())).T
    trusted = {name: pairs[~pairs[:, 1], 0] for name, pairs in outcomes.items()}
    usual = {name: hits.mean() for name, hits in trusted.items() if len(hits) >= INTERVALS / 2}
    worst = min(usual, key=usual.get)
    shares = [outcomes[name][:, 0].mean() for name in ("overtime", "waiting_p99")]
    shares += [covers.mean(), flagged.mean(), covers[~flagged].mean()]
    return [*(f"{share:.1%}" for share in shares), f"{usual[worst]:.1%}, `{worst}`"]


def run() -> None:
    header("Case", f"The race drops the best, of {RACES:,} (stated: 0.1%)")
    for name in CASES:
        row(name, f"{race_drops(name):.3%}")
    print(f"\nThe selection drops the best, of {SELECTIONS:,} (stated: 5%), by replications:\n")
    header("Case", "Finalists", *(f"{count:,}" for count in SELECTION_REPLICATIONS))
    for name in CASES:
        for finalists in (2, 10):
            rates = (selection_drops(name, finalists, count) for count in SELECTION_REPLICATIONS)
            row(name, finalists, *(f"{rate:.1%}" for rate in rates))
    print(f"\nThe 95% intervals cover the truth, of {INTERVALS:,} for each metric:\n")
    titles = "`overtime`", "`waiting_p99`", "All", "Share flagged", "Not flagged", "Their worst"
    header("Case", "Replications", *titles)
    for name in CASES:
        for replications in INTERVAL_REPLICATIONS:
            row(name, f"{replications:,}", *_coverage_cells(intervals(name, replications)))
