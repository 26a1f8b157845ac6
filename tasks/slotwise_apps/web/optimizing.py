"""One optimisation at a time, in a thread that gives way to the user's edits."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

import slotwise
from slotwise.engine.cores import cores
from slotwise.errors import Cancelled, InputError, SlotwiseError
from slotwise.progress.observer import Observer, Progress
from slotwise_apps.web.guard import log_without_message
from slotwise_apps.web.inputs import CASE, CURRENT, Inputs, case_text_of
from slotwise_apps.web.results import result_of
from slotwise_apps.web.words import plain
from slotwise_apps.web.work import Data, Work
from slotwise_apps.web.workspace import Workspace

_QUICK = {"search.budget": 10**7, "search.patience": 6, "search.selection_replications": 2**15}
_GIVE_WAY_SECONDS = 0.3


class Wish(BaseModel):
    effort: Literal["quick", "thorough"] = "quick"
    tradeoff: bool = True

    def settings(self) -> Data:
        return (_QUICK if self.effort == "quick" else {}) | {"tradeoff": self.tradeoff}


class Optimizer(Observer):
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._starting = workspace, threading.Lock()
        self._thread: threading.Thread | None = None
        self._cancelled, self._no_edit = threading.Event(), threading.Event()
        self._no_edit.set()
        self._state, self._share, self._began, self._error = "idle", 0.0, 0.0, ""

    def status(self) -> Data:
        """``state`` is idle, running, done, cancelled or failed."""
        return {
            "state": self._state,
            "share": self._share,
            "seconds": round(time.monotonic() - self._began) if self._state == "running" else 0,
            "stopping": self._cancelled.is_set(),
            "error": self._error,
        }

    def start(self, work: Work, wish: Wish) -> None:
        with self._starting:
            if self._state == "running":
                raise InputError("An optimisation is running already.")
            work.trial.clinic.check_searchable(work.trial.current)
            self._cancelled.clear()
            self._state, self._share, self._began, self._error = "running", 0, time.monotonic(), ""
            self._thread = threading.Thread(target=self._run, args=[work, wish], daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        self._cancelled.set()

    def close(self) -> None:
        """Stop any search, which leaves a checkpoint, and forget how it ended."""
        with self._starting:
            self.cancel()
            if self._thread:
                self._thread.join()
            self._state = "idle"

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """The search pauses after its step, so that this block has the interpreter to itself."""
        self._no_edit.clear()
        try:
            yield
        finally:
            self._no_edit.set()

    def on_progress(self, progress: Progress) -> None:
        self._share = progress.share
        self._no_edit.wait(_GIVE_WAY_SECONDS)

    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def _run(self, work: Work, wish: Wish) -> None:
        try:
            result = self._optimized(work, wish)
            self._workspace.change(work.id, lambda latest: replace(latest, result=result))
            self._state = "done"
        except Cancelled:
            self._state = "cancelled"
        except SlotwiseError as error:
            self._error, self._state = plain(str(error)), "failed"
        except Exception as error:
            log_without_message(error)
            self._error, self._state = f"An unexpected {type(error).__name__}.", "failed"

    def _optimized(self, work: Work, wish: Wish) -> Data:
        trial = replace(work.trial, template=work.trial.current)
        case_text = case_text_of(work)
        inputs = Inputs(self._workspace, trial, case_text)
        engine = {"engine": "local", "engine.workers": max(cores() - 1, 1)}
        with self._workspace.storing:
            tables = slotwise.optimize(
                inputs.path(CASE),
                inputs.overrides(wish.settings() | engine),
                current=inputs.path(CURRENT),
                out=self._workspace.folder,
                progress=self,
            )
        command = inputs.command("optimize", wish.settings())
        return result_of(tables, trial) | {"command": command, "case_text": case_text}
