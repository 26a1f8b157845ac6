"""Whether each patient came. Every word is mapped explicitly, and an unknown one is an error."""

from collections.abc import Mapping

import numpy as np

from slotwise.errors import InputError
from slotwise.files.cells import Cell, text_of
from slotwise_apps.visit_log.columns import Column, Log, is_missing, letters

ATTENDED, NO_SHOW, CANCELLED, WALK_IN, IGNORE, UNKNOWN = range(6)
BOOKED = [ATTENDED, NO_SHOW, CANCELLED]
_CODES = {
    "attended": ATTENDED,
    "no_show": NO_SHOW,
    "cancelled": CANCELLED,
    "walk_in": WALK_IN,
    "ignore": IGNORE,
}
_WORDS = {
    "attended": "attended attend arrived seen show showed shown showedup showup came kept present "
    "complete completed done finished fulfilled checkedin checkedout",
    "no_show": "noshow noshowed ns dna didnotattend didnotshow notattended failedtoattend "
    "missed absent",
    "cancelled": "cancelled canceled cancel cancellation cancelledbypatient canceledbypatient "
    "patientcancelled patientcanceled latecancel latecancellation",
    "walk_in": "walkin walkedin",
    "ignore": "scheduled booked pending confirmed rescheduled deleted enteredinerror",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_YES, _NO = (
    {"yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "sí"},
    {"no", "n", "false", "f", "0", "nein", "non"},
)
_FLAGS = {
    "attended": (ATTENDED, NO_SHOW),
    "no_show": (NO_SHOW, ATTENDED),
    "cancelled": (CANCELLED, ATTENDED),
}
_FEW_WORDS = 12  # a column with more may hold names, so its values are never quoted


def says_walk_in(cell: Cell) -> bool:
    return _MEANING.get(letters(text_of(cell))) == "walk_in"


def walk_ins(log: Log) -> np.ndarray:
    marked = np.zeros(log.rows, bool)
    if column := log.columns.get("walk_in"):
        marked |= column.mapped(
            lambda cell: says_walk_in(cell) or letters(text_of(cell)) in _YES, bool
        )
    if column := log.columns.get("service"):
        marked |= column.mapped(says_walk_in, bool)
    return marked


def statuses(log: Log, own_words: Mapping[str, str]) -> tuple[np.ndarray | None, list[str]]:
    """A code for each row, or None if the log does not say; and how each word was read."""
    words = _MEANING | {letters(word): meaning for word, meaning in own_words.items()}
    result, readings = None, []
    for role in ("status", *_FLAGS):
        if column := log.columns.get(role):
            codes = [_code(cell, role, column, words) for cell in column.values]
            names = {code: meaning for meaning, code in _CODES.items()}
            if role == "cancelled":
                names[ATTENDED] = "not cancelled"
            pairs = {
                (text_of(c), names[code])
                for c, code in zip(column.values, codes, strict=True)
                if code in names
            }
            readings.append(
                f"{column.header}: " + ", ".join(f"{w!r} is {m}" for w, m in sorted(pairs) if w)
            )
            statuses = np.array(codes)[column.codes]
            if result is None:
                result = statuses
            else:  # a later column can only say that the patient was absent, or fill a gap
                absent = (statuses == CANCELLED) | ((statuses == NO_SHOW) & (result == ATTENDED))
                result = np.where(
                    absent | ((result == UNKNOWN) & (role != "cancelled")), statuses, result
                )
    return result, readings


def _code(cell: Cell, role: str, column: Column, words: Mapping[str, str]) -> int:
    word = letters(text_of(cell))
    if is_missing(cell):
        # A column of marks, which never says no, leaves the other rows blank.
        marks_only = role in _FLAGS and not _NO & {
            letters(text_of(value)) for value in column.values
        }
        return (
            _FLAGS[role][1]
            if role == "cancelled" or (marks_only and not text_of(cell))
            else UNKNOWN
        )
    if word in words:
        return _CODES[words[word]]
    if role in _FLAGS and word in _YES | _NO:
        return _FLAGS[role][word in _NO]
    if word in _YES | _NO:
        raise InputError(
            f"The column {column.header!r} holds yes and no, but does not say to what. "
            f"Give --attended {column.header!r} or --no-show {column.header!r}."
        )
    if len({letters(text_of(value)) for value in column.values}) > _FEW_WORDS + len(words) - len(
        _MEANING
    ):
        raise InputError(
            f"The column {column.header!r} has too many different values to be a status."
        )
    raise InputError(
        f"The column {column.header!r} holds {text_of(cell)!r}, whose meaning is unknown. Give "
        f"--status-word '{text_of(cell)}=MEANING', with one of {', '.join(_CODES)}."
    )
