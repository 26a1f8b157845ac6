"""A run that has started and not yet been stored."""

from slotwise.config.runs import Run
from slotwise.pipeline.run import RunState, best_week, jobs_of, planned
from slotwise.task.case import Plan

_CHOOSING_SHARE = 0.85  # of an optimisation, for its progress


class ActiveRun:
    def __init__(self, run: Run, state: RunState) -> None:
        self.run, self.sessions = run, len(run.case.timetable())
        self.error: Exception | None = None
        self._enter(state)

    def _enter(self, state: RunState) -> None:
        self.state, self.jobs = state, jobs_of(self.run, state)
        self.progress: dict[int, float] = {}  # by the job's place in those two

    def start_jobs(self, plans: list[Plan]) -> None:
        self._enter(planned(self.run, plans))

    def open_jobs(self) -> list[int]:
        pairs = zip(self.jobs, self.state.jobs, strict=True)
        return [number for number, (job, state) in enumerate(pairs) if not job.is_done(state)]

    def next_jobs(self) -> list[int]:
        """The open jobs; once every template is chosen, the best week's. None means finished."""
        if self.state.phase == "choosing" and not self.open_jobs():
            self._enter(best_week(self.run, self.state))
        return self.open_jobs()

    @property
    def share_done(self) -> float:
        left = sum(1 - self.progress.get(job, 0) for job in self.open_jobs())
        done = 1 - left / len(self.jobs) if self.jobs else 0
        before = _CHOOSING_SHARE if self.run.verb == "optimize" else 0
        return before + (1 - before) * done if self.state.phase == "reporting" else before * done
