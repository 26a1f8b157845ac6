"""Large validation runs: honest errors, level memory, precision, quantiles and rows."""

import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise.engine import evaluator
from support import day_case, fixed, one_service, session_case, z_score

TEMPLATE = {"short": [1, 1, 0, 1, 0, 1], "long": [1, 0, 1, 0, 1, 0]}
OTHER = {"short": [2, 0, 0, 1, 0, 1], "long": [0, 1, 1, 0, 1, 0]}
TWO_EXPONENTIAL = one_service({"distribution": "exponential", "mean": 20}, slots=1), {"visit": [2]}


def test_the_figures_are_those_of_the_stored_rows(monkeypatch):
    monkeypatch.setattr(evaluator, "SPAN", 4096)  # several spans, each of several blocks
    overrides = ["replications=20001", "save_replications=true", "engine=local"]
    tables = slotwise.evaluate(session_case(), TEMPLATE, overrides, compare=[OTHER], out="out")
    rows = pd.read_parquet("out/replications")
    first, second = (
        group.set_index("replication").sort_index() for _, group in rows.groupby("template_name")
    )
    result, comparison = tables.results.iloc[0], tables.comparisons.iloc[0]
    assert first.index.tolist() == list(range(20001))
    for metric in ("cost", "waiting", "overtime", "overtime_chance"):
        values, difference = (
            first[metric].astype(float),
            second[metric].astype(float) - first[metric],
        )
        assert [result[metric], result[f"{metric}_se"]] == pytest.approx(
            [values.mean(), values.sem()], 1e-9
        )
        paired = [comparison[f"{metric}_diff"], comparison[f"{metric}_diff_se"]]
        assert paired == pytest.approx([difference.mean(), difference.sem()], 1e-9)
    assert result.waiting_p90 == pytest.approx(first["waiting"].quantile(0.9), rel=1e-3)
    assert result.overtime_chance == pytest.approx((first["overtime"] > 0).mean(), abs=2e-4)


def test_intervals_cover_the_truth_95_times_in_100():
    """The second patient waits an exponential time, and the pair overruns with a gamma's tail."""
    overrides = ["seed=range(200)", "replications=4000", "engine=local"]
    results = slotwise.evaluate(*TWO_EXPONENTIAL, overrides, multirun=True).results
    truths = {
        "waiting": 20,
        "waiting_p90": 20 * math.log(10),
        "overtime_chance": 1.75 * math.exp(-0.75),
    }
    for metric, truth in truths.items():
        covered = np.mean(
            [abs(z_score(row, metric, truth)) < 1.96 for _, row in results.iterrows()]
        )
        assert 0.9 <= covered <= 0.99, metric


def test_memory_does_not_grow_with_the_replications():
    def peak(replications):
        tracemalloc.start()
        one_thread = {"engine.workers": 1}  # the peak of several depends on how they overlap
        overrides = {"replications": replications} | one_thread
        slotwise.evaluate(day_case(slots=2), {"prebooked": [2, 1]}, overrides)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)
    assert peak(5_000_000) < 1.1 * peak(1_100_000)


def test_a_run_to_a_precision_reaches_it_without_much_waste():
    row = slotwise.evaluate(
        *TWO_EXPONENTIAL, ["replications=100", "precision=0.5%", "precision_metrics=[waiting]"]
    ).results.iloc[0]
    assert row.precision_met
    assert 0.004 < 1.96 * row.waiting_se / row.waiting <= 0.005


def test_a_metric_that_is_always_zero_meets_a_precision_only_after_a_million_days():
    overrides = ["replications=100", "precision=0.001", "precision_metrics=[overtime,waiting]"]
    row = slotwise.evaluate(one_service(fixed(5), 0.5), {"visit": [1] * 6}, overrides).results.iloc[
        0
    ]
    assert (row.replications, row.precision_met, row.overtime) == (1_000_000, True, 0)


def test_a_constant_metric_does_not_meet_a_precision_on_a_sample_that_is_too_small():
    overrides = ["replications=100", "precision=5%", "precision_metrics=[idle]"]
    tables = slotwise.evaluate(one_service(fixed(5), 0), {"visit": [1] * 6}, overrides)
    row = tables.results.iloc[0]
    assert (row.precision_met, row.idle_se) == (True, 0)
    assert '"idle"' not in row.small_sample


def test_a_precision_out_of_reach_stops_at_the_limit_and_says_so(cli):
    template = "template={prebooked:[1]}"
    status, out, _ = cli(
        "evaluate",
        "open_access/case0",
        "case.slots=1",
        template,
        "precision=1e-9",
        "max_replications=300000",
    )
    assert status == 0
    assert "not reached" in out
    assert "300,000 simulated days" in out
