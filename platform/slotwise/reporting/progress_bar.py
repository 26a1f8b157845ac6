"""The observer of the terminal and the notebook: a bar, or a line now and then in a log."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from slotwise.compiled import notice
from slotwise.progress.observer import Observer, Progress

_log = logging.getLogger("slotwise")

_LINE_SECONDS = 10


class ProgressBar(Observer):
    def __init__(self) -> None:
        console = Console(stderr=True)
        self._can_draw = console.is_terminal or console.is_jupyter
        self._bar = bars.Progress(
            bars.TextColumn("{task.description}"),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=1)
        self._next_line = time.monotonic() + _LINE_SECONDS

    def on_progress(self, progress: Progress) -> None:
        several = progress.cases > 1
        what = f"{progress.cases_ended:,} of {progress.cases:,} cases" if several else "Simulating"
        if self._can_draw:
            self._bar.update(self._task, completed=progress.share, description=what)
            self._bar.start()
        elif time.monotonic() > self._next_line:
            _log.info("%s: %.0f%%", what, 100 * progress.share)
            self._next_line = time.monotonic() + _LINE_SECONDS

    @contextmanager
    def showing_notices(self) -> Iterator["ProgressBar"]:
        """That kernels are compiling, which would otherwise look like a bar that has stuck."""

        def show(words: str) -> None:
            if not _log.isEnabledFor(logging.INFO):
                self._bar.console.print(words, highlight=False, soft_wrap=True)

        notice.listeners.append(show)
        try:
            yield self
        finally:
            notice.listeners.remove(show)

    def on_end(self) -> None:
        if self._can_draw:
            self._bar.stop()
