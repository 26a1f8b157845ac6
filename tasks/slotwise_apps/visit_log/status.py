"""Whether each patient came. Every word is mapped explicitly, and unknown ones are asked about."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, text_of
from slotwise.files.questions import Question
from slotwise.text import shell
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Column, Log, is_missing, letters
from slotwise_apps.visit_log.options import MEANINGS

ATTENDED, NO_SHOW, CANCELLED, WALK_IN, IGNORE, UNKNOWN = range(6)
BOOKED = [ATTENDED, NO_SHOW, CANCELLED]
_CODES = dict(zip(MEANINGS, (ATTENDED, NO_SHOW, CANCELLED, WALK_IN, IGNORE), strict=True))
_WORDS = {
    "attended": "attended attend arrived seen show showed shown showedup showup came kept present "
    "complete completed done finished fulfilled checkedin checkedout",
    "no_show": "noshow noshowed ns dna didnotattend didnotshow notattended failedtoattend "
    "missed absent wasnotbrought",
    "cancelled": "cancelled canceled cancel cancellation cancelledbypatient canceledbypatient "
    "patientcancelled patientcanceled latecancel latecancellation",
    "walk_in": "walkin walkedin",
    "ignore": "scheduled booked pending confirmed rescheduled deleted enteredinerror",
}
UNSETTLED = {"scheduled", "booked", "pending", "confirmed"}  # the outcome is still open
_NOT_KNOWN = {"unknown", "notknown", "notrecorded"}
_CANCELLED_BY = re.compile(r"cancell?edby(the)?(clinic|provider|hospital|practice|doctor|office)")
_UNBOOKED = re.compile(  # in a column of walk-ins
    r"(walk(ed)?in|dropin|unscheduled|unbooked)(visit|patient|appointment|clinic)?s?"
)
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_YES = {"yes", "y", "true", "t", "1", "x", "ja", "oui", "si", "sí"}
_NO = {"no", "n", "false", "f", "0", "nein", "non"}
_FLAGS = {  # what yes means in such a column, and what no does
    "attended": (ATTENDED, NO_SHOW),
    "no_show": (NO_SHOW, ATTENDED),
    "cancelled": (CANCELLED, ATTENDED),
}
_FEW_WORDS = 12  # a column with more may hold names, so its values are never quoted
_MANY_WORDS = 40  # in a long log, where they repeat


def _word(cell: Cell) -> str:
    """A column of 1 and 0 with blanks in it is often saved as 1.0 and 0.0."""
    return letters(re.sub(r"^\s*([01])[.,]0+\s*$", r"\1", text_of(cell)))


def says_walk_in(cell: Cell) -> bool:
    return _MEANING.get(_word(cell)) == "walk_in"


def walk_ins(log: Log, own_words: Mapping[str, str], doubts: list[str]) -> np.ndarray:
    marked = np.zeros(log.rows, bool)
    if column := log.columns.get("walk_in"):
        yes = _YES | {_word(word) for word, meaning in own_words.items() if meaning == "walk_in"}
        marked |= column.mapped(
            lambda cell: _word(cell) in yes or bool(_UNBOOKED.fullmatch(_word(cell))), bool
        )
        words = {_word(cell) for cell in column.values if not is_missing(cell)}
        if not marked.any() and words - _NO:
            doubts.append(
                f"No value in {column.header!r} is known to mean a walk-in, so it marks none. If "
                "one does, give --status-word VALUE=walk_in."
            )
    if column := log.columns.get("service"):
        marked |= column.mapped(says_walk_in, bool)
    return marked


def with_status(frame: pd.DataFrame, *codes: int) -> np.ndarray:
    if "status" not in frame:
        return np.zeros(len(frame), bool)
    return frame["status"].isin(codes).to_numpy()


def came(frame: pd.DataFrame) -> np.ndarray:
    """For all that the status says."""
    return ~with_status(frame, NO_SHOW, CANCELLED, IGNORE)


def statuses(
    log: Log, own_words: Mapping[str, str], questions: list[Question]
) -> tuple[np.ndarray | None, list[str]]:
    """A code for each row, or None if the log does not say; and how each word was read."""
    words = _MEANING | {_word(word): meaning for word, meaning in own_words.items()}
    result, readings = None, []
    for role in ("status", *_FLAGS):
        if column := log.columns.get(role):
            # A column of marks, which never says no, leaves the other rows blank.
            marks_only = role in _FLAGS and not _NO & set(map(_word, column.values))
            known = [_code(cell, role, marks_only, words) for cell in column.values]
            strange = [text_of(c) for c, k in zip(column.values, known, strict=True) if k is None]
            questions += _questions(strange, role, column, log)
            codes = [UNKNOWN if code is None else code for code in known]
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
                gaps = (result == UNKNOWN) & (role != "cancelled")
                result = np.where(absent | gaps, statuses, result)
    return result, readings


def _code(cell: Cell, role: str, marks_only: bool, words: Mapping[str, str]) -> int | None:
    """None for a word whose meaning is unknown."""
    word = _word(cell)
    if is_missing(cell):
        unmarked = role == "cancelled" or (marks_only and not text_of(cell))
        return _FLAGS[role][1] if unmarked else UNKNOWN
    if word in words:
        return _CODES[words[word]]
    if role in _FLAGS and word in _YES | _NO:
        if_yes, if_no = _FLAGS[role]
        return if_yes if word in _YES else if_no
    if _CANCELLED_BY.fullmatch(word):
        return CANCELLED
    return UNKNOWN if word in _NOT_KNOWN else None


def _questions(strange: list[str], role: str, column: Column, log: Log) -> list[Question]:
    """About the words of one column whose meaning is unknown."""
    header, by_key = column.header, {_word(text): text for text in reversed(strange)}
    found = list(by_key.values())[::-1]
    if not found:
        return []
    if by_key.keys() <= _YES | _NO:
        text = (
            f"The column {header!r} holds yes and no, but does not say to what. "
            f"Give {shell.option('--attended', header)} or {shell.option('--no-show', header)}."
        )
        return [column_question(flag, text, [header], header) for flag in ("attended", "no_show")]
    if role in _FLAGS and all(key.isdigit() for key in by_key):
        text = (
            f"The column {header!r} holds numbers, not yes or no. If they count appointments, "
            "give each status a row of its own, with the number in a column named Count."
        )
        return [column_question(role, text, log.headers, header)]
    if len(found) > max(_FEW_WORDS, min(_MANY_WORDS, log.rows // 50)):
        text = f"The column {header!r} has too many different values to be a status."
        return [column_question(role, text, log.headers, header)]
    flags = " ".join(shell.option("--status-word", f"{word}=MEANING") for word in found)
    text = (
        f"The column {header!r} holds {', '.join(map(repr, found))}, whose meaning is unknown. "
        f"Give {flags}, with one of {', '.join(MEANINGS)}."
    )
    return [Question("--status-word", "status_word", text, word, MEANINGS) for word in found]
