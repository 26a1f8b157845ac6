"""``load``, ``robustness`` and ``report``: the functions that start from a result folder."""

import logging
from pathlib import Path

import pandas as pd

from slotwise.analysis.totals import Source, tables_of
from slotwise.errors import InputError
from slotwise.files.atomic import write_whole
from slotwise.store.layout import HANDOUT, REPORT
from slotwise.store.tables import Tables
from slotwise.task import limits

_ROBUSTNESS_REPLICATIONS = 32_768
_log = logging.getLogger("slotwise")

_REGRET_IN_REPORT = 20  # cases: a larger matrix is not readable on a page


def load(folder: str | Path) -> Tables:
    """Open a result folder.

    Args:
        folder: The folder that a command wrote to.

    Returns:
        The tables of all its finished cases.

    Raises:
        InputError: It is not a result folder, or it has a newer format than this release reads.
    """
    return Tables(folder)


def robustness(source: Source, replications: int = _ROBUSTNESS_REPLICATIONS) -> pd.DataFrame:
    """Score each optimised case's template under every case that could use it.

    Cases can swap templates when they have the same shape (see ``Case.shape``). A case that was run
    with several seeds or settings counts once. Nothing is stored.

    Args:
        source: A result folder, or its ``Tables``.
        replications: How many fresh replications score each pair; at least 64.

    Returns:
        A row for each pair of cases, for ``analysis.regret_matrix`` and ``analysis.least_regret``.
        ``made_for`` and ``made_for_id`` name the template's case, and ``used_in`` and
        ``used_in_id`` the case that is simulated. ``objective`` is the template's score there.
        ``regret`` is how far that lies above the score of the simulated case's template, with the
        standard error ``regret_se``. ``shape`` identifies the group of cases, and ``place`` is the
        position of ``made_for`` in it, from 0.

    Raises:
        InputError: No two optimised cases have the same shape, more than 1,000 do, their task is
            not installed, or ``replications`` is out of range.
    """
    from slotwise.pipeline.robustness import (
        comparable,
        different_cases,
        regrets,
        why_none_comparable,
    )

    tables = tables_of(source)
    cases = different_cases(tables)
    groups = comparable(cases)
    if not 64 <= replications <= limits.REPLICATIONS:
        raise InputError(f"--replications must be from 64 to {limits.REPLICATIONS:,}.")
    if not groups:
        why = why_none_comparable(tables, cases)
        raise InputError(f"{tables.folder} has nothing to compare. {why}")
    if (most := max(map(len, groups))) > limits.REGRET_CASES:
        raise InputError(
            f"{most:,} cases share a shape; the limit for robustness is {limits.REGRET_CASES:,}."
        )
    return regrets(tables, groups, replications)


def report(source: Source) -> Tables:
    """Write ``report.html`` in a result folder, replacing any that is there.

    It also renews ``handout.html``, for the case that the folder's templates show, or else for its
    only case if that was optimised.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        The tables that the report shows.

    Raises:
        InputError: The source is not a result folder, or has no finished case.
        SlotwiseError: A file cannot be written.
    """
    from slotwise.api.compare_searches import sections_for_report
    from slotwise.reporting.handout.page import handout_page
    from slotwise.reporting.page import report_page

    tables = tables_of(source)
    if not tables.case_ids:
        raise InputError(f"{tables.folder} has no finished case to report.")
    try:
        regret, why_no_regret = _regret_for_report(tables), ""
    except InputError as refusal:  # such as a task that is not installed, which only this needs
        regret, why_no_regret = None, str(refusal)
    page = report_page(tables, regret, why_no_regret, sections_for_report(tables))
    try:
        write_whole(tables.folder / REPORT, page)
    finally:  # a locked report does not hold up the handout
        if (answer := _answer_in(tables.folder)) is not None:
            write_whole(tables.folder / HANDOUT, handout_page(answer))
            _log.info("Also wrote %s, on %s.", tables.folder / HANDOUT, answer.case()["case"])
    return tables


def _answer_in(folder: Path) -> Tables | None:
    """The case that a handout is about. It points to changes.csv, so the two must agree."""
    tables = Tables(folder)
    if shown := tables.manifest.get("views_of"):
        tables = tables.only(shown)
    is_answer = len(tables.case_ids) == 1 and tables.case()["verb"] == "optimize"
    return tables if is_answer else None


def _regret_for_report(tables: Tables) -> pd.DataFrame:
    """Of the largest group of cases that a page can show."""
    from slotwise.pipeline.robustness import (
        comparable,
        different_cases,
        regrets,
        why_none_comparable,
    )

    cases = different_cases(tables)
    if not (groups := comparable(cases)):
        raise InputError(why_none_comparable(tables, cases))
    if not (readable := [group for group in groups if len(group) <= _REGRET_IN_REPORT]):
        raise InputError(
            f"A report compares up to {_REGRET_IN_REPORT} cases; `robustness` takes more."
        )
    return regrets(tables, [max(readable, key=len)], _ROBUSTNESS_REPLICATIONS)
