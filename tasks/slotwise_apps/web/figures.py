"""A template's figures beside the current template's, as ``slotwise evaluate`` gives them."""

import json
import math
from contextlib import suppress
from functools import lru_cache, reduce

import slotwise
from slotwise.errors import InputError
from slotwise.estimates.intervals import Z95
from slotwise.estimates.ratios import Ratio
from slotwise.estimates.wording import unit
from slotwise.task.metric import Metric
from slotwise.task.session import Week
from slotwise.task.targets import Target
from slotwise_apps.web.guard import withheld_warnings
from slotwise_apps.web.starting import from_example
from slotwise_apps.web.weeks import breach_in
from slotwise_apps.web.work import Data, Trial, Work, clinic_of
from slotwise_tasks.clinic import HIGHER_IS_BETTER, Clinic

Rows = dict[str, list[Data]]
_SHOWN = (
    *("mean_wait", "within_target", "overtime_per_provider", "utilization"),
    *("patients_seen", "objective"),
)
_ONE_FOR_EACH_KERNEL = ("family_practice", "open_access/case0", "womens_clinic/current")


def figures_of(trial: Trial) -> Data:
    """Of each session, and of them all together."""
    clinic, places = trial.clinic, range(len(trial.template))
    ours = [session_rows(trial, trial.template, at) for at in places]
    current = [session_rows(trial, trial.current, at) for at in places]
    return {
        "sessions": [_session(clinic, *pair) for pair in zip(ours, current, strict=True)],
        "week": _figures(clinic, ours),
    }


def session_rows(trial: Trial, week: Week, session: int) -> Rows:
    """Other sessions are blanked, so that an edit in one finds the rest in the cache."""
    alone = (
        [template if at == session else {} for at, template in enumerate(templates)]
        for templates in (week, trial.current)
    )
    return _simulated(json.dumps([trial.case, *alone, trial.settings]), session)


@lru_cache(maxsize=256)
def _simulated(request: str, session: int) -> Rows:
    case, week, current, settings = json.loads(request)
    is_refused = breach_in(week, clinic_of(case))  # then it is the current one, simulated alone
    with withheld_warnings():  # the page has its own
        given = None if is_refused else week
        tables = slotwise.preview(case, given, settings | {"current": current}, session=session + 1)
    return {name: tables[name] for name in ("results", "comparisons", "slots")}


def warm_up(work: Work | None) -> None:
    """Load or compile the kernels while the user is still reading."""
    with suppress(InputError):  # the page will meet it too, and show it
        for one in [work] if work else map(from_example, _ONE_FOR_EACH_KERNEL):
            session_rows(one.trial, one.trial.template, 0)


def _session(clinic: Clinic, ours: Rows, current: Rows) -> Data:
    return {
        "figures": _figures(clinic, [ours]),
        "targets": [_target(target, ours["results"][0]) for target in clinic.limits()],
        "slots": [
            {"wait": slot["mean_wait"], "current": other["mean_wait"]}
            for slot, other in zip(ours["slots"], current["slots"], strict=True)
        ],
    }


def _target(target: Target, result: Data) -> Data:
    metric, side = target.metric, "at least" if target.is_lower else "at most"
    limit = json.loads(result["target_limits"])[metric.name] * _scale(metric)
    amount = f"the current {limit:,.1f}" if target.is_current else f"{limit:g}"
    return {
        "text": f"{metric.label} {side} {amount} {unit(metric)}".replace(" %", "%"),
        "met": metric.name not in json.loads(result["targets_missed"]),
    }


def _figures(clinic: Clinic, sessions: list[Rows]) -> list[Data]:
    metrics, figures = {metric.name: metric for metric in clinic.metrics}, []
    rough = {name for rows in sessions for name in json.loads(rows["results"][0]["small_sample"])}
    ours = [rows["results"][0] for rows in sessions]
    is_compared = all(rows["comparisons"] for rows in sessions)  # or else it is the current one
    others = [rows["comparisons"][0] for rows in sessions] if is_compared else ours
    for metric in (metrics[name] for name in _SHOWN):
        value, error = _combined(metric, ours)
        saved, saved_error = _combined(metric, others, paired=True) if is_compared else (0.0, 0.0)
        scale, label = _scale(metric), metric.label
        if metric.name == "within_target":
            label = f"Seen within {clinic.wait_target:g} min"
        figures.append(
            {
                "name": metric.name,
                "label": label,
                "unit": unit(metric) if unit(metric) in ("%", "min") else "",
                "value": scale * value,
                "margin": scale * Z95 * error,
                "is_rough": metric.name in rough,
                "current": scale * _combined(metric, others)[0],
                "change": -scale * saved,
                "verdict": _verdict(metric, -saved, saved_error),
            }
        )
    return figures


def _combined(metric: Metric, rows: list[Data], paired: bool = False) -> tuple[float, float]:
    """Over these sessions, with its standard error."""
    if metric.per:
        ratios = (Ratio.from_list(json.loads(row["ratios"])[metric.name]) for row in rows)
        return reduce(Ratio.plus, ratios).estimate(paired)
    name = metric.name + "_diff" * paired
    return sum(row[name] for row in rows), math.hypot(*(row[f"{name}_se"] for row in rows))


def _verdict(metric: Metric, change: float, error: float) -> str:
    if abs(change) <= Z95 * error:
        return "unclear" if change else "same"
    rise_is_good = metric.name in (*HIGHER_IS_BETTER, "patients_seen")
    return "better" if (change > 0) == rise_is_good else "worse"


def _scale(metric: Metric) -> int:
    return 100 if unit(metric) == "%" else 1
