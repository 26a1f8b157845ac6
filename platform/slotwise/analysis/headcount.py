"""The number of providers in a stored session."""

import json
from typing import Any

from slotwise.estimates.ratios import Ratio


def providers_in(result: Any) -> int:
    """How many work in a session; 0 if its row does not say."""
    ratios = json.loads(text) if isinstance(text := result.get("ratios"), str) else {}
    if "overtime_per_provider" not in ratios:
        return 0
    _overtime, providers, *_differences = Ratio.from_list(ratios["overtime_per_provider"]).means
    return round(float(providers))
