"""From a log's columns to one tidy row a visit, counting whatever is left out and why."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from slotwise import limits
from slotwise.errors import InputError
from slotwise.files.cells import Cell, text_of
from slotwise.files.options import Reading
from slotwise.names import TEMPLATE_HEADERS, name_key, unguarded
from slotwise_apps.visit_log import status, times
from slotwise_apps.visit_log.columns import Column, Log, is_missing
from slotwise_apps.visit_log.options import FitOptions, flag_of
from slotwise_apps.visit_log.times import LONGEST

_TIMES_THE_MEDIAN = 20


@dataclass
class Visits:
    """``frame`` has those of these columns that the log can fill: ``service``, ``category``,
    ``status``, ``minutes``, ``day``, ``booked``, ``session``; and always ``walk_in``."""

    frame: pd.DataFrame
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)  # by (from what, why)
    remarks: list[str] = field(default_factory=list)  # on how the log was read
    doubts: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # the headers of the columns not used
    resolution: float = 1.0  # the minutes to which the times are rounded

    def drop(self, rows: pd.Series, reason: str) -> None:
        self.left_out["everything", reason] += int(rows.sum())
        self.frame = self.frame[~rows]


def clean(log: Log, options: FitOptions, reading: Reading) -> Visits:
    visits = Visits(pd.DataFrame({"walk_in": status.walk_ins(log)}))
    frame, columns = visits.frame, log.columns
    for role in ("service", "category"):
        if role in columns and options.task == "traditional":
            frame[role] = _names(columns[role], role)
    visits.unused = log.unused
    for role in {"session", "provider", "room"} & columns.keys():
        frame[role] = columns[role].mapped(lambda c: None if is_missing(c) else text_of(c), object)
    codes, visits.remarks = status.statuses(log, options.status_words)
    if codes is not None:
        frame["walk_in"] |= codes == status.WALK_IN
        frame["status"] = np.where(codes == status.WALK_IN, status.ATTENDED, codes)
    _add_times(visits, log, options, reading)
    if "minutes" not in frame and "status" not in frame:
        raise InputError(
            f"{log.name} shows neither durations nor attendance. Name the columns with --duration, "
            "--start and --end, or --status."
        )

    if "service" in frame:
        visits.drop(frame["service"].isna(), "no service")
    if "status" in frame:
        visits.drop(visits.frame["status"] == status.IGNORE, "a status that is ignored")
        visits.left_out["attendance", "no status"] += int(
            (visits.frame["status"] == status.UNKNOWN).sum()
        )
    if "day" in frame:
        visits.left_out["demand", "no readable date"] += int(visits.frame["day"].isna().sum())
    if "minutes" in frame:
        _sift_durations(visits)
    if visits.frame.empty or ("status" not in frame and visits.frame["minutes"].isna().all()):
        reasons = "; ".join(f"{count:,} {why}" for (_, why), count in (+visits.left_out).items())
        raise InputError(f"No duration or attendance in {log.name} can be used: {reasons}.")
    return visits


def _names(column: Column, role: str) -> np.ndarray:
    """Spellings of one name become one. Plain words become ``new_gyn``; others stay as they are."""
    by_key: dict[str, str] = {}

    def name(cell: Cell) -> str | None:
        text = "".join(letter for letter in unguarded(text_of(cell)) if letter.isprintable())
        if is_missing(text):
            return None
        plain = re.sub(r"[\s-]+", "_", text.lower()) if re.fullmatch(r"\w[\w\s-]*", text) else text
        plain += "_visit" if name_key(plain) in TEMPLATE_HEADERS else ""
        return by_key.setdefault(name_key(plain), plain)

    names = column.mapped(name, object)
    if len(by_key) > limits.SERVICES:
        raise InputError(
            f"The column {column.header!r} has {len(by_key):,} different values, and the limit is "
            f"{limits.SERVICES}. Name another with {flag_of(role)}."
        )
    return names


def _add_times(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> None:
    frame, columns = visits.frame, log.columns
    by_times = "duration" not in columns and "start" in columns and "end" in columns
    roles = ["date", *(["booked"] if options.task == "open_access" else [])]
    steps = ["scheduled", "arrived", "intake_start", "intake_end", "start", "end"]
    moments = times.moments(log, roles + steps, reading)
    for role in steps:
        if role in moments:
            frame[role] = moments[role][:, 1]
            if (frame[role] % 1 > 0).any():
                visits.resolution = 1 / 60
    for target, role in (
        ("day", "start"),
        ("day", "scheduled"),
        ("day", "date"),
        ("booked", "booked"),
    ):
        if role in moments and not np.isnan(moments[role][:, 0]).all():
            frame[target] = moments[role][:, 0]
        elif role in moments and role not in steps:
            visits.doubts.append(f"No value in {columns[role].header} could be read as a date.")
    if by_times:
        frame["minutes"] = times.between(moments["start"], moments["end"])
    elif "duration" in columns:
        frame["minutes"], remark = times.stated_durations(log, options.unit, reading)
        visits.doubts += filter(None, [remark])


def _sift_durations(visits: Visits) -> None:
    """Only those who came have a duration. A visit with a bad one still counts as a visit."""
    frame = visits.frame
    came = ~frame["status"].isin([status.NO_SHOW, status.CANCELLED]) if "status" in frame else True
    minutes = frame["minutes"]
    usual = (
        minutes.where(came & (minutes > 0))
        .groupby(frame.get("service", np.zeros(len(frame))))
        .transform("median")
    )
    faults = {
        "missing or not a number": minutes.isna(),
        "zero": minutes == 0,
        "negative": minutes < 0,
        f"absurd: over {LONGEST / 60:g} hours or {_TIMES_THE_MEDIAN} times the median": (
            minutes > LONGEST
        )
        | (minutes > _TIMES_THE_MEDIAN * usual),
    }
    for reason, rows in faults.items():
        visits.left_out["durations", reason] += int((came & rows).sum())
    visits.frame = frame.assign(minutes=minutes.where(came & ~pd.DataFrame(faults).any(axis=1)))
