"""``optimize``, ``evaluate``, ``study`` and ``trace``.

Each validates its input before it imports the compiler or the store, so that a mistake is reported
at once.
"""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from slotwise.cancellation import cancelled_when
from slotwise.config.batch import Batch, command_batch
from slotwise.config.overrides import Overrides
from slotwise.config.study import study_batch
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise.observer import Observer
from slotwise.task.session import Template, Week

if TYPE_CHECKING:
    import pandas as pd

    from slotwise.api.output import Out
    from slotwise.store.tables import Tables

CaseSource = str | Path | Mapping[str, Any]
"""A built-in name, a YAML file, or the file's content as a mapping."""

TemplateSource = str | Path | Template | Week
"""A CSV or xlsx file, or counts by service (in a list, for several sessions)."""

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
) -> "Tables":
    """Find the best template for a case, or with ``multirun`` for each case of a sweep.

    ``current`` is the template in use: a baseline, and a start for the search.
    """
    given = {"case": case, "current": current}
    return run_batch(command_batch("optimize", given, overrides, multirun, reading), out, progress)


def evaluate(
    case: CaseSource,
    template: TemplateSource | None = None,
    overrides: Overrides = (),
    *,
    compare: Sequence[TemplateSource] = (),
    multirun: bool = False,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool | Observer = False,
) -> "Tables":
    """Simulate a template, and those in ``compare`` on the same patients."""
    others = [compare] if isinstance(compare, str | Path) else list(compare)
    given = {"case": case, "template": template, "compare": others}
    return run_batch(command_batch("evaluate", given, overrides, multirun, reading), out, progress)


def study(
    study: str | Path,
    overrides: Overrides = (),
    *,
    out: "Out" = None,
    reading: Reading = DEFAULT_READING,
    progress: bool | Observer = False,
) -> "Tables":
    """Run a study file, or a built-in study."""
    return run_batch(study_batch(study, overrides, reading), out, progress)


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

    from slotwise.pipeline.validation import VALIDATION
    from slotwise.task.model import Event
    from slotwise.task.streams import Streams

    (run,) = batch.runs(batch.entries)
    rows = []
    for session, given in enumerate(next(iter(run.given.values()))):
        model = run.case.model(session, {}, [given])
        streams = Streams(run.settings.seed, VALIDATION, session)
        scenarios = model.draw(streams, range(replication, replication + 1))
        rows += [(session + 1, *event) for event in model.trace(model.encode(given), scenarios)]
    frame = pd.DataFrame(rows, columns=["session", *Event._fields])
    return frame.astype({"slot": "Int64", "provider": "Int64"})


def run_batch(batch: Batch, out: "Out", progress: bool | Observer) -> "Tables":
    """The whole wiring: schedule the runs that the folder lacks, and store each as it ends."""
    from slotwise.api.output import Output
    from slotwise.pipeline.run import finished_case
    from slotwise.scheduling.checkpoints import Checkpoints
    from slotwise.scheduling.progress import ProgressCounter
    from slotwise.scheduling.scheduler import Scheduler, check_sizes

    output, observer, settings = Output(batch, out), _observer(progress), batch.command_settings
    with cancelled_when(observer.is_cancelled):
        check_sizes(batch, output.unfinished())
        with output.opened() as folder:
            if entries := output.unfinished():
                checkpoints = Checkpoints(folder, settings.checkpoint_seconds)
                counter = ProgressCounter(entries, observer)
                scheduler = Scheduler(settings, checkpoints, counter)
                ended = scheduler.run(map(checkpoints.resume, batch.runs(entries)))
                with counter, closing(ended):
                    for active in ended:
                        if active.error is None:
                            folder.save_case(finished_case(active.run, active.state))
                        else:
                            output.save_failure(folder, active.run, active.error)
                        counter.ended(active)
                        if active.error is not None and settings.on_error == "stop":
                            break
                output.save_command(folder, entries, scheduler.calls_by_node)
    return output.tables()


def _observer(progress: bool | Observer) -> Observer:
    if isinstance(progress, Observer):
        return progress
    from slotwise.reporting.progress_bar import ProgressBar

    return ProgressBar() if progress else Observer()
