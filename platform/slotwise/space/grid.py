"""The templates that a session allows: counts by service and slot, within totals and caps."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from slotwise.space.limits import Limits
from slotwise.space.moves import apply_moves, list_moves
from slotwise.space.ranking import Ranking
from slotwise.space.repair import repair, repair_by_service

COUNT = np.int16
Caps = Sequence[int] | Sequence[Sequence[int]]
_MOST_NEIGHBOURS = 4096
_MOST_CELLS = 2**23


class Space(ABC):
    """Slot ``n`` holds at most ``caps[n]``; service ``s`` books from ``least[s]`` to ``most[s]``.

    With ``lists``, that many providers each have their own slots, and these *places* follow one
    another on a template's second axis. ``service_caps[s, n]`` limits one service in a slot.
    Where the lists' limits differ, either kind of cap has a row for each list: ``caps[list, n]``.

    A subclass adds the genetic algorithm's encoding: a row of integer genes for each template.
    """

    most_changes: int | None = None
    """From the current template, in a space that stays near it."""

    def __init__(
        self,
        caps: Caps,
        least: Sequence[int],
        most: Sequence[int],
        *,
        lists: int = 0,
        service_caps: Sequence[Caps] | None = None,
    ) -> None:
        self.slots, self.lists = np.shape(caps)[-1], lists
        self.caps = self._by_place(caps)
        self.places = len(self.caps)
        self.shape = (len(least), self.places)
        self.cell_caps = np.tile(self.caps, (len(least), 1))
        for service, own in enumerate([] if service_caps is None else service_caps):
            self.cell_caps[service] = np.minimum(self.caps, self._by_place(own))
        self.has_service_caps = bool((self.cell_caps < self.caps).any())
        self.least = np.array(least, np.int64)
        self.most = np.minimum(np.array(most, np.int64), self.cell_caps.sum(axis=1))
        self.limits = Limits(self.slots, self.caps, self.cell_caps, self.least, self.most)

    def _by_place(self, caps: Caps) -> np.ndarray:
        return np.broadcast_to(np.array(caps, np.int64), (self.lists or 1, self.slots)).flatten()

    def by_list(self, cells: np.ndarray) -> np.ndarray:
        """A view of ``[..., place]`` as ``[..., list, slot]``. A shared list counts as one."""
        return cells.reshape(*cells.shape[:-1], self.lists or 1, self.slots)

    def contains(self, template: np.ndarray) -> bool:
        return bool(self.inside(template[None])[0])

    def inside(self, templates: np.ndarray) -> np.ndarray:
        """For each template, whether the space contains it."""
        totals = templates.sum(axis=2)
        within = ((self.least <= totals) & (totals <= self.most)).all(axis=1)
        fits = ((templates >= 0) & (templates <= self.cell_caps)).all(axis=(1, 2))
        fits &= (templates.sum(axis=1) <= self.caps).all(axis=1)
        return within & fits & self.admitted(templates)

    def admitted(self, templates: np.ndarray) -> np.ndarray:
        """For each template within the totals and the caps, whether the space contains it.

        A space with further limits overrides this. ``ranking`` knows nothing of those.
        """
        return np.ones(len(templates), bool)

    def most_in_each_place(self) -> np.ndarray:
        """The caps, and whatever further limits say of single places."""
        return self.caps

    def repaired(self, templates: np.ndarray, near: np.ndarray | None = None) -> np.ndarray:
        """The templates, with those outside the space changed a little so that they are inside.

        ``near`` is a template of the space, which a space with further limits may fall back on.
        """
        result = np.array(templates, COUNT, order="C")
        is_plain = not self.has_service_caps and self.places == self.slots
        (repair if is_plain else repair_by_service)(result, self.limits)
        return result

    def neighbours(self, template: np.ndarray, wide: bool, rng: np.random.Generator) -> np.ndarray:
        """Templates one move away; a random share of them where there are very many.

        Narrow moves stay within two slots. A neighbour may be listed more than once.
        """
        limit = min(_MOST_NEIGHBOURS, _MOST_CELLS // max(template.size, 1))
        moves = list_moves(template, self.slots, wide)
        if len(moves) > limit:
            moves = moves[rng.choice(len(moves), limit, replace=False)]
        return apply_moves(template, moves, self.limits)

    def shaken(self, template: np.ndarray, steps: int, rng: np.random.Generator) -> np.ndarray:
        """The end of a random walk of ``steps`` moves."""
        for _ in range(steps):
            moves = list_moves(template, self.slots, True)
            tried = moves[rng.integers(len(moves), size=16)] if len(moves) else moves
            allowed = apply_moves(template, tried, self.limits)
            template = allowed[0] if len(allowed) else template
        return template

    @cached_property
    def ranking(self) -> Ranking:
        """Counts the space and finds its templates by index."""
        return Ranking(self.limits)

    def listed(self, most: int) -> np.ndarray | None:
        """All of its templates, unless the ranking has more than ``most``."""
        if not self.ranking.is_enumerable or self.ranking.size > most:
            return None
        templates = self.ranking.templates(np.arange(self.ranking.size))
        return templates[self.admitted(templates)]

    @abstractmethod
    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Random genes, ``[count, gene]``."""

    @abstractmethod
    def mutate(self, genes: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The genes with a new value wherever ``chosen`` is true."""

    @abstractmethod
    def express(self, genes: np.ndarray) -> np.ndarray:
        """The template of each row of genes, always inside the space."""

    def cross(
        self, mothers: np.ndarray, fathers: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Two children for each pair of parents, by two-point crossover."""
        pairs, length = mothers.shape
        cuts = rng.integers(length + 1, size=(2, pairs, 1))
        position = np.arange(length)
        between = (position < cuts[0]) != (position < cuts[1])
        return np.concatenate(
            [np.where(between, fathers, mothers), np.where(between, mothers, fathers)]
        )
