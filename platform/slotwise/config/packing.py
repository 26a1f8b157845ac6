"""Keeps a large sweep's validated runs in little memory, ready to be sent to a worker.

The runs are nearly alike, so each is compressed against the first. The bytes never reach a file.
"""

import pickle
import zlib

from slotwise.config.runs import Run

_MOST_BYTES = 2000  # of one run; a larger one is resolved again at its turn


class Packer:
    def __init__(self) -> None:
        self._first = b""

    def packed(self, run: Run) -> bytes | None:
        try:
            data = pickle.dumps(run)
        except Exception:  # a task's own class may refuse, with any error
            return None
        self._first = self._first or data
        compressor = zlib.compressobj(1, zdict=self._first)
        packed = compressor.compress(data) + compressor.flush()
        return packed if len(packed) <= _MOST_BYTES else None

    def unpacked(self, packed: bytes) -> Run:
        run: Run = pickle.loads(zlib.decompressobj(zdict=self._first).decompress(packed))
        return run
