"""The verdict in a few plain sentences."""

import pandas as pd

from slotwise.estimates.wording import counted
from slotwise_apps.check.causes import Cause, with_unit
from slotwise_apps.check.comparison import unit_of
from slotwise_apps.check.result import TOO_FEW


def summary_of(
    metrics: pd.DataFrame, causes: list[Cause], sessions: int, needed: int | None
) -> str:
    """``needed`` is how many sessions would show an error that matters, if these would not."""
    over = f"Over {counted(sessions, 'session')}"
    if not causes and needed:
        return (
            f"{TOO_FEW}. {over}, nothing clearly differs, but a large error in the waits could go "
            f"unseen. About {needed:,} sessions would show it."
        )
    if not causes:
        return f"{over}, every difference is within chance or too small to matter."
    differing = list(metrics[metrics["differs"]].itertuples())
    if not differing:
        return f"{over}, no wait or overtime clearly differs, but this does: {causes[0].text}."
    first, *others = differing
    observed, simulated = (with_unit(x, unit_of(first)) for x in (first.observed, first.simulated))
    more = ""
    if others:
        more = f", and {counted(len(others), 'other figure')} differ{'s' * (len(others) == 1)} too"
    return (
        f"{over}, {first.label} is {observed} in the log but {simulated} in the simulation{more}. "
        f"The likeliest cause: {causes[0].text}."
    )
