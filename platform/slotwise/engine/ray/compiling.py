"""Tells the driver that a Ray node has begun to compile.

An actor can answer only when its call is over, so it sets a flag in the cluster's key-value store.
"""

import uuid
from functools import partial

from slotwise.compiled import notice
from slotwise.engine.ray.internals import on_key_value_store


class CompilingFlag:
    """The driver's side."""

    def __init__(self) -> None:
        self.name = f"slotwise-compiling-{uuid.uuid4().hex}"

    def announce_if_set(self) -> None:
        if not notice.is_announced() and on_key_value_store("exists", self.name):
            notice.announce_compiling("a Ray node")

    def remove(self) -> None:
        on_key_value_store("del", self.name)


def set_when_compiling(name: str) -> None:
    """An actor's side."""
    notice.listeners.append(partial(on_key_value_store, "put", name))
