"""Small cases and comparisons that many tests share."""

import json
import math
import subprocess
import sys
import time
from itertools import islice
from pathlib import Path

import pandas as pd
from hypothesis import strategies as st

from slotwise.config.changes import Change, Sweep
from slotwise.config.overrides import read_overrides
from slotwise.config.settings import EngineSettings
from slotwise.engine.evaluator import Evaluator
from slotwise.files.yaml_reader import read_yaml
from slotwise.pipeline.run import RunState, finished_case, make_plans, planned
from slotwise.scheduling.active import ActiveRun
from slotwise.store.checkpoints import load_state, save_state
from slotwise.store.layout import CASE_TABLES
from slotwise.store.reading import finished_cases

ROOT = Path(__file__).parents[1]
QUICK = ["engine=local", "replications=2000", "search.selection_replications=4096", "report=false"]
SEARCH = [*QUICK, "search.budget=2000000", "search.patience=3"]
CASE0_TEMPLATE = {"prebooked": [2, 2, 1, 2, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0]}


def reference(name):
    return read_yaml(ROOT / "tests" / "reference" / f"{name}.yaml")


def parse_overrides(overrides):
    """The single values by key, and the levels of each sweep."""
    items = read_overrides(overrides)
    values = {item.key: item.value for item in items if isinstance(item, Change)}
    return values, {item.factor: item.levels for item in items if isinstance(item, Sweep)}


def fixed(minutes):
    return {"distribution": "fixed", "value": minutes}


def lognormal(mean, sd):
    return {"distribution": "lognormal", "mean": mean, "sd": sd}


def session_case(**changes):
    """A tight session, in which templates really differ."""
    return {
        "task": "traditional",
        "providers": 1,
        "slots": 6,
        "slot_minutes": 15,
        "weights": {"waiting": 1, "idle": 2, "overtime": 3},
        "services": {
            "short": {"no_show": 0.1, "duration": lognormal(8, 4), "demand": 4},
            "long": {"no_show": 0.3, "duration": lognormal(25, 12), "demand": 3},
        },
    } | changes


def one_service(duration, no_show=0.0, demand=None, **changes):
    service = {"duration": duration, "no_show": no_show, "demand": demand}
    return session_case(services={"visit": service}, **changes)


def day_case(**changes):
    return read_yaml(ROOT / "conf" / "case" / "open_access" / "case0.yaml") | changes


def write_case(case, name="case.yaml"):
    Path(name).write_text(json.dumps(case, ensure_ascii=False), "utf-8")
    return name


def z_score(row, metric, mean, error=0.0):
    return (row[metric] - mean) / math.hypot(row[f"{metric}_se"], error, 1e-9)


def command(*arguments):
    return [sys.executable, "-m", "slotwise", *map(str, arguments)]


def fresh_process(*arguments, **options):
    return subprocess.run(
        command(*arguments), capture_output=True, text=True, timeout=300, **options
    )


def engine_settings(kind="ray", address=None, workers=1):
    return EngineSettings(
        kind=kind, address=address, workers=workers, grain="auto", retries=1, wait_seconds=60
    )


def wait_until(condition, process, seconds=120):
    """Fails if the process ends first, since the test meant to catch it at work."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.005)


def finished(folder):
    return len(finished_cases(Path(folder)))


def finished_run(run, stride):
    """The run's tables, and its steps; or its restarts, if ``stride`` steps is not all of a job."""
    active, steps, restarts = ActiveRun(run, planned(run, make_plans(run))), 0, 0
    while numbers := active.next_jobs():
        job, state = active.jobs[numbers[0]], active.state.jobs[numbers[0]]
        steps += len(list(islice(job.steps(Evaluator(job.spec), state), stride)))
        save_state(Path("state.npz"), active.state)
        active, restarts = ActiveRun(run, load_state(Path("state.npz"), RunState)), restarts + 1
        assert restarts <= steps + 4  # no step is done twice
    return finished_case(run, active.state).tables, steps if stride > steps else restarts


def assert_same_results(one, other):
    """Bit for bit, in every table, as a user would open them. Only the time taken may differ."""
    for table in (*CASE_TABLES, "design"):
        left, right = (
            pd.read_parquet(Path(folder, table))
            .drop(columns="processor_seconds", errors="ignore")
            .sort_values("case_id", kind="stable", ignore_index=True)
            for folder in (one, other)
        )
        pd.testing.assert_frame_equal(left, right, check_exact=True, check_like=True)
    assert finished(one) > 0


minutes = st.integers(1, 40)
distributions = st.one_of(
    st.builds(
        lambda name, mean, share: {"distribution": name, "mean": mean, "sd": mean * share},
        st.sampled_from(["lognormal", "gamma", "weibull"]),
        minutes,
        st.sampled_from([0, 0.3, 1.5]),
    ),
    st.builds(lambda mean: {"distribution": "exponential", "mean": mean}, minutes),
    st.builds(
        lambda low, more: {"distribution": "uniform", "low": low, "high": low + more},
        minutes,
        minutes,
    ),
    st.builds(
        lambda mode: {"distribution": "triangular", "low": 0, "mode": mode, "high": 40}, minutes
    ),
    st.builds(fixed, st.sampled_from([0, 15, 30, 45])),
    st.just({"distribution": "discrete", "values": [0, 15, 30], "probabilities": [0.2, 0.5, 0.3]}),
    st.builds(
        lambda values: {"distribution": "empirical", "values": values},
        st.lists(minutes, min_size=1),
    ),
)
