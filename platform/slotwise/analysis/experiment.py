"""A stored design joined with its results, checked to be whole and of the kind expected."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from slotwise.analysis.totals import SLOT_COUNTS, Source, tables_of, totals
from slotwise.errors import InputError, suggestion


@dataclass(frozen=True)
class Experiment:
    """Points are a design's settings; each was run once for each seed."""

    points: pd.DataFrame  # name, sample, matrix
    factors: pd.DataFrame  # a row for each point; None where a listed case sets nothing
    case_ids: np.ndarray  # [point, seed]
    totals: pd.DataFrame

    @property
    def seeds(self) -> int:
        return int(self.case_ids.shape[1])

    @cached_property
    def observations(self) -> np.ndarray:
        """A number for each point, which is the same where two points are one case."""
        return np.asarray(pd.factorize(self.case_ids[:, 0])[0])

    def responses(self, wanted: str | list[str] | None) -> list[str]:
        complete = self.totals.notna().all()
        known = [
            n for n in self.totals if (f"{n}_se" in self.totals or n in SLOT_COUNTS) and complete[n]
        ]
        names = known if wanted is None else [wanted] if isinstance(wanted, str) else wanted
        for name in names:
            if name not in known:
                raise InputError(f"{name!r} is not known for every case. {suggestion(name, known)}")
        return names

    def values(self, column: str) -> np.ndarray:
        """As ``[point, seed]``; NaN for a column that does not exist, such as a count's error."""
        flat = self.totals.reindex(index=self.case_ids.ravel(), columns=[column])
        return flat.to_numpy(float).reshape(self.case_ids.shape)


def _level(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def experiment(source: Source, design_id: str | None, needs: str | None = None) -> Experiment:
    tables = tables_of(source)
    design = tables.design if design_id is None else tables.design_by_id(design_id)
    if design.empty:
        raise InputError(f"{tables.folder} holds no such sweep or study to analyse.")
    design = design.sort_values("point")
    kind, size = design["design"].iloc[0], design["points"].iloc[0]
    if needs and kind != needs:
        raise InputError(f"This analysis needs a {needs} design, but the design is {kind}.")
    if design["point"].tolist() != list(range(size)):
        raise InputError(f"The stored design is damaged: it should have {size} points, each once.")
    is_all = set(design["case_id"]) == set(tables.case_ids)  # whose totals may be known already
    figures = totals(tables if is_all else tables.only(*design["case_id"]))
    if missing := int((~design["case_id"].isin(figures.index)).sum()):
        raise InputError(
            f"The design is incomplete: {missing} of its {size} cases have no results. "
            "Run the same command again to finish it."
        )
    # A repeated design lists each point's seeds together.
    settings = design.groupby(["name", "sample", "matrix", "values"], dropna=False).ngroup()
    seeds = int((settings == settings.iloc[0]).cummin().sum())
    repeats = settings.to_numpy()[: size - size % seeds].reshape(-1, seeds)
    if (
        size % seeds
        or (repeats != repeats[:, :1]).any()
        or design["seed"].iloc[:seeds].nunique() < seeds
    ):
        seeds = 1
    points = design.iloc[::seeds].reset_index(drop=True)
    levels = [{key: _level(v) for key, v in json.loads(text).items()} for text in points["values"]]
    keys = dict.fromkeys(key for point in levels for key in point)
    factors = pd.DataFrame(
        {k: [point.get(k) for point in levels] for k in keys}, points.index, dtype=object
    )
    case_ids = design["case_id"].to_numpy(object).reshape(-1, seeds)
    return Experiment(points[["name", "sample", "matrix"]], factors, case_ids, figures)
