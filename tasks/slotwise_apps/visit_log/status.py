"""Whether each patient came. Every word is mapped explicitly, and unknown ones are asked about."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, text_of
from slotwise.files.questions import Question
from slotwise.text import shell
from slotwise_apps.visit_log.header_words import ideas_in, words_of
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
_TICKS = set("✓✔☑✅√🗸")
_CROSSES = {"x", *"✗✘✕✖❌☒×"}  # beside ticks they say no, and else they mark a row
_YES = {"yes", "y", "true", "t", "1", "ja", "oui", "si", "sí", *_TICKS}
_NO = {"no", "n", "false", "f", "0", "nein", "non", "☐"}
_SAYS_NO_SHOW = re.compile(
    r"(?<!not )(?<!not a )\b(no[\W_]*show(ed)?|dna|did[\W_]*not[\W_]*(attend|show|come|arrive)"
    r"|failed to (attend|show)|was not brought)\b(?! (test|sample|result|policy|fee|risk))",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(
    r"\b(0000|0001|1753|1899|1900|1970|9999)\b|^(00?:00(:00)?|0|not (applicable|cancell?ed))$",
    re.IGNORECASE,
)
_MOMENT = re.compile(r"\d[-/.:]\d+[-/.]\d|\d:\d\d|\d[-\s]?[A-Za-z]{3}[-\s]?\d|^\d{5,14}([.,]\d+)?$")
_LONGEST_REASON = 40  # characters: a longer text is a note
_FLAGS = {  # what yes means in such a column, and what no does
    "attended": (ATTENDED, NO_SHOW),
    "no_show": (NO_SHOW, ATTENDED),
    "cancelled": (CANCELLED, ATTENDED),
}
ROLES = ("status", *_FLAGS)
_FEW_WORDS = 12  # a column with more may hold names, so its values are never quoted
_MANY_WORDS = 40  # in a long log, where they repeat


def word_of(cell: Cell) -> str:
    """Its letters and digits, or else its symbols. 1 and 0 are often saved as 1.0 and 0.0."""
    text = re.sub(r"^([01])[.,]0+$", r"\1", text_of(cell))
    return letters(text) or text.replace("\ufe0f", "")  # which only asks for a coloured symbol


def meaning_of(cell: Cell) -> str | None:
    return _MEANING.get(word_of(cell))


def says_no_show(cell: Cell) -> bool:
    """As a reason may: "Patient did not attend"."""
    text = text_of(cell)
    if len(text) > _LONGEST_REASON:
        return False
    return meaning_of(text) == "no_show" or _SAYS_NO_SHOW.search(text) is not None


def _words_in(column: Column) -> set[str]:
    return {word_of(cell) for cell in column.values if not is_missing(cell)}


def _yes_and_no(words: set[str]) -> tuple[set[str], set[str]]:
    return (_YES, _NO | _CROSSES) if words & _TICKS else (_YES | _CROSSES, _NO)


def is_yes_or_no(column: Column) -> bool:
    if len(column.values) > _MANY_WORDS:
        return False
    words = _words_in(column)
    return bool(words) and words <= _YES | _NO | _CROSSES


def holds_moments(column: Column) -> bool:
    texts = [text_of(cell) for cell in column.values[:_MANY_WORDS] if not is_missing(cell)]
    texts = [text for text in texts if text != "0"]  # as a spreadsheet writes no date
    return sum(bool(_MOMENT.search(text)) for text in texts) > len(texts) / 2


def _says_yes_by_being_filled(column: Column) -> bool:
    """As "Cancelled at", "Cancelled by" and "Cancel reason" do."""
    says_why = {"reason", "by"} & set(words_of(column.header)) and not is_yes_or_no(column)
    return holds_moments(column) or bool(says_why and not _filled_in(column).all())


def marks_in(column: Column) -> np.ndarray | None:
    """The rows for which it says yes; None if it is no such column."""
    if is_yes_or_no(column):
        yes, _ = _yes_and_no(_words_in(column))
        return column.mapped(lambda cell: word_of(cell) in yes, bool)
    return _filled_in(column) if _says_yes_by_being_filled(column) else None


def _filled_in(column: Column) -> np.ndarray:
    return column.filled() & column.mapped(
        lambda cell: not _PLACEHOLDER.search(text_of(cell)), bool
    )


def says_walk_in(cell: Cell) -> bool:
    return meaning_of(cell) == "walk_in"


def walk_ins(log: Log, own_words: Mapping[str, str], doubts: list[str]) -> np.ndarray:
    marked = np.zeros(log.rows, bool)
    if column := log.columns.get("walk_in"):
        words = _words_in(column)
        yes, no = _yes_and_no(words)
        yes = yes | {word_of(word) for word, meaning in own_words.items() if meaning == "walk_in"}
        marked |= column.mapped(
            lambda cell: word_of(cell) in yes or bool(_UNBOOKED.fullmatch(word_of(cell))), bool
        )
        if not marked.any() and words - no:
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
    own = {word_of(word): meaning for word, meaning in own_words.items()}
    result, readings = None, []
    for role in (role for role in ROLES if role in log.columns):
        column = log.columns[role]
        if role == "no_show" and _holds_reasons(column, own):
            codes = np.where(column.mapped(says_no_show, bool), NO_SHOW, UNKNOWN)
            readings.append(f"{column.header}: a reason that says so is no_show")
        elif role != "status" and _says_yes_by_being_filled(column):
            codes = np.where(_filled_in(column), *_FLAGS[role])
            readings.append(f"{column.header}: any value is {role}")
        else:
            codes, reading = _by_words(role, column, log, own, questions)
            readings += [reading] if reading else []
        result = codes if result is None else _combined(result, codes, role, column)
    return result, readings


def _holds_reasons(column: Column, own: Mapping[str, str]) -> bool:
    """Some say "no-show", and others say what is no status at all."""
    if not any(map(says_no_show, column.values)):
        return False
    words = _words_in(column)
    return not words & (_YES | _NO) and bool(words - _MEANING.keys() - own.keys())


def _combined(earlier: np.ndarray, later: np.ndarray, role: str, column: Column) -> np.ndarray:
    """A later column can only say that the patient was absent, or fill a gap."""
    overruled = earlier == ATTENDED
    cancelled = earlier == CANCELLED
    is_a_reason = not is_yes_or_no(column) or "cancel" in ideas_in(column.header)
    if is_a_reason or ((earlier != NO_SHOW).all() and (later[cancelled] != NO_SHOW).any()):
        overruled |= cancelled  # some systems cancel their no-shows
    absent = (later == NO_SHOW) & overruled
    if role == "cancelled" and _says_yes_by_being_filled(column):
        absent |= (later == CANCELLED) & (earlier != NO_SHOW)
    else:
        absent |= later == CANCELLED
    return np.where(absent | ((earlier == UNKNOWN) & (role != "cancelled")), later, earlier)


def _by_words(
    role: str, column: Column, log: Log, own: Mapping[str, str], questions: list[Question]
) -> tuple[np.ndarray, str]:
    """Each row's code, and how the words were read."""
    words = _words_in(column)
    code_of = dict.fromkeys(_NOT_KNOWN, UNKNOWN)
    code_of |= dict.fromkeys(filter(_CANCELLED_BY.fullmatch, words), CANCELLED)
    if role in _FLAGS:
        yes, no = _yes_and_no(words)
        if role == "attended":  # a lone cross could say either
            yes = yes - (_CROSSES - {"x"})
        code_of |= dict.fromkeys(yes, _FLAGS[role][0]) | dict.fromkeys(no, _FLAGS[role][1])
    code_of |= {word: _CODES[meaning] for word, meaning in (_MEANING | dict(own)).items()}
    if_blank = UNKNOWN
    if role == "cancelled" or (role in _FLAGS and _FLAGS[role][1] not in map(code_of.get, words)):
        if_blank = _FLAGS[role][1]  # a column of marks leaves the other rows blank
    in_symbols = any(not word.isalnum() for word in words - _TICKS - _CROSSES - _NO)

    def code(cell: Cell) -> int | None:
        word = word_of(cell)
        if not word:
            return if_blank
        # Among other symbols, ? and - mean something too.
        if is_missing(cell) and word not in own and (word.isalnum() or not in_symbols):
            return if_blank if role == "cancelled" else UNKNOWN
        return code_of.get(word)

    pairs = [(text_of(cell), code(cell)) for cell in column.values]
    questions += _questions([text for text, its in pairs if its is None], role, column, log)
    names = {its: meaning for meaning, its in _CODES.items()}
    if role == "cancelled":
        names[ATTENDED] = "not cancelled"
    read = sorted({(text, names[its]) for text, its in pairs if text and its in names})
    said = ", ".join(f"{text!r} is {name}" for text, name in read if text != name)
    reading = said and f"{column.header}: {said}"
    return np.array([UNKNOWN if its is None else its for _, its in pairs])[column.codes], reading


def _questions(strange: list[str], role: str, column: Column, log: Log) -> list[Question]:
    """About the words of one column whose meaning is unknown."""
    header, by_key = column.header, {word_of(text): text for text in reversed(strange)}
    found = list(by_key.values())[::-1]
    if not found:
        return []
    if role == "status" and is_yes_or_no(column):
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
