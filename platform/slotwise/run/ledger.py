"""Keeps count of a batch's sessions, shows the progress, and records how each run ends."""

import logging
import time
from collections.abc import Mapping

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from slotwise.errors import SlotwiseError
from slotwise.run.underway import Underway
from slotwise.store.folder import Folder

_log = logging.getLogger("slotwise")

_LINE_SECONDS = 10  # between progress lines, where there is no terminal to draw a bar on


class Stop(Exception):
    """A case has failed, and ``on_error`` says to stop."""


class Ledger:
    def __init__(
        self, folder: Folder, cases: int, sessions: int, stop_on_error: bool, show: bool
    ) -> None:
        self._folder, self._stop_on_error = folder, stop_on_error
        self._cases, self._sessions = cases, sessions
        self._cases_closed = self._sessions_closed = 0
        self._active: set[Underway] = set()
        self.failures: dict[str, Exception] = {}  # by label
        self.calls_by_node: Mapping[str, int] = {}

        console = Console(stderr=True)
        columns = (
            TextColumn("{task.description}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        drawn = show and (console.is_terminal or console.is_jupyter)
        self._bar = Progress(
            *columns, console=console, transient=True, redirect_stdout=False, disable=not drawn
        )
        self._task = self._bar.add_task(self._description(), total=sessions)
        self._next_line = time.monotonic() + _LINE_SECONDS if show and not drawn else float("inf")
        if drawn:
            self._bar.start()

    @property
    def sessions_open(self) -> int:
        done = sum(max(0, u.sessions - len(u.open_jobs())) for u in self._active)
        return self._sessions - self._sessions_closed - done

    def advance(self, underway: Underway, place: int, progress: float) -> None:
        underway.progress[place] = progress
        self._active.add(underway)
        underway.checkpoint()
        self._show()

    def finish(self, underway: Underway) -> None:
        underway.store()
        self._close(underway)

    def fail(self, underway: Underway, error: Exception) -> None:
        run, underway.failed = underway.run, True
        reason = (
            str(error) if isinstance(error, SlotwiseError) else f"{type(error).__name__}: {error}"
        )
        if self._cases > 1:
            _log.error("%s failed: %s", run.label, reason)
        self.failures[run.label] = error
        self._folder.save_failure(run.id, run.label, reason, error)
        self._close(underway)
        if self._stop_on_error:
            raise Stop

    def close(self) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def _close(self, underway: Underway) -> None:
        self._active.discard(underway)
        self._cases_closed += 1
        self._sessions_closed += underway.sessions
        self._show()

    def _description(self) -> str:
        return (
            f"{self._cases_closed:,} of {self._cases:,} cases" if self._cases > 1 else "Simulating"
        )

    def _show(self) -> None:
        due = time.monotonic() > self._next_line
        if due or not self._bar.disable:
            done = self._sessions_closed + sum(underway.sessions_done for underway in self._active)
            self._bar.update(self._task, completed=done, description=self._description())
            if due:
                _log.info("%s: %.0f%%", self._description(), 100 * done / self._sessions)
                self._next_line = time.monotonic() + _LINE_SECONDS
