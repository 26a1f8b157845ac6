"""The engine of Ray actors: one for each core of the cluster, as nodes come and go."""

import logging
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from slotwise.config.settings import EngineSettings
from slotwise.engine.base import Engine, Finished
from slotwise.engine.ray.client import cluster_resources, needs_connection
from slotwise.engine.ray.compiling import CompilingFlag
from slotwise.engine.ray.head import PRIVATE_RESOURCE
from slotwise.engine.ray.scaling import ActorDemand, WaitForWorker, nodes_are_starting
from slotwise.errors import EngineError, SlotwiseError
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.release.fingerprint import fingerprint

_log = logging.getLogger("slotwise")

_POLL_SECONDS = 0.5


def _worker_class() -> type:
    """Defined in a function, the class travels by value, and so runs where Slotwise is missing."""

    class SlotwiseWorker:
        def hello(self, wanted: str, flag_name: str) -> tuple[str, str]:
            """Its version and its node."""
            import ray

            try:  # by the path that every release answers to
                version = import_module("slotwise.fingerprint").fingerprint()
            except ImportError:
                version = "no usable Slotwise"
            if version == wanted:
                from slotwise.engine.ray.compiling import set_when_compiling

                set_when_compiling(flag_name)
            return version, ray.get_runtime_context().get_node_id()

        def run(self, call: Callable[[], Any]) -> tuple[Any, float]:
            """The call's value and its processor time."""
            began = time.process_time()
            return call(), time.process_time() - began

    return SlotwiseWorker


@dataclass(eq=False)
class _Call:
    tag: Any
    call: Callable[[], Any]
    losses: int = 0
    wanted: bool = True


@dataclass(eq=False)
class _Actor:
    handle: Any
    node: str | None = None  # known once it has said hello
    running: dict[Any, _Call] = field(default_factory=dict)  # by object reference, oldest first


