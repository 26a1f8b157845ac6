"""Reads the table that ``slotwise.robustness`` gives: what if the assumptions are wrong?"""

import pandas as pd

from slotwise.errors import InputError


def regret_matrix(regret: pd.DataFrame, shape: str | None = None) -> pd.DataFrame:
    """A row for the case that a template was made for, and a column for the case that holds.

    Only cases of one ``shape`` can swap templates; by default, those of the commonest.
    """
    if regret.empty:
        raise InputError("There are no two cases of the same shape to compare.")
    rows = regret[regret["shape"] == (shape or regret["shape"].mode().min())]
    order = rows.sort_values("place").drop_duplicates("made_for")["made_for"].tolist()
    return rows.pivot(index="made_for", columns="used_in", values="regret").loc[order, order]


def least_regret(regret: pd.DataFrame) -> pd.DataFrame:
    """Each template's worst case, the safest template of each shape first."""
    worst = regret.sort_values(["regret", "used_in"], ascending=[False, True]).drop_duplicates(
        "made_for_id"
    )
    columns = ["shape", "made_for", "made_for_id", "used_in", "used_in_id", "regret", "regret_se"]
    return worst.sort_values(["shape", "regret", "made_for"])[columns].reset_index(drop=True)
