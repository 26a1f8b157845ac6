"""Which keys each short cut supports. A case that uses any other goes without that short cut.

So a new key is safe until somebody lists it here. A key is *in use* when it is not at its default.
It is named by its path, where ``*`` stands for the entries of a list or a mapping. So a key that
comes to take a list, in place of a number, counts as a new key too.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from slotwise.task.fields import is_at_default

# They name things or limit the templates, and change nothing in a simulated day.
NOT_SIMULATED = {
    "max_overbooks",
    "max_changes",
    "keep_totals",
    "services.*.booked_minutes",
    "task",
    "start_time",
    "blocked_slots",
    "blocked_slots.*",
    "blocked_times",
    "blocked_times.*",
    "max_per_slot",
    "services.*.category",
    "services.*.demand",
    "services.*.demand.min",
    "services.*.demand.max",
    "services.*.allowed_slots",
    "services.*.allowed_slots.*",
    "services.*.allowed_times",
    "services.*.allowed_times.*",
    "services.*.max_per_slot",
    "services.*.per_session",
    "services.*.per_session.min",
    "services.*.per_session.max",
}
_THESIS = {
    "providers",
    "providers.*",
    "slots",
    "end_time",
    "slot_minutes",
    "idle_until",
    "wait_target",
    "weights",
    "weights.waiting",
    "weights.idle",
    "weights.overtime",
    "services",
    "services.*",
    "services.*.no_show",
    "services.*.duration",
}
# They make no difference while everyone is punctual and nobody needs a nurse or a resource.
_DORMANT = {
    "call_order",
    "see_early",
    "waiting_from",
    "nurses",
    "late_limit",
    "resources",
    "resources.*",
}
_ONE_PUNCTUAL_QUEUE = frozenset(NOT_SIMULATED | _THESIS | _DORMANT)

PUNCTUAL_KERNEL = _ONE_PUNCTUAL_QUEUE | {"targets", "targets.*"}
LOWER_BOUNDS = _ONE_PUNCTUAL_QUEUE | {"targets", "targets.*"}
"""By which exhaustive search prunes, in ``punctual/bounds.py``."""

EXACT_COST = (_ONE_PUNCTUAL_QUEUE - {"max_changes"}) | {
    "lists",
    "rooms",
    "rooms_per_provider",
    "services.*.priority",
    "services.*.waiting_weight",
}
"""``exact/scope.py`` adds conditions on their values, such as that there is one provider."""

_WHOLE_SESSION_STAFF = (_ONE_PUNCTUAL_QUEUE - {"late_limit"}) | {
    "targets",
    "targets.*",
    "lists",
    "lateness",
    "provider_lateness",
    "rooms",
    "rooms_per_provider",
    "services.*.intake",
    "services.*.lateness",
    "services.*.priority",
    "services.*.waiting_weight",
    "services.*.walk_ins_per_hour",
    "services.*.walk_ins_per_hour.*",
}
_OF_A_STEP = ("", ".*", ".*.by", ".*.duration", ".*.in_room", ".*.same_provider")
_STEPS = {
    "services.*.steps.*.chance",
    *(f"services.*.steps{key}" for key in _OF_A_STEP),
    *(f"services.*.steps.*.steps{key}" for key in _OF_A_STEP),
}
FLOOR = (
    _WHOLE_SESSION_STAFF
    | _STEPS
    | {"providers.*.from", "providers.*.until", "providers.*.services", "providers.*.services.*"}
)
"""Under these, mean idle time is capacity, less the expected work, plus overtime."""


def keys_in_use(record: BaseModel) -> Iterator[str]:
    for key in type(record).model_fields:
        if not is_at_default(record, key):
            yield from _paths(getattr(record, key), key)


def _paths(value: Any, path: str) -> Iterator[str]:
    """A distribution counts as one value, since every simulator draws from all of them alike."""
    yield path
    if isinstance(value, dict | tuple):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _paths(entry, f"{path}.*")
    elif isinstance(value, BaseModel) and "distribution" not in type(value).model_fields:
        yield from (f"{path}.{key}" for key in keys_in_use(value))
