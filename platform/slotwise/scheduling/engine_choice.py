"""Which engine a command runs on. That is settled before any work, and never changes.

``engine=auto`` takes Ray if a cluster is named or many sessions are to be optimised on many cores,
and threads otherwise. It also takes threads if that Ray cannot be had.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from slotwise.config.settings import EngineSettings
from slotwise.engine.base import Engine
from slotwise.engine.cores import threads_for
from slotwise.engine.held import release_held_engine
from slotwise.engine.ray.address import cluster_address
from slotwise.engine.ray.pool import RayEngine
from slotwise.engine.ray.session import ray_is_free, ray_session
from slotwise.engine.threads import ThreadEngine
from slotwise.errors import EngineError

_log = logging.getLogger("slotwise")

# Threads start at once, but wait for each other's Python between a search's steps, and the more so
# the more there are. Actors do not, but take seconds to start. On two cores they gain nothing.
MANY_SESSIONS = 100
MANY_CORES = 4


@contextmanager
def chosen_engine(
    settings: EngineSettings, sessions_to_optimize: int, on_missing_cluster: Callable[[], None]
) -> Iterator[Engine | None]:
    """The running engine, or None where this thread is the only worker."""
    threads, has_cluster = threads_for(settings.workers), bool(cluster_address(settings))
    repays_ray = sessions_to_optimize >= MANY_SESSIONS and threads >= MANY_CORES
    with ExitStack() as stack:
        engine: Engine | None = None
        if settings.kind == "ray" or (has_cluster and settings.address):
            engine = _ray(settings, stack)
        elif has_cluster:  # in RAY_ADDRESS, which may be meant for other programs
            engine = _ray_if_possible(settings, stack)
            if engine is None:
                on_missing_cluster()
        elif settings.kind == "auto" and repays_ray and ray_is_free():
            engine = _ray_if_possible(settings.model_copy(update={"workers": threads}), stack)
        if engine is None and threads > 1:
            engine = stack.enter_context(closing(ThreadEngine(threads)))
        yield engine


def _ray(settings: EngineSettings, stack: ExitStack) -> RayEngine:
    release_held_engine()
    ray = stack.enter_context(ray_session(settings))
    return stack.enter_context(closing(RayEngine(ray, settings)))


def _ray_if_possible(settings: EngineSettings, stack: ExitStack) -> RayEngine | None:
    """Ray counts as possible once it has given us a worker that runs this Slotwise."""
    try:
        with ExitStack() as unless_it_works:
            engine = _ray(settings, unless_it_works)
            engine.wait_for_worker()
            stack.push(unless_it_works.pop_all())
            return engine
    except EngineError as error:
        _log.warning("%s. Going on in this process.", str(error).rstrip("."))
        return None
