"""Stored templates by provider, where each has their own list of appointments."""

import json
from typing import Any

import numpy as np

from slotwise.task.session import Template, by_list


def own_lists(result: Any) -> list[str]:
    """The providers' names in a row of ``results``; none if they share one list."""
    names = result.get("lists")
    return list(json.loads(names) or []) if isinstance(names, str) else []


def list_of(template: Template, place: int) -> Template:
    """One provider's part of a template. Place 0 of a shared list is all of it."""
    return {service: by_list(counts)[place] for service, counts in template.items()}


def booked_by_list(result: Any, slots: int) -> np.ndarray:
    """The appointments of all services together, as ``[list, slot]``."""
    booked = np.zeros((len(own_lists(result)) or 1, slots), int)
    for counts in json.loads(result["template"]).values():
        booked += by_list(counts)
    return booked
