"""What a second thread gains on a week, beside what this machine's second core can give at all.

The two sides take turns, and each figure is a median. In a whole process a second worker also
starts the report's process, so threads alone show with ``report=false``.
"""

import statistics
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from benchmarks.harness import duration, fastest, header, row, slotwise
from benchmarks.instances import REFERENCE, thesis
from slotwise import optimize
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.streams import Streams

WEEK, TARGET, REPEATS = "womens_clinic/future2", 1.6, 7


def _engine(workers: int) -> tuple[str, str]:
    return "engine=local", f"engine.workers={workers}"


def _kernel_calls() -> Callable[[int], object]:
    """Long calls with no Python between them."""
    model = thesis()["3.13/5"].evaluator().model
    templates = model.space.express(model.space.sample(1000, np.random.default_rng(0)))
    score = partial(model.score, scenarios=model.draw(Streams(0, "benchmark", 0), range(2048)))

    def on(workers: int) -> None:
        with ThreadPoolExecutor(workers) as threads:
            list(threads.map(lambda _: score(templates).shape, range(200)))

    return on


def run() -> None:
    large = read_yaml(REFERENCE / "large.yaml")["weeks"]["ten_sessions"]["case"]
    works: dict[str, tuple[Callable[[int], object], bool]] = {
        "The week, as a whole process": (lambda n: slotwise("optimize", WEEK, *_engine(n)), True),
        "The same, with `report=false`": (
            lambda n: slotwise("optimize", WEEK, "report=false", *_engine(n)),
            True,
        ),
        "The week, as a call to `optimize`": (lambda n: optimize(WEEK, _engine(n)), True),
        "A week of ten sessions, as a call": (lambda n: optimize(large, _engine(n)), True),
        "The kernel alone": (_kernel_calls(), False),
    }
    times: dict[str, list[list[float]]] = {name: [] for name in works}
    for _ in range(1 + REPEATS):  # the first compiles and loads
        for name, (work, _) in works.items():
            times[name].append([fastest(partial(work, workers), 1)[0] for workers in (1, 2)])
    header("Work", "1 thread", "2 threads", "Ratio", "Least and most", "Target")
    for name, (_, has_target) in works.items():
        one, two = zip(*times[name][1:], strict=True)
        ratios = np.divide(one, two)
        ratio = float(np.median(ratios))
        verdict = f"{TARGET}× {'met' if ratio >= TARGET else 'MISSED'}" if has_target else ""
        medians = (duration(statistics.median(side)) for side in (one, two))
        row(name, *medians, f"{ratio:.2f}×", f"{ratios.min():.2f} to {ratios.max():.2f}", verdict)
