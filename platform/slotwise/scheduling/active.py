"""A run that has started and not yet been stored."""

from dataclasses import dataclass, field

from slotwise.config.runs import Run
from slotwise.pipeline.job import Job
from slotwise.pipeline.run import RunState, jobs_of
from slotwise.task.case import Plan


@dataclass(eq=False)
class ActiveRun:
    run: Run
    state: RunState
    jobs: list[Job] = field(init=False)  # a job's number is its place here and in the state
    progress: dict[int, float] = field(default_factory=dict)  # by job
    error: Exception | None = None

    def __post_init__(self) -> None:
        self.sessions = len(self.run.case.timetable())
        self.jobs = jobs_of(self.run, self.state.plans)

    def start_jobs(self, plans: list[Plan]) -> None:
        self.jobs = jobs_of(self.run, plans)
        self.state = RunState("simulating", plans, [job.first_state() for job in self.jobs])

    def open_jobs(self) -> list[int]:
        return [number for number, job in enumerate(self.state.jobs) if not job.is_done]
