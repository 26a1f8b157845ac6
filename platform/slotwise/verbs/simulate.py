"""``optimize``, ``evaluate``, ``study`` and ``trace``.

Each validates its input before it imports the compiler or the store, so that a mistake is reported
at once.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from slotwise.config.batch import Batch, command_batch
from slotwise.config.overrides import Overrides
from slotwise.config.study import study_batch
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise.task.session import Template, Week

if TYPE_CHECKING:
    import pandas as pd

    from slotwise.store.tables import Tables
    from slotwise.verbs.execute import Out

CaseSource = str | Path | Mapping[str, Any]
"""A built-in name, a YAML file, or the file's content as a mapping."""

TemplateSource = str | Path | Template | Week
"""A CSV or xlsx file, or counts by service (in a list, for several sessions)."""

DEFAULT_CASE = "womens_clinic/current"


def _execute(batch: Batch, out: "Out", progress: bool) -> "Tables":
    from slotwise.verbs.execute import execute

    return execute(batch, out, progress)


def optimize(
    case: CaseSource = DEFAULT_CASE,
    overrides: Overrides = (),
    *,
    current: TemplateSource | None = None,
    multirun: bool = False,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool = False,
) -> "Tables":
    """Find the best template for a case, or with ``multirun`` for each case of a sweep.

    ``current`` is the template in use: a baseline, and a start for the search.
    """
    given = {"case": case, "current": current}
    return _execute(command_batch("optimize", given, overrides, multirun, reading), out, progress)


def evaluate(
    case: CaseSource,
    template: TemplateSource | None = None,
    overrides: Overrides = (),
    *,
    compare: Sequence[TemplateSource] = (),
    multirun: bool = False,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool = False,
) -> "Tables":
    """Simulate a template, and those in ``compare`` on the same patients."""
    others = [compare] if isinstance(compare, str | Path) else list(compare)
    given = {"case": case, "template": template, "compare": others}
    return _execute(command_batch("evaluate", given, overrides, multirun, reading), out, progress)


def study(
    study: str | Path,
    overrides: Overrides = (),
    *,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool = False,
) -> "Tables":
    """Run a study file, or a built-in study."""
    return _execute(study_batch(study, overrides, reading), out, progress)


def trace(
    case: CaseSource,
    template: TemplateSource | None = None,
    overrides: Overrides = (),
    *,
    replication: int = 0,
    reading: Reading = DEFAULT_READING,
) -> "pd.DataFrame":
    """Every event of one of the replications behind ``evaluate``'s figures, counting from 0."""
    batch = command_batch(
        "evaluate", {"case": case, "template": template}, overrides, False, reading
    )
    if not 0 <= replication < 2**62:
        raise InputError(f"--replication counts from 0, and cannot be {replication}.")
    import pandas as pd

    from slotwise.run.validation import VALIDATION
    from slotwise.task.model import Event
    from slotwise.task.streams import Streams

    (run,) = batch.runs(batch.entries)
    rows = []
    for session, own in enumerate(next(iter(run.given.values()))):
        model = run.case.model(session, {}, [own])
        streams = Streams(run.settings.seed, VALIDATION, session)
        scenarios = model.draw(streams, range(replication, replication + 1))
        rows += [(session + 1, *event) for event in model.trace(model.encode(own), scenarios)]
    frame = pd.DataFrame(rows, columns=["session", *Event._fields])
    return frame.astype({"slot": "Int64", "provider": "Int64"})
