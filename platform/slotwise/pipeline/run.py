"""A run from its plans to its tables.

First a template is chosen for each different session of each plan. Then the best plan's sessions
are reported on, and their rows make the tables. Last, the changes from any current template are
listed.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Literal

from slotwise.config.runs import CURRENT, Run
from slotwise.engine.simulator import SessionSpec
from slotwise.files.template_writer import template_csv
from slotwise.pipeline.booking_rows import booking_rows
from slotwise.pipeline.breakdowns import Row
from slotwise.pipeline.changes_left import GAINED, edited, edits_between
from slotwise.pipeline.job import (
    ChangesJob,
    ChoosingJob,
    Chosen,
    Done,
    Job,
    JobState,
    Listing,
    ReportingJob,
    Searching,
    Validating,
)
from slotwise.pipeline.validation import Validation
from slotwise.store.finished import FinishedCase
from slotwise.store.provenance import case_row
from slotwise.task.breaches import broken_limits
from slotwise.task.case import Demand, Plan, unmet_demand
from slotwise.task.nearness import changes_between
from slotwise.task.session import Session, Week, total_booked, week_totals


@dataclass
class RunState:
    """All that a checkpoint holds."""

    phase: Literal["planning", "choosing", "reporting", "listing"] = "planning"
    plans: list[Plan] = field(default_factory=list)  # after choosing, only the best
    jobs: list[JobState] = field(default_factory=list)  # in the order of ``jobs_of``
    rivals: dict[str, Week] = field(default_factory=dict)  # other plans' weeks, as baselines
    processor_seconds: float = 0.0  # so far, on all workers


def make_plans(run: Run) -> list[Plan]:
    if run.verb == "evaluate":
        return [Plan([{} for _ in run.case.timetable()])]
    current, settings = run.given.get(CURRENT), run.settings
    if settings.search.searches_weeks:
        return run.case.plans_by_cost(current, settings.phase1_seconds, settings.seed)
    return run.case.plans(current, settings.phase1_seconds)


def planned(run: Run, plans: list[Plan]) -> RunState:
    if run.verb == "evaluate":
        phases = (Validating(None, Validation(run.settings.replications)) for _ in plans[0].demands)
        return RunState("reporting", plans, list(map(JobState, phases)))
    return RunState("choosing", plans, [JobState(Searching()) for _ in choosing_jobs(run, plans)])


def jobs_of(run: Run, state: RunState) -> list[Job]:
    if state.phase in ("planning", "choosing"):
        return list(choosing_jobs(run, state.plans))
    jobs: list[Job] = []
    for session, demand in enumerate(state.plans[0].demands):
        given = {name: week[session] for name, week in (state.rivals | run.given).items()}
        key, templates = f"{run.id}/report/{session}", list(given.values())
        spec = SessionSpec(key, run.case, session, demand, templates, run.settings.seed)
        spec = _with_limits(spec, run, state.plans[0], session)
        jobs.append(ReportingJob(spec, run.settings, given))
    if state.phase == "listing":
        jobs.append(_changes_job(run, state))
    return jobs


def _changes_job(run: Run, state: RunState) -> ChangesJob:
    """On its way, a session may gain all its new appointments before it loses any."""
    current, recommended, timetable = run.current, _reported_week(state), run.case.timetable()
    assert current is not None
    edits, specs = list(edits_between(current, recommended).elements()), []
    for session in sorted({edit.place.session for edit in edits}):
        gains = [edit for edit in edits if edit.place.session == session and edit.sign == GAINED]
        fullest = edited(current[session], gains, timetable[session])
        key, demand = f"{run.id}/changes/{session}", state.plans[0].demands[session]
        specs.append(SessionSpec(key, run.case, session, demand, [fullest], run.settings.seed))
    return ChangesJob(specs, run.settings, current, recommended, _results(state))


def _results(state: RunState) -> list[Row]:
    done = (job.phase for job in state.jobs if isinstance(job.phase, Done))
    return [row for job in done for row in job.tables.get("results", [])]


def _reported_week(state: RunState) -> Week:
    return [json.loads(row["template"]) for row in _results(state)]


def choosing_jobs(run: Run, plans: list[Plan]) -> list[ChoosingJob]:
    """Sessions that are alike, in one plan or in several, share a job."""
    jobs = (job for plan in plans for job in _week_jobs(run, plan, has_rival=len(plans) > 1))
    return list({job.spec.key: job for job in jobs}.values())


def _week_jobs(run: Run, plan: Plan, has_rival: bool) -> list[ChoosingJob]:
    by_cost, jobs = run.settings.search.searches_weeks, []
    for session, demand in enumerate(plan.demands):
        current = run.given[CURRENT][session] if CURRENT in run.given else None
        if current is not None and unmet_demand(total_booked(current), demand):
            current = None
        first = run.case.first_alike(session) if by_cost else session
        given = [] if current is None else [current]
        spec = SessionSpec("", run.case, first, demand, given, run.settings.seed)
        spec = _with_limits(spec, run, plan, session)
        leeway = spec.leeway and asdict(spec.leeway)
        key = json.dumps([run.id, first, demand, current, spec.current, leeway], sort_keys=True)
        spec = replace(spec, key=key)
        jobs.append(ChoosingJob(spec, run.settings, current, has_rival))
    return jobs


def _with_limits(spec: SessionSpec, run: Run, plan: Plan, session: int) -> SessionSpec:
    current = run.current[session] if run.current and run.refers_to_current else None
    return replace(spec, current=current, leeway=plan.leeways[session] if plan.leeways else None)


def best_week(run: Run, state: RunState) -> RunState:
    """From choosing to reporting: keep the plan that is nearest the targets, and then cheapest."""
    keys = (job.spec.key for job in choosing_jobs(run, state.plans))
    phases = (job.phase for job in state.jobs if isinstance(job.phase, Chosen))
    chosen = dict(zip(keys, phases, strict=True))
    weeks = [
        [chosen[job.spec.key] for job in _week_jobs(run, plan, has_rival=True)]
        for plan in state.plans
    ]
    totals = [(sum(job.miss for job in week), sum(job.cost for job in week)) for week in weeks]
    best = totals.index(min(totals))
    plan = state.plans[best]
    if CURRENT in run.given and not any(all(job.allows_current for job in week) for week in weeks):
        why = _why_only_a_baseline(run, state.plans)
        plan = replace(plan, note=f"{plan.note} {why}".strip())
    rivals = {
        rival.baseline: [job.template for job in week]
        for rival, week in zip(state.plans, weeks, strict=True)
        if rival.baseline
    }
    return RunState("reporting", [plan], list(map(JobState, weeks[best])), rivals)


def _why_only_a_baseline(run: Run, plans: list[Plan]) -> str:
    """A plan may divide the week otherwise, so only the week's totals count as its demand.

    Empty for a limit that is stored in ``limits_broken``, since the summary names that one.
    Empty too if the plans only move appointments between sessions, which is no fault of its own.
    """
    current = run.given[CURRENT]
    if any(not unmet_demand(week_totals(current), _of_the_week(plan.demands)) for plan in plans):
        if broken_limits(run.case, current, current) or not _breaks_a_rule(run, plans):
            return ""
        return "The current template breaks one of the case's limits, so it is only a baseline."
    return (
        "The current template books other numbers than the case's demand, so it is only a "
        "baseline, and its cost is for other work."
    )


def _breaks_a_rule(run: Run, plans: list[Plan]) -> bool:
    """Of a current week that no plan allows. A plan with its own numbers has no other reason."""
    current = run.given[CURRENT]
    totals = list(map(total_booked, current))
    sessions = zip(run.case.timetable(), current, strict=True)
    return (
        any(not any(map(unmet_demand, totals, plan.demands)) for plan in plans)
        or any(map(run.case.excess_of_totals, totals))
        or any(session.breach(template) for session, template in sessions)
    )


def _of_the_week(demands: list[Demand]) -> Demand:
    week: Demand = {}
    for demand in demands:
        for name, (least, most) in demand.items():
            least_so_far, most_so_far = week.get(name, (0, 0))
            week[name] = (least_so_far + least, most_so_far + most)
    return week


def with_listing(run: Run, state: RunState) -> RunState:
    """From reporting to listing, if the recommended template differs from a current one."""
    if run.verb != "optimize" or run.current is None:
        return state
    if not changes_between(run.current, _reported_week(state)):
        return state
    return replace(state, phase="listing", jobs=[*state.jobs, JobState(Listing())])


def finished_case(run: Run, state: RunState) -> FinishedCase:
    timetable = run.case.timetable()
    done = [job.phase for job in state.jobs if isinstance(job.phase, Done)]
    case = case_row(run, state.plans[0]) | {"processor_seconds": state.processor_seconds}
    tables: dict[str, list[Row]] = {"cases": [case]}
    if state.phase == "listing":
        tables |= done.pop().tables
    for number, (session, job) in enumerate(zip(timetable, done, strict=True), 1):
        for name, rows in job.tables.items():
            named = _names(run, session) if name == "results" else {}
            tables.setdefault(name, []).extend({"session": number} | named | row for row in rows)
    week = _reported_week(state)
    _mark_broken_limits(run, tables, week)
    tables["bookings"] = booking_rows(run, tables["results"][0]["template_name"], week)
    answer = None
    if run.verb == "optimize":
        answer = template_csv(week, run.case.columns(), timetable)
    return FinishedCase(run.id, tables, answer)


def _mark_broken_limits(run: Run, tables: dict[str, list[Row]], reported: Week) -> None:
    """Changes count over the whole week, so each of a template's rows has its week's verdict.

    A task may have a rule of thumb for only some sessions. The others keep the reported template.
    """
    rows_of: dict[str, list[Row]] = {}
    for row in (*tables["results"], *tables["comparisons"]):
        rows_of.setdefault(row["template_name"], []).append(row)
    for rows in rows_of.values():
        its_own = {row["session"]: json.loads(row["template"]) for row in rows}
        week = [its_own.get(number, template) for number, template in enumerate(reported, 1)]
        marks: Row = {"limits_broken": json.dumps(broken_limits(run.case, week, run.current))}
        if run.current is not None:
            marks["changes"] = changes_between(run.current, week)
        for row in rows:
            row |= marks


def _names(run: Run, session: Session) -> dict[str, str | None]:
    lists = json.dumps(session.lists) if session.lists else None
    return {"case": run.label, "session_name": session.name, "lists": lists}
