"""``fit``: a visit log in, a commented case file out."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from slotwise.config.resolver import parse_case
from slotwise.errors import InputError
from slotwise.figures.style import png
from slotwise.files.atomic import write_whole
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise_apps.fit.case_file import assumptions_in, case_text, values_of
from slotwise_apps.fit.durations import DurationFit
from slotwise_apps.fit.estimates import Estimate, Findings
from slotwise_apps.fit.open_access import open_access_case
from slotwise_apps.fit.picture import fits_figure
from slotwise_apps.fit.traditional import traditional_case
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.options import FitOptions

_DEFAULTS = FitOptions()


@dataclass
class Fit:
    """A case estimated from a visit log, with the evidence for it.

    Attributes:
        case: The case as a mapping, ready for ``optimize``.
        text: The same case as a commented YAML file.
        estimates: A row for each estimate, with the columns ``group``, ``quantity``, ``rows`` (how
            many it rests on), ``value``, and ``low`` and ``high`` for its 95% interval.
        distributions: A row for each family tried on each group's durations, with the columns
            ``group``, ``family``, ``log_likelihood``, ``distance`` (Kolmogorov-Smirnov) and
            ``chosen`` (the distribution that the group was given).
        assumptions: The values that the log could not tell, with the columns ``key``, ``value`` and
            ``reason``.
        left_out: Counts of unused rows, with the columns ``left_out_of``, ``reason`` and ``rows``.
        remarks: Sentences on how the log was read.
        doubts: Sentences on what may have been misread, for the user to check.
        durations: For each group, its observed ``minutes``, the ``families`` tried and the
            ``chosen`` distribution.
        files: The paths that were written; none without ``out``.
    """

    case: dict[str, Any]  # ready for `optimize`
    text: str
    estimates: pd.DataFrame
    distributions: pd.DataFrame
    assumptions: pd.DataFrame
    left_out: pd.DataFrame
    remarks: list[str]
    doubts: list[str]
    durations: dict[str, DurationFit]
    files: list[Path]

    def figure(self) -> Figure:
        """Draw each fitted duration against the log.

        Returns:
            A Matplotlib figure.

        Raises:
            InputError: The log has no durations.
        """
        if not self.durations:
            raise InputError("The log has no durations to draw.")
        return fits_figure(self.durations)


def fit(
    visits: str | Path,
    options: FitOptions = _DEFAULTS,
    *,
    out: str | Path | None = None,
    force: bool = False,
    reading: Reading = DEFAULT_READING,
) -> Fit:
    """Estimate a case from a log of visits.

    Args:
        visits: A CSV or xlsx file with a row for each visit.
        options: The kind of clinic, the log's columns, and facts that a log does not tell.
        out: The case file to write, or an existing folder for it; None to write nothing. If the log
            has durations, their picture is written beside it as ``<name>-fits.png``.
        force: Replace a different file at ``out``, though it may hold your edits.
        reading: How to read ambiguous files.

    Returns:
        The case and the evidence for it, as a ``Fit``.

    Raises:
        InputError: The log cannot be read or gives no usable case, ``out`` is the log itself, or a
            different file is there and ``force`` is off.
        SlotwiseError: A file cannot be written.
    """
    log = read_log(Path(visits), options, reading)
    tidy = clean(log, options, reading)
    findings = Findings(set(tidy.frame.get("status", pd.Series()).unique()))
    build = traditional_case if options.task == "traditional" else open_access_case
    tree = build(tidy, options, findings)
    try:
        parse_case(values_of(tree)).check_searchable(None)
    except InputError as error:
        raise InputError(f"The case that {log.name} gives cannot be used. {error}") from None

    left_out = [(what, reason, rows) for (what, reason), rows in (+tidy.left_out).items()]
    used = ", ".join(f"{role} = {column.header}" for role, column in log.columns.items())
    remarks = [f"{log.rows:,} rows. Columns: {used}.", *tidy.remarks]
    preamble = [
        f"Fitted from {log.name} by `slotwise fit`. Check each line marked ASSUMPTION.",
        *remarks,
        *(f"Left out of {what}: {rows:,} rows, {reason}." for what, reason, rows in left_out),
        *(f"ASSUMPTION: {doubt}" for doubt in tidy.doubts),
    ]
    families = [
        (group, family.name, family.log_likelihood, family.distance, fitted.chosen["distribution"])
        for group, fitted in findings.durations.items()
        for family in fitted.families
    ]
    result = Fit(
        values_of(tree),
        case_text(tree, preamble),
        pd.DataFrame(findings.estimates, columns=Estimate._fields),
        pd.DataFrame(families, columns=["group", "family", "log_likelihood", "distance", "chosen"]),
        pd.DataFrame(assumptions_in(tree), columns=["key", "value", "reason"]),
        pd.DataFrame(left_out, columns=["left_out_of", "reason", "rows"]),
        remarks,
        tidy.doubts,
        findings.durations,
        [],
    )
    if out is not None:
        _write(result, Path(out), Path(visits), force)
    return result


def _write(result: Fit, path: Path, log: Path, force: bool) -> None:
    if path.is_dir():
        path = path / f"{log.stem}.yaml"
    if path.exists() and path.samefile(log):
        raise InputError(f"--out: {path} is the log itself.")
    if path.exists() and not force and path.read_bytes() != result.text.encode():
        raise InputError(
            f"{path} exists and differs. Give another --out, or --force to replace it."
        )
    write_whole(path, result.text.encode())
    result.files.append(path)
    if result.durations:
        result.files.append(path.with_name(f"{path.stem}-fits.png"))
        write_whole(result.files[-1], png(result.figure()))
