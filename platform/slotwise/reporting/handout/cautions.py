"""What a reader must know before agreeing to the proposal."""

import json
from typing import Any

from slotwise.analysis.limits import limits_broken
from slotwise.estimates.wording import counted, session_name
from slotwise.reporting import back_test
from slotwise.reporting.content import small_sample_sentence
from slotwise.reporting.handout.paper import Part, Sentence
from slotwise.reporting.handout.proposal import Proposal, booked_in
from slotwise.reporting.handout.provider_figures import Provider
from slotwise.reporting.handout.providers import who_is_worse_off
from slotwise.reporting.shortening import shortened
from slotwise.reporting.targets import limits_in, targets_of
from slotwise.task.metric import Metric
from slotwise.task.targets import Target

_MOST_TARGETS = 2  # that are spelt out
_LONGEST_CLAUSE = 130  # letters
_LONGEST_DOUBT = 500
_OF_ALL_PROVIDERS = ("overtime", "idle", "idle_and_overtime")  # the page's others are of one
_TOO_LONG = "an appointment runs into a break, a closed slot or the end of someone's hours"
_SIMULATED = (
    "They rest on assumptions, such as visit lengths and no-shows. If those hold, “very likely” "
    "means 95% sure of the average over many days. Single days vary far more."
)
_FEW_DAYS = " So few days were simulated that some ranges may be too narrow."


def doubt_part(proposal: Proposal) -> Part:
    """It opens the page."""
    if not (doubt := back_test.doubt(proposal.tables)):
        return Part("", [])
    return Part(doubt.opening.rstrip("."), [Sentence(shortened(doubt.text, _LONGEST_DOUBT))])


def cautions_part(proposal: Proposal, providers: list[Provider]) -> Part:
    few_days = _FEW_DAYS if small_sample_sentence(proposal.tables) else ""
    agreement = back_test.agreement(proposal.tables)
    cautions = [
        _targets(proposal),
        _limits(proposal),
        _numbers_of_patients(proposal),
        _limits_of_baseline(proposal),
        who_is_worse_off(providers),
        Sentence(f"{_SIMULATED}{few_days} {agreement}".strip(), "These figures are simulated."),
    ]
    return Part("Bear in mind", [caution for caution in cautions if caution])


def _numbers_of_patients(proposal: Proposal) -> Sentence | None:
    ours, theirs = booked_in(proposal.results), booked_in(proposal.baseline_results)
    if proposal.baseline is None or ours == theirs:
        return None
    return Sentence(
        f"The proposal books {ours:,} instead of {theirs:,}. Part or all of the difference above "
        "may come from that, and not from the times.",
        "The numbers of patients differ.",
    )


def _limits(proposal: Proposal) -> Sentence | None:
    clauses = [
        _TOO_LONG if key == "booked_minutes" else shortened(clause, _LONGEST_CLAUSE)
        for key, clause in limits_broken(proposal.results[0]).items()
    ]
    if not clauses:
        return None
    text = f"The proposal comes as near as could be found, but {'; and '.join(clauses)}."
    return Sentence(text, "Not every limit could be kept.")


def _limits_of_baseline(proposal: Proposal) -> Sentence | None:
    if proposal.baseline is None or proposal.keeps_current:
        return None
    if not limits_broken(proposal.baseline_results[0]):
        return None
    if not proposal.has_current:
        return Sentence(
            "So the comparison is not like for like.", "That rule breaks the booking limits."
        )
    return Sentence(
        "Some changes may be needed just to come within those limits.",
        "The current timetable breaks the booking limits.",
    )


def _targets(proposal: Proposal) -> Sentence | None:
    targets = targets_of(proposal.tables)
    misses = [
        (target, result)
        for result in proposal.results
        for target in targets
        if target.metric.name in json.loads(result["targets_missed"])
    ]
    if not misses:
        return None
    sentences = [_miss(proposal, target, result) for target, result in misses[:_MOST_TARGETS]]
    if others := len(misses[_MOST_TARGETS:]):
        sentences.append(f"A target is missed in {counted(others, 'more place')}.")
    return Sentence(" ".join(sentences), "Not every target is met.")


def _miss(proposal: Proposal, target: Target, result: Any) -> str:
    metric = target.metric
    where = f"In {shortened(session_name(result))}, the" if proposal.is_week else "The"
    if metric.unit == "cost units":
        return f"{where} overall balance of waiting, idle time and overtime misses its target."
    value, limit = result[metric.name], target.limit
    if target.is_current:
        limit = limits_in(result)[metric.name]
    bound = f"{'at least' if target.is_lower else 'at most'} {_amount(metric, limit)}"
    if target.is_current:
        bound += ", as now"
    is_beyond = value < limit if target.is_lower else value > limit
    verdict = "against a target of" if is_beyond else "too close to be sure of the target of"
    label = metric.label.lower().replace("mean ", "average ")
    if metric.name in _OF_ALL_PROVIDERS:
        label += ", all providers together"
    return f"{where} figure for “{label}” is {_amount(metric, value)}, {verdict} {bound}."


def _amount(metric: Metric, value: float) -> str:
    if metric.is_share:
        return f"{value:.1%}"
    return f"{value:,.1f} {'minutes' if metric.unit == 'min' else metric.unit}"
