"""Each printed figure beside the measured one, with their difference in standard errors."""

import json
import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from slotwise.analysis.totals import savings as savings_over_baselines
from slotwise.config.resolver import parse_case
from slotwise.estimates.intervals import Z95
from slotwise_apps.thesis.experiments import Results, found, printed, published, template_of
from slotwise_tasks.traditional.case import TraditionalCase

SHAPE_COUNTS = ("reserved_slots", "double_booked_slots", "single_booked_slots")
_SESSION_REPLICATIONS = 2000  # behind Tables 3.12 to 3.16


class Line(NamedTuple):
    table: str
    case: str
    figure: str
    published: str
    measured: float
    measured_se: float = math.nan
    z: float = math.nan  # measured minus published, in their combined standard errors


def _simulated(
    table: str, case: str, figure: str, text: str, error: float, row: pd.Series, metric: str
) -> Line:
    """Rounding to the printed digits counts as an error too."""
    mean, measured_error = row[metric], row[f"{metric}_se"]
    rounding = 10.0 ** -len(text.partition(".")[2]) / math.sqrt(12)
    return Line(
        table,
        case,
        figure,
        text,
        mean,
        measured_error,
        (mean - float(text)) / math.hypot(error, measured_error, rounding),
    )


def _sample_sizes(results: Results) -> Iterator[Line]:
    for _, row in results["sample_sizes"].results.iterrows():
        mean, error = published()["sample_sizes"][str(row["replications"])]
        case = f"{row['replications']} replications"
        yield _simulated("3.6", case, "cost", str(mean), error, row, "cost")
        yield Line("3.6", case, "standard error", str(error), row["cost_se"])


def _weeks(results: Results) -> Iterator[Line]:
    cases = results["weeks"].cases.set_index("case")
    clinic = parse_case(json.loads(cases["config"].iloc[0])["case"])
    assert isinstance(clinic, TraditionalCase)
    for table, sessions in published()["weeks"].items():
        work = [
            sum(clinic.resolved(0).visit(s).workload * n for s, n in counts.items())
            for counts, _ in sessions
        ]
        for number, ((_, text), minutes) in enumerate(zip(sessions, work, strict=True), 1):
            yield Line(table, f"{table}/{number}", "workload", f"{text:.1f}", minutes)
        if table in cases.index:
            imbalance = sum(abs(a - b) for a, b in combinations(work, 2))
            ours = cases.loc[table]
            figure = f"imbalance ({ours['phase1_status']})"
            yield Line(table, f"{table}/week", figure, f"{imbalance:.3f}", ours["phase1_objective"])


def _sessions(results: Results) -> Iterator[Line]:
    """The thesis prints no errors here, so they are ours, scaled to its sample size."""
    for case, row in printed(results["sessions"]).iterrows():
        scale = math.sqrt(row["replications"] / _SESSION_REPLICATIONS)
        for metric, text in published()["sessions"][case].items():
            yield _simulated(
                case.split("/")[0], case, metric, text, scale * row[f"{metric}_se"], row, metric
            )


def _small_instances(results: Results) -> Iterator[Line]:
    for case, row in found(results["small_instances"]).iterrows():
        size, cost, reach = published()["small_instances"][case.split("/")[0]]
        if pd.notna(row["space_size"]):
            yield Line("3.16", case, "templates", str(size), row["space_size"])
        yield _simulated("3.16", case, "cost", str(cost), reach / Z95, row, "cost")


def _open_access(results: Results) -> Iterator[Line]:
    rows = printed(results["open_access"])
    for case, counts in published()["shapes"].items():
        (slots,) = template_of(rows, case).values()
        for figure, count, booked in zip(SHAPE_COUNTS, counts, (0, 2, 1), strict=True):
            yield Line("4.6", case, figure, str(count), slots.count(booked))
    for case, row in rows.iterrows():
        for metric, (text, error) in published()["open_access"][case].items():
            yield _simulated("4.7", case, metric, text, error, row, metric)


def figures(results: Results) -> pd.DataFrame:
    parts = _sample_sizes, _weeks, _sessions, _small_instances, _open_access
    lines = [line for part in parts for line in part(results)]
    misprints = [line.figure in published()["misprints"].get(line.case, []) for line in lines]
    return pd.DataFrame(lines).assign(misprint=misprints)


def savings(results: Results) -> pd.DataFrame:
    """What the thesis's algorithm and the default search save over each printed template."""
    parts = []
    for study in ("sessions", "open_access"):
        default, again = printed(results[study]), printed(results[f"{study}_ga"])
        columns = {"printed": default["objective"]}
        for name, rows in (("ga", again), ("default", default)):
            columns |= {
                f"{name}_saving": rows["objective_diff"],
                f"{name}_saving_se": rows["objective_diff_se"],
            }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).reset_index()


def week_savings(results: Results) -> pd.DataFrame:
    """What dividing each week by its cost saves over Phase I's week, both searched alike."""
    tables = results["weeks_by_cost"]
    rows = savings_over_baselines(tables).query("template_name == 'phase1'")
    rows = tables.cases[["case_id", "case", "week_plan"]].merge(rows, on="case_id")
    # The avoidable cost is the less noisy, but two weeks' floors differ, so only the cost compares.
    names = {"cost": "phase1_cost", "cost_diff": "saving", "cost_diff_se": "saving_se"}
    return rows[["case", "week_plan", *names]].rename(columns=names)


def shapes(results: Results) -> pd.DataFrame:
    """Figs. 4.5 and 4.6: a row for each case and source of a template."""
    sources = {
        "thesis": printed(results["open_access"]),
        "ga": found(results["open_access_ga"]),
        "default": found(results["open_access"]),
    }
    rows = []
    for source, frame in sources.items():
        for case in frame.index:
            (slots,) = template_of(frame, case).values()
            rows.append([case, source, "".join(map(str, slots)), slots.count(0), slots.count(2)])
    return pd.DataFrame(rows, columns=["case", "source", "template", *SHAPE_COUNTS[:2]])
