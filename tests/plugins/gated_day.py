"""The open-access clinic, with a gate at which a test can hold a worker in the middle of a call."""

import os
import time
from pathlib import Path

from slotwise_tasks.open_access.case import OpenAccessCase

GATE_VARIABLE = "SLOTWISE_TEST_GATE"


class Gate:
    """A folder through which a test and the workers of one node talk."""

    def __init__(self, folder):
        self.folder = Path(folder)

    def admit(self, seeds):
        """Let the cases with these seeds through, from now on."""
        self.folder.mkdir(exist_ok=True)
        for seed in seeds:
            (self.folder / f"admitted-{seed}").touch()

    def is_holding(self):
        """Whether a worker has come with a seed that is not admitted."""
        seeds = (path.name.removeprefix("arrived-") for path in self.folder.glob("arrived-*"))
        return not all(map(self._admits, seeds))

    def pass_through(self, seed):
        (self.folder / f"arrived-{seed}").touch()
        deadline = time.monotonic() + 300  # only so that a failed test leaves no worker behind
        while not self._admits(seed):
            if time.monotonic() > deadline:
                raise TimeoutError("The gate was never opened.")
            time.sleep(0.01)

    def _admits(self, seed):
        return (self.folder / f"admitted-{seed}").exists()


class GatedCase(OpenAccessCase):
    """The gate is named by the environment, so it changes neither ``case_id`` nor any result."""

    def model(self, session, demand, given=()):
        model = super().model(session, demand, given)
        draw = model.draw

        def draw_after_gate(streams, replications):
            if GATE_VARIABLE in os.environ:
                Gate(os.environ[GATE_VARIABLE]).pass_through(streams.seed)
            return draw(streams, replications)

        model.draw = draw_after_gate
        return model
