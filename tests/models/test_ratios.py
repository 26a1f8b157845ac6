"""Figures that are ratios of means, and their intervals."""

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise.analysis.totals import totals
from slotwise.config.resolver import parse_case
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from support import CASE0_TEMPLATE, day_case, fixed, lognormal, session_case

TEMPLATES = [
    {"short": [1, 1, 0, 1, 0, 1], "long": [1, 0, 1, 0, 1, 0]},
    {"short": [2, 1, 1, 0, 0, 0], "long": [0, 0, 1, 0, 1, 0]},
]
WALK_INS = {"walk_in": {"duration": lognormal(6, 3), "walk_ins_per_hour": 2}}
RATIOS = {
    "mean_wait": ("waiting", "patients_seen"),
    "within_target": ("patients_within_target", "patients_seen"),
    "utilization": ("work", "work_and_idle"),
}


@pytest.mark.parametrize(
    ("case", "given"),
    [
        (session_case(), TEMPLATES),
        (session_case(services=session_case()["services"] | WALK_INS), TEMPLATES),
        (day_case(), [CASE0_TEMPLATE, {"prebooked": [2, 1] * 8}]),
    ],
    ids=["punctual", "general", "open_access"],
)
def test_95_of_100_intervals_cover_the_truth(case, given):
    """Of each ratio and its paired difference; 4 standard errors of that share are 0.022."""
    evaluator = Evaluator(SessionSpec("ratios", parse_case(case), 0, {}, given, 0))
    templates = np.array([evaluator.model.encode(template) for template in given])
    metrics = [metric for metric in evaluator.spec.case.metrics if metric.name in RATIOS]

    def estimates(replications):
        tally = evaluator.measure(templates, "test", replications)
        return [tally.estimate(m, 1, paired) for m in metrics for paired in (False, True)]

    truth = np.array(estimates(range(2**20, 2**21)))[:, 0]
    samples = np.array([estimates(range(n * 512, n * 512 + 512)) for n in range(1600)])
    covered = np.abs(samples[..., 0] - truth) < 1.96 * samples[..., 1]
    assert covered.mean(axis=0) == pytest.approx([0.95] * 6, abs=0.022)


def test_a_week_s_ratios_come_from_its_sums():
    case = session_case(sessions=[{}, {"providers": 2}], lateness=fixed(-3))
    overrides = ["replications=5000", "save_replications=true", "engine=local"]
    week = totals(slotwise.evaluate(case, TEMPLATES, overrides, out="out")).iloc[0]
    days = pd.read_parquet("out/replications").groupby("replication").sum(numeric_only=True)
    for name, (top, bottom) in RATIOS.items():
        ratio = days[top].mean() / days[bottom].mean()
        error = (days[top] - ratio * days[bottom]).sem() / days[bottom].mean()
        assert week[name] == pytest.approx(ratio, 1e-5)
        assert week[f"{name}_se"] == pytest.approx(error, 0.05)


@pytest.mark.parametrize("changes", [{}, {"lists": "own", "idle_until": "last_patient"}])
def test_a_session_without_patients_has_ratios_of_0(changes):
    tables = slotwise.evaluate(session_case(**changes), {}, ["replications=100", "engine=local"])
    assert tables.results.loc[0, ["patients_seen", *RATIOS]].tolist() == [0] * 4
