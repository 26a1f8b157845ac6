"""The two encodings of a template as genes."""

from functools import cached_property

import numpy as np

from slotwise.space.grid import COUNT, Space


class GenePerAppointment(Space):
    """A space of templates for any number of services, where a gene is an appointment's slot.

    Crossover and mutation therefore keep the totals right. An appointment above a service's least
    number may also be left unbooked, which its gene shows by holding ``slots``.

    Args:
        caps: The most appointments in each slot; 0 for a blocked slot.
        least: The least appointments of each service, in the order of ``Model.services``.
        most: The most appointments of each service, in the same order.
    """

    @cached_property
    def _service(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.most)), self.most)

    @cached_property
    def _optional(self) -> np.ndarray:
        first = np.cumsum(self.most) - self.most
        return np.arange(self.most.sum()) - first[self._service] >= self.least[self._service]

    @cached_property
    def _open_slots(self) -> np.ndarray:
        return np.flatnonzero(self.caps)

    def _random(self, optional: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        slots = self._open_slots[rng.integers(len(self._open_slots) or 1, size=optional.shape)]
        if optional.any():
            slots[optional & (rng.random(optional.shape) < 0.5)] = self.slots
        return slots

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._random(np.tile(self._optional, (count, 1)), rng)

    def mutate(self, genes: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        genes = genes.copy()
        genes[chosen] = self._random(self._optional[np.nonzero(chosen)[1]], rng)
        return genes

    def express(self, genes: np.ndarray) -> np.ndarray:
        shape = (len(genes), self.shape[0], self.slots + 1)
        rows = np.arange(len(genes))[:, None] * shape[1] + self._service
        counts = np.bincount((rows * shape[2] + genes).ravel(), minlength=np.prod(shape))
        return self.repaired(counts.reshape(shape)[:, :, :-1])


class GenePerSlot(Space):
    """A space of templates for a single service, where a gene is a slot's number of appointments.

    Args:
        caps: The most appointments in each slot; 0 for a blocked slot.
        least: The least appointments in the session, as a sequence of one number.
        most: The most appointments in the session, as a sequence of one number.
    """

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self.caps + 1, size=(count, self.slots)).astype(COUNT)

    def mutate(self, genes: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        caps = self.caps[np.nonzero(chosen)[1]]
        genes = genes.copy()
        genes[chosen] = (genes[chosen] + 1 + rng.integers(np.maximum(caps, 1))) % (caps + 1)
        return genes

    def express(self, genes: np.ndarray) -> np.ndarray:
        return self.repaired(genes[:, None, :])
