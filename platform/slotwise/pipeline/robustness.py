"""Scores each case's template under every other case of the same shape, on fresh draws."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from slotwise.config.resolver import parse_case
from slotwise.config.runs import CURRENT, digest
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.errors import InputError
from slotwise.release.fingerprint import fingerprint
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


def different_cases(tables: Tables) -> pd.DataFrame:
    """The optimised cases, each once for all its seeds and settings, under different names."""
    columns = ["case_id", "case", "shape", "config", "versions"]
    is_optimised = tables.read("cases", ["verb"])["verb"] == "optimize"
    if not is_optimised.any():
        return pd.DataFrame(columns=columns)
    cases = _without_repeats(tables.read("cases", columns)[is_optimised])
    namesakes = cases["case"].duplicated(keep=False)
    current = [text for text in cases["versions"].unique() if _is_this_code(text)]
    older = cases[~cases["versions"].isin(current)]
    cases.loc[older.index, "shape"] = list(map(_shape, older["config"], older["shape"]))
    cases.loc[namesakes, "case"] += " " + cases["case_id"].str[:6]
    return cases


def comparable(cases: pd.DataFrame) -> list[pd.DataFrame]:
    """The groups of ``different_cases`` that can swap templates."""
    cases = cases[cases["shape"].duplicated(keep=False)]
    return [group for _, group in cases.groupby("shape", sort=False)]


def why_none_comparable(tables: Tables, cases: pd.DataFrame) -> str:
    """What to say when ``comparable`` finds no group among these ``different_cases``."""
    if len(cases) < 2:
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


def _without_repeats(cases: pd.DataFrame) -> pd.DataFrame:
    """Parsing a case is slow, and only needed where two differ in nothing but their keys' order."""
    seen: set[str] = set()
    alike: dict[str, dict[int, str]] = defaultdict(dict)  # configs by their row
    for row, config_text in cases["config"].items():
        keys = json.loads(config_text)["case"]
        if (as_written := digest(json.dumps(keys))) not in seen:
            seen.add(as_written)
            alike[digest(keys)][row] = config_text
    firsts: dict[tuple[str, str], int] = {}
    for clinic, configs in alike.items():
        for row, config_text in configs.items():
            firsts.setdefault((clinic, _key_order(config_text) if len(configs) > 1 else ""), row)
    return cases.loc[sorted(firsts.values())]


def _key_order(config_text: str) -> str:
    try:
        return digest(parse_case(json.loads(config_text)["case"]).key_order())
    except InputError:  # its task is not installed, which ``regrets`` will say
        return ""


def _is_this_code(versions_text: str) -> bool:
    return bool(json.loads(versions_text).get("slotwise") == fingerprint())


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
    compared = tables.only(*(case_id for group in groups for case_id in group["case_id"]))
    week_of: dict[str, Week] = defaultdict(list)
    for result in compared.read("results", ["case_id", "template"]).itertuples():
        week_of[result.case_id].append(json.loads(result.template))
    for group in groups:
        weeks = [week_of[case_id] for case_id in group["case_id"]]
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
