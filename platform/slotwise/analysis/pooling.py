"""Combines a breakdown's rows over a case's sessions, whose draws are independent."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd


def pooled(
    rows: pd.DataFrame, key: str, sums: Sequence[str], ratios: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each case and ``key``. Each of ``ratios`` names the column that it divides by."""
    keys = ["case_id", key]
    columns = [name + end for name in (*sums, *ratios) for end in ("", "_se")]
    combined = []
    for group, sessions in rows.groupby(keys, sort=False):
        figures = []
        for name in sums:
            figures += [sessions[name].sum(), np.linalg.norm(sessions[f"{name}_se"])]
        for name, denominator in ratios.items():
            figures += _ratio(sessions[sessions[denominator] > 0], name, denominator)
        combined.append([*group, *figures])
    return pd.DataFrame(combined, columns=keys + columns)


def _ratio(sessions: pd.DataFrame, name: str, denominator: str) -> list[float]:
    if sessions.empty:
        return [np.nan, np.nan]
    weights, weights_se = sessions[denominator], sessions[f"{denominator}_se"]
    ratio = np.average(sessions[name], weights=weights)
    # How a session's ratio varies with its denominator is not stored, so assume the worst.
    errors = weights * sessions[f"{name}_se"] + abs(sessions[name] - ratio) * weights_se
    return [ratio, np.linalg.norm(errors) / weights.sum()]
