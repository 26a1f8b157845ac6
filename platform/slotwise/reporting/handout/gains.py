"""The proposal in a sentence, and what it brings."""

from math import ceil, floor, isfinite
from typing import NamedTuple

from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import change_unit, counted, unit
from slotwise.reporting.handout.paper import Part, Sentence, Table
from slotwise.reporting.handout.proposal import Proposal, booked_in
from slotwise.reporting.shortening import shortened
from slotwise.task.metric import Metric

_TOO_SMALL_TO_SHOW = 0.05  # figures have one decimal
_RULES = {
    "evenly_spaced": "evenly spaced appointments",
    "evenly_spaced_per_provider": "evenly spaced appointments for each provider",
    "bailey_welch": "an extra patient at the start, and then even spacing",
    "bailey_welch_per_provider": "an extra patient at each list's start, and then even spacing",
    "dome": "appointments closer together at the start and the end",
}


class _Figure(NamedTuple):
    name: str  # the metric's
    subject: str
    unit: str
    in_a_week: str = ""  # what the unit then goes on with
    only_if_it_differs: bool = False


_PER_HEAD = (
    _Figure("mean_wait", "Waiting", "minutes per patient"),
    _Figure("overtime_per_provider", "Overtime", "minutes per provider", "and session"),
    _Figure("idle_per_provider", "Idle time", "minutes per provider", "and session"),
    _Figure("patients_seen", "The number seen", "patients", "a week", only_if_it_differs=True),
    _Figure("turned_away", "The number turned away", "patients", "a week", only_if_it_differs=True),
)
_IN_ALL = (  # all that release 0.1 stored
    _Figure("waiting", "Waiting", "minutes for all patients together", "in a week"),
    _Figure("overtime", "Overtime", "minutes for all providers together", "in a week"),
    _Figure("idle", "Idle time", "minutes for all providers together", "in a week"),
)


def proposal_part(proposal: Proposal) -> Part:
    booked = counted(booked_in(proposal.results), "appointment")
    if proposal.is_week:
        booked += f" in {len(proposal.results)} sessions"
    if proposal.keeps_current:
        text = f"No better one was found. It has {booked}."
        lead = Sentence(text, "Keep the current timetable.")
    elif proposal.has_current:
        opening = f"Make {counted(proposal.changes, 'change')} to the current timetable."
        text = f"Each moves, adds or removes one appointment. There are then {booked}."
        lead = Sentence(text, opening)
    else:
        lead = Sentence(_without_current(proposal), f"Book {booked}, as the next pages show.")
    pieces: list[Sentence | Table] = [lead]
    if proposal.tables.case()["task"] == "open_access":
        pieces.append(Sentence("The other slots stay open for patients who ask on the day."))
    return Part("The proposal", pieces)


def _without_current(proposal: Proposal) -> str:
    missing = "No current timetable was given, so this does not say what would change from today."
    if proposal.baseline is None:
        return missing
    name = proposal.baseline["template_name"]
    rule = _RULES.get(name) or shortened(proposal.tables.label(name), 80)
    return f"{missing} It is compared with the best of the usual booking rules instead: {rule}."


def gains_part(proposal: Proposal) -> Part:
    if proposal.baseline is None or proposal.keeps_current:
        figures = [figure for figure in _figures(proposal) if not figure.only_if_it_differs]
        return Part("What to expect", [_level(proposal, figure) for figure in figures])
    differences: list[Sentence | Table] = [
        _difference(proposal, figure)
        for figure in _figures(proposal)
        if not figure.only_if_it_differs or _differs(proposal, figure)
    ]
    against = "" if proposal.has_current else ", against that rule"
    return Part(f"What it brings{against}", differences)


def _figures(proposal: Proposal) -> list[_Figure]:
    """A task that is no clinic has only its own words."""
    metrics = proposal.tables.metrics()
    for figures in (_PER_HEAD, _IN_ALL):
        if figures[0].name in metrics:
            return [figure for figure in figures if figure.name in metrics]
    objective = metrics["objective"]
    return [_Figure(objective.name, objective.label, unit(objective))]


def _differs(proposal: Proposal, figure: _Figure) -> bool:
    return bool(abs(proposal.baseline[f"{figure.name}_diff"]) >= _TOO_SMALL_TO_SHOW)


def _scale(metric: Metric) -> int:
    return 100 if metric.is_share else 1


def _level(proposal: Proposal, figure: _Figure) -> Sentence:
    scale = _scale(proposal.tables.metrics()[figure.name])
    mean, error = (scale * proposal.whole[figure.name + end] for end in ("", "_se"))
    text = f"averages {mean:,.1f} {_unit(proposal, figure)}"
    if error > 0:
        low, high = _likely_range(mean, error)
        text += f" (very likely {max(low, min(mean, 0)):,.1f} to {high:,.1f})"
    return Sentence(f"{text}.", figure.subject)


def _difference(proposal: Proposal, figure: _Figure) -> Sentence:
    metric, baseline = proposal.tables.metrics()[figure.name], proposal.baseline
    scale = _scale(metric)
    before, after = scale * baseline[figure.name], scale * proposal.whole[figure.name]
    fall, error = (scale * baseline[figure.name + end] for end in ("_diff", "_diff_se"))
    both = f"{after:,.1f} instead of {before:,.1f} {_unit(proposal, figure)}"
    if not isfinite(error):
        return Sentence(f"is {both}, but too few days were simulated to tell.", figure.subject)
    if abs(fall) + Z95 * error < _TOO_SMALL_TO_SHOW:
        text = f"{after:,.1f} {_unit(proposal, figure)}."
        return Sentence(text, f"{figure.subject} stays the same:")
    low, high = _likely_range(abs(fall), error)
    same, opposite = ("less", "more") if fall > 0 else ("more", "less")
    if abs(fall) <= Z95 * error:
        ends = f"{high:,.1f} {same} to {abs(low):,.1f} {opposite}"
        text = f"{both}, which is within chance (anything from {ends})."
        return Sentence(text, f"{figure.subject} shows no clear change:")
    shown = abs(round(before, 1) - round(after, 1))  # so that the sentence adds up
    size = f"{shown:,.1f}" if shown else "under 0.1"
    if metric.is_share:
        size += f" {change_unit(metric)}"
    likely = f" (very likely {low:,.1f} to {high:,.1f})" if error else ""
    direction = "lower" if fall > 0 else "higher"
    return Sentence(f"{both}, so {size} {same}{likely}.", f"{figure.subject} is {direction}:")


def _unit(proposal: Proposal, figure: _Figure) -> str:
    return f"{figure.unit} {figure.in_a_week}".strip() if proposal.is_week else figure.unit


def _likely_range(mean: float, error: float) -> tuple[float, float]:
    """The 95% interval, rounded outwards to one decimal."""
    return floor(10 * (mean - Z95 * error)) / 10, ceil(10 * (mean + Z95 * error)) / 10
