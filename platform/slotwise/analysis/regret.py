"""Reads the table that ``slotwise.robustness`` gives: what if the assumptions are wrong?"""

import pandas as pd

from slotwise.errors import InputError


def regret_matrix(regret: pd.DataFrame, shape: str | None = None) -> pd.DataFrame:
    """Lay out what each case's template loses under each other case.

    Args:
        regret: What ``slotwise.robustness`` returned.
        shape: A value of its ``shape`` column, which picks a group of cases; None for the largest.

    Returns:
        A square table of regrets. A row is the case that the template was ``made_for``, and a
        column is the case that it is ``used_in``.

    Raises:
        InputError: ``regret`` is empty.
    """
    if regret.empty:
        raise InputError("There are no two cases that can swap templates.")
    rows = regret[regret["shape"] == (shape or regret["shape"].mode().min())]
    order = rows.sort_values("place").drop_duplicates("made_for")["made_for"].tolist()
    return rows.pivot(index="made_for", columns="used_in", values="regret").loc[order, order]


def least_regret(regret: pd.DataFrame) -> pd.DataFrame:
    """Rank the templates by the most that each can lose under any case.

    Args:
        regret: What ``slotwise.robustness`` returned.

    Returns:
        A row for each template, about the case where its regret is largest. Within a shape, the
        safest template comes first. The columns are ``shape``, ``made_for``, ``made_for_id``,
        ``used_in``, ``used_in_id``, ``regret`` and ``regret_se``.
    """
    worst = regret.sort_values(["regret", "used_in"], ascending=[False, True]).drop_duplicates(
        "made_for_id"
    )
    columns = ["shape", "made_for", "made_for_id", "used_in", "used_in_id", "regret", "regret_se"]
    return worst.sort_values(["shape", "regret", "made_for"])[columns].reset_index(drop=True)
