"""Tells the driver that a Ray node has begun to compile.

An actor can answer only when its call is over, so it sets a flag in the cluster's key-value store.
"""

import uuid
from contextlib import suppress

from slotwise.compiled import notice


class CompilingFlag:
    """The driver's side."""

    def __init__(self) -> None:
        self.name = f"slotwise-compiling-{uuid.uuid4().hex}"

    def announce_if_set(self) -> None:
        with suppress(Exception):  # the store is experimental, and no run should fail for a notice
            from ray.experimental.internal_kv import _internal_kv_exists

            if not notice.is_announced() and _internal_kv_exists(self.name):
                notice.announce_compiling("a Ray node")

    def remove(self) -> None:
        with suppress(Exception):
            from ray.experimental.internal_kv import _internal_kv_del

            _internal_kv_del(self.name)


def set_when_compiling(name: str) -> None:
    """An actor's side."""

    def set_flag(words: str) -> None:
        with suppress(Exception):
            from ray.experimental.internal_kv import _internal_kv_put

            _internal_kv_put(name, words)

    notice.listeners.append(set_flag)
