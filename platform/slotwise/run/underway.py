"""A run that has started: its plans, the state of each of its jobs, and its checkpoint."""

import json
import time
from dataclasses import asdict
from functools import partial
from typing import Any

from slotwise.config.runs import CURRENT, Run
from slotwise.engine.simulator import Subject
from slotwise.files.template_writer import template_csv
from slotwise.run.job import Job, RowSink
from slotwise.search.problem import State
from slotwise.store.folder import Folder
from slotwise.store.provenance import case_row
from slotwise.task.case import Plan

_BASELINE_ONLY = (
    "The current template does not meet the case's demand or limits, so it is only a baseline: "
    "the recommended one may cost more."
)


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
            subject = Subject(
                key, run.case, session, demand, list(given.values()), run.settings.seed
            )
            jobs.append(Job(subject, run.settings, run.verb == "optimize", given, len(plans) > 1))
    return jobs


class Underway:
    def __init__(self, run: Run, folder: Folder, checkpoint_seconds: float) -> None:
        self.run, self._folder, self._interval = run, folder, checkpoint_seconds
        self.sessions = len(run.case.timetable())
        self.plans: list[Plan] = []
        self.jobs: list[Job] = []
        self.states: list[State] = []
        self.progress: dict[int, float] = {}
        self.failed = False
        self._due = time.monotonic() + checkpoint_seconds
        if saved := folder.checkpoint(run.id):
            self.planned([Plan(**plan) for plan in saved["plans"]])
            self.states = saved["states"]

    def planned(self, plans: list[Plan]) -> None:
        self.plans, self.jobs = plans, jobs_of(self.run, plans)
        self.states = [{} for _ in self.jobs]

    def open_jobs(self) -> list[int]:
        return [place for place, state in enumerate(self.states) if "tables" not in state]

    @property
    def sessions_done(self) -> float:
        share = len(self.jobs) - sum(1 - self.progress.get(place, 0) for place in self.open_jobs())
        return share / max(len(self.plans), 1)

    def checkpoint(self) -> None:
        """Save if it is time to. Saving never takes more than a tenth of the time."""
        if time.monotonic() >= self._due and self.open_jobs():
            began = time.monotonic()
            state = {"plans": [asdict(plan) for plan in self.plans], "states": self.states}
            self._folder.save_checkpoint(self.run.id, state)
            self._due = began + max(self._interval, 10 * (time.monotonic() - began))

    def row_sink(self, place: int) -> RowSink | None:
        if not self.run.settings.save_replications:
            return None
        plan, session = divmod(place, self.sessions)
        return partial(self._folder.stage_replications, self.run.id, plan, session + 1)

    def store(self) -> None:
        """Write the tables of the plan whose sessions scored best in the selection."""
        run, size = self.run, self.sessions
        weeks = [self.states[first : first + size] for first in range(0, len(self.states), size)]
        best = min(range(len(weeks)), key=lambda plan: sum(state["score"] for state in weeks[plan]))
        case = case_row(run, self.plans[best])
        if not any(all(state["allows_current"] for state in week) for week in weeks):
            case["note"] = f"{case['note']} {_BASELINE_ONLY}".strip()
        tables: dict[str, list[dict[str, Any]]] = {"cases": [case]}
        for number, (session, state) in enumerate(
            zip(run.case.timetable(), weeks[best], strict=True), 1
        ):
            for name, rows in state["tables"].items():
                named = (
                    {"case": run.label, "session_name": session.name} if name == "results" else {}
                )
                tables.setdefault(name, []).extend(
                    {"session": number} | named | row for row in rows
                )
        answer = None
        if run.verb == "optimize":
            week = [json.loads(row["template"]) for row in tables["results"]]
            answer = template_csv(week, run.case.columns(), run.case.timetable())
        self._folder.save_case(run.id, tables, answer, best)
