"""The one order of steps from which the logged visits can be had by leaving steps out.

A path is the kinds of step that one visit took, in order, each as a number.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

Path = tuple[int, ...]


def common_order(paths: Mapping[Path, int], least: Mapping[int, float], longest: int) -> list[int]:
    """Add the step that makes room for the most logged steps, and drop any that became needless.

    ``paths`` has the number of visits on each. A step must make room for the ``least`` of its kind.
    """
    order: list[int] = []
    while len(order) < longest:
        gains = _gains(order, paths)
        worthwhile = [(n, place, kind) for (place, kind), n in gains.items() if n >= least[kind]]
        if not worthwhile:
            break
        _, place, kind = max(worthwhile)
        order.insert(place, kind)
        placed = _steps_placed(order, paths)
        for place in reversed(range(len(order))):
            if _steps_placed(shorter := order[:place] + order[place + 1 :], paths) == placed:
                order = shorter
    return order


def places_of(
    path: Path, order: Sequence[int], preference: Callable[[int, int], float]
) -> list[int]:
    """Each step's place in the order, or -1 for as few as possible.

    Where there is a choice, the greatest sum of ``preference(step, place)`` wins, and then the
    earliest places.
    """
    best = [[(0, 0.0)] * (len(order) + 1) for _ in range(len(path) + 1)]

    def if_placed(step: int, place: int) -> tuple[int, float]:
        if path[step] != order[place]:
            return -1, 0.0
        count, liking = best[step + 1][place + 1]
        return count + 1, liking + preference(step, place)

    for step in reversed(range(len(path))):
        for place in reversed(range(len(order))):
            skipping = best[step + 1][place], best[step][place + 1]
            best[step][place] = max(if_placed(step, place), *skipping)
    places, step, place = [-1] * len(path), 0, 0
    while step < len(path) and place < len(order):
        if best[step][place] == if_placed(step, place):
            places[step] = place
            step, place = step + 1, place + 1
        elif best[step][place] == best[step][place + 1]:
            place += 1
        else:
            step += 1
    return places


def _in_common(order: Sequence[int], path: Sequence[int]) -> list[list[int]]:
    """The length of the longest common subsequence, for each beginning of the one and the other."""
    table = [[0] * (len(path) + 1)]
    for kind in order:
        above, row = table[-1], [0]
        for step, taken in enumerate(path):
            row.append(above[step] + 1 if taken == kind else max(above[step + 1], row[step]))
        table.append(row)
    return table


def _steps_placed(order: list[int], paths: Mapping[Path, int]) -> int:
    return sum(visits * _in_common(order, path)[-1][-1] for path, visits in paths.items())


def _gains(order: list[int], paths: Mapping[Path, int]) -> Counter[tuple[int, int]]:
    """By place and kind: how many more logged steps would fit if that step were added there."""
    gains: Counter[tuple[int, int]] = Counter()
    for path, visits in paths.items():
        before, after = _in_common(order, path), _in_common(order[::-1], path[::-1])
        helps = {
            (place, kind)
            for place in range(len(order) + 1)
            for step, kind in enumerate(path)
            if before[place][step] + after[-1 - place][-2 - step] == before[-1][-1]
        }
        gains.update(dict.fromkeys(helps, visits))
    return gains
