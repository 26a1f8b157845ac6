"""Combines a breakdown's rows over a case's sessions, whose draws are independent."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd


def pooled(
    rows: pd.DataFrame, key: str, sums: Sequence[str], ratios: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each case and ``key``. Each of ``ratios`` names the column that it divides by."""
    keys = ["case_id", key]
    names = dict.fromkeys([*sums, *ratios, *ratios.values()])
    figures = rows.reindex(columns=[n + end for n in names for end in ("", "_se")]).astype(float)
    groups = rows.groupby(keys, sort=False).ngroup().to_numpy(int)
    combined = rows[keys].drop_duplicates().reset_index(drop=True)
    for name in sums:
        combined[name] = np.bincount(groups, figures[name].fillna(0))
        combined[f"{name}_se"] = np.sqrt(np.bincount(groups, figures[f"{name}_se"] ** 2))
    for name, denominator in ratios.items():
        combined[name], combined[f"{name}_se"] = _ratio(figures, groups, name, denominator)
    return combined


def _ratio(
    figures: pd.DataFrame, groups: np.ndarray, name: str, denominator: str
) -> tuple[np.ndarray, np.ndarray]:
    """Over the sessions whose denominator is above 0; NaN for a group that has none."""
    weights, weights_se = figures[denominator], figures[f"{denominator}_se"]

    def summed(values: pd.Series) -> np.ndarray:
        return np.bincount(groups, values.where(weights > 0, 0))

    total = np.where(summed(weights) > 0, summed(weights), np.nan)
    ratio = summed(figures[name] * weights) / total
    # How a session's ratio varies with its denominator is not stored, so assume the worst.
    errors = weights * figures[f"{name}_se"] + abs(figures[name] - ratio[groups]) * weights_se
    return ratio, np.sqrt(summed(errors**2)) / total
