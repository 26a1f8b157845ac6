"""``fit``: a visit log in, a commented case file out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from slotwise.config.resolver import parse_case
from slotwise.errors import InputError
from slotwise.figures.style import png
from slotwise.files.atomic import read_whole, write_whole
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise.files.template_writer import template_csv
from slotwise.task.case import BACK_TEST
from slotwise.task.session import Week
from slotwise_apps.check.back_test import back_test
from slotwise_apps.check.record import record_of, with_record
from slotwise_apps.check.result import Check
from slotwise_apps.current_file import current_file
from slotwise_apps.estimation.between import include_between
from slotwise_apps.estimation.durations import DurationFit
from slotwise_apps.estimation.estimates import Estimate, Findings
from slotwise_apps.estimation.open_days import drop_unfinished
from slotwise_apps.fit.booking_rules import add_booking_rules
from slotwise_apps.fit.case_file import assumptions_in, case_text, evidence_in, values_of
from slotwise_apps.fit.open_access import open_access_case
from slotwise_apps.fit.picture import fits_figure
from slotwise_apps.fit.traditional import traditional_case
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase

_DEFAULTS = FitOptions()
_FAMILY_COLUMNS = ["group", "family", "log_likelihood", "distance", "chosen"]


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
        current: The clinic's typical week as a template for each session, ready for ``evaluate``
            and ``optimize``; None if the log has no appointment times.
        evidence: What the log shows of the clinic's timetable, staff and rules, with the columns
            ``key``, ``value`` and ``evidence``.
        unused: The headers of the log's columns that were not used.
        check: The back-test of the case against the same log, as a ``Check``; None if it could not
            be run. ``case`` and ``text`` carry its verdict under ``back_test``.
        why_unchecked: Why it could not be run; otherwise empty.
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
    current: Week | None = None
    evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    unused: list[str] = field(default_factory=list)
    check: Check | None = None
    why_unchecked: str = ""

    def current_csv(self) -> bytes:
        """Give the typical week as the content of a template file.

        Returns:
            The bytes of a CSV file.

        Raises:
            InputError: The log has no appointment times.
        """
        if self.current is None:
            raise InputError("The log has no appointment times, so it shows no template.")
        case = parse_case(self.case)
        return template_csv(self.current, case.columns(), case.timetable())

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
    """Estimate a case from a log of visits, and back-test it against that log.

    Args:
        visits: A CSV or xlsx file with a row for each visit, or for each event.
        options: The kind of clinic, the log's columns, and facts that a log does not tell.
        out: The case file to write, or an existing folder for it; None to write nothing. If the log
            has durations, their picture is written beside it as ``<name>-fits.png``. If it has
            appointment times, the typical week is written there as ``<name>-current.csv``.
        force: Replace a different case or template file, though it may hold your edits.
        reading: How to read ambiguous files.

    Returns:
        The case and the evidence for it, as a ``Fit``.

    Raises:
        InputError: The log cannot be read or gives no usable case, ``out`` is the log itself, or a
            different file is there and ``force`` is off.
        SlotwiseError: A file cannot be written.
    """
    log = read_log(Path(visits), options, reading)
    cleaned = clean(log, options, reading)
    fitted = fit_visits(cleaned, options, log.name, [log.description])
    result = back_tested(fitted, cleaned, options)
    if out is not None:
        _write(result, Path(out), Path(visits), force)
    return result


def fit_visits(
    visits: Visits,
    options: FitOptions = _DEFAULTS,
    name: str = "the log",
    opening: Sequence[str] = (),
) -> Fit:
    """Estimate a case from cleaned visits. It touches no file, and leaves ``visits`` as they are.

    ``name`` is the log's, and ``opening`` holds remarks to put before the others.
    """
    tidy = replace(
        visits,
        left_out=visits.left_out.copy(),
        remarks=[*opening, *visits.remarks],
        doubts=list(visits.doubts),
    )
    if tidy.unused:
        tidy.remarks.insert(len(opening), f"Columns not used: {', '.join(tidy.unused)}.")
    findings = Findings(set(tidy.frame.get("status", pd.Series()).unique()))
    findings.rounding = 1.0 if tidy.rounded_ends else 0.0
    drop_unfinished(tidy)
    if options.task == "open_access":
        include_between(tidy, options, findings)
    build = traditional_case if options.task == "traditional" else open_access_case
    tree, current = build(tidy, options, findings)
    try:
        if options.task == "traditional":
            add_booking_rules(tree, tidy, current)
        if (case := parse_case(values_of(tree))).columns():
            case.check_searchable(None)
        else:
            tidy.doubts.append("All visits are walk-ins, so there is no template to optimise.")
    except InputError as error:
        raise InputError(
            f"The case that {name} gives cannot be used. {error}\n{findings.summary()}"
        ) from None

    left_out = [(what, reason, rows) for (what, reason), rows in (+tidy.left_out).items()]
    preamble = [
        f"Fitted from {name} by `slotwise fit`. Check each line marked ASSUMPTION.",
        *tidy.remarks,
        *(f"Left out of {what}: {rows:,} rows, {reason}." for what, reason, rows in left_out),
        *(f"ASSUMPTION: {doubt}" for doubt in tidy.doubts),
    ]
    families = [
        (group, family.name, family.log_likelihood, family.distance, fitted.chosen["distribution"])
        for group, fitted in findings.durations.items()
        for family in fitted.families
    ]
    return Fit(
        case=values_of(tree),
        text=case_text(tree, preamble),
        estimates=pd.DataFrame(findings.estimates, columns=Estimate._fields),
        distributions=pd.DataFrame(families, columns=_FAMILY_COLUMNS),
        assumptions=pd.DataFrame(assumptions_in(tree), columns=["key", "value", "reason"]),
        left_out=pd.DataFrame(left_out, columns=["left_out_of", "reason", "rows"]),
        remarks=tidy.remarks,
        doubts=tidy.doubts,
        durations=findings.durations,
        files=[],
        current=current,
        evidence=pd.DataFrame(evidence_in(tree), columns=["key", "value", "evidence"]),
        unused=list(tidy.unused),
    )


def back_tested(fitted: Fit, visits: Visits, options: FitOptions = _DEFAULTS) -> Fit:
    """The fit with its back-test, whose verdict the case then carries."""
    case, check = parse_case(fitted.case), None
    why = "An open-access day makes its own bookings, so it cannot be replayed."
    if isinstance(case, TraditionalCase):
        try:
            check, why = back_test(case, visits, between_minutes=options.between_minutes), ""
        except InputError as error:
            why = str(error)
    record = record_of(case, check)
    keys, text = fitted.case | {BACK_TEST: record}, with_record(fitted.text, record)
    return replace(fitted, case=keys, text=text, check=check, why_unchecked=why)


def _write(result: Fit, path: Path, log: Path, force: bool) -> None:
    """Nothing is written unless all of it can be."""
    if path.is_dir():
        path = path / f"{log.stem}.yaml"
    contents = {path: result.text.encode()}
    template = current_file(path)
    if result.current is not None:
        contents[template] = result.current_csv()
    elif template.exists():
        result.doubts.append(f"{template} is not from this log, which shows no template.")
    there = [file for file in contents if file.exists()]
    for file in there:
        if file.samefile(log):
            raise InputError(f"--out: {file} is the log itself.")
    edited = [str(f) for f in there if not force and (f.is_dir() or read_whole(f) != contents[f])]
    if edited:
        fault = "exists and differs" if len(edited) == 1 else "exist and differ"
        force_it = "--force to replace it" if len(edited) == 1 else "--force"
        raise InputError(f"{' and '.join(edited)} {fault}. Give another --out, or {force_it}.")
    for file, content in contents.items():
        write_whole(file, content)
        result.files.append(file)
    if result.durations:
        result.files.append(path.with_name(f"{path.stem}-fits.png"))
        write_whole(result.files[-1], png(result.figure()))
