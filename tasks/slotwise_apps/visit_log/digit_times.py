"""Times written as bare digits, which only a whole column tells from other numbers."""

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, text_of
from slotwise_apps.visit_log.log import is_missing

_SAMPLE = 300  # cells
_NEARLY_ALL = 0.95
_CLOCK = r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d)"
# Seconds or milliseconds since 1970, from 2001 to 2033. Later ones look like 2026030508.
_UNIX = r"(?:\\?/Date\()?(1\d{9})(?:\d{3})?(?:\.\d+)?([-+]\d{4})?(?:\)\\?/)?"


def spelt_out(cells: list[Cell]) -> list[Cell]:
    """A column of 083000, 1772699400 or /Date(1772699400000)/ in the usual spellings."""
    sample = _texts([cell for cell in cells[:: len(cells) // _SAMPLE + 1] if not is_missing(cell)])
    if sample.empty:
        return cells
    if sample.str.fullmatch(_UNIX).mean() > 0.5:
        form, spell = _UNIX, _date_times
    # Five digits alone are a spreadsheet's dates, which end before 80000.
    elif sample.str.fullmatch(_CLOCK).mean() > _NEARLY_ALL and _has_clock_only_digits(sample):
        form, spell = _CLOCK, _clock_times
    else:
        return cells
    texts, spelt = _texts(cells), np.array(cells, object)
    matches = texts.str.fullmatch(form).to_numpy(bool)
    spelt[matches] = spell(texts[matches]).to_numpy(object)
    return spelt.tolist()


def _texts(cells: list[Cell]) -> pd.Series:
    return pd.Series([text_of(cell) for cell in cells], dtype="string[pyarrow]")


def _has_clock_only_digits(texts: pd.Series) -> bool:
    return bool(texts.str.fullmatch(r"\d{6}|[89]\d{4}").any())


def _clock_times(texts: pd.Series) -> pd.Series:
    return texts.str.replace(_CLOCK, r"\1:\2:\3", regex=True)


def _date_times(texts: pd.Series) -> pd.Series:
    """The number is always UTC. A zone after it says what the clock showed."""
    seconds = texts.str.replace(_UNIX, r"\1", regex=True).astype("int64").to_numpy()
    zones = texts.str.replace(_UNIX, r"\2", regex=True).replace("", "+0000")
    ahead = {zone: int(zone[:3]) * 60 + int(zone[0] + zone[3:]) for zone in zones.unique()}
    local = (seconds + 60 * zones.map(ahead).to_numpy(int)).astype("datetime64[s]")
    return pd.Series(np.datetime_as_string(local), zones.index, zones.dtype) + zones
