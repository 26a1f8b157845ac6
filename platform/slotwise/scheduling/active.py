"""A run that has started and not yet been stored."""

from collections.abc import Callable, Iterator

from slotwise.config.runs import Run
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.pipeline.job import RowSink
from slotwise.pipeline.run import RunState, best_week, jobs_of, make_plans, planned, with_listing
from slotwise.task.case import Plan

_CHOOSING_SHARE = 0.85  # of an optimisation, for its progress
_LISTING_SHARE = 0.05  # likewise, if it has a current template


class ActiveRun:
    def __init__(self, run: Run, state: RunState) -> None:
        self.run, self.sessions = run, len(run.case.timetable())
        self.error: Exception | None = None
        self.state = state
        self._enter(state)

    def _enter(self, state: RunState) -> None:
        state.processor_seconds = self.state.processor_seconds
        self.state, self.jobs = state, jobs_of(self.run, state)
        self.progress: dict[int, float] = {}  # by the job's place in those two

    def start_jobs(self, plans: list[Plan]) -> None:
        self._enter(planned(self.run, plans))

    def open_jobs(self) -> list[int]:
        pairs = zip(self.jobs, self.state.jobs, strict=True)
        return [number for number, (job, state) in enumerate(pairs) if not job.is_done(state)]

    def next_jobs(self) -> list[int]:
        """The open jobs; once a phase has none, those of the next. None means finished."""
        if self.state.phase == "choosing" and not self.open_jobs():
            self._enter(best_week(self.run, self.state))
        if self.state.phase == "reporting" and not self.open_jobs():
            self._enter(with_listing(self.run, self.state))
        return self.open_jobs()

    def steps(
        self,
        evaluator_of: Callable[[SessionSpec], Evaluator],
        sink_of: Callable[[int], RowSink | None] = lambda job: None,
    ) -> Iterator[tuple[int, float]]:
        """Plan the run and do all its jobs in this thread. Yield each step's job and progress."""
        if self.state.phase == "planning":
            self.start_jobs(make_plans(self.run))
        while numbers := self.next_jobs():
            job, state = self.jobs[numbers[0]], self.state.jobs[numbers[0]]
            for progress in job.steps(evaluator_of(job.spec), state, sink_of(numbers[0])):
                yield numbers[0], progress

    @property
    def share_done(self) -> float:
        left = sum(1 - self.progress.get(job, 0) for job in self.open_jobs())
        chosen, reported = 0.0, 1.0
        if self.run.verb == "optimize":
            chosen = _CHOOSING_SHARE
            reported = 1 if self.run.current is None else 1 - _LISTING_SHARE
        if self.state.phase == "listing":  # which is a single job
            return 1 - (1 - reported) * left
        done = 1 - left / len(self.jobs) if self.jobs else 0
        if self.state.phase == "reporting":
            return chosen + (reported - chosen) * done
        return chosen * done
