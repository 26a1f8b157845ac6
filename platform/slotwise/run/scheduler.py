"""Decides where each job runs, and sees every run through to the store.

A job runs in one of two ways. *Here*, the driver steps through it and hands its heavy requests, in
blocks, to the engine if there is one. *Farmed*, an actor steps through it whole. Jobs are farmed
while there are enough of them to keep the actors busy, and the last heavy ones run here.
"""

import logging
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import chain

from slotwise.config.runs import Run
from slotwise.config.settings import Operation
from slotwise.engine.base import Engine
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.ray_pool import RayEngine
from slotwise.engine.ray_session import cores, ray_session
from slotwise.engine.simulator import simulator_of
from slotwise.errors import EngineError, StoreError
from slotwise.run.farm import Farm
from slotwise.run.forecast import Forecast
from slotwise.run.ledger import Ledger, Stop
from slotwise.run.underway import Underway, make_plans
from slotwise.store.folder import Folder

_log = logging.getLogger("slotwise")


def carry_out(runs: Iterator[Run], folder: Folder, operation: Operation, ledger: Ledger) -> None:
    queue: Iterator[Underway] = (
        Underway(run, folder, operation.checkpoint_seconds) for run in runs
    )
    settings = operation.engine
    with suppress(Stop), closing(ledger):
        try:
            if settings.kind != "ray" and settings.address is None:
                workers = (
                    min(settings.workers or cores(), cores()) if settings.kind == "auto" else 1
                )
                with closing(Forecast(workers, ledger)) as forecast:
                    outgrown = next(
                        (u for u in queue if not _here(u, ledger, forecast=forecast)), None
                    )
                if outgrown is None:
                    return
                queue = chain([outgrown], queue)
                _log.info("The rest of the work repays starting Ray, with %d workers.", workers)
            with ray_session(settings) as ray, closing(RayEngine(ray, settings)) as engine:
                ledger.calls_by_node = engine.calls_by_node
                in_blocks = settings.grain == "blocks"
                for underway in (
                    queue if in_blocks else Farm(engine, queue, ledger, operation).run()
                ):
                    _here(underway, ledger, engine, in_blocks)
        finally:
            simulator_of.cache_clear()  # its scenarios


def _here(
    underway: Underway,
    ledger: Ledger,
    engine: Engine | None = None,
    send_all: bool = False,
    forecast: Forecast | None = None,
) -> bool:
    """Finish a run in the driver. Returns false if the forecast calls for Ray first."""
    try:
        if not underway.plans:
            underway.planned(make_plans(underway.run))
            if forecast:
                forecast.planned(underway.sessions)
        for place in underway.open_jobs():
            job = underway.jobs[place]
            evaluator = Evaluator(job.subject, engine, send_all)
            effort = job.effort(evaluator)
            for progress in job.steps(evaluator, underway.states[place], underway.row_sink(place)):
                ledger.advance(underway, place, progress)
                if forecast and forecast.calls_for_ray(progress, effort):
                    return False
            ledger.advance(underway, place, 1.0)
            if forecast:
                forecast.job_done()
    except (EngineError, StoreError):
        raise
    except Exception as error:
        ledger.fail(underway, error)
    else:
        ledger.finish(underway)
    if forecast:
        forecast.restart_clock()
    return True
