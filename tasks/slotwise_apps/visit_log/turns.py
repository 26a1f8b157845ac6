"""Durations from a log that times only the starts, or only the ends: a provider takes turns."""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log import status

_ENOUGH = 30  # durations
_SEEN_EARLY = 0.05  # the share of visits which shows that patients are called before their time


def minutes_by_turns(frame: pd.DataFrame) -> tuple[np.ndarray, str] | None:
    """They include the work between patients. With them comes how they were found."""
    timed = [role for role in ("start", "end") if role in frame]
    before = frame.filter(["arrived", "intake_end"])
    if len(timed) != 1 or before.empty or not {"day", "provider"} <= set(frame):
        return None
    usable = status.came(frame) & frame[["day", "provider", *timed]].notna().all(axis=1)
    seen = frame[usable].assign(ready=before.max(axis=1)).sort_values([*timed, "ready"])
    turns = [seen["day"], seen["provider"]]
    if timed == ["end"]:
        previous = seen["end"].groupby(turns).shift()
        minutes = seen["end"] - np.maximum(seen["ready"], previous)
        how = "from when the patient was ready, or the provider's previous one ended"
    else:
        if "scheduled" in seen and (seen["start"] < seen["scheduled"] - 1).mean() < _SEEN_EARLY:
            seen["ready"] = seen[["ready", "scheduled"]].max(axis=1)
        following = seen[["start", "ready"]].groupby(turns).shift(-1)
        # Those who arrived during the visit would pick out the long visits.
        minutes = (following["start"] - seen["start"]).where(following["ready"] <= seen["start"])
        how = "until the provider's next one, where that patient was already waiting"
    if (minutes > 0).sum() < _ENOUGH:
        return None
    return minutes.reindex(frame.index).to_numpy(), how
