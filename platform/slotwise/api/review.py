"""``load``, ``robustness`` and ``report``: the functions that start from a result folder."""

from pathlib import Path

import pandas as pd

from slotwise import limits
from slotwise.analysis.totals import Source, tables_of
from slotwise.errors import InputError
from slotwise.files.atomic import write_whole
from slotwise.store.tables import Tables

_ROBUSTNESS_REPLICATIONS = 32_768
_REGRET_IN_REPORT = 20  # cases: a larger matrix is not readable on a page


def load(folder: str | Path) -> Tables:
    """The tables of a result folder."""
    return Tables(folder)


def robustness(source: Source, replications: int = _ROBUSTNESS_REPLICATIONS) -> pd.DataFrame:
    """Score each case's template under every other case of its shape.

    ``slotwise.analysis.regret_matrix`` and ``least_regret`` read the result.
    """
    from slotwise.pipeline.robustness import comparable, regrets

    tables = tables_of(source)
    groups = comparable(tables)
    if not 64 <= replications <= limits.REPLICATIONS:
        raise InputError(f"--replications must be from 64 to {limits.REPLICATIONS:,}.")
    if not groups:
        raise InputError(f"{tables.folder} has no two optimised cases of the same shape.")
    if (most := max(map(len, groups))) > limits.REGRET_CASES:
        raise InputError(
            f"{most:,} cases share a shape; the limit for robustness is {limits.REGRET_CASES:,}."
        )
    return regrets(tables, groups, replications)


def report(source: Source) -> Tables:
    """Write ``report.html`` in a result folder, and return the tables that it shows."""
    from slotwise.pipeline.robustness import comparable, regrets
    from slotwise.reporting.page import report_page

    tables = tables_of(source)
    if not tables.case_ids:
        raise InputError(f"{tables.folder} has no finished case to report.")
    groups = [group for group in comparable(tables) if len(group) <= _REGRET_IN_REPORT]
    try:
        regret = (
            regrets(tables, [max(groups, key=len)], _ROBUSTNESS_REPLICATIONS) if groups else None
        )
    except InputError:  # the task is not installed here; all else in the report needs none
        regret = None
    write_whole(tables.folder / "report.html", report_page(tables, regret))
    return tables
