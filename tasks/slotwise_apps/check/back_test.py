"""The back-test itself: a case and cleaned visits in, a verdict out. It touches no file."""

from collections import Counter
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.task.session import Week, total_booked
from slotwise_apps.check.absences import absences
from slotwise_apps.check.between import AddedWork, added_work
from slotwise_apps.check.causes import Cause, ranked_causes, suspect_of
from slotwise_apps.check.comparison import Comparison, compared
from slotwise_apps.check.delays import differing_delays
from slotwise_apps.check.estimate import Input
from slotwise_apps.check.hourly import hourly_no_shows
from slotwise_apps.check.inputs import inputs_of
from slotwise_apps.check.measures import PICTURED, measured
from slotwise_apps.check.noise import FEWEST_DAYS, ratio
from slotwise_apps.check.refit import with_names
from slotwise_apps.check.replay import Replay, replay_of
from slotwise_apps.check.result import Check
from slotwise_apps.check.rules import differing_providers, differing_rules
from slotwise_apps.check.saving import saving
from slotwise_apps.check.simulation import replays_for_trial, replays_for_verdict, simulate
from slotwise_apps.check.summary import summary_of
from slotwise_apps.check.team import differing_keys
from slotwise_apps.check.typical import typical_week
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.steps import PROVIDER

_FALSE_SUSPECT = 0.01  # for each input
_NEGLIGIBLE_WORK = 0.01
_PICTURE_COLUMNS = ["from_minute", "to_minute", "observed", "simulated", "allowed"]
_INPUT_COLUMNS = [
    *("cause", "service", "quantity", "unit", "log", "case", "differs", "provider", "step")
]


def back_test(
    case: TraditionalCase,
    visits: Visits,
    *,
    template: Week | None = None,
    current: Week | None = None,
    between_minutes: float | None = None,
    seed: int = 0,
    replications: int = 100_000,
) -> Check:
    """``replications`` are those behind the saving. ``visits`` is left as it is."""
    log = replay_of(case, visits)
    simulated = simulate(case, log, replays_for_verdict(log), seed)
    between = added_work(log, simulated, between_minutes)
    inputs = inputs_of(case, log, between)
    comparison = compared(
        measured(log.times, log, between.minutes),
        measured(simulated, log),
        log,
        other_details=sum(item.minutes_each > 0 for item in inputs) + len(case.columns()),
    )
    is_pictured = comparison.table["metric"] == PICTURED
    metrics = comparison.table[~is_pictured]
    if metrics.empty:
        raise InputError("The log shows no wait and no overtime to compare the case with.")

    named = case if differing_keys(case) or not log.compared else with_names(case, log.compared)
    wrong = _wrong_inputs(log, inputs, comparison.chance_of_detail)
    doubted = [item for item in inputs if item not in wrong and item.differs(_FALSE_SUSPECT)]
    suspects = [
        *absences(named, log, simulated, between.minutes, log.doubts),
        *(suspect_of(named, item, decisive=True) for item in wrong),
        *hourly_no_shows(named, log, comparison.chance_of_detail),
    ]
    causes = [suspect.cause for suspect in suspects]
    if metrics["differs"].any():
        doubted.sort(key=lambda item: -abs(item.logged - item.stated) / (item.model_error or 1e-9))
        suspects = [
            *differing_delays(named, log, simulated, between.minutes),
            *differing_rules(case, log, between.minutes),
            *suspects,
            *(suspect_of(named, item, decisive=False) for item in doubted),
        ]
        timed = bool(log.times.rows["minutes"].notna().any())
        causes = ranked_causes(suspects, _trial(case, log, comparison, seed), timed=timed)
    if staffing := differing_providers(case, log):
        causes.insert(0, staffing.cause)

    result = Check(
        verdict="differs" if causes else "agrees",
        conclusive=bool(causes) or comparison.sessions_needed is None,
        summary=summary_of(metrics, causes, len(log.layouts), comparison.sessions_needed),
        sessions=len(log.layouts),
        days=len({layout.day for layout in log.layouts}),
        metrics=metrics.reset_index(drop=True),
        through_session=comparison.table[is_pictured][_PICTURE_COLUMNS].reset_index(drop=True),
        inputs=_table_of(inputs, differing=[*wrong, *doubted]),
        causes=pd.DataFrame(causes, columns=Cause._fields),
        saving=None,
        remarks=log.remarks + _remarks_on(between),
        doubts=list(log.doubts),
    )
    if template is not None:
        if log.is_sample:
            log = replay_of(case, visits, every_day=True)
            inputs = inputs_of(case, log, between)
        if result.days < FEWEST_DAYS:
            raise InputError(
                f"The saving's interval needs a log of {FEWEST_DAYS} days, and this one has "
                f"{result.days}. Drop --template to check the case alone."
            )
        if current is None:
            current = typical_week(case, log)
            result.remarks.append("The clinic's own template is the log's most typical bookings.")
        result.saving = saving(case, current, template, inputs, log.days, seed, replications)
        result.doubts += _doubts_on_saving(current, template, bool(causes))
    return result


def _wrong_inputs(log: Replay, inputs: list[Input], chance: float) -> list[Input]:
    """The durations, chances and paces that differ, by the work that is at stake.

    They count even where the waits agree: errors that cancel under one template need not under
    another, and a short log shows durations far better than it shows waits.
    """
    steps = log.in_hours.steps
    negligible = _NEGLIGIBLE_WORK * steps["minutes"][steps["kind"] == PROVIDER].sum()
    wrong = [item for item in inputs if item.minutes_at_stake > negligible and item.differs(chance)]
    return sorted(wrong, key=lambda item: -item.minutes_at_stake)


def _trial(
    case: TraditionalCase, log: Replay, comparison: Comparison, seed: int
) -> Callable[[TraditionalCase], float]:
    """From a changed case to the share of the misfit that the change removes."""
    table = comparison.table[comparison.table["metric"] != PICTURED]
    figures, replayed = [comparison.figures[n] for n in table.index], replays_for_trial(log)

    def values(variant: TraditionalCase) -> np.ndarray:
        sums = measured(simulate(variant, log, replayed, seed), log)
        return np.array([ratio(sums[f].sum(axis=0)) if f in sums else np.nan for f in figures])

    def misfit(change: np.ndarray | float) -> float:
        return float(
            (((table["difference"] - np.nan_to_num(change)) / table["allowed"]) ** 2).sum()
        )

    before = cache(lambda: values(case))
    return lambda mended: 1 - misfit(values(mended) - before()) / misfit(0)


def _table_of(inputs: list[Input], differing: list[Input]) -> pd.DataFrame:
    rows = [
        vars(item) | {"log": item.logged, "case": item.stated, "differs": item in differing}
        for item in inputs
    ]
    return pd.DataFrame(rows, columns=_INPUT_COLUMNS)


def _remarks_on(between: AddedWork) -> list[str]:
    if between.minutes < 0.05:
        return []
    return [
        f"Each consultation in the log is counted with {between.minutes:.1f} min of work between "
        "patients, as a case's durations are."
    ]


def _doubts_on_saving(current: Week, template: Week, differs: bool) -> list[str]:
    own, new = (
        sum((Counter(total_booked(session)) for session in week), Counter())
        for week in (current, template)
    )
    doubts = ["The saving comes from a case that differs from the log."] if differs else []
    if changed := [f"{new[s]} {s} against {own[s]}" for s in sorted(own | new) if own[s] != new[s]]:
        doubts.append(
            f"The template books other numbers than the clinic's own ({', '.join(changed)}), so "
            "the saving is not that of the timing alone."
        )
    return doubts
