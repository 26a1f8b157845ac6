"""A space whose templates also keep to limits on overbooks, changes and totals."""

import numpy as np

from slotwise.space.grid import COUNT, Space
from slotwise.space.moves import apply_moves, list_moves
from slotwise.space.rebooking import leapfrogs, rebooked, with_one_undone
from slotwise.space.whole_limits import NO_LIMIT, WholeLimits, within

_CELLS_AT_ONCE = 2**22
_MOST_NEIGHBOURS = 4096
_MOST_MOVES = 2**16  # that are tried to find them
_MOST_UNDONE = 8
_NARROW_REACH, _WIDE_REACH = 1, 6  # bookings


class LimitedSpace(Space):
    """The part of ``base`` that is within ``whole``. ``start`` is one of its templates."""

    def __init__(self, base: Space, whole: WholeLimits, start: np.ndarray) -> None:
        super().__init__(
            base.by_list(base.caps).tolist(),
            base.least.tolist(),
            base.most.tolist(),
            lists=base.lists,
            service_caps=base.by_list(base.cell_caps).tolist(),
        )
        self._base, self._whole, self._start = base, whole, start
        self.most_changes = None if whole.changes == NO_LIMIT else whole.changes

    def admitted(self, templates: np.ndarray) -> np.ndarray:
        return within(np.ascontiguousarray(templates, COUNT), self._whole)

    def most_in_each_place(self) -> np.ndarray:
        """No slot can hold more than its lines and all the overbooks."""
        whole = self._whole
        return np.minimum(self.caps, whole.lines.shape[2] + whole.overbooks + whole.extra_overbooks)

    def repaired(self, templates: np.ndarray, near: np.ndarray | None = None) -> np.ndarray:
        result, known = self._base.repaired(templates), self._start if near is None else near
        for number in np.flatnonzero(~self.admitted(result)):
            result[number] = rebooked(result[number], known, self.limits, self._whole)
        return result

    def neighbours(self, template: np.ndarray, wide: bool, rng: np.random.Generator) -> np.ndarray:
        """With few changes to spend, a wide move may also take the place of an earlier change."""
        found = [self._moved(template, wide, rng)]
        if self._whole.overbooks != NO_LIMIT:
            reach = _WIDE_REACH if wide else _NARROW_REACH
            found.append(leapfrogs(template, self._whole.lengths, self.slots, reach))
        if wide and self.most_changes is not None:
            undone = rng.permutation(with_one_undone(template, self._whole.current))
            found += [self._moved(other, False, rng) for other in undone[:_MOST_UNDONE]]
        every = np.concatenate(found)
        every = every[self.inside(every)]
        return rng.permutation(every)[:_MOST_NEIGHBOURS] if len(every) > _MOST_NEIGHBOURS else every

    def _moved(self, template: np.ndarray, wide: bool, rng: np.random.Generator) -> np.ndarray:
        """Few moves may be allowed, so many more are tried than are wanted."""
        moves = list_moves(template, self.slots, wide)
        if len(moves) > _MOST_NEIGHBOURS:
            moves = rng.permutation(moves)[:_MOST_MOVES]
        at_once, found = max(_CELLS_AT_ONCE // max(template.size, 1), 1), [template[None][:0]]
        for first in range(0, len(moves), at_once):
            moved = apply_moves(template, moves[first : first + at_once], self.limits)
            found.append(moved[self.admitted(moved)])
            if sum(map(len, found)) * template.size > 2 * _CELLS_AT_ONCE:
                break
        return np.concatenate(found)

    def shaken(self, template: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        for _ in range(steps):
            if len(near := self.neighbours(template, wide=True, rng=rng)):
                template = near[rng.integers(len(near))]
        return template

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._base.sample(count, rng)

    def mutate(self, genes: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._base.mutate(genes, chosen, rng)

    def express(self, genes: np.ndarray) -> np.ndarray:
        return self.repaired(self._base.express(genes))
