"""The runs of a sweep over searches: each one's problem and search, and its fresh scores."""

import json
import logging
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from slotwise.config.resolver import parse_case
from slotwise.config.runs import digest
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.errors import InputError
from slotwise.search.statistics import BATCHES, against
from slotwise.store.tables import Tables

_SESSION = ["case_id", "session"]
_log = logging.getLogger("slotwise")


def search_runs(tables: Tables) -> pd.DataFrame:
    """A row for each optimised case: ``problem``, ``search``, ``seed``, ``case_id``, ``config``.

    Cases that differ only in a setting outside the search, such as ``replications``, count once.
    """
    verbs = tables.read("cases", ["verb"])
    optimised = tables.only(*verbs["case_id"][verbs["verb"] == "optimize"])
    columns = ["case_id", "case", "seed", "config"]
    cases = optimised.read("cases", columns).reindex(columns=columns)  # there may be no rows
    problems, searches = [], []
    for config in map(json.loads, cases["config"]):
        problems.append(digest([config["case"], config["templates"]]))
        searches.append(config["search"])
    runs = cases[["seed", "case_id", "config"]].copy()
    runs.insert(0, "problem", _problem_labels(problems, list(cases["case"])))
    runs.insert(1, "search", _search_labels(problems, searches))
    return runs.drop_duplicates(["problem", "search", "seed"], ignore_index=True)


def _problem_labels(problems: list[str], case_labels: list[str]) -> list[str]:
    """The words that the labels of all a problem's cases share."""
    shared: dict[str, list[str]] = {}
    for problem, label in zip(problems, case_labels, strict=True):
        words = [word for word in label.split() if not word.startswith(("search=", "search."))]
        known = shared.get(problem, words)
        shared[problem] = [word for word in known if word in words and not word.startswith("seed=")]
    names = pd.Series({problem: " ".join(words) for problem, words in shared.items()}, dtype=object)
    for problem in names.index[names.duplicated(keep=False) | (names == "")]:
        names[problem] = f"{names[problem] or 'case'} {problem[:6]}"
    return list(names[problems])


def _search_labels(problems: list[str], searches: list[dict[str, Any]]) -> list[str]:
    """Its kind or function, and the settings in which it differs from a namesake on one problem.

    A setting that differs only between problems, as a task's own defaults do, sets nothing apart.
    """
    names = [search.get("_target_", search["kind"]) for search in searches]
    first: dict[tuple[str, str], dict[str, Any]] = {}
    varied: dict[str, set[str]] = defaultdict(set)
    for problem, name, search in zip(problems, names, searches, strict=True):
        other = first.setdefault((problem, name), search)
        varied[name] |= {key for key in search | other if search.get(key) != other.get(key)}
    return [
        " ".join([name, *(f"{key}={search[key]}" for key in sorted(varied[name] & set(search)))])
        for name, search in zip(names, searches, strict=True)
    ]


def comparable_runs(tables: Tables) -> pd.DataFrame:
    """The ``search_runs`` on the problems that every search has finished, and that have no targets.

    Raises ``InputError`` if that leaves nothing to compare.
    """
    runs = search_runs(tables)
    if (searches := runs["search"].nunique()) < 2:
        found = f"only runs of {runs['search'].iloc[0]}" if searches else "no optimised case"
        raise InputError(
            f"{tables.folder} has {found}. Comparing takes two searches, or two settings of one, "
            "as in: slotwise optimize CASE -m search=hybrid,ga search.budget=1000000 seed=0,1,2"
        )
    reasons, everyone = {}, set(runs["search"])
    cases = tables.read("cases", ["targets"]).set_index("case_id")
    targets = cases.reindex(columns=["targets"])["targets"].fillna("[]")  # release 0.1 had none
    for problem, its_runs in runs.groupby("problem", sort=False):
        if lacking := sorted(everyone - set(its_runs["search"])):
            reasons[problem] = f"{problem} has no finished run of {', '.join(lacking)}."
        elif json.loads(targets[its_runs["case_id"].iloc[0]]):
            reasons[problem] = f"{problem} has targets, so its objective alone ranks no templates."
    if len(reasons) == runs["problem"].nunique():
        raise InputError(f"The searches cannot be compared: {next(iter(reasons.values()))}")
    for reason in reasons.values():
        _log.warning("Left out of the comparison of searches: %s", reason)
    return runs[~runs["problem"].isin(list(reasons))].reset_index(drop=True)


def _recommendations(tables: Tables) -> pd.DataFrame:
    """The lines of ``history``. In a session that has none, the answer, at all that was spent."""
    columns = ["case_id", "session", "step", "replications", "template"]
    history = tables.read("history", columns).reindex(columns=columns)  # there may be no rows
    results = tables.read("results", ["session", "search_replications", "template"])
    answers = results.rename(columns={"search_replications": "replications"}).assign(step=0)
    is_listed = answers.set_index(_SESSION).index.isin(history.set_index(_SESSION).index)
    parts = [history, answers.loc[~is_listed, columns]]
    return pd.concat([part for part in parts if len(part)], ignore_index=True)


def scored_history(tables: Tables, runs: pd.DataFrame, replications: int) -> pd.DataFrame:
    """The runs' recommendations, with the objective on one set of draws for each problem."""
    configs = dict(zip(runs["problem"], runs["config"], strict=True))
    lines = runs.drop(columns="config").merge(_recommendations(tables), on="case_id")
    lines = lines.assign(objective=np.nan, objective_se=np.nan)
    for (problem, session), group in lines.groupby(["problem", "session"], sort=False):
        places, texts = pd.factorize(group["template"])
        templates = list(map(json.loads, texts))
        case = parse_case(json.loads(configs[problem])["case"])
        key = f"{group['case_id'].iloc[0]}/comparison/{session}"
        evaluator = Evaluator(SessionSpec(key, case, int(session) - 1, {}, templates, seed=0))
        arrays = np.array(list(map(evaluator.model.encode, templates)))
        sums = evaluator.score(arrays, "comparison", range(replications))
        scores = np.column_stack(against(sums, np.zeros(BATCHES), replications))
        lines.loc[group.index, ["objective", "objective_se"]] = scores[places]
    return lines
