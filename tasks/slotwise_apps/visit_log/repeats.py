"""Several rows for one consultation: copies, a second clinician, or the patients of a class.

Which row stays depends on neither the order of the rows nor, short of a tie, anyone's name.
"""

import numpy as np
import pandas as pd

from slotwise.files.questions import ask
from slotwise_apps.visit_log import signs, status
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import SEEN_TOGETHER, STEPS, FitOptions
from slotwise_apps.visit_log.visits import Visits

_FEW = 0.02  # of the rows
_NEARLY_ALL = 0.9
_TIMES_CHANCE = 3
_SMALLEST_CLASS = 3  # two patients may just be booked at one time
_FEWEST_ROWS = 5  # to call a provider another's companion
_ANOTHER_ROW = "another row of the same visit, such as a second clinician's"


def drop_repeats(visits: Visits, log: Log, options: FitOptions) -> None:
    """Leave one row for each consultation. It may raise ``OpenQuestions``."""
    if "count" in log.columns:
        return
    if options.seen_together != "visits":
        _drop_copies(visits, log)
    _drop_by_number(visits, log)
    _drop_companions(visits)
    if options.seen_together != "visits":
        _merge_classes(visits, log, options)


def _alike(table: pd.DataFrame, *columns: str) -> pd.Series:
    """A number for each combination of those of the columns that the table has."""
    return pd.util.hash_pandas_object(table.filter(columns), index=False)


def _sizes(groups: pd.Series) -> pd.Series:
    """For each row, the number of rows in its group."""
    codes = pd.factorize(groups)[0]
    return pd.Series(np.bincount(codes)[codes], groups.index)


def _drop(visits: Visits, labels: pd.Index, reason: str) -> None:
    if len(labels):
        rows = visits.frame.index
        visits.drop(pd.Series(rows.isin(labels), rows), reason)


def _with_numbers(frame: pd.DataFrame, log: Log) -> pd.DataFrame:
    numbers = {"visit": log.visit_numbers, "patient": log.patient_numbers}
    known = {name: found[frame.index] for name, found in numbers.items() if found is not None}
    return frame.assign(**known)


def _drop_copies(visits: Visits, log: Log) -> None:
    """Exports that overlap list rows twice. Measured times are not the same twice by chance."""
    frame = _with_numbers(visits.frame, log)
    clocked = frame.filter(["arrived", "start"]).notna().any(axis=1)
    if "day" not in frame or not clocked.any():
        return
    # Only the days on which rows share their times need a closer look.
    suspects = clocked & _alike(frame, "day", *STEPS, "minutes").duplicated()
    frame = frame[frame["day"].isin(frame["day"][suspects])]
    clocked = clocked[frame.index]
    row = _alike(frame, *frame.columns)
    copies, copy_number = _sizes(row), row.groupby(row).cumcount()
    share_copied = (copies > 1)[clocked & (copy_number == 0)].groupby(frame["day"]).mean()
    copied = frame["day"].map(share_copied) >= _NEARLY_ALL
    if not signs.finely_timed(visits.frame):
        copied &= _arrivals_vary(frame)
    elif "provider" in frame:  # else two of them may now and then keep the same times
        copied |= _sizes(_alike(frame, "day", "provider", "start", "minutes")) < _SMALLEST_CLASS
    surplus = clocked & copied & (copy_number > 0)
    # Two no-shows of one slot are alike anyway, so a copied day keeps its share of them.
    times_listed = frame["day"].map(copies[surplus].groupby(frame["day"]).min())
    surplus |= ~clocked & (copy_number >= np.ceil(copies / times_listed))
    _drop(visits, frame.index[surplus], "listed twice")


def _arrivals_vary(frame: pd.DataFrame) -> bool:
    if not {"arrived", "scheduled"} <= set(frame):
        return False
    return (frame["arrived"] - frame["scheduled"]).nunique() > _SMALLEST_CLASS


def _drop_by_number(visits: Visits, log: Log) -> None:
    """Rows with one visit's id, or one patient's, at one time of one day."""
    frame = _with_numbers(visits.frame, log)
    frame = frame.assign(cancelled=status.with_status(frame, status.CANCELLED))
    when: tuple[str, ...]
    if "visit" in frame and _identifies_visits(frame):
        frame = frame[frame["visit"] >= 0]
        number, when = "visit", ("day", "scheduled", "cancelled")
    elif "patient" in frame and "day" in frame:
        # Namesakes may be due at one time, but do not also arrive at one time.
        first_sign = "arrived" if "arrived" in frame else "start"
        due = frame.filter(["scheduled", first_sign]).notna().any(axis=1)
        frame = frame[due & (frame["patient"] >= 0)]
        number, when = "patient", ("day", "scheduled", first_sign, "cancelled")
    else:
        return
    same = _alike(frame, number, *when)
    repeated = same.duplicated(keep=False)
    if not repeated.any() or (number == "patient" and _alike_by_chance(frame, when)):
        return
    rows = _main_rows_first(frame[repeated], frame[~repeated])
    same = same[rows.index]
    surplus = same.duplicated()
    if {"start", "end"} <= set(rows):
        main = rows[["start", "end"]].groupby(same).transform("first")
        at_another_time = (rows["start"] >= main["end"]) | (rows["end"] <= main["start"])
        apart = surplus & at_another_time & (rows["start"] != main["start"])
        if apart.sum() > _FEW * len(frame):
            visits.doubts.append(
                f"{apart.sum():,} rows are of another row's visit, but at another time. Each is "
                "counted as a visit of its own."
            )
        surplus &= ~apart
    _drop(visits, rows.index[surplus], _ANOTHER_ROW)


