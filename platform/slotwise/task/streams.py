"""Where randomness comes from: every draw has an address and none has a history."""

from dataclasses import dataclass
from hashlib import blake2b
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from slotwise.task.distributions import Distribution, SignedDistribution


@dataclass(frozen=True)
class Streams:
    """The random draws of one session for one purpose. Slotwise passes it to ``Model.draw``.

    A draw depends only on these attributes and on its source, row and replication, never on what
    was drawn before.

    Attributes:
        seed: The run's seed.
        purpose: What the draws are for, such as ``"search"`` or ``"validation"``.
        session: The session's position in the timetable, from 0.
    """

    seed: int
    purpose: str
    session: int

    def key(self, source: str) -> np.uint64:
        """Give the seed of one source of randomness, for compiled code.

        Args:
            source: A name for what is drawn.

        Returns:
            A 64-bit seed for ``slotwise.compiled.draws``.
        """
        address = f"{self.seed}/{self.purpose}/{self.session}/{source}"
        digest = blake2b(address.encode(), digest_size=8).digest()
        return np.uint64(int.from_bytes(digest, "little"))

    def generator(self, source: str) -> np.random.Generator:
        """Make a generator for choices that belong to no replication, such as a mutation.

        Do not use it in ``Model.draw``: it starts afresh on every call, whatever the replications.

        Args:
            source: A name for what is drawn.

        Returns:
            A new NumPy generator, in the same state for the same source.
        """
        return np.random.default_rng(self.key(source))

    def sample(
        self, source: str, law: "Distribution | SignedDistribution", rows: int, replications: range
    ) -> np.ndarray:
        """Draw from a distribution.

        Args:
            source: A name for what is drawn, such as ``"no_show"``. The same name gives the same
                random numbers, so give each independent quantity a different one.
            law: A distribution from ``slotwise.task.distributions``.
            rows: How many draws each replication needs, such as one for each patient.
            replications: The range that ``Model.draw`` was given.

        Returns:
            Float32 values, as ``[row, replication]``.
        """
        from slotwise.compiled.draws import halves
        from slotwise.compiled.sampler import invert
        from slotwise.task.distributions import sampler_of

        bits = halves(self.key(source), rows, replications.start, len(replications))
        values = np.empty(bits.shape, np.float32)
        invert(sampler_of(law), bits.ravel(), values.ravel())
        return values
