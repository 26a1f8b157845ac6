"""Keeps unfinished work in the result folder, and takes it up from there."""

import time
from functools import partial
from weakref import WeakKeyDictionary

from slotwise.config.runs import Run
from slotwise.pipeline.job import RowSink
from slotwise.pipeline.run import RunState
from slotwise.scheduling.active import ActiveRun
from slotwise.store.folder import Folder


class Checkpoints:
    def __init__(self, folder: Folder, seconds: float) -> None:
        self._folder, self.seconds = folder, seconds
        self._due: WeakKeyDictionary[ActiveRun, float] = WeakKeyDictionary()

    def has_begun(self, case_id: str) -> bool:
        return self._folder.has_begun(case_id)

    def resume(self, run: Run, state: RunState | None = None) -> ActiveRun:
        """The run in this state, or where its checkpoint left it, or else at its start."""
        active = ActiveRun(run, state or self._folder.checkpoint(run.id, RunState) or RunState())
        self._due[active] = time.monotonic() + self.seconds
        return active

    def due_for(self, unsaved_since: float) -> float:
        """When to begin storing a finished case. Half the time is left for the writing."""
        return unsaved_since + self.seconds / 2

    def due_for_run(self, active: ActiveRun) -> float:
        return self.due_for(min(self._due[active] - self.seconds, time.monotonic()))

    def save_if_due(self, active: ActiveRun) -> None:
        if time.monotonic() >= self._due[active]:
            self.save(active)

    def save(self, active: ActiveRun) -> None:
        """The next is put off so far that saving takes at most a tenth of the time."""
        if active.open_jobs():
            began = time.monotonic()
            self._folder.save_checkpoint(active.run.id, active.state)
            self._due[active] = began + max(self.seconds, 10 * (time.monotonic() - began))

    def row_sink(self, active: ActiveRun, job: int) -> RowSink | None:
        """With ``save_replications``, where a job's rows wait until its run is finished."""
        if not active.run.settings.save_replications:
            return None
        return partial(self._folder.stage_replications, active.run.id, job + 1)
