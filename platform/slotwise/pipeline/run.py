"""A run from its plans to its tables: a job for each session of each plan, then the best week."""

import json
from dataclasses import dataclass, field
from typing import Literal

from slotwise.config.runs import CURRENT, Run
from slotwise.engine.simulator import SessionSpec
from slotwise.files.template_writer import template_csv
from slotwise.pipeline.job import Done, Job, JobState
from slotwise.store.folder import FinishedCase
from slotwise.store.provenance import case_row
from slotwise.task.case import Plan
from slotwise.task.session import Session

_BASELINE_ONLY = (
    "The current template does not meet the case's demand or limits, so it is only a baseline: "
    "the recommended one may cost more."
)


@dataclass
class RunState:
    """All that a checkpoint holds."""

    phase: Literal["planning", "simulating"] = "planning"
    plans: list[Plan] = field(default_factory=list)
    jobs: list[JobState] = field(default_factory=list)  # in the order of ``jobs_of``


def make_plans(run: Run) -> list[Plan]:
    if run.verb == "evaluate":
        return [Plan([{} for _ in run.case.timetable()])]
    return run.case.plans(run.given.get(CURRENT), run.settings.phase1_seconds)


def jobs_of(run: Run, plans: list[Plan]) -> list[Job]:
    """Plan by plan, session by session."""
    jobs = []
    for number, plan in enumerate(plans):
        for session, demand in enumerate(plan.demands):
            given = {name: week[session] for name, week in run.given.items()}
            key = f"{run.id}/{number}/{session}"
            spec = SessionSpec(
                key, run.case, session, demand, list(given.values()), run.settings.seed
            )
            jobs.append(Job(spec, run.settings, run.verb == "optimize", given, len(plans) > 1))
    return jobs


def finished_case(run: Run, state: RunState) -> FinishedCase:
    """The rows of the plan whose sessions scored best on the selection's draws."""
    timetable = run.case.timetable()
    done = [job.phase for job in state.jobs if isinstance(job.phase, Done)]
    weeks = [done[first : first + len(timetable)] for first in range(0, len(done), len(timetable))]
    best = min(range(len(weeks)), key=lambda plan: sum(job.score for job in weeks[plan]))

    case = case_row(run, state.plans[best])
    if not any(all(job.allows_current for job in week) for week in weeks):
        case["note"] = f"{case['note']} {_BASELINE_ONLY}".strip()
    tables = {"cases": [case]}
    for number, (session, job) in enumerate(zip(timetable, weeks[best], strict=True), 1):
        for name, rows in job.tables.items():
            named = _names(run, session) if name == "results" else {}
            tables.setdefault(name, []).extend({"session": number} | named | row for row in rows)
    answer = None
    if run.verb == "optimize":
        week = [json.loads(row["template"]) for row in tables["results"]]
        answer = template_csv(week, run.case.columns(), timetable)
    return FinishedCase(run.id, tables, answer, best)


def _names(run: Run, session: Session) -> dict[str, str | None]:
    lists = json.dumps(session.lists) if session.lists else None
    return {"case": run.label, "session_name": session.name, "lists": lists}
