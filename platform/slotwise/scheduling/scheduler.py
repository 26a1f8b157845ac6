"""Decides where each job runs.

A job runs in one of two ways. *On a worker*, a thread or a Ray actor steps through it whole. *In
the driver*, this thread steps through it, and shares out its heavy requests among the workers. Jobs
go to workers while there are enough to keep them busy, and the last heavy ones run in the driver.
In a large sweep, cases that prove cheap go to the workers whole, in bundles.
"""

import time
from collections.abc import Callable, Generator, Iterator, Mapping
from functools import partial
from itertools import chain

from slotwise.config.batch import Batch, Entry
from slotwise.config.settings import CommandSettings, EngineSettings
from slotwise.engine.base import Engine
from slotwise.engine.cores import cores, threads_for
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.ray.address import cluster_address
from slotwise.engine.ray.pool import RayEngine
from slotwise.engine.threads import ThreadEngine
from slotwise.errors import Cancelled, EngineError, StoreError
from slotwise.pipeline.preflight import preflight
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.checkpoints import Checkpoints
from slotwise.scheduling.dispatch import Dispatcher
from slotwise.scheduling.engine_choice import chosen_engine
from slotwise.scheduling.order import in_starting_order
from slotwise.scheduling.progress import ProgressCounter
from slotwise.scheduling.turns import ActorTurns, ThreadTurns
from slotwise.scheduling.waiting import EndedBundle, Waiting

Ended = ActiveRun | EndedBundle

# A job is worth cutting into blocks for Ray if it is this long, and this much of it can be cut.
_HEAVY_SECONDS = 1.0
_SHAREABLE = 0.8


def check_sizes(batch: Batch, entries: list[Entry], engine: EngineSettings) -> None:
    """Before any work: announce each exhaustive search, and refuse one that would never end."""
    workers = engine.workers or (None if cluster_address(engine) else cores())
    if engine.kind == "local":  # Ray may have more cores than this machine, but threads cannot
        workers = threads_for(workers)
    for run in batch.runs([entry for entry in entries if entry.needs_preflight]):
        preflight(run, workers)


class Scheduler:
    def __init__(
        self,
        settings: CommandSettings,
        checkpoints: Checkpoints,
        counter: ProgressCounter,
        check_sizes: Callable[[EngineSettings], None],
    ) -> None:
        """``check_sizes`` is called if the work stays here, though it was meant for a cluster."""
        self._check_sizes = check_sizes
        self._settings, self._checkpoints, self._counter = settings, checkpoints, counter
        self.calls_by_node: Mapping[str, int] = {}

    def run(self, waiting: Waiting) -> Generator[Ended, None, None]:
        """Yield each bundle or run as it ends: with all its jobs done, or with its ``error``."""
        if self._settings.on_error == "stop":
            return in_starting_order(partial(self._run_all, None), waiting)
        return self._run_all(waiting, waiting)

    def _run_all(
        self, for_bundles: Waiting | None, queue: Iterator[ActiveRun]
    ) -> Generator[Ended, None, None]:
        settings, first = self._settings.engine, next(queue)
        to_optimize = self._counter.sessions_in_open_cases if first.run.verb == "optimize" else 0
        check_sizes_here = partial(self._check_sizes, settings.model_copy(update={"kind": "local"}))
        with chosen_engine(settings, to_optimize, check_sizes_here) as engine:
            if isinstance(engine, RayEngine):
                self.calls_by_node = engine.calls_by_node
            for active in chain([first], queue):
                if engine is None or settings.grain == "blocks":
                    yield self._finish_in_driver(active, engine)
                else:
                    yield from self._on_workers(engine, active, queue, for_bundles)

    def _on_workers(
        self,
        engine: Engine,
        first: ActiveRun,
        queue: Iterator[ActiveRun],
        for_bundles: Waiting | None,
    ) -> Iterator[Ended]:
        """Whole jobs on the workers until they have none, and then what they left to the driver."""
        on_threads = isinstance(engine, ThreadEngine)
        turns = ThreadTurns() if on_threads else ActorTurns(self._settings.checkpoint_seconds)
        belongs_in_driver = partial(self._belongs_in_driver, engine)
        dispatcher = Dispatcher(engine, turns, belongs_in_driver, self._stepped, for_bundles)
        try:
            yield from dispatcher.run(first, queue)
            while dispatcher.unfinished:
                yield self._finish_in_driver(dispatcher.unfinished.pop(0), engine)
        except Cancelled:
            for active in dispatcher.unfinished:
                self._checkpoints.save(active)
            raise

    def _belongs_in_driver(self, engine: Engine, active: ActiveRun, number: int) -> bool:
        job, is_reporting = active.jobs[number], active.state.phase == "reporting"
        if job.settings.save_replications and is_reporting:
            return True  # only the driver can write the rows
        if self._settings.engine.grain == "searches":
            return False
        if isinstance(engine, ThreadEngine):
            return self._counter.sessions_in_open_cases < engine.workers
        if self._counter.sessions_in_open_cases >= 2 * engine.workers:
            return False
        try:
            effort = job.effort(Evaluator(job.spec))
        except Exception:  # an actor will meet the same error, and the case will fail there
            return False
        return effort.shareable > _SHAREABLE and effort.seconds > _HEAVY_SECONDS

    def _finish_in_driver(self, active: ActiveRun, engine: Engine | None) -> ActiveRun:
        for job, progress in self._steps_in_driver(active, engine):
            self._stepped(active, job, progress)
        return active

    def _steps_in_driver(
        self, active: ActiveRun, engine: Engine | None
    ) -> Iterator[tuple[int, float]]:
        """Plan the run, then step through its jobs. A failure of its own becomes its ``error``."""

        def processor_time() -> float:
            return time.process_time() + (engine.seconds_elsewhere if engine else 0)

        send_all, before = self._settings.engine.grain == "blocks", processor_time()
        evaluator_of = partial(Evaluator, engine=engine, send_all=send_all)
        try:
            for step in active.steps(evaluator_of, partial(self._checkpoints.row_sink, active)):
                active.state.processor_seconds += processor_time() - before
                yield step
                before = processor_time()
            active.state.processor_seconds += processor_time() - before
        except (Cancelled, EngineError, StoreError):
            raise
        except Exception as error:
            active.error = error

    def _stepped(self, active: ActiveRun, job: int, progress: float) -> None:
        """Between steps the state is complete, so this is the moment to save it or to stop."""
        self._checkpoints.save_if_due(active)
        self._counter.stepped(active, job, progress)
        try:
            stop_if_cancelled()
        except Cancelled:
            self._checkpoints.save(active)
            raise
