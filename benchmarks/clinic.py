"""The general clinic: its speed beside two peers, its growth, and the default search's quality.

Scoring is of 100 templates on 2,000 replications, drawing included. The templates are a few moves
from the reference's, as a search's are. The peers run a sample of the replications of every
template, and are scaled up.
"""

import copy
import json
import random
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import slotwise
from benchmarks import harness
from benchmarks.harness import ONE_CORE, duration, fastest, header, require_agreement, row
from benchmarks.instances import REFERENCE
from benchmarks.peers import clinic as peers
from slotwise.config.resolver import parse_case
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.files.yaml_reader import read_yaml

TEMPLATES, REPLICATIONS, REPEATS = 100, 2000, 10
SIMPY_SAMPLE, LOOP_SAMPLE = 20, 500
EVALUATED, JUDGED = 100_000, 2**21  # replications: for `evaluate`, and to judge a search's answer
TOLERANCE, OPTIMIZE_SECONDS = 0.003, 30
SEARCH: list[str] = []  # overrides of the default search, for a quick trial of this file

CLINICS = read_yaml(REFERENCE / "clinics.yaml")
FAMILY = CLINICS["clinics"]["family_practice"]


def _estimate(values: np.ndarray) -> tuple[float, float]:
    """The population's mean and its standard error, from [template, independent repeat]."""
    repeats = values.mean(axis=0)
    return float(repeats.mean()), float(repeats.std(ddof=1) / np.sqrt(len(repeats)))


class _Population:
    """Templates near a given one, and the ways to score them."""

    def __init__(self, case: dict, template: dict) -> None:
        demand = {name: (int(np.sum(counts)),) * 2 for name, counts in template.items()}
        self.evaluator = Evaluator(SessionSpec("", parse_case(case), 0, demand, [], 0))
        model, rng = self.evaluator.model, np.random.default_rng(0)
        start = model.encode(template)
        self.templates = np.array([model.space.shaken(start, 3, rng) for _ in range(TEMPLATES)])
        self.clinic = peers.Clinic.of(self.evaluator.spec.case, model.services)

    def ours(self) -> tuple[float, tuple[float, float]]:
        """Like the two below: the time for all replications, and the estimated mean cost."""
        score = partial(self.evaluator.score, self.templates, "benchmark", range(REPLICATIONS))
        seconds, sums = fastest(score, REPEATS)  # this purpose's scenarios are never kept
        return seconds, _estimate(sums * sums.shape[1] / REPLICATIONS)

    def simpy(self) -> tuple[float, tuple[float, float]]:
        clinic, rng = self.clinic.in_plain_python(), random.Random(0)
        lists = [peers.appointments(clinic, template) for template in self.templates]
        seconds, costs = fastest(
            lambda: [
                [peers.simpy_cost(clinic, b, rng) for _ in range(SIMPY_SAMPLE)] for b in lists
            ],
            3,
        )
        return seconds * REPLICATIONS / SIMPY_SAMPLE, _estimate(np.array(costs))

    def event_loop(self) -> tuple[float, tuple[float, float]]:
        rng = np.random.default_rng(0)
        lists = [np.array(peers.appointments(self.clinic, t)) for t in self.templates]
        seconds, costs = fastest(
            lambda: [peers.event_loop_costs(self.clinic, b, LOOP_SAMPLE, rng) for b in lists], 3
        )
        return seconds * REPLICATIONS / LOOP_SAMPLE, _estimate(np.array(costs))


def scoring() -> None:
    population = _Population(FAMILY["case"], FAMILY["template"])
    harness.ratio_header()
    for name, peer, target in (
        ("SimPy", population.simpy, 2000),
        ("Numba event loop", population.event_loop, 3),
    ):
        (seconds, ours), (their_seconds, theirs) = population.ours(), peer()
        require_agreement(name, ours, theirs)
        harness.ratio_row("family_practice", name, their_seconds, seconds, target)


