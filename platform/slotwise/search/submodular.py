"""Minimises a submodular function over closed sets, by Fujishige and Wolfe's minimum-norm point.

Adding the elements in some order, and noting each one's gain, gives a *vertex*. For any mixture x
of vertices, a set's value is at least the sum of x over it. So a mixture without negative entries
proves that no set is below 0. The mixture nearest the origin has none if that is so, and otherwise
its order leads to a negative set.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_MOST_VERTICES = 200  # for each element


class Minimum(NamedTuple):
    elements: list[int]  # a set below the tolerance; empty if none was found
    proven: bool  # that there is no such set


def negative_set(
    value: Callable[[list[int]], float], size: int, needs: list[tuple[int, int]], tolerance: float
) -> Minimum:
    """``value`` is 0 for the empty set. With ``(i, j)`` in ``needs``, a set with i must hold j.

    The needs must form no circle.
    """
    from scipy.optimize import nnls

    rays = np.zeros((size, len(needs)))
    for ray, (element, needed) in enumerate(needs):
        rays[[element, needed], ray] = 1, -1  # its sum over a closed set is at most 0
    vertices, point = np.empty((size, 0)), np.zeros(size)
    for _ in range(_MOST_VERTICES * size):
        order = _lowest_first(point, needs)
        values = np.array([0.0, *(value(order[:count]) for count in range(1, size + 1))])
        if values.min() < -tolerance:
            return Minimum(order[: values.argmin()], False)
        vertex = np.empty(size)
        vertex[order] = np.diff(values)
        vertices = np.column_stack([vertices, vertex])
        # The last row asks for weights that sum to 1. Scaled to that, the answer is exact.
        scale = np.abs(vertices).max() or 1.0
        matrix = np.block(
            [[vertices / scale, rays], [np.ones(vertices.shape[1]), np.zeros(len(needs))]]
        )
        weights = nnls(matrix, np.eye(size + 1)[-1], maxiter=100 * matrix.shape[1])[0]
        mixture = weights[: vertices.shape[1]]
        nearer = scale * (matrix[:-1] @ weights) / mixture.sum()
        if nearer.clip(max=0).sum() >= -tolerance:
            return Minimum([], True)
        if np.array_equal(nearer, point):  # rounding errors allow no further step
            break
        vertices, point = vertices[:, mixture > 0], nearer
    return Minimum([], size == 0)


def _lowest_first(point: np.ndarray, needs: list[tuple[int, int]]) -> list[int]:
    """The elements by rising value, each after those that it needs."""
    lacking, followers = np.zeros(len(point), int), [list[int]() for _ in point]
    for element, needed in needs:
        lacking[element] += 1
        followers[needed].append(element)
    ready = sorted((point[element], element) for element in np.flatnonzero(lacking == 0).tolist())
    order = []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for follower in followers[order[-1]]:
            lacking[follower] -= 1
            if not lacking[follower]:
                heapq.heappush(ready, (point[follower], follower))
    return order
