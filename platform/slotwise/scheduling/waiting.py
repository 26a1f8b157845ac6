"""The cases that have not started. They leave singly or, while they are cheap, in bundles."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from slotwise.config.batch import Batch, Entry
from slotwise.pipeline.run import RunState
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.bundles import BundleDone, run_bundle
from slotwise.scheduling.checkpoints import Checkpoints
from slotwise.store.finished import FinishedCases

_BUNDLE_SECONDS = 0.25
_BUNDLES_TO_A_CHECKPOINT = 8  # at least, so that one is stored in good time
_MOST_IN_A_BUNDLE = 500


class Bundle(NamedTuple):
    entries: list[Entry]
    call: Callable[[], BundleDone]
    due: float  # when its cases should be stored


class EndedBundle(NamedTuple):
    entries: list[Entry]  # those that it finished
    finished: FinishedCases
    due: float


class Waiting(Iterator[ActiveRun]):
    def __init__(self, batch: Batch, entries: list[Entry], checkpoints: Checkpoints) -> None:
        self._batch, self._entries, self._checkpoints = batch, deque(entries), checkpoints
        self._states: dict[str, RunState] = {}  # of those that came back from a bundle
        self._seconds = min(_BUNDLE_SECONDS, checkpoints.seconds / _BUNDLES_TO_A_CHECKPOINT)
        self.seconds_a_case = math.inf
        """Of processor time, as the latest cases took."""

    def __next__(self) -> ActiveRun:
        if not self._entries:
            raise StopIteration
        (run,) = self._batch.runs([self._entries.popleft()])
        return self._checkpoints.resume(run, self._states.pop(run.id, None))

    def __len__(self) -> int:
        return len(self._entries)

    def next_bundle(self, calls: int) -> Bundle | None:
        """None if the next case is to go alone. The last cases are shared among so many calls."""
        fitting = self._seconds / max(self.seconds_a_case, 1e-6)
        size, entries = min(fitting, len(self) / calls, _MOST_IN_A_BUNDLE), list[Entry]()
        if size < 2:
            return None
        while len(entries) < int(size) and self._can_bundle(self._entries[0]):
            entries.append(self._entries.popleft())
        runs = [entry.packed for entry in entries if entry.packed]
        call = partial(run_bundle, self._batch.packer, runs, self._seconds)
        return Bundle(entries, call, self._checkpoints.due_for(time.monotonic())) if runs else None

    def _can_bundle(self, entry: Entry) -> bool:
        return entry.packed is not None and not self._checkpoints.has_begun(entry.case_id)

    def take_back(self, bundle: Bundle, done: BundleDone, seconds: float) -> EndedBundle:
        """The cases that it did not finish are the next to go."""
        count = len(done.finished.case_ids)
        left = bundle.entries[count:]
        if done.next_state is not None:
            # Arrays come out of Ray read-only, and the driver may carry this state on itself.
            self._states[left[0].case_id] = deepcopy(done.next_state)
            left[0] = replace(left[0], packed=None)
        self._entries.extendleft(reversed(left))
        self.seconds_a_case = seconds / max(count, 1)
        return EndedBundle(bundle.entries[:count], done.finished, bundle.due)

    def split_up(self, bundle: Bundle) -> None:
        """One of its cases ends every worker that takes it, so each must go alone."""
        self._entries.extendleft(replace(entry, packed=None) for entry in reversed(bundle.entries))
