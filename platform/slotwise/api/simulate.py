"""``optimize``, ``evaluate``, ``study`` and ``trace``.

Each validates its input before it imports the compiler or the store, so that a mistake is reported
at once.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from slotwise.api.running import run_batch
from slotwise.config.from_python import python_batch
from slotwise.config.groups import ConfigDir, config_folder
from slotwise.config.overrides import Overrides
from slotwise.config.study import StudySource, study_batch
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise.progress.observer import Observer
from slotwise.task.session import Session

if TYPE_CHECKING:
    import pandas as pd

    from slotwise.api.output import Out
    from slotwise.store.tables import Tables

CaseSource = str | Path | Mapping[str, Any]
"""A built-in name, a YAML file, or the file's content as a mapping."""

TemplateSource = str | Path | Mapping[str, Any] | Sequence[Mapping[str, Any]]
"""A CSV or xlsx file, or counts by service (in a list, for several sessions)."""

Compared = TemplateSource | Iterable[TemplateSource] | Mapping[str, TemplateSource]
"""One template, several, or several by name."""

DEFAULT_CASE = "womens_clinic/current"


def optimize(
    case: CaseSource = DEFAULT_CASE,
    overrides: Overrides = (),
    *,
    current: TemplateSource | None = None,
    multirun: bool = False,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool | Observer = False,
    config_dir: ConfigDir = None,
) -> "Tables":
    """Find the best template for each session of a case, or of every case in a sweep.

    Args:
        case: A built-in case's name, a YAML file, or that file's content as a mapping.
        overrides: Changes to the case or the settings, as command-line strings such as
            ``["seed=3"]`` or as a mapping from dotted keys to values.
        current: The template in use, in any form that ``evaluate`` takes. It is reported as a
            baseline, and the search starts from it if it meets the case's demand and limits.
        multirun: Run every combination of the overrides that list several values, as ``-m`` does.
            In a mapping, a list is swept unless its key takes such a list; ``choice`` always is.
        out: The result folder; True for one under ``outputs/``; None for a temporary one that lasts
            as long as the returned tables. Work already in the folder is not repeated.
        reading: How to read ambiguous files.
        progress: True for a progress bar, or an ``Observer`` to follow and cancel the work.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        The tables of this call's cases. ``Tables.week`` gives the recommended templates.

    Raises:
        InputError: The case, an override or the template is invalid, or no template fits the case.
        CasesFailed: Some of several cases failed, or one met an unexpected error.
        Cancelled: The observer asked to stop.
        SlotwiseError: The workers cannot be used, or the folder cannot be written.
    """
    given = {"case": case, "current": current}
    with config_folder(config_dir):
        batch = python_batch("optimize", given, overrides, multirun, reading)
    return run_batch(batch, out, progress)


def evaluate(
    case: CaseSource,
    template: TemplateSource | None = None,
    overrides: Overrides = (),
    *,
    compare: Compared = (),
    current: TemplateSource | None = None,
    multirun: bool = False,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool | Observer = False,
    config_dir: ConfigDir = None,
) -> "Tables":
    """Simulate a template, and compare others with it on the same patients.

    Args:
        case: A built-in case's name, a YAML file, or that file's content as a mapping.
        template: A CSV or xlsx file, or a mapping from each service to its appointments in each
            slot; for several sessions, a list of such mappings. It is required, here or as an
            override.
        overrides: Changes to the case or the settings, as command-line strings such as
            ``["seed=3"]`` or as a mapping from dotted keys to values.
        compare: Other templates, in the same forms: one, a list, or a mapping whose keys name them
            in the results.
        current: The template in use, to which the case's limits and targets may refer. It is
            compared too, even if it breaks a slot's limit.
        multirun: Run every combination of the overrides that list several values, as ``-m`` does.
            In a mapping, a list is swept unless its key takes such a list; ``choice`` always is.
        out: The result folder; True for one under ``outputs/``; None for a temporary one that lasts
            as long as the returned tables. Work already in the folder is not repeated.
        reading: How to read ambiguous files.
        progress: True for a progress bar, or an ``Observer`` to follow and cancel the work.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        The tables of this call's cases. ``results`` describes ``template``, and ``comparisons`` the
        others.

    Raises:
        InputError: The case or an override is invalid, or a template is missing, cannot be read or
            breaks a slot's limit.
        CasesFailed: Some of several cases failed, or one met an unexpected error.
        Cancelled: The observer asked to stop.
        SlotwiseError: The workers cannot be used, or the folder cannot be written.
    """
    given = {"case": case, "template": template, "compare": compare, "current": current}
    with config_folder(config_dir):
        batch = python_batch("evaluate", given, overrides, multirun, reading)
    return run_batch(batch, out, progress)


