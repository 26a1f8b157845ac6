"""Stores finished cases in a thread of its own, many to a file, so that no worker waits for it."""

import math
import threading
import time
from types import TracebackType

from slotwise.store.finished import FinishedCase, FinishedCases, joined, together
from slotwise.store.folder import Folder

_MOST_TO_A_FILE = 2000  # cases; as many again may wait, and then ``add`` does


class CaseWriter:
    """Leaving its ``with`` block stores what is left, however the block ends."""

    def __init__(self, folder: Folder, shares_files: bool) -> None:
        self._folder, self._shares_files = folder, shares_files
        self._changed = threading.Condition()
        self._waiting: list[FinishedCase | FinishedCases] = []
        self._cases, self._due, self._is_closed = 0, math.inf, False
        self._error: BaseException | None = None
        self._has_ended = threading.Event()
        self._thread = threading.Thread(target=self._work, name="slotwise-writer", daemon=True)

    def __enter__(self) -> "CaseWriter":
        self._thread.start()
        return self

    def __exit__(self, _: object, stop: BaseException | None, __: TracebackType | None) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        try:
            self._has_ended.wait()
        except KeyboardInterrupt:  # the folder must stay locked while it is written to
            self._has_ended.wait()
            raise
        if self._error is not None and self._error is not stop:
            raise self._error

    def add(self, finished: FinishedCase | FinishedCases, due: float) -> None:
        """``due`` is when their writing must begin, by ``time.monotonic``."""
        with self._changed:
            self._changed.wait_for(lambda: self._cases < _MOST_TO_A_FILE or self._error)
            if self._error is not None:
                raise self._error
            self._waiting.append(finished)
            self._cases += 1 if isinstance(finished, FinishedCase) else len(finished.case_ids)
            is_full = self._cases >= _MOST_TO_A_FILE or not self._shares_files
            if (due := 0 if is_full else due) < self._due:
                self._due = due
                self._changed.notify_all()

    def _work(self) -> None:
        try:
            while taken := self._take_when_due():
                self._store(taken)
        except BaseException as error:
            with self._changed:
                self._error = error
                self._changed.notify_all()
        finally:
            self._has_ended.set()

    def _take_when_due(self) -> list[FinishedCase | FinishedCases]:
        """Empty only at the end."""
        with self._changed:
            while not self._is_closed and (seconds := self._due - time.monotonic()) > 0:
                self._changed.wait(min(seconds, threading.TIMEOUT_MAX))
            taken, self._waiting, self._cases, self._due = self._waiting, [], 0, math.inf
            self._changed.notify_all()
            return taken

    def _store(self, taken: list[FinishedCase | FinishedCases]) -> None:
        singles = [case for case in taken if isinstance(case, FinishedCase)]
        groups = [cases for cases in taken if isinstance(cases, FinishedCases)]
        if self._shares_files:
            groups = [joined([together(singles), *groups])]
        else:
            groups += [together([case]) for case in singles]
        for group in groups:
            self._folder.save_cases(group)
