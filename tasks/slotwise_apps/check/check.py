"""``check``: reads a case and a visit log, back-tests the one on the other, and writes it down."""

import json
import os
from pathlib import Path
from typing import Any

from slotwise.api.simulate import CaseSource, TemplateSource
from slotwise.config.case_sources import is_path
from slotwise.config.groups import ConfigDir, config_folder
from slotwise.config.overrides import Overrides
from slotwise.errors import InputError
from slotwise.figures.style import png
from slotwise.files.atomic import write_whole
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise_apps.check.back_test import back_test
from slotwise_apps.check.record import record_of, write_record
from slotwise_apps.check.request import Request, read_request
from slotwise_apps.check.result import Check
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.options import FitOptions

_DEFAULTS = FitOptions()


def check(
    case: CaseSource,
    visits: str | Path,
    overrides: Overrides = (),
    *,
    template: TemplateSource | None = None,
    current: TemplateSource | None = None,
    options: FitOptions = _DEFAULTS,
    out: str | Path | None = None,
    reading: Reading = DEFAULT_READING,
    record: bool = False,
    config_dir: ConfigDir = None,
) -> Check:
    """Simulate each session of a log with its real bookings, and compare with what happened.

    Args:
        case: A built-in case's name, a YAML file, or that file's content as a mapping. It must be
            a traditional clinic.
        visits: A CSV or xlsx file with a row for each visit or event, with at least the date, the
            time of the appointment and the start of the consultation.
        overrides: Changes to the case, or to ``seed`` or ``replications``, as command-line strings
            such as ``["seed=3"]`` or as a mapping from dotted keys to values.
        template: A template whose saving over the clinic's own is wanted, in any form that
            ``evaluate`` takes.
        current: The clinic's own template, in the same forms. By default it is
            ``<case>-current.csv`` beside the case's file, or else the log's most typical bookings.
        options: The log's columns, its status words, and ``between_minutes``. The other facts
            about the clinic come from the case.
        out: A folder for ``check.json``, ``check.csv`` and ``check.png``; None to write nothing.
        reading: How to read ambiguous files.
        record: Write the verdict into the case's file, under ``back_test``. It takes no overrides
            of the case.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        The verdict and the evidence for it, as a ``Check``.

    Raises:
        InputError: The case, an override or a template is invalid, the case is not traditional, or
            the log lacks what a back-test needs or does not fit the case's services or hours.
        SlotwiseError: A file cannot be written.
    """
    with config_folder(config_dir):
        request = read_request(case, overrides, template, current, reading)
        if record:
            _require_own_file(case, request, reading)
    log = read_log(Path(visits), options, reading)
    result = back_test(
        request.case,
        clean(log, options, reading),
        template=request.template,
        current=request.current,
        between_minutes=options.between_minutes,
        seed=request.seed,
        replications=request.replications,
    )
    result.remarks.insert(0, log.description)
    result.remarks += request.remarks
    if out is not None:
        _write(result, Path(out), [case, visits, template, current])
    if record:
        write_record(Path(str(case)), record_of(request.case, result))
        result.remarks.append(f"The verdict is recorded in {case}.")
    return result


def _require_own_file(source: CaseSource, request: Request, reading: Reading) -> None:
    """The verdict must be of the very case that the file holds."""
    if not is_path(source) or not os.path.isfile(str(source)):
        raise InputError("--record needs a case file of your own, to write the verdict into.")
    if read_request(source, (), None, None, reading).case != request.case:
        raise InputError("--record takes no overrides of the case. Make those changes in its file.")


def _write(result: Check, folder: Path, sources: list[Any]) -> None:
    result.files = [folder / f"check.{ending}" for ending in ("json", "csv", "png")]
    read = {Path(source).resolve() for source in sources if is_path(source)}
    if taken := [file for file in result.files if file.resolve() in read]:
        raise InputError(f"--out: {taken[0]} is one of the files to check. Give another folder.")
    document = json.dumps(result.document(), allow_nan=False, indent=1)
    contents = document.encode(), result.metrics.to_csv(index=False).encode(), png(result.figure())
    for file, content in zip(result.files, contents, strict=True):
        write_whole(file, content)