class RayEngine(Engine):
    def __init__(self, ray: Any, settings: EngineSettings) -> None:
        self._ray, self._settings = ray, settings
        self._actor_class = ray.remote(num_cpus=1, scheduling_strategy="SPREAD")(_worker_class())
        self._actors: list[_Actor] = []
        self._greetings: dict[Any, _Actor] = {}
        self._waiting: deque[_Call] = deque()
        self._finished: deque[Finished] = deque()
        self._demand = ActorDemand(settings.workers)
        self._wait = WaitForWorker(settings.wait_seconds, self._worker_is_coming)
        self._cores, self._next_count = 0, 0.0
        self._compiling = CompilingFlag()
        self.calls_by_node: Counter[str] = Counter()
        self._resize_if_due()

    @property
    def workers(self) -> int:
        """Not counting the actors that wait for the cluster to grow."""
        self._resize_if_due()
        return max(1, min(len(self._actors), self._cores))

    @property
    def capacity(self) -> int:
        return 2 * self.workers

    def submit(self, tag: Any, call: Callable[[], Any]) -> None:
        self._waiting.append(_Call(tag, call))
        self._dispatch()

    def collect(self) -> Finished:
        while not self._finished:
            self._poll()
        self._dispatch()
        return self._finished.popleft()

    def wait_for_worker(self) -> None:
        """Raises ``EngineError`` if none comes, or the first has another version of Slotwise."""
        while not self._has_worker():
            self._poll()

    def _has_worker(self) -> bool:
        return any(actor.node for actor in self._actors)

    @needs_connection()
    def _poll(self) -> None:
        stop_if_cancelled()
        began = time.monotonic()
        self._resize_if_due()
        self._dispatch()
        self._receive()
        if self._has_worker():
            self._wait.reset()
        elif not self._finished:
            self._wait.spend(time.monotonic() - began, self._cores)

    def abandon(self) -> None:
        self._waiting.clear()
        self._finished.clear()
        for actor in self._actors:
            for call in actor.running.values():
                call.wanted = False

    def close(self) -> None:
        """This also withdraws our demand from the autoscaler."""
        with suppress(EngineError), needs_connection():
            for actor in self._actors:
                self._ray.kill(actor.handle)
            self._compiling.remove()

    def _resize_if_due(self) -> None:
        if (now := time.monotonic()) >= self._next_count:
            self._next_count = now + _POLL_SECONDS
            self._resize(now)

    @needs_connection()
    def _resize(self, now: float) -> None:
        """An actor that cannot be placed yet waits for a free core, or for a new node."""
        self._compiling.announce_if_set()
        if (resources := cluster_resources(self._ray)) is None:
            return
        before, self._cores = self._cores, int(resources.get("CPU", 0))
        if self._cores > before:
            self._wait.reset()
        calls = len(self._waiting) + sum(len(actor.running) for actor in self._actors)
        can_grow = PRIVATE_RESOURCE not in resources
        wanted = self._demand.actors(self._cores, calls if can_grow else 0, now)
        while len(self._actors) < wanted:
            actor = _Actor(self._actor_class.remote())
            self._actors.append(actor)
            self._greetings[actor.handle.hello.remote(fingerprint(), self._compiling.name)] = actor
        unplaced = [actor for actor in self._actors if not actor.node]
        while unplaced and len(self._actors) > wanted:
            self._dismiss(unplaced.pop())

    def _worker_is_coming(self) -> bool:
        """A node that came while we asked is no longer starting, but has yet to say hello."""
        return (
            nodes_are_starting(self._ray)
            or int((cluster_resources(self._ray) or {}).get("CPU", 0)) > self._cores
        )

    @needs_connection()
    def _dispatch(self) -> None:
        """Keep every actor busy. A second call queues behind the first only if none would idle."""
        workers = self.workers
        ready = [actor for actor in self._actors if actor.node]
        while self._waiting and ready:
            actor = min(ready, key=lambda actor: len(actor.running))
            if len(actor.running) >= (2 if len(self._waiting) >= workers else 1):
                return
            call = self._waiting.popleft()
            actor.running[actor.handle.run.remote(call.call)] = call

    def _receive(self) -> None:
        owners = self._greetings | {ref: actor for actor in self._actors for ref in actor.running}
        if not owners:
            time.sleep(_POLL_SECONDS)
        for reference in self._ray.wait(list(owners), timeout=_POLL_SECONDS)[0] if owners else []:
            actor, errors = owners[reference], self._ray.exceptions
            try:
                answer = Finished(None, self._ray.get(reference))
            except errors.RayTaskError as error:
                answer = Finished(None, error=error.cause)
            except errors.RayError as error:
                self._lose(actor, error)
                continue
            if self._greetings.pop(reference, None):
                self._welcome(actor, answer)
            elif (call := actor.running.pop(reference)).wanted:
                self.calls_by_node[actor.node or ""] += 1
                value, seconds = answer.value or (None, 0.0)
                self.seconds_elsewhere += seconds
                self._finished.append(Finished(call.tag, value, answer.error, seconds))

    def _welcome(self, actor: _Actor, greeting: Finished) -> None:
        version, actor.node = greeting.value or (f"a broken Slotwise ({greeting.error})", None)
        if version != fingerprint():
            raise EngineError(
                f"A Ray node has {version}, but this is Slotwise {fingerprint()}. "
                "Install the same version on every node."
            )

    def _dismiss(self, actor: _Actor) -> None:
        self._actors.remove(actor)
        self._greetings = {
            ref: other for ref, other in self._greetings.items() if other is not actor
        }
        self._ray.kill(actor.handle)

    def _lose(self, actor: _Actor, error: Exception) -> None:
        """Redo a lost actor's calls elsewhere. Only the one it was running counts the loss."""
        self._dismiss(actor)
        calls = list(actor.running.values())
        if calls:
            _log.warning("Lost a worker (%s). Its work is redone elsewhere.", type(error).__name__)
            calls[0].losses += 1
        for call in reversed([call for call in calls if call.wanted]):
            if call.losses <= self._settings.retries:
                self._waiting.appendleft(call)
            else:
                reason = f"{call.losses} workers in turn were lost on the same work: {error}"
                self._finished.append(Finished(call.tag, error=SlotwiseError(reason)))
