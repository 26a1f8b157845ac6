"""Which keys each short cut supports. A case that uses any other goes without that short cut.

So a new key is safe until somebody lists it here. A key is named by its path, with ``*`` for a
name, and is *in use* when it is not at its default.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from slotwise.task.fields import is_at_default

# They name things or limit the templates, and change nothing in a simulated day.
_NOT_SIMULATED = {
    "task",
    "start_time",
    "blocked_slots",
    "max_per_slot",
    "services.*.category",
    "services.*.demand",
    "services.*.demand.min",
    "services.*.demand.max",
    "services.*.allowed_slots",
    "services.*.max_per_slot",
    "services.*.per_session.min",
    "services.*.per_session.max",
}
_THESIS = {
    "providers",
    "slots",
    "slot_minutes",
    "idle_until",
    "wait_target",
    "weights.waiting",
    "weights.idle",
    "weights.overtime",
    "services.*.no_show",
    "services.*.duration",
}
# They make no difference while everyone is punctual and nobody needs a nurse.
_DORMANT = {"call_order", "see_early", "waiting_from", "nurses"}
_ONE_PUNCTUAL_QUEUE = frozenset(_NOT_SIMULATED | _THESIS | _DORMANT)

PUNCTUAL_KERNEL = _ONE_PUNCTUAL_QUEUE | {"targets"}
LOWER_BOUNDS = _ONE_PUNCTUAL_QUEUE | {"targets"}
"""By which exhaustive search prunes, in ``punctual/bounds.py``."""

EXACT_COST = _ONE_PUNCTUAL_QUEUE | {
    "lists",
    "rooms_per_provider",
    "services.*.priority",
    "services.*.waiting_weight",
}
"""``exact/scope.py`` adds conditions on their values, such as that there is one provider."""

_WHOLE_SESSION_STAFF = _ONE_PUNCTUAL_QUEUE | {
    "targets",
    "lists",
    "lateness",
    "provider_lateness",
    "rooms_per_provider",
    "services.*.intake",
    "services.*.lateness",
    "services.*.priority",
    "services.*.waiting_weight",
    "services.*.walk_ins_per_hour",
}
FLOOR = _WHOLE_SESSION_STAFF
"""Under these, mean idle time is capacity, less the expected work, plus overtime."""

OTHER_LAYOUTS = _WHOLE_SESSION_STAFF
"""With these, ``check`` can replay a session that ran with other slots or other providers."""


def keys_in_use(value: Any, path: str = "") -> Iterator[str]:
    """The innermost keys of a session ``alone``. A distribution or a list counts as one value."""
    if _has_keys(value):
        for key in type(value).model_fields:
            if not is_at_default(value, key):
                yield from keys_in_use(getattr(value, key), f"{path}.{key}" if path else key)
    elif isinstance(value, dict) and all(map(_has_keys, value.values())):
        for entry in value.values():
            yield from keys_in_use(entry, f"{path}.*")
    else:
        yield path


def _has_keys(value: Any) -> bool:
    return isinstance(value, BaseModel) and "distribution" not in type(value).model_fields
