"""The back-test itself: a case and cleaned visits in, a verdict out. It touches no file."""

from collections import Counter

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.task.session import Week, total_booked
from slotwise_apps.check.causes import Cause, cause_of, ranked_causes, with_unit
from slotwise_apps.check.comparison import compared, label_of, observed_sums
from slotwise_apps.check.inputs import Input, inputs_of
from slotwise_apps.check.measures import Measures, measures_for
from slotwise_apps.check.noise import FEWEST_DAYS
from slotwise_apps.check.refit import refitted
from slotwise_apps.check.replay import Replay, replay_of
from slotwise_apps.check.result import TOO_FEW, Check
from slotwise_apps.check.rules import differing_providers, differing_rules
from slotwise_apps.check.saving import saving
from slotwise_apps.check.simulation import simulate
from slotwise_apps.check.typical import typical_week
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase

_FALSE_ALARM_IN_DURATIONS = 0.025  # shared among the services
_FALSE_SUSPECT = 0.01  # for each input
_NEGLIGIBLE_WORK = 0.01
_WEAK = 0.25  # a gap in the mean wait, as a share of it, that a log should be able to show
_STEP_COLUMNS = ["from_minute", "to_minute", "observed", "simulated", "allowed"]
_INPUT_COLUMNS = ["cause", "service", "quantity", "unit", "log", "case", "differs"]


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
    log = replay_of(case, visits, between_minutes)
    as_logged = case
    if not log.recorded.no_shows:
        as_logged = refitted(case, {(name, "no_show"): 0.0 for name in case.services})
    longest = max(session.slots for session in case.timetable())
    measures = measures_for(longest, case.slot_minutes, case.wait_target)
    expected = simulate(as_logged, log, measures, seed, by_trace=log.recorded.hides_steps(case))
    table = compared(observed_sums(case, log, measures), expected, measures, log)
    metrics, steps = table[table.index < measures.judged], table[table.index >= measures.judged]
    if metrics.empty:
        raise InputError("The log shows no wait and no overtime to compare the case with.")

    inputs = inputs_of(case, log)
    durations = _wrong_durations(inputs)
    flags = [item in durations or item.differs(_FALSE_SUSPECT) for item in inputs]
    causes = [cause_of(item) for item in durations]
    if metrics["differs"].any():
        suspects = [item for item, flag in zip(inputs, flags, strict=True) if flag]
        causes = _explain(as_logged, log, measures, metrics, suspects, seed)
    if staffing := differing_providers(case, log):
        causes.insert(0, cause_of(staffing))

    days = len({booked.day for booked in log.sessions})
    remarks, doubts, saved = list(log.remarks), list(log.doubts), None
    if template is not None:
        if days < FEWEST_DAYS:
            raise InputError(
                f"The saving's interval needs a log of {FEWEST_DAYS} days, and this one has "
                f"{days}. Drop --template to check the case alone."
            )
        if current is None:
            current = typical_week(case, log)
            remarks.append("The clinic's own template is the log's most typical bookings.")
        saved = saving(case, current, template, inputs, log.days, seed, replications)
        doubts += _doubts_on_saving(current, template, bool(causes))
    compared_inputs = [
        (item.cause, item.service, item.quantity, item.unit, item.logged, item.stated, flag)
        for item, flag in zip(inputs, flags, strict=True)
    ]
    return Check(
        verdict="differs" if causes else "agrees",
        summary=_summary(metrics, causes, log),
        sessions=len(log.sessions),
        days=days,
        metrics=metrics.reset_index(drop=True),
        through_session=steps[_STEP_COLUMNS].reset_index(drop=True),
        inputs=pd.DataFrame(compared_inputs, columns=_INPUT_COLUMNS),
        causes=pd.DataFrame(causes, columns=Cause._fields),
        saving=saved,
        remarks=remarks,
        doubts=doubts,
        conclusive=bool(causes) or _hidden_error(metrics) is None,
    )


def _wrong_durations(inputs: list[Input]) -> list[Input]:
    """The mean durations that differ, by the work that is at stake.

    They count even where the waits agree: errors that cancel under one template need not under
    another, and a short log shows durations far better than it shows waits.
    """
    means = [item for item in inputs if item.quantity == "mean duration"]

    def work(item: Input, minutes: float) -> float:
        return abs(minutes) * item.by_day[:, 1].sum()

    negligible = _NEGLIGIBLE_WORK * sum(work(item, item.logged) for item in means)
    wrong = [
        item
        for item in means
        if work(item, item.logged - item.stated) > negligible
        and item.differs(_FALSE_ALARM_IN_DURATIONS / len(means))
    ]
    return sorted(wrong, key=lambda item: -work(item, item.logged - item.stated))


def _explain(
    case: TraditionalCase,
    log: Replay,
    measures: Measures,
    metrics: pd.DataFrame,
    suspects: list[Input],
    seed: int,
) -> list[Cause]:
    def figures(variant: TraditionalCase) -> np.ndarray:
        return simulate(variant, log, measures, seed).value[metrics.index]

    def misfit(change: np.ndarray | float) -> float:
        return float((((metrics["difference"] - change) / metrics["allowed"]) ** 2).sum())

    before = figures(case)
    return ranked_causes(
        case,
        suspects,
        differing_rules(case, log),
        lambda mended: 1 - misfit(figures(mended) - before) / misfit(0),
        timed=bool(log.rows["minutes"].notna().any()),
    )


def _hidden_error(metrics: pd.DataFrame) -> float | None:
    """The error in the mean wait that the log could not show, if that is one that would matter."""
    for row in metrics[metrics["metric"] == "mean_wait"].itertuples():
        if row.noise > max(_WEAK * row.observed, row.negligible):
            return float(row.noise)
    return None


def _summary(metrics: pd.DataFrame, causes: list[Cause], log: Replay) -> str:
    over = f"Over {counted(len(log.sessions), 'session')}"
    if not causes:
        if (hidden := _hidden_error(metrics)) is not None:
            return (
                f"{TOO_FEW}. {over}, nothing clearly differs, but an error of "
                f"{with_unit(hidden, 'min')} in the mean wait would not show."
            )
        return f"{over}, every difference is within the log's noise or too small to matter."
    cause = f"The likeliest cause is {causes[0].cause}: {causes[0].text}."
    labels = [label_of(row) for row in metrics[metrics["differs"]].itertuples()]
    if not labels:
        return f"{over}, no wait or overtime clearly differs, but an input does. {cause}"
    headlines = [label for label in labels if not label.startswith("wait")]
    if len(headlines) < len(labels):
        labels = [*headlines, "wait through the session"]
    return f"{over}, the case is off in: {', '.join(labels)}. {cause}"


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
