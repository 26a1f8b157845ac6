"""Refuses a case whose sessions a visit log cannot show."""

from slotwise.errors import InputError
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.support import VISIT_LOG

_REASONS = {
    "late_limit": (
        "a log does not tell who was turned away, so its lateness and no-shows are not the "
        "case's. Add case.late_limit=null to check the rest"
    ),
    "services.*.steps": (
        "a log shows one intake and one consultation for each visit. A visit of just those can "
        "be written with intake and duration"
    ),
}


def require_loggable(case: TraditionalCase) -> None:
    in_use = {key for session in case.resolved_sessions for key in session.keys}
    if beyond := in_use - VISIT_LOG:
        key = min(beyond)
        why = _REASONS.get(key, "a log does not show it")
        raise InputError(
            f"A case with {key.replace('*', 'NAME')} cannot be compared with a visit log: {why}."
        )
