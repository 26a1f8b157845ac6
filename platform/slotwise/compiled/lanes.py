"""What a kernel computes with: ``Lanes``, one value that holds many replications.

A kernel that computes with ``Lanes`` reads like the simulation of one replication. They support
``+ - * /`` and ``< <= == >= >``, with each other or with numbers. Comparisons give a mask, which
supports ``&`` and ``|``, and feeds ``where`` and ``anywhere``.

Arrays hold a *group* of ``LANES`` replications on their last axis, and ``broadcast`` and ``load``
make vectors of a whole group. A kernel with many live values is faster on a *strip* of replications
that fits the processor's registers; it takes those two functions from ``of_width``.
"""

from typing import Any

from slotwise.compiled.vectors import (
    LANES,
    add_if,
    anywhere,
    earlier,
    floor,
    later,
    load_like,
    maximum,
    minimum,
    of_width,
    store,
    where,
)

__all__ = [
    "LANES",
    "Lanes",
    "add_if",
    "anywhere",
    "broadcast",
    "earlier",
    "floor",
    "later",
    "load",
    "load_like",
    "maximum",
    "minimum",
    "of_width",
    "spread",
    "store",
    "where",
]

Lanes = Any  # for annotations: the real type exists only at compile time

broadcast, load = of_width(LANES)
spread = broadcast  # its name in release 0.1
