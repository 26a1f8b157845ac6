"""Why a case differs from its log: each suspect is put right in turn, to see what that explains."""

from collections.abc import Callable
from typing import NamedTuple

from slotwise_apps.check.estimate import Input
from slotwise_apps.check.refit import refitted
from slotwise_tasks.traditional.case import TraditionalCase

_MOST_TRIED = 8
_WORTH_NAMING = 0.25  # the share of the misfit that a cause must explain
_UNEXPLAINED = (
    "no duration, rate or lateness in the log explains the difference, so look at breaks, other "
    "duties, and who is called first"
)
_UNTIMED = "the log shows no durations to compare, so check the case's own first"


class Cause(NamedTuple):
    """A row of ``Check.causes``."""

    cause: str
    service: str | None = None
    quantity: str | None = None
    log: float | str | None = None
    case: float | str | None = None
    explains: float | None = None  # the share of the misfit that the log's value removes
    text: str = ""
    provider: str | None = None
    step: str | None = None


class Suspect(NamedTuple):
    cause: Cause
    mended: TraditionalCase | None  # the case with the log's value, where that can be tried
    decisive: bool = False  # whether the case differs for this alone
    doubtful: bool = False  # whether it is named only if it explains much


def with_unit(value: float | str, unit: str) -> str:
    if not isinstance(value, float):
        return str(value)
    if unit == "factor":
        return f"{value:.2f}"
    return f"{value:.1%}" if unit == "share" else f"{value:z,.1f} {unit}".strip()


def contrast(what: str, logged: str, stated: str) -> str:
    return f"{what} is {logged} in the log and {stated} in the case"


def suspect_of(case: TraditionalCase, item: Input, *, decisive: bool) -> Suspect:
    logged, stated = (with_unit(value, item.unit) for value in (item.logged, item.stated))
    quantity = item.quantity.replace("sd of", "spread of")
    if item.cause == "pace":
        text = (
            f"{item.provider}'s consultations take {logged} times the usual length in the log, "
            f"and {stated} times in the case"
        )
    elif item.step and item.unit == "share":
        text = (
            f"{logged} of the {item.service} visits have the {item.step} in the log, and {stated} "
            "in the case"
        )
    else:
        text = contrast(
            f"the {quantity}{f' for {item.service}' if item.service else ''}", logged, stated
        )
    cause = Cause(
        cause=item.cause,
        service=item.service,
        quantity=item.quantity,
        log=item.logged,
        case=item.stated,
        text=text,
        provider=item.provider,
        step=item.step,
    )
    mended = refitted(case, {item.key: item.change_to(item.logged)}) if item.key else None
    return Suspect(cause, mended, decisive)


def ranked_causes(
    suspects: list[Suspect], explained_by: Callable[[TraditionalCase], float], *, timed: bool
) -> list[Cause]:
    """The likeliest first. Only the first few ``suspects`` that can be tried are.

    ``timed`` is whether the log shows durations. If not, it cannot clear them.
    """
    ranked, tried = [], 0
    for suspect in suspects:
        if suspect.mended is None:  # it follows whatever explains much
            ranked.append((_WORTH_NAMING, suspect.cause))
        elif (tried := tried + 1) <= _MOST_TRIED:
            explains = explained_by(suspect.mended)
            if explains >= _WORTH_NAMING or not suspect.doubtful:
                ranked.append((explains, suspect.cause._replace(explains=explains)))
        elif suspect.decisive:
            ranked.append((0.0, suspect.cause))
    ranked.sort(key=lambda entry: -entry[0])
    causes = [cause for _, cause in ranked]
    is_explained = bool(ranked) and ranked[0][0] >= _WORTH_NAMING
    if not is_explained and not any(suspect.decisive for suspect in suspects):
        cause, text = ("staffing or order", _UNEXPLAINED) if timed else ("durations", _UNTIMED)
        causes.insert(0, Cause(cause, text=text))
    return causes
