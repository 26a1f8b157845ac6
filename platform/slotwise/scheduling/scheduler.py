"""Decides where each job runs.

A job runs in one of two ways. *In the driver*, this thread steps through it and hands its heavy
requests, in blocks, to the engine if there is one. *On an actor*, a Ray actor steps through it
whole. Jobs go to actors while there are enough to keep them busy, and the last heavy ones run in
the driver.
"""

import logging
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from itertools import chain

from slotwise.cancellation import stop_if_cancelled
from slotwise.config.batch import Batch, Entry
from slotwise.config.settings import CommandSettings
from slotwise.engine.base import Engine
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.ray_pool import RayEngine
from slotwise.engine.ray_session import cluster_address, cores, ray_is_free, ray_session
from slotwise.errors import Cancelled, EngineError, StoreError
from slotwise.pipeline.job import Effort
from slotwise.pipeline.preflight import preflight
from slotwise.pipeline.run import make_plans
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.actors import ActorDispatcher
from slotwise.scheduling.auto import RayPayoff
from slotwise.scheduling.checkpoints import Checkpoints
from slotwise.scheduling.progress import ProgressCounter

_log = logging.getLogger("slotwise")


def check_sizes(batch: Batch, entries: list[Entry]) -> None:
    """Before any work: announce each exhaustive search, and refuse one that would never end."""
    engine = batch.command_settings.engine
    workers = engine.workers or (None if engine.address else cores())
    for run in batch.runs([entry for entry in entries if entry.needs_preflight]):
        preflight(run, 1 if engine.kind == "local" else workers)


class Scheduler:
    def __init__(
        self, settings: CommandSettings, checkpoints: Checkpoints, counter: ProgressCounter
    ) -> None:
        self._settings, self._checkpoints, self._counter = settings, checkpoints, counter
        self.calls_by_node: Mapping[str, int] = {}

    def run(self, queue: Iterator[ActiveRun]) -> Generator[ActiveRun, None, None]:
        """Yield each run as it ends: with all its jobs done, or with its ``error``."""
        engine = self._settings.engine
        if engine.kind == "ray" or cluster_address(engine):
            yield from self._on_ray(queue)
        elif moved := (yield from self._in_process(queue)):
            yield from self._on_ray(chain([moved], queue))

    def _in_process(
        self, queue: Iterator[ActiveRun]
    ) -> Generator[ActiveRun, None, ActiveRun | None]:
        """Returns the unfinished run at which ``engine=auto`` found that Ray would be quicker."""
        engine = self._settings.engine
        workers = min(engine.workers or cores(), cores()) if engine.kind == "auto" else 1
        with closing(RayPayoff(workers, self._counter)) as payoff:
            for active in queue:
                for job, progress, effort in self._steps_in_driver(active):
                    self._stepped(active, job, progress)
                    if payoff.repays_ray(active.jobs[job], progress, effort) and ray_is_free():
                        _log.info(
                            "The rest of the work repays starting Ray, with %d workers.", workers
                        )
                        return active
                yield active
        return None

    def _on_ray(self, queue: Iterator[ActiveRun]) -> Iterator[ActiveRun]:
        settings = self._settings.engine
        with ray_session(settings) as ray, closing(RayEngine(ray, settings)) as engine:
            self.calls_by_node = engine.calls_by_node
            if settings.grain != "blocks":
                actors = ActorDispatcher(engine, self._settings, self._counter, self._stepped)
                try:
                    queue = yield from actors.run(queue)
                except Cancelled:
                    for active in actors.started:
                        self._checkpoints.save(active)
                    raise
            for active in queue:
                for job, progress, _ in self._steps_in_driver(active, engine):
                    self._stepped(active, job, progress)
                yield active

    def _steps_in_driver(
        self, active: ActiveRun, engine: Engine | None = None
    ) -> Iterator[tuple[int, float, Effort]]:
        """Plan the run, then step through its jobs. A failure of its own becomes its ``error``."""
        send_all = self._settings.engine.grain == "blocks"
        try:
            if active.state.phase == "planning":
                active.start_jobs(make_plans(active.run))
            while numbers := active.next_jobs():
                job, state = active.jobs[numbers[0]], active.state.jobs[numbers[0]]
                evaluator = Evaluator(job.spec, engine, send_all)
                effort, sink = job.effort(evaluator), self._checkpoints.row_sink(active, numbers[0])
                for progress in job.steps(evaluator, state, sink):
                    yield numbers[0], progress, effort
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
