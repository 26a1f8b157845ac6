"""The built-in studies that make up the reproduction, and the thesis's printed figures."""

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from slotwise.analysis.totals import totals
from slotwise.files.yaml_reader import read_yaml
from slotwise.store.tables import Tables
from slotwise.task.session import Template

EXPERIMENTS: dict[str, tuple[str, Sequence[str]]] = {
    "weeks": ("thesis/weeks", ()),
    "weeks_by_cost": ("thesis/weeks", ("search=hybrid",)),
    "sessions": ("thesis/sessions", ()),
    "sessions_ga": ("thesis/sessions", ("search=ga",)),
    "small_instances": ("thesis/small_instances", ()),
    "sample_sizes": ("thesis/sample_sizes", ()),
    "ga_parameters": ("thesis/ga_parameters", ()),
    "search_replications": ("thesis/search_replications", ()),
    "open_access": ("thesis/open_access", ()),
    "open_access_ga": ("thesis/open_access", ("search=ga",)),
}
"""Each result folder's name, with its study and overrides."""

Results = dict[str, Tables]


@cache
def published() -> dict[str, Any]:
    return dict(read_yaml(Path(__file__).with_name("published.yaml")))


def found(tables: Tables) -> pd.DataFrame:
    """The results of single-session cases by name, with their templates' shapes."""
    shapes = totals(tables).filter(regex="^booked$|_slots$")
    return tables.results.join(shapes, on="case_id").set_index("case")


def printed(tables: Tables) -> pd.DataFrame:
    """By case, our figures for the thesis's printed template, and its differences from our best."""
    rows = tables.comparisons[tables.comparisons["template_name"] == "current"]
    return rows.merge(tables.cases[["case_id", "case"]]).set_index("case")


def template_of(rows: pd.DataFrame, case: str) -> Template:
    return dict(json.loads(rows.loc[case, "template"]))
