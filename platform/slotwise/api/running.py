"""Runs a batch of validated cases into a result folder."""

from contextlib import AbstractContextManager, closing, nullcontext
from functools import partial
from typing import TYPE_CHECKING

from slotwise.api.answer_writer import AnswerWriter
from slotwise.config.batch import Batch, Entry
from slotwise.errors import InputError
from slotwise.progress.cancellation import cancelled_when
from slotwise.progress.observer import Observer

if TYPE_CHECKING:
    from slotwise.api.output import Out, Output
    from slotwise.store.folder import Folder
    from slotwise.store.tables import Tables


def run_batch(batch: Batch, out: "Out", progress: bool | Observer) -> "Tables":
    writer = AnswerWriter(batch, is_kept=out is not None)
    with closing(writer), _observer(progress) as observer:
        return _run(batch, out, observer, writer)


def _run(batch: Batch, out: "Out", observer: Observer, writer: AnswerWriter) -> "Tables":
    """The whole wiring: run the cases that the folder lacks, and write the answer's files."""
    from slotwise.api.output import Output
    from slotwise.scheduling.scheduler import check_sizes

    output = Output(batch, out)
    with cancelled_when(observer.is_cancelled):
        check_sizes(batch, output.unfinished(), batch.command_settings.engine)
        with output.opened() as folder:
            if entries := output.unfinished():
                _run_and_store(batch, entries, output, folder, observer)
            writer.write(folder, output.stored)
    return output.tables()


def _run_and_store(
    batch: Batch, entries: list[Entry], output: "Output", folder: "Folder", observer: Observer
) -> None:
    from slotwise.pipeline.run import finished_case
    from slotwise.scheduling.checkpoints import Checkpoints
    from slotwise.scheduling.progress import ProgressCounter
    from slotwise.scheduling.scheduler import Scheduler, check_sizes
    from slotwise.scheduling.waiting import EndedBundle, Waiting
    from slotwise.store.case_writer import CaseWriter

    settings = batch.command_settings
    checkpoints = Checkpoints(folder, settings.checkpoint_seconds)
    counter = ProgressCounter(entries, observer)
    scheduler = Scheduler(settings, checkpoints, counter, partial(check_sizes, batch, entries))
    all_ended = scheduler.run(Waiting(batch, entries, checkpoints))
    with counter, closing(all_ended), CaseWriter(folder, batch.is_large) as cases:
        for ended in all_ended:
            if isinstance(ended, EndedBundle):
                cases.add(ended.finished, ended.due)
                counter.ended_together(ended.entries)
                continue
            if ended.error is None:
                cases.add(finished_case(ended.run, ended.state), checkpoints.due_for_run(ended))
            else:
                output.save_failure(folder, ended.run, ended.error)
            counter.ended(ended)
            if ended.error is not None and settings.on_error == "stop":
                break
    output.save_command(folder, entries, scheduler.calls_by_node)


def _observer(progress: bool | Observer) -> AbstractContextManager[Observer]:
    if isinstance(progress, Observer):
        return nullcontext(progress)
    if progress not in (True, False, None):
        raise InputError("progress must be True, False or an instance of slotwise.Observer.")
    from slotwise.reporting.progress_bar import ProgressBar

    return ProgressBar().showing_notices() if progress else nullcontext(Observer())
