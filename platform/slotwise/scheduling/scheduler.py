"""Decides where each job runs.

A job runs in one of two ways. *On a worker*, a thread or a Ray actor steps through it whole. *In
the driver*, this thread steps through it, and shares out its heavy requests among the workers. Jobs
go to workers while there are enough to keep them busy, and the last heavy ones run in the driver.
"""

import logging
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial

from slotwise.config.batch import Batch, Entry
from slotwise.config.settings import CommandSettings, EngineSettings
from slotwise.engine.base import Engine
from slotwise.engine.cores import cores, threads_for
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.ray.address import cluster_address
from slotwise.engine.ray.pool import RayEngine
from slotwise.engine.ray.session import ray_is_free, ray_session
from slotwise.engine.threads import ThreadEngine
from slotwise.errors import Cancelled, EngineError, StoreError
from slotwise.pipeline.preflight import preflight
from slotwise.pipeline.run import make_plans
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.auto import RayPayoff
from slotwise.scheduling.checkpoints import Checkpoints
from slotwise.scheduling.dispatch import Dispatcher
from slotwise.scheduling.order import in_starting_order
from slotwise.scheduling.progress import ProgressCounter
from slotwise.scheduling.turns import ActorTurns, ThreadTurns

_log = logging.getLogger("slotwise")

_HEAVY_SECONDS = 1.0  # of a job that is worth cutting into blocks for Ray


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
        self._payoff: RayPayoff | None = None  # while engine=auto may still move to Ray
        self._shareable = 0.0  # of the job in the driver
        self._dispatcher: Dispatcher | None = None
        self._wants_ray = False
        self._waiting: deque[ActiveRun] = deque()  # started, and neither on a worker nor stepping

    def run(self, queue: Iterator[ActiveRun]) -> Generator[ActiveRun, None, None]:
        """Yield each run as it ends: with all its jobs done, or with its ``error``."""
        if self._settings.on_error == "stop":
            return in_starting_order(self._saving_on_cancel, queue)
        return self._saving_on_cancel(queue)

    def _saving_on_cancel(self, queue: Iterator[ActiveRun]) -> Generator[ActiveRun, None, None]:
        try:
            yield from self._on_engines(queue)
        except Cancelled:
            for active in self._waiting:
                self._checkpoints.save(active)
            raise

    def _on_engines(self, queue: Iterator[ActiveRun]) -> Iterator[ActiveRun]:
        settings = self._settings.engine
        with ExitStack() as stack:
            if cluster := self._ray_from_the_start(settings, stack):
                yield from self._on(cluster, queue)
            else:
                yield from self._from_threads(settings, stack, queue)

    def _ray_from_the_start(self, settings: EngineSettings, stack: ExitStack) -> RayEngine | None:
        """RAY_ADDRESS may be meant for other programs, so the run can do without that cluster."""
        names_cluster = bool(cluster_address(settings))
        if settings.kind == "ray" or (names_cluster and settings.address):
            return self._ray(settings, stack)
        if not names_cluster:
            return None
        if (cluster := self._ray_if_possible(settings, stack)) is None:
            self._check_sizes(settings.model_copy(update={"kind": "local"}))
        return cluster

    def _from_threads(
        self, settings: EngineSettings, stack: ExitStack, queue: Iterator[ActiveRun]
    ) -> Iterator[ActiveRun]:
        """In this process, until ``engine=auto`` finds that a Ray of our own would be quicker."""
        workers = threads_for(settings.workers)
        threads = stack.enter_context(closing(ThreadEngine(workers))) if workers > 1 else None
        may_move = settings.kind == "auto" and workers > 1 and not cluster_address(settings)
        self._payoff = RayPayoff(workers) if may_move else None
        yield from self._on(threads, queue)
        if self._wants_ray:
            _log.info("The rest of the work repays starting Ray, with %d workers.", workers)
            self._payoff, self._wants_ray = None, False
            settings = settings.model_copy(update={"workers": workers})
            yield from self._on(self._ray_if_possible(settings, stack) or threads, queue)

    def _ray_if_possible(self, settings: EngineSettings, stack: ExitStack) -> RayEngine | None:
        """Ray counts as possible once it has given us a worker that runs this Slotwise."""
        try:
            with ExitStack() as trial:
                engine = self._ray(settings, trial)
                engine.wait_for_worker()
                stack.push(trial.pop_all())
                return engine
        except EngineError as error:
            _log.warning("%s Going on in this process.", f"{error}".rstrip(".") + ".")
            return None

    def _ray(self, settings: EngineSettings, stack: ExitStack) -> RayEngine:
        ray = stack.enter_context(ray_session(settings))
        engine = stack.enter_context(closing(RayEngine(ray, settings)))
        self.calls_by_node = engine.calls_by_node
        return engine

    def _on(self, engine: Engine | None, queue: Iterator[ActiveRun]) -> Iterator[ActiveRun]:
        """By turns: whole jobs on the workers, and what they leave in the driver."""
        while not self._wants_ray and (first := self._next(queue)):
            self._waiting.appendleft(first)
            if engine is not None and self._settings.engine.grain != "blocks":
                yield from self._on_workers(engine, queue)
            while self._waiting and not self._wants_ray:
                active = self._waiting.popleft()
                for job, progress in self._steps_in_driver(active, engine):
                    self._stepped(active, job, progress)
                    if self._wants_ray:
                        self._waiting.appendleft(active)
                        break
                else:
                    yield active

    def _next(self, queue: Iterator[ActiveRun]) -> ActiveRun | None:
        return self._waiting.popleft() if self._waiting else next(queue, None)

    def _on_workers(self, engine: Engine, queue: Iterator[ActiveRun]) -> Iterator[ActiveRun]:
        on_threads = isinstance(engine, ThreadEngine)
        turns = ThreadTurns() if on_threads else ActorTurns(self._settings.checkpoint_seconds)
        belongs_in_driver = partial(self._belongs_in_driver, engine)
        self._dispatcher = dispatcher = Dispatcher(engine, turns, belongs_in_driver, self._stepped)
        try:
            yield from dispatcher.run(iter(partial(self._next, queue), None))
        finally:
            self._dispatcher = None
            self._waiting.extendleft(reversed(dispatcher.unfinished))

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
        return effort.shareable > 0.8 and effort.seconds > _HEAVY_SECONDS

    def _steps_in_driver(
        self, active: ActiveRun, engine: Engine | None
    ) -> Iterator[tuple[int, float]]:
        """Plan the run, then step through its jobs. A failure of its own becomes its ``error``."""
        send_all = self._settings.engine.grain == "blocks"
        try:
            if active.state.phase == "planning":
                active.start_jobs(make_plans(active.run))
            while numbers := active.next_jobs():
                job, state = active.jobs[numbers[0]], active.state.jobs[numbers[0]]
                evaluator = Evaluator(job.spec, engine, send_all)
                self._shareable = job.effort(evaluator).shareable if self._payoff else 0
                sink = self._checkpoints.row_sink(active, numbers[0])
                for progress in job.steps(evaluator, state, sink):
                    yield numbers[0], progress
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
        facts = self._counter.share, self._counter.sessions_open, self._shareable
        if self._payoff and not self._wants_ray and self._payoff.repays_ray(*facts):
            self._wants_ray = ray_is_free()
        if self._wants_ray and self._dispatcher:
            self._dispatcher.pause()
