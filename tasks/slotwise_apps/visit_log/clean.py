"""From a log's columns to one tidy row a visit, counting whatever is left out and why."""

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.files.cells import text_of
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions, collected
from slotwise_apps.visit_log import durations, order, status, times
from slotwise_apps.visit_log.columns import columns_wanted
from slotwise_apps.visit_log.counts import expanded
from slotwise_apps.visit_log.days_ahead import drop_days_not_held
from slotwise_apps.visit_log.diary import drop_diary_entries
from slotwise_apps.visit_log.events import by_visit
from slotwise_apps.visit_log.filled import blank_filled
from slotwise_apps.visit_log.labels import display_names, service_names
from slotwise_apps.visit_log.log import Log, is_missing
from slotwise_apps.visit_log.options import STEPS, FitOptions
from slotwise_apps.visit_log.repeats import drop_repeats
from slotwise_apps.visit_log.steps import add_steps
from slotwise_apps.visit_log.strays import blank_strays
from slotwise_apps.visit_log.unsettled import question_unsettled
from slotwise_apps.visit_log.unused import question_unused
from slotwise_apps.visit_log.visits import Visits

_MUCH = 0.1  # of the rows: leaving out more than this can bias an estimate
_NO_SERVICE, _NO_COUNT = "no service", "no readable count"


def clean(log: Log, options: FitOptions, reading: Reading) -> Visits:
    """Raise ``OpenQuestions`` with everything that the user must settle, if there is anything."""
    visits = Visits(pd.DataFrame(), doubts=list(log.doubts), questions=list(log.questions))
    visits.remarks += log.remarks
    log = by_visit(visits, log, options, reading)
    visits.unused = log.unused
    if "count" in log.columns:
        with collected(visits.questions):
            log, visits.left_out["everything", _NO_COUNT] = expanded(log, reading)
            visits.remarks.append(f"The rows count {log.rows:,} appointments.")
    visits.frame = pd.DataFrame(
        {"walk_in": status.walk_ins(log, options.status_words, visits.doubts)}
    )
    _add_labels(visits, log, options)
    _add_status(visits, log, options)
    times.add_times(visits, log, options, reading)
    question_unsettled(visits, log, options)
    order.question_shifts(visits, log, options)
    with collected(visits.questions):
        durations.add_durations(visits, log, options, reading)
    question_unused(visits, log, options, reading)
    if not visits.questions and not {"minutes", "status", *STEPS[:4]} & set(visits.frame):
        problem = [f"{log.name} shows neither durations nor attendance.", *log.doubts]
        raise columns_wanted(" ".join(problem), log.headers)
    if visits.questions:
        raise OpenQuestions(visits.questions)
    _keep_visits(visits, log, options)
    _leave_out(visits, log, options)
    add_steps(visits, log, options)
    return visits


def _add_labels(visits: Visits, log: Log, options: FitOptions) -> None:
    frame, columns = visits.frame, log.columns
    for role in ("service", "category"):
        if role in columns and options.task == "traditional":
            with collected(visits.questions):
                frame[role] = service_names(log, role)
    for role in ("provider", "room"):
        if role in columns and columns[role].filled().any():
            frame[role] = display_names(columns[role])
    if "session" in columns:
        frame["session"] = columns["session"].mapped(
            lambda cell: None if is_missing(cell) else text_of(cell), object
        )


def _add_status(visits: Visits, log: Log, options: FitOptions) -> None:
    codes, remarks = status.statuses(log, options.status_words, visits.questions)
    visits.remarks += remarks
    if codes is not None:
        visits.frame["walk_in"] |= codes == status.WALK_IN
        visits.frame["status"] = np.where(codes == status.WALK_IN, status.ATTENDED, codes)


def _keep_visits(visits: Visits, log: Log, options: FitOptions) -> None:
    """Leave one row for each visit, and no other."""
    if "service" in visits.frame:
        visits.drop(visits.frame["service"].isna(), _NO_SERVICE)
    if "status" in visits.frame:
        visits.drop(visits.frame["status"] == status.IGNORE, "a status that is ignored")
    drop_diary_entries(visits, log)
    drop_repeats(visits, log, options)
    if "status" in visits.frame:
        _settle_unmarked(visits)
    drop_days_not_held(visits)


def _leave_out(visits: Visits, log: Log, options: FitOptions) -> None:
    """Count what the visits lack, and blank their values that cannot be right."""
    if "status" in visits.frame:
        unknown = visits.frame["status"] == status.UNKNOWN
        visits.left_out["attendance", "no status"] += int(unknown.sum())
    if "day" in visits.frame:
        visits.left_out["demand", "no readable date"] += int(visits.frame["day"].isna().sum())
    filled_durations = blank_filled(visits, log, options)
    if "minutes" in visits.frame:
        durations.sift_durations(visits)
        visits.left_out["durations", "missing or not a number"] -= filled_durations
    order.sift_times(visits, log)
    blank_strays(visits)
    usable = visits.frame.filter(["minutes", "status", *STEPS[:4]])
    if not usable.notna().any(axis=None):
        reasons = "; ".join(f"{count:,} {why}" for (_, why), count in (+visits.left_out).items())
        raise InputError(f"No duration or attendance in {log.name} can be used: {reasons}.")
    for (what, why), count in visits.left_out.items():
        if count > _MUCH * log.rows and not _is_no_loss(what, why):
            visits.doubts.append(
                f"{count:,} of {log.rows:,} rows are left out of {what} ({why}). The estimates "
                "hold only if those rows are like the rest."
            )


def _is_no_loss(what: str, why: str) -> bool:
    """Rows that were never visits of their own cannot bias an estimate."""
    return what == "everything" and why not in (_NO_SERVICE, _NO_COUNT)


def _settle_unmarked(visits: Visits) -> None:
    """Where only the absent are marked, the rows with a status would give a no-show rate of 1."""
    frame = visits.frame
    marks = set(frame["status"][~frame["walk_in"]])
    if status.NO_SHOW not in marks or status.ATTENDED in marks:
        return
    unmarked = frame["status"] == status.UNKNOWN
    seen = unmarked & frame.filter(["minutes", *STEPS[1:]]).notna().any(axis=1)
    if (seen & ~frame["walk_in"]).any():
        visits.remarks.append(
            "Only absences have a status, so the rows with times or a duration and no status "
            f"({seen.sum():,}) count as attended."
        )
    elif status.UNKNOWN in marks:
        seen = unmarked
        visits.doubts.append(
            f"Only absences have a status. The rows with none ({seen.sum():,}) count as attended, "
            "though no time or duration shows that the booked patients came. If some did not, or "
            "are still to come, the no-show rate is too low: give those rows a status."
        )
    else:
        visits.doubts.append(
            "No booked visit counts as attended, so the no-show rate is 100%. If the log lists "
            "only the absences, add the visits that took place."
        )
    visits.frame = frame.assign(status=frame["status"].mask(seen, status.ATTENDED))
