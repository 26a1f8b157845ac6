"""Runs a batch of validated cases into a result folder."""

from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from typing import TYPE_CHECKING

from slotwise.api.answer_writer import AnswerWriter
from slotwise.config.batch import Batch
from slotwise.errors import InputError
from slotwise.progress.cancellation import cancelled_when
from slotwise.progress.observer import Observer

if TYPE_CHECKING:
    from slotwise.api.output import Out
    from slotwise.store.tables import Tables


def run_batch(batch: Batch, out: "Out", progress: bool | Observer) -> "Tables":
    writer = AnswerWriter(batch, is_kept=out is not None)
    with closing(writer), _observer(progress) as observer:
        return _run(batch, out, observer, writer)


def _run(batch: Batch, out: "Out", observer: Observer, writer: AnswerWriter) -> "Tables":
    """The whole wiring: schedule the runs that the folder lacks, and store each as it ends."""
    from slotwise.api.output import Output
    from slotwise.pipeline.run import finished_case
    from slotwise.scheduling.checkpoints import Checkpoints
    from slotwise.scheduling.progress import ProgressCounter
    from slotwise.scheduling.scheduler import Scheduler, check_sizes

    output, settings = Output(batch, out), batch.command_settings
    with cancelled_when(observer.is_cancelled):
        check_sizes(batch, output.unfinished(), settings.engine)
        with output.opened() as folder:
            if entries := output.unfinished():
                checkpoints = Checkpoints(folder, settings.checkpoint_seconds)
                counter = ProgressCounter(entries, observer)
                scheduler = Scheduler(
                    settings, checkpoints, counter, partial(check_sizes, batch, entries)
                )
                ended = scheduler.run(map(checkpoints.resume, batch.runs(entries)))
                with counter, closing(ended):
                    for active in ended:
                        if active.error is None:
                            rows = finished_case(active.run, active.state)
                            folder.save_case(rows)  # a Parquet file for each table
                        else:
                            output.save_failure(folder, active.run, active.error)
                        counter.ended(active)
                        if active.error is not None and settings.on_error == "stop":
                            break
                output.save_command(folder, entries, scheduler.calls_by_node)
            writer.write(folder, output.stored)
    return output.tables()


def _observer(progress: bool | Observer) -> AbstractContextManager[Observer]:
    if isinstance(progress, Observer):
        return nullcontext(progress)
    if progress not in (True, False, None):
        raise InputError("progress must be True, False or an instance of slotwise.Observer.")
    from slotwise.reporting.progress_bar import ProgressBar

    return ProgressBar().showing_notices() if progress else nullcontext(Observer())
