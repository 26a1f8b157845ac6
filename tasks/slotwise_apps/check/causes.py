"""Why a case differs from its log: each suspect is put right in turn, to see what that explains."""

from collections.abc import Callable
from typing import NamedTuple

from slotwise_apps.check.inputs import Input
from slotwise_apps.check.refit import refitted
from slotwise_apps.check.rules import DifferingRule
from slotwise_tasks.traditional.case import TraditionalCase

_MOST_TRIED = 10
_WORTH_NAMING = 0.25  # the share of the misfit that a cause must explain
_UNEXPLAINED = (
    "no duration, rate or lateness in the log explains the difference, so look at breaks, other "
    "duties, and who is called first"
)
_UNTIMED = "the log shows no durations to compare, so check the case's own first"


class Cause(NamedTuple):
    cause: str
    service: str | None
    quantity: str | None
    log: float | str | None
    case: float | str | None
    explains: float | None  # the share of the misfit that goes with the log's value in the case
    text: str


def with_unit(value: float | str, unit: str) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.1%}" if unit == "share" else f"{value:z,.1f} {unit}".strip()


def cause_of(item: Input | DifferingRule, explains: float | None = None) -> Cause:
    unit = item.unit if isinstance(item, Input) else ""
    text = (
        f"the {item.quantity}{f' for {item.service}' if item.service else ''} is "
        f"{with_unit(item.logged, unit)} in the log and {with_unit(item.stated, unit)} in the case"
    )
    return Cause(item.cause, item.service, item.quantity, item.logged, item.stated, explains, text)


def ranked_causes(
    case: TraditionalCase,
    suspects: list[Input],
    rules: list[DifferingRule],
    explained_by: Callable[[TraditionalCase], float],
    timed: bool,
) -> list[Cause]:
    """The likeliest first. ``suspects`` are the inputs that clearly differ from the log's.

    ``timed`` is whether the log shows durations. If not, it cannot clear them.
    """
    suspects = sorted(suspects, key=lambda s: -abs(s.logged - s.stated) / (s.model_error or 1e-9))
    causes = []
    for item in suspects[:_MOST_TRIED]:
        mended = refitted(case, {item.key: item.setting(item.logged)}) if item.key else None
        causes.append(cause_of(item, None if mended is None else explained_by(mended)))
    for rule in rules:
        if rule.mended is None:
            causes.append(cause_of(rule))
        elif (explains := explained_by(rule.mended)) >= _WORTH_NAMING:
            causes.append(cause_of(rule, explains))
    # What cannot be tried follows whatever explains much.
    causes.sort(key=lambda c: -(_WORTH_NAMING if c.explains is None else c.explains))
    if not causes or (causes[0].explains is not None and causes[0].explains < _WORTH_NAMING):
        cause, text = ("staffing or order", _UNEXPLAINED) if timed else ("durations", _UNTIMED)
        causes.insert(0, Cause(cause, None, None, None, None, None, text))
    return causes
