"""Entries of the diary that are not visits: lunch, meetings and slots that nobody booked."""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log import signs, status
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.visits import Visits

_NEARLY_ALL = 0.95
_BY_CHANCE = 0.01
_FEW_LENGTHS = 4  # more different lengths than this were measured, however round they are
_FEWEST_OF_A_STAND_IN = 8  # rows
_RECURS = 3  # a rarer name may be free text, so it is never quoted


def drop_diary_entries(visits: Visits, log: Log) -> None:
    """Leave out the rows that show no patient, in a log whose visits do."""
    frame = visits.frame
    service = pd.factorize(frame["service"])[0] if "service" in frame else np.zeros(len(frame), int)
    present = signs.checked_in(frame) | frame["walk_in"].to_numpy()
    shown = present | _has_outcome(frame, log)
    patient = None if log.patient_numbers is None else log.patient_numbers[frame.index]
    if patient is not None and (patient >= 0).any():
        measured = _was_measured(frame, 2 * service + (patient >= 0))
        shown |= measured
        named = (patient >= 0) & ~_are_stand_ins(frame, patient, shown)
        # Lunch may be marked as completed, but no lunch has a patient or a measured time.
        real = shown & np.isin(service, np.unique(service[named | present | measured]))
        # A column that real visits leave blank too, such as an e-mail address, tells nothing.
        if real.any() and named[real].mean() >= _NEARLY_ALL:
            whole_kinds = ~np.isin(service, np.unique(service[named | real]))
            _doubt(visits, whole_kinds, "a patient")
            visits.drop(pd.Series(~named & ~real, frame.index), "no patient: not a visit")
            return
    shown |= _was_measured(frame, service) if shown.mean() > 0.5 else signs.timed(frame)
    _drop_services_never_seen(visits, service, shown)


def _are_stand_ins(frame: pd.DataFrame, patient: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """A patient such as 0 or "Blocked" is booked day after day, and nothing ever comes of it."""
    days = frame["day"].nunique() if "day" in frame else len(frame)
    rows, rows_shown = np.bincount(patient + 1), np.bincount(patient + 1, shown)
    return ((rows >= max(days / 2, _FEWEST_OF_A_STAND_IN)) & (rows_shown == 0))[patient + 1]


def _has_outcome(frame: pd.DataFrame, log: Log) -> np.ndarray:
    """A column of yes and no says "no" of an empty slot too, so only its yes counts."""
    outcomes = [status.CANCELLED]
    if log.columns.keys() & {"status", "attended"}:
        outcomes.append(status.ATTENDED)
    if log.columns.keys() & {"status", "no_show"}:
        outcomes.append(status.NO_SHOW)
    return status.with_status(frame, *outcomes)


def _was_measured(frame: pd.DataFrame, kind: np.ndarray) -> np.ndarray:
    """Lunch may have a start and an end too, but its length is round and seldom changes."""
    if "minutes" not in frame:
        return np.zeros(len(frame), bool)
    unround = pd.Series(signs.unround(frame)).groupby(kind).transform("any")
    lengths = frame["minutes"].groupby(kind).transform("nunique")
    return signs.timed(frame) & (unround.to_numpy() | (lengths > _FEW_LENGTHS).to_numpy())


def _drop_services_never_seen(visits: Visits, service: np.ndarray, shown: np.ndarray) -> None:
    frame = visits.frame
    never = ~np.isin(service, np.unique(service[shown]))
    if never.all() or not never.any():
        return
    rows_of_service = np.bincount(service)[service]
    unshown = 1 - shown[~never].mean()
    entries = never & (unshown**rows_of_service < _BY_CHANCE)
    _doubt(visits, entries, "a status")
    visits.drop(pd.Series(entries, frame.index), "an entry of the diary: not a visit")


def _doubt(visits: Visits, entries: np.ndarray, lacking: str) -> None:
    """A service that is left out whole may be a real one, such as calls by telephone."""
    if not entries.any():
        return
    rows = visits.frame["service"][entries].value_counts()
    names = sorted(rows.index[rows >= _RECURS])
    listed = f" ({', '.join(names)})" if names else ""
    visits.doubts.append(
        f"{entries.sum():,} rows are of kinds that never have {lacking} or a measured time"
        f"{listed}. They are taken to be entries of the diary, such as lunch. If they are visits, "
        f"give them {lacking}."
    )
