"""Scores each case's template under every other case of the same shape, on fresh draws."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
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
    cases = tables.read("cases", ["verb", "case", "shape", "versions"])
    cases = cases[cases["verb"] == "optimize"].set_index("case_id")
    if cases.empty:
        return cases.reset_index()
    clinics = _of_each_config(tables, cases.index, _clinic)
    cases[["clinic", "as_written"]] = pd.DataFrame(clinics, cases.index)
    cases = cases.drop_duplicates("as_written").assign(key_order="")
    # Parsing a case is slow, so it is done only where the stored text leaves a doubt.
    reordered = cases.index[cases["clinic"].duplicated(keep=False)]
    cases.loc[reordered, "key_order"] = _of_each_config(tables, reordered, _key_order)
    cases = cases.drop_duplicates(["clinic", "key_order"]).copy()
    current = [text for text in cases["versions"].unique() if _is_this_code(text)]
    older = cases.index[~cases["versions"].isin(current)]
    shapes = pd.Series(_of_each_config(tables, older, _shape), older, dtype=object)
    cases.update(shapes.rename("shape"))
    cases = cases.reset_index()
    namesakes = cases["case"].duplicated(keep=False)
    cases.loc[namesakes, "case"] += " " + cases["case_id"].str[:6]
    return cases[["case_id", "case", "shape"]]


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


def _of_each_config(
    tables: Tables, case_ids: Iterable[str], compute: Callable[[dict[str, Any]], Any]
) -> list[Any]:
    """A large sweep's configs are too many to hold at once."""
    parts = (part.read("cases", ["config"]) for part in tables.only(*case_ids).in_parts())
    return [compute(json.loads(text)) for part in parts for text in part.get("config", ())]


def _clinic(config: dict[str, Any]) -> tuple[str, str]:
    """Digests of the case without its settings: in any order of its keys, and as written."""
    return digest(config["case"]), digest(json.dumps(config["case"]))


def _key_order(config: dict[str, Any]) -> str:
    try:
        return digest(parse_case(config["case"]).key_order())
    except InputError:  # its task is not installed, which ``regrets`` will say
        return ""


def _is_this_code(versions_text: str) -> bool:
    return bool(json.loads(versions_text).get("slotwise") == fingerprint())


def _shape(config: dict[str, Any]) -> str | None:
    """Worked out anew, since the shapes that earlier releases stored left some limits out."""
    try:
        case = parse_case(config["case"])
    except InputError:  # its task is not installed, which ``regrets`` will say
        return None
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
        configs = _of_each_config(tables, group["case_id"], dict)
        for home, (holder, config) in enumerate(zip(group.itertuples(), configs, strict=True)):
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