def _alike_by_chance(frame: pd.DataFrame, when: tuple[str, ...]) -> bool:
    """A masked name, or initials, is shared about as often at other times of the day."""

    def pairs(*columns: str) -> int:
        return int((_sizes(_alike(frame, *columns)) - 1).sum()) // 2

    at_once, shared_at_once = pairs(*when), pairs("patient", *when)
    apart, shared_apart = pairs("day") - at_once, pairs("patient", "day") - shared_at_once
    return shared_at_once / at_once < _TIMES_CHANCE * shared_apart / max(apart, 1)


def _identifies_visits(frame: pd.DataFrame) -> bool:
    """A place in the day's queue, or one id for a whole course of visits, comes round again."""
    numbered = frame[frame["visit"] >= 0]
    appointments = _alike(numbered, "visit", "day", "scheduled").nunique()
    ids = numbered["visit"].nunique()
    return ids >= 0.5 * appointments and ids >= 0.2 * len(numbered) > 0


def _main_rows_first(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """A visit's main row is timed, and is that of the provider who most often works alone."""
    ranks = {"timed": signs.timed(rows), "checked_in": signs.checked_in(rows)}
    if "provider" in rows:
        ranks["alone"] = rows["provider"].map(others["provider"].value_counts()).fillna(0)
        ranks["shared"] = rows["provider"].map(rows["provider"].value_counts())
    ties = rows.filter(["minutes", *STEPS, "status", "service", "provider"])
    order = pd.DataFrame(ranks, rows.index).join(ties)
    return rows.loc[order.sort_values(list(order), ascending=False).index]


def _drop_companions(visits: Visits) -> None:
    """Without ids, an interpreter or a student shows by nearly always keeping another's times."""
    frame = visits.frame
    if not {"provider", "day", "start"} <= set(frame) or not signs.finely_timed(frame):
        return
    same = _alike(frame, "day", "scheduled", "arrived", "start", "minutes")
    shared = same.duplicated(keep=False)
    provider = pd.Series(pd.factorize(frame["provider"])[0], frame.index)
    providers = provider[shared].groupby(same[shared]).transform("nunique")
    in_company = (providers > 1).reindex(frame.index, fill_value=False)
    seen = frame["start"].notna()
    company = in_company[seen].groupby(provider[seen]).agg(["mean", "sum"])
    companions = company.index[(company["mean"] >= _NEARLY_ALL) & (company["sum"] >= _FEWEST_ROWS)]
    of_companion = provider.isin(companions)
    surplus = of_companion & same.isin(same[in_company & ~of_companion])
    _drop(visits, frame.index[surplus], _ANOTHER_ROW)


def _merge_classes(visits: Visits, log: Log, options: FitOptions) -> None:
    """Patients with one provider, start and end take that time once between them."""
    frame = visits.frame
    begin = "start" if "start" in frame else "scheduled"
    if not {"day", begin, "minutes"} <= set(frame):
        return
    held = frame[status.came(frame) & frame[["day", begin]].notna().all(axis=1)]
    held = held[held["minutes"] > 0]
    group = _alike(held, "day", "provider", begin, "minutes")
    size = _sizes(group)
    if not (size > 1).any():
        return
    in_class = size > 1 if options.seen_together else _find_classes(held, size, log)
    members = held[in_class].sort_values(list(held.filter(["arrived", "scheduled", "service"])))
    further = members.index[group[members.index].duplicated()]
    if len(further) and not options.seen_together:
        visits.doubts.append(
            f"{len(members):,} rows share their start and end, and count as "
            f"{len(members) - len(further):,} classes. If each is a visit of its own, give "
            "--seen-together visits."
        )
    left = group[~in_class].duplicated().sum()
    if {"provider", "start"} <= set(held) and left > _FEW * len(held):
        visits.doubts.append(
            f"{left:,} rows repeat another's day, provider, start and end. Each is counted as a "
            "visit of its own. If they were seen together or are listed twice, give "
            "--seen-together class."
        )
    absent = _absent_from(members[size[members.index] >= _SMALLEST_CLASS], frame)
    _drop(visits, further.union(absent), "another patient of the same class")


def _find_classes(held: pd.DataFrame, size: pd.Series, log: Log) -> pd.Series:
    """Measured times settle it. Booked ones may also be several visits booked at one time."""
    service = held.get("service", pd.Series(0, held.index))
    large = size >= _SMALLEST_CLASS
    of_group_service = (size > 1) & (large.groupby(service).transform("mean") > 0.5)
    if signs.finely_timed(held[~of_group_service]):
        return of_group_service | (large & ("provider" in held) & ("start" in held))
    if signs.finely_timed(held):
        return of_group_service
    # Where all services share their times, the clinic books in blocks.
    if of_group_service.any() and (size[~of_group_service] > 1).mean() < 0.5:
        text = (
            f"{log.name}: {of_group_service.sum():,} rows of "
            f"{', '.join(sorted(set(service[of_group_service].astype(str))))} share their start "
            "and end. If those patients are seen together, give --seen-together class. If they are "
            "only booked together, give --seen-together visits."
        )
        raise ask("--seen-together", "seen_together", text, None, SEEN_TOGETHER)
    return pd.Series(False, held.index)


def _absent_from(members: pd.DataFrame, frame: pd.DataFrame) -> pd.Index:
    """A class is held whoever misses it, so they are no bookings of their own."""
    if "scheduled" not in frame:
        return frame.index[:0]
    unseen = frame[~(status.came(frame) & (frame["minutes"] > 0)) & frame["scheduled"].notna()]
    booking = ("day", "provider", "service", "scheduled")
    return unseen.index[_alike(unseen, *booking).isin(_alike(members, *booking))]
