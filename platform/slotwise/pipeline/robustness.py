"""Scores each case's template under every other case of the same shape, on fresh draws."""

import json
from typing import Any

import numpy as np
import pandas as pd

from slotwise.config.resolver import parse_case
from slotwise.config.runs import CURRENT, digest
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.errors import InputError
from slotwise.search.statistics import against
from slotwise.store.tables import Tables
from slotwise.task.session import Week

_COLUMNS = [
    "shape",
    "place",
    "made_for",
    "made_for_id",
    "used_in",
    "used_in_id",
    "objective",
    "regret",
    "regret_se",
]


def comparable(tables: Tables) -> list[pd.DataFrame]:
    """Groups of optimised cases that can swap templates. A case counts once for all its seeds."""
    cases = tables.cases[tables.cases["verb"] == "optimize"]
    if not len(cases):
        return []
    cases = cases[~_clinics(cases).duplicated()]
    namesakes = cases["case"].duplicated(keep=False)
    cases = cases.assign(
        case=cases["case"].mask(namesakes, cases["case"] + " " + cases["case_id"].str[:6]),
        shape=list(map(_shape, cases["config"], cases["shape"])),
    )
    return [group for _, group in cases.groupby("shape", sort=False) if len(group) > 1]


def why_none_comparable(tables: Tables) -> str:
    """What to say when ``comparable`` finds no group."""
    optimised = tables.cases[tables.cases["verb"] == "optimize"]
    if len(optimised) < 2 or _clinics(optimised).nunique() < 2:
        return (
            "Swapping templates takes at least two optimised cases that differ in more than the "
            "seed or the settings."
        )
    keys = dict.fromkeys(key for values in tables.design["values"] for key in json.loads(values))
    swept = f" The latest sweep or study varies {', '.join(keys)}." if keys else ""
    return (
        "No two of the optimised cases can swap templates. For that they must allow the same "
        f"templates: the same slots, services, lists, demand and limits.{swept}"
    )


def _clinics(cases: pd.DataFrame) -> pd.Series:
    return cases["config"].map(_clinic)


def _clinic(config_text: str) -> str:
    """A digest of the case without its settings."""
    keys = json.loads(config_text)["case"]
    try:
        return digest([keys, parse_case(keys).key_order()])
    except InputError:  # its task is not installed, which ``regrets`` will say
        return digest(keys)


def _shape(config_text: str, stored: str) -> str:
    """Worked out anew, since the shapes that earlier releases stored left some limits out."""
    config = json.loads(config_text)
    try:
        case = parse_case(config["case"])
    except InputError:  # its task is not installed, which ``regrets`` will say
        return stored
    return digest(case.shape_with(dict(config["templates"]).get(CURRENT)))


def regrets(tables: Tables, groups: list[pd.DataFrame], replications: int) -> pd.DataFrame:
    """``regret`` is a template's objective above that of the case's own, on the same patients."""
    rows: list[list[Any]] = []
    for group in groups:
        weeks = [tables.week(case_id) for case_id in group["case_id"]]
        names = group[["case", "case_id"]].to_numpy().tolist()
        for home, holder in enumerate(group.itertuples()):
            config = json.loads(holder.config)
            figures = _figures_in_case(config, holder.case_id, weeks, home, replications)
            rows += [
                [holder.shape, p, *name, *names[home], *figures[p]] for p, name in enumerate(names)
            ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _figures_in_case(
    config: dict[str, Any], case_id: str, weeks: list[Week], home: int, replications: int
) -> np.ndarray:
    case, sessions = parse_case(config["case"]), []
    for session, given in enumerate(zip(*weeks, strict=True)):
        key = f"{case_id}/robustness/{session}/{json.dumps(given)}"
        evaluator = Evaluator(SessionSpec(key, case, session, {}, list(given), config["seed"]))
        templates = np.array([evaluator.model.encode(template) for template in given])
        sums = evaluator.score(templates, "robustness", range(replications))
        means, errors = against(sums, sums[home], replications)
        sessions.append([sums.sum(axis=1) / replications, means, errors**2])
    objective, regret, variance = np.sum(sessions, axis=0)
    return np.column_stack([objective, regret, np.sqrt(variance)])
