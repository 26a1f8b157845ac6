"""Where randomness comes from: every draw has an address and none has a history."""

from dataclasses import dataclass
from hashlib import blake2b
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from slotwise.task.distributions import Distribution


@dataclass(frozen=True)
class Streams:
    """The draws of one session for one purpose, such as "search" or "validation"."""

    seed: int
    purpose: str
    session: int

    def key(self, source: str) -> np.uint64:
        """The seed of one source of randomness, for ``slotwise.compiled.draws``."""
        address = f"{self.seed}/{self.purpose}/{self.session}/{source}"
        digest = blake2b(address.encode(), digest_size=8).digest()
        return np.uint64(int.from_bytes(digest, "little"))

    def generator(self, source: str) -> np.random.Generator:
        """A NumPy generator, for choices that belong to no replication, such as a mutation."""
        return np.random.default_rng(self.key(source))

    def sample(
        self, source: str, law: "Distribution", rows: int, replications: range
    ) -> np.ndarray:
        """Float32 draws from ``law`` as ``[row, replication]``; a row is a patient, say."""
        from slotwise.compiled.draws import halves
        from slotwise.compiled.sampler import invert
        from slotwise.task.distributions import sampler_of

        bits = halves(self.key(source), rows, replications.start, len(replications))
        values = np.empty(bits.shape, np.float32)
        invert(sampler_of(law), bits.ravel(), values.ravel())
        return values
