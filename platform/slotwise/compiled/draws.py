"""Random bits by address: (key of a source, row, replication), with no state in between.

A row is one patient or arrival of the source. Its draws are the SplitMix64 sequence (Steele, Lea
and Flood 2014) seeded by that row's element of the source's own sequence. The generator is a
counter passed through a mixing function, so any element costs the same and loops over it vectorise.
"""

import numpy as np

from slotwise.compiled.jit import inlined, kernel

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@inlined
def element(seed: np.uint64, index: int) -> np.uint64:
    """Element ``index``, from 0, of the SplitMix64 sequence with this seed."""
    bits = seed + np.uint64(index + 1) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inlined
def high(bits: np.uint64) -> np.uint32:
    """The upper half of a draw. The two halves serve as independent draws."""
    return np.uint32(bits >> np.uint64(32))


@inlined
def low(bits: np.uint64) -> np.uint32:
    return np.uint32(bits)


@inlined
def fraction(half: np.uint32) -> np.float32:
    """A float32 that is uniform on [0, 1), in steps of 2**-24."""
    return np.float32(np.int32(half >> np.uint32(8))) * np.float32(2.0**-24)


@kernel
def halves(key: np.uint64, rows: int, start: int, count: int) -> np.ndarray:
    """32 random bits for each ``[row, replication]``."""
    out = np.empty((rows, count), np.uint32)
    for row in range(rows):
        seed = element(key, row)
        for replication in range(count):
            out[row, replication] = high(element(seed, start + replication))
    return out