def study(
    study: StudySource,
    overrides: Overrides = (),
    *,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool | Observer = False,
    config_dir: ConfigDir = None,
) -> "Tables":
    """Run every case of a study: evaluate them if it gives a template, or else optimise them.

    Args:
        study: A built-in study's name, a YAML file, or that file's content as a mapping, whose
            file names are relative to the working folder.
        overrides: Changes to the case or the settings, as command-line strings such as
            ``["seed=3"]`` or as a mapping from dotted keys to values.
        out: The result folder; True for one under ``outputs/``; None for a temporary one that lasts
            as long as the returned tables. Work already in the folder is not repeated.
        reading: How to read ambiguous files.
        progress: True for a progress bar, or an ``Observer`` to follow and cancel the work.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        The tables of the study's cases, ready for ``slotwise.analysis``.

    Raises:
        InputError: The study, one of its cases or an override is invalid.
        CasesFailed: Some of several cases failed, or one met an unexpected error.
        Cancelled: The observer asked to stop.
        SlotwiseError: The workers cannot be used, or the folder cannot be written.
    """
    with config_folder(config_dir):
        batch = study_batch(study, overrides, reading)
    return run_batch(batch, out, progress)


def trace(
    case: CaseSource,
    template: TemplateSource | None = None,
    overrides: Overrides = (),
    *,
    replication: int = 0,
    reading: Reading = DEFAULT_READING,
    config_dir: ConfigDir = None,
) -> "pd.DataFrame":
    """List the events of one of the replications behind ``evaluate``'s figures.

    Args:
        case: A built-in case's name, a YAML file, or that file's content as a mapping.
        template: The template to simulate, in any form that ``evaluate`` takes.
        overrides: Changes to the case or the settings, as command-line strings such as
            ``["seed=3"]`` or as a mapping from dotted keys to values.
        replication: Which replication, counting from 0.
        reading: How to read ambiguous files.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        A row for each event, with the columns ``session`` (from 1), ``minute``, ``event``,
        ``patient``, ``service``, ``state``, ``slot``, ``provider`` (their number in that
        session), ``provider_name`` and ``time`` (of day, or empty without a ``start_time``). A
        provider's own event, such as a break, has an empty ``patient``. There are no rows if the
        model gives no trace.

    Raises:
        InputError: The case, the template or an override is invalid, or ``replication`` is out of
            range.
    """
    given = {"case": case, "template": template}
    with config_folder(config_dir):
        batch = python_batch("evaluate", given, overrides, False, reading)
    if not 0 <= replication < 2**62:
        raise InputError(f"--replication counts from 0, and cannot be {replication}.")
    import pandas as pd

    from slotwise.pipeline.validation import VALIDATION
    from slotwise.task.model import Event
    from slotwise.task.streams import Streams

    (run,) = batch.runs(batch.entries)
    timetable, rows = run.case.timetable(), []
    for session, booked in enumerate(next(iter(run.given.values()))):
        model = run.case.model(session, {}, [booked])
        streams = Streams(run.settings.seed, VALIDATION, session)
        scenarios = model.draw(streams, range(replication, replication + 1))
        for event in model.trace(model.encode(booked), scenarios):
            name = _provider_name(timetable[session], event.provider)
            rows.append((session + 1, *event, name, timetable[session].clock(event.minute) or ""))
    frame = pd.DataFrame(rows, columns=["session", *Event._fields, "provider_name", "time"])
    return frame.astype({"slot": "Int64", "provider": "Int64"})


def _provider_name(session: Session, number: int | None) -> str:
    """Those who are only counted have their numbers for names."""
    if number is None:
        return ""
    names = session.lists or [hours.name for hours in session.hours]
    return names[number - 1] if names else str(number)
