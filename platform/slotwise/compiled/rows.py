"""Indexing for kernels, where Numba's own is slow to compile and to run."""

import numpy as np

from slotwise.compiled.jit import kernel_holding_gil, lean


@kernel_holding_gil
def picked(array: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """``array[rows]``, of a contiguous array."""
    out = np.empty((len(rows), *array.shape[1:]), array.dtype)
    size = array.size // max(len(array), 1)
    source, target = array.reshape(len(array), size), out.reshape(len(rows), size)
    for i, row in enumerate(rows):
        old, new = source[row], target[i]
        for cell in range(size):
            new[cell] = old[cell]
    return out


@lean
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """``target[:] = source``, of two dimensions."""
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@kernel_holding_gil
def ascending(values: np.ndarray) -> np.ndarray:
    """The indices that sort the values. Equal ones keep their order."""
    return np.argsort(values, kind="mergesort")
