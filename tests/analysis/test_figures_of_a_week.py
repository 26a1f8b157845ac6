"""A week's ratios and counts, against calculations from the stored rows."""

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import analysis
from support import QUICK, fixed, lognormal, one_service, session_case

EARLY = [{"short": [2, 1, 1, 0, 0, 0], "long": [1, 1, 1, 0, 0, 0]}, {"long": [2, 0, 1, 0, 1, 0]}]
SPREAD = [{"short": [1, 0, 1, 0, 1, 0], "long": [0, 1, 0, 1, 0, 1]}, {"long": [1, 1, 1, 1, 1, 0]}]
SAVED = [*QUICK, "save_replications=true"]


def by_delta_method(rows):
    """The week's wait per patient, and each replication's part in that ratio's error."""
    waiting, seen = (
        rows.pivot(index="replication", columns="session", values=name).astype(float)
        for name in ("waiting", "patients_seen")
    )
    patients = seen.mean().sum()
    ratio = waiting.mean().sum() / patients
    return ratio, (waiting - ratio * seen) / patients


def standard_error(parts):
    """The sessions' draws are independent."""
    return np.sqrt(parts.var().sum() / len(parts))


def test_a_weeks_mean_wait_and_its_paired_difference_come_from_the_sums():
    """The sessions differ in patients and waits, so the mean of their ratios would be wrong."""
    case = session_case(sessions=[{}, {"providers": 2}])
    tables = slotwise.evaluate(case, EARLY, SAVED, compare=[SPREAD], out="out")
    rows = pd.read_parquet("out/replications")
    week, other = analysis.totals(tables).iloc[0], analysis.savings(tables).iloc[0]
    is_other = rows["template_name"] == other["template_name"]
    wait, parts = by_delta_method(rows[~is_other])
    other_wait, other_parts = by_delta_method(rows[is_other])

    assert week[["mean_wait", "mean_wait_se"]].tolist() == pytest.approx(
        [wait, standard_error(parts)], rel=1e-4
    )
    columns = ["mean_wait", "mean_wait_se", "mean_wait_diff", "mean_wait_diff_se"]
    assert other[columns].tolist() == pytest.approx(
        [
            *(other_wait, standard_error(other_parts)),
            *(other_wait - wait, standard_error(other_parts - parts)),
        ],
        rel=1e-4,
    )
    assert abs(tables.results["mean_wait"].mean() - wait) > 4 * week["mean_wait_se"]
    assert week["overtime_per_provider"] == pytest.approx(week["overtime"] / 3)


def test_a_lone_services_waits_are_the_weeks_with_an_error_no_smaller():
    case = one_service(lognormal(15, 8), 0.2, sessions=[{}, {"providers": 2}])
    tables = slotwise.evaluate(case, [{"visit": [2, 1, 1, 1, 1, 1]}] * 2, QUICK)
    week, service = analysis.totals(tables).iloc[0], analysis.service_waits(tables).iloc[0]
    for name in ("patients_seen", "mean_wait", "within_target"):
        assert service[name] == pytest.approx(week[name], rel=1e-4)
        assert 0.999 <= service[f"{name}_se"] / week[f"{name}_se"] < 1.25


def test_with_own_lists_each_providers_slot_is_counted():
    """Two patients at one time, with different providers, are no double booking."""
    case = one_service(fixed(10), providers=2, lists="own", slots=4, blocked_slots=[4])
    tables = slotwise.evaluate(case, {"visit": [[1, 2, 0, 0], [1, 0, 0, 0]]}, QUICK)
    shape = ["booked", "reserved_slots", "single_booked_slots", "double_booked_slots"]
    assert analysis.totals(tables).iloc[0][shape].tolist() == [4, 3, 2, 1]
