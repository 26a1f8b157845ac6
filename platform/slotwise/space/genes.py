"""The two encodings of a template as genes."""

from functools import cached_property

import numpy as np

from slotwise.space.grid import COUNT, Space


class GenePerAppointment(Space):
    """A space of templates for any number of services, where a gene is an appointment's slot.

    Crossover and mutation therefore keep the totals right. An appointment above a service's least
    number may also be left unbooked, which its gene shows by holding a slot past the last.

    Args:
        caps: The most appointments in each slot; 0 for a blocked slot. If the lists
            differ, a row of them for each.
        least: The least appointments of each service, in the order of ``Model.services``.
        most: The most appointments of each service, in the same order.
        lists: The number of providers, if each has their own list; otherwise 0.
        service_caps: For each service, its own caps, in either form.
    """

    @cached_property
    def _service(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.most)), self.most)

    @cached_property
    def _optional(self) -> np.ndarray:
        first = np.cumsum(self.most) - self.most
        return np.arange(self.most.sum()) - first[self._service] >= self.least[self._service]

    @cached_property
    def _open_places(self) -> np.ndarray:
        """For each service, the places that take it, and then the others."""
        return np.argsort(self.cell_caps == 0, axis=1, kind="stable")

    def _random(self, genes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A new value for each of the genes with these numbers."""
        service, optional = self._service[genes], self._optional[genes]
        choices = np.maximum(np.count_nonzero(self.cell_caps, axis=1), 1)
        places = self._open_places[service, rng.integers(choices[service])]
        if optional.any():
            places[optional & (rng.random(optional.shape) < 0.5)] = self.places
        return places

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self._random(np.tile(np.arange(len(self._service)), (count, 1)), rng)

    def mutate(self, genes: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        genes = genes.copy()
        genes[chosen] = self._random(np.nonzero(chosen)[1], rng)
        return genes

    def express(self, genes: np.ndarray) -> np.ndarray:
        shape = (len(genes), self.shape[0], self.places + 1)
        rows = np.arange(len(genes))[:, None] * shape[1] + self._service
        counts = np.bincount((rows * shape[2] + genes).ravel(), minlength=np.prod(shape))
        return self.repaired(counts.reshape(shape)[:, :, :-1])


class GenePerSlot(Space):
    """A space of templates for a single service, where a gene is a slot's number of appointments.

    Args:
        caps: The most appointments in each slot; 0 for a blocked slot. If the lists
            differ, a row of them for each.
        least: The least appointments in the session, as a sequence of one number.
        most: The most appointments in the session, as a sequence of one number.
        lists: The number of providers, if each has their own list; otherwise 0.
        service_caps: For each service, its own caps, in either form.
    """

    def sample(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return rng.integers(self.caps + 1, size=(count, self.places)).astype(COUNT)

    def mutate(self, genes: np.ndarray, chosen: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        caps = self.caps[np.nonzero(chosen)[1]]
        genes = genes.copy()
        genes[chosen] = (genes[chosen] + 1 + rng.integers(np.maximum(caps, 1))) % (caps + 1)
        return genes

    def express(self, genes: np.ndarray) -> np.ndarray:
        return self.repaired(genes[:, None, :])
