"""Times in an impossible order: a whole column on another clock, or slips in single rows."""

from itertools import combinations

import numpy as np
import pandas as pd

from slotwise.files.questions import Question
from slotwise.text.clock import DAY
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import STEPS, FitOptions, flag_of
from slotwise_apps.visit_log.visits import Visits

_MEASURED = STEPS[1:]
_SLACK = 1.0  # minutes by which two clocks, or their rounding, may disagree
_ODD_LATENESS, _ODD_WAIT, _INCREDIBLE = 45.0, 100.0, 170.0  # median minutes
_STRAY = 8 * 60.0  # minutes from the rest of the visit


def question_shifts(visits: Visits, log: Log, options: FitOptions) -> None:
    """Compare each stage of the visit with the one before, as a time zone moves a whole column."""
    frame = visits.frame[status.came(visits.frame)]
    stages = [role for role in ("scheduled", "arrived", "intake_start", "start") if role in frame]
    sound = stages[:1]
    for later in stages[1:]:
        earlier = sound[-1]
        gaps = (frame[later] - frame[earlier]).dropna()
        median = float(gaps.median()) if len(gaps) else 0.0
        backwards = float((gaps < -_SLACK).mean()) if earlier != "scheduled" and len(gaps) else 0.0
        first, second = log.header_of(earlier), log.header_of(later)
        side = "before" if median < 0 else "after"
        finding = f"{second} is typically {abs(median):,.0f} minutes {side} {first}"
        if backwards > 0.3:
            finding = f"{second} is before {first} in {backwards:.0%} of the visits"
        stated = {earlier, later} & options.shifts.keys()
        if not stated and len(gaps) >= 3 and (backwards > 0.3 or abs(median) > _INCREDIBLE):
            # An arrival that is late for its appointment too is the likelier culprit.
            blame_earlier = earlier == "arrived" and _is_late(frame)
            role, hours = (earlier, median / 60) if blame_earlier else (later, -median / 60)
            visits.questions.append(_shift_question(log.name, finding, role, hours))
            sound += [later] if blame_earlier else []
            continue
        sound.append(later)
        odd = _ODD_LATENESS if later == "arrived" else _ODD_WAIT
        if abs(median) > odd or median < -_ODD_LATENESS:
            visits.doubts.append(f"{finding}. If their clocks differ, give --shift {later}=HOURS.")
        elif earlier == "scheduled" and "day" in frame:
            _doubt_summer_time(visits, gaps, frame["day"], f"{second} and {first}")
    if "scheduled" in frame and "start" in frame:
        gaps = (frame["start"] - frame["scheduled"]).dropna()
        if len(gaps) >= 10 and (gaps == 0).mean() > 0.95:
            visits.doubts.append(
                f"{log.header_of('start')} nearly always equals {log.header_of('scheduled')}, so "
                "it looks booked, not measured, and the log shows no waits."
            )


def _is_late(frame: pd.DataFrame) -> bool:
    return "scheduled" in frame and bool((frame["arrived"] - frame["scheduled"]).median() > 25)


def _shift_question(name: str, finding: str, role: str, hours: float) -> Question:
    likely = round(hours) or int(np.sign(hours))
    text = (
        f"{name}: {finding}. If one is in another time zone, add hours to it, as in --shift "
        f"{role}={likely}. If it is the wrong column, name another with {flag_of(role)}, or none "
        f'with {flag_of(role)}="". To go on as it is, give --shift {role}=0.'
    )
    return Question("--shift", "shift", text, role, tuple(dict.fromkeys((str(likely), "0"))))


def _doubt_summer_time(visits: Visits, gaps: pd.Series, day: pd.Series, pair: str) -> None:
    """A column in UTC agrees with London's clock in winter only."""
    weeks = gaps.groupby(day // 7).agg(["median", "size"]).query("size >= 10")["median"]
    if len(weeks) and (apart := int(((weeks - gaps.median()).abs() > _ODD_LATENESS).sum())):
        visits.doubts.append(
            f"In {apart} of {len(weeks)} weeks, the gap between {pair} differs from the usual by "
            "about an hour or more. If one ignores summer time, lateness and waits are wrong."
        )


def sift_times(visits: Visits, log: Log) -> None:
    """Blank the times that cannot be right. The visit still counts, with its other facts."""
    frame = visits.frame
    came = status.came(frame)
    times = {role: frame[role].where(came) for role in _MEASURED if role in frame}

    def blank(role: str, rows: pd.Series, reason: str) -> None:
        visits.left_out["times", reason] += int(rows.sum())
        times[role] = times[role].mask(rows)

    if "scheduled" in frame:
        times["scheduled"] = frame["scheduled"]
    if not times:
        return
    middle = pd.DataFrame(times).median(axis=1) if len(times) > 2 else None
    for role, minutes in list(times.items()):
        stray = (minutes < -DAY / 2) | (minutes > 2 * DAY)
        if middle is not None:
            stray |= (minutes - middle).abs() > _STRAY
        blank(role, stray, f"{log.header_of(role)} is far from the rest of the visit")
    measured = [role for role in _MEASURED if role in times]
    # From the end backwards: the consultation's times are the likeliest to be right.
    for later, earlier in combinations(measured[::-1], 2):
        gap = times[later] - times[earlier]
        reason = f"{log.header_of(later)} is before {log.header_of(earlier)}"
        if (earlier, later) == ("start", "end"):
            times[later] = times[later].mask(gap < 0)  # counted with the durations
        else:
            blank(earlier, gap < -_SLACK, reason)
            times[earlier] = times[earlier].mask(gap.between(-_SLACK, 0), times[later])
    visits.frame = frame.assign(**times)
    timed = [role for role in ("start", "end") if role in times] or measured
    if timed:
        visits.resolution = _resolution(np.concatenate([times[role].dropna() for role in timed]))


def _resolution(minutes: np.ndarray) -> float:
    seconds = np.round(minutes * 60)
    # A few times may all fall on the quarter hour by chance.
    for step in (15, 10, 5, 1) if len(np.unique(seconds)) >= 12 else (1,):
        if (seconds % (60 * step) != 0).sum() <= 0.05 * len(seconds):
            return float(step)
    return 1 / 60