def optimize() -> None:
    command = partial(harness.slotwise, "optimize", "family_practice", *SEARCH)
    command("search.budget=200000", "search.selection_replications=2048")  # compiles
    seconds, megabytes, *_ = command()
    header("Whole process", "Time", "Memory (MB)", "Target")
    verdict = f"{OPTIMIZE_SECONDS} s {'met' if seconds <= OPTIMIZE_SECONDS else 'MISSED'}"
    row("optimize family_practice", duration(seconds), f"{megabytes:,.0f}", verdict)


def _enlarged(longer: int, wider: int) -> tuple[dict, dict]:
    """``family_practice`` and its template, repeated in time and side by side."""
    case = copy.deepcopy(FAMILY["case"])
    case["slots"] *= longer
    case["providers"] *= wider
    case["nurses"] *= wider
    walk_in = case["services"]["walk_in"]
    walk_in["walk_ins_per_hour"] = [rate * wider for rate in walk_in["walk_ins_per_hour"]] * longer
    for name in FAMILY["template"]:
        case["services"][name]["demand"] *= longer * wider
    lists = FAMILY["template"].items()
    return case, {name: np.tile(counts, (wider, longer)).tolist() for name, counts in lists}


def _times(case: dict, template: dict) -> list[float]:
    """Of our scoring, of the event loop's, and of the whole process of ``evaluate``."""
    population = _Population(case, template)
    (seconds, ours), (their_seconds, theirs) = population.ours(), population.event_loop()
    require_agreement("Numba event loop", ours, theirs)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "case.yaml")).write_text(json.dumps(case))
        given = "template=" + json.dumps(template, separators=",:").replace('"', "")
        settings = given, f"replications={EVALUATED}", ONE_CORE
        whole = min(harness.slotwise("evaluate", file, *settings).seconds for _ in range(2))
    return [seconds, their_seconds, whole]


def growth() -> None:
    small = _times(*_enlarged(1, 1))
    header("Ten times the patients", "Scoring", "Numba event loop", "evaluate, whole process")
    for name, factors in (
        ("A session ten times as long", (10, 1)),
        ("Ten times the providers and nurses", (1, 10)),
    ):
        pairs = zip(small, _times(*_enlarged(*factors)), strict=True)
        row(name, *(f"{duration(a)} → {duration(b)}, {b / a:.1f}×" for a, b in pairs))


def _searched(case: dict) -> tuple[list, float]:
    began = time.perf_counter()
    week = slotwise.optimize(case, ["engine=local", "replications=2", *SEARCH]).week()
    return week, time.perf_counter() - began


def _search_row(name: str, seconds: float, target: float, excess: float, error: float) -> None:
    verdict = "met" if excess <= TOLERANCE * target else "MISSED"
    above = f"{excess / target:+.2%} ± {1.96 * error / target:.2%}"
    row(name, duration(seconds), f"{target:,.2f}", above, f"{TOLERANCE:.1%} {verdict}")


def search() -> None:
    """Answers are judged on fresh draws; beside a published template, on the same ones."""
    fresh = {"engine": "local", "replications": JUDGED, "seed": 99}
    header("Case", "Search", "Best known", "Ours above it, with 95% interval", "Target")
    for name, clinic in CLINICS["clinics"].items():
        (week, seconds), (best, error) = _searched(clinic["case"]), clinic["best_known_cost"]
        ours = slotwise.evaluate(clinic["case"], week, fresh).results.iloc[0]
        _search_row(name, seconds, best, ours.cost - best, np.hypot(ours.cost_se, error))
    for name, paper in CLINICS["published"].items():
        if paper["status"] != "given":
            week, seconds = _searched(paper["case"])
            tables = slotwise.evaluate(paper["case"], paper["template"], fresh, compare=[week])
            ours, cost = tables.comparisons.iloc[0], float(paper["figures"]["cost"])
            label = f"{name} ({paper['status']})"
            _search_row(label, seconds, cost, ours.cost_diff, ours.cost_diff_se)
            if paper["status"] == "proven optimal" and ours.cost_diff < -4 * ours.cost_diff_se:
                raise SystemExit(f"{name}: our template beats a proven optimum by more than noise")
