"""Counts how much of a command's work is done, and tells the observer."""

from slotwise.config.batch import Entry
from slotwise.progress.observer import Observer, Progress
from slotwise.scheduling.active import ActiveRun


class ProgressCounter:
    def __init__(self, entries: list[Entry], observer: Observer) -> None:
        self._observer = observer
        self._cases, self._sessions = len(entries), sum(entry.sessions for entry in entries)
        self._cases_ended = self._sessions_ended = 0
        self._active: set[ActiveRun] = set()
        self._share = 0.0

    def __enter__(self) -> None:
        self._tell()

    def __exit__(self, *_: object) -> None:
        self._observer.on_end()

    @property
    def sessions_in_open_cases(self) -> int:
        return self._sessions - self._sessions_ended

    def stepped(self, active: ActiveRun, job: int, progress: float) -> None:
        active.progress[job] = progress
        self._active.add(active)
        self._tell()

    def ended(self, active: ActiveRun) -> None:
        self._active.discard(active)
        self._cases_ended += 1
        self._sessions_ended += active.sessions
        self._tell()

    def ended_together(self, entries: list[Entry]) -> None:
        self._cases_ended += len(entries)
        self._sessions_ended += sum(entry.sessions for entry in entries)
        self._tell()

    def _tell(self) -> None:
        under_way = sum(active.sessions * active.share_done for active in self._active)
        self._share = max(self._share, (self._sessions_ended + under_way) / self._sessions)
        self._observer.on_progress(Progress(self._share, self._cases_ended, self._cases))
