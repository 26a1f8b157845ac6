"""What the name of an event, a status or a step says, before any value is looked at."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from slotwise_apps.visit_log.log import letters
from slotwise_apps.visit_log.options import DONE_BY, STEP_MEANINGS

BEGINS, ENDS = "begins", "ends"
CONSULTATION, INTAKE = "consultation", "intake"
# Beside those of ``--step``, a word may have one of these meanings.
BOOKED, WALK_IN = "booked", "walk_in"
STEP = "step"  # by somebody whom the word does not name
PASSIVE = "passive"  # a step that is seldom anybody's work, such as an infusion
CALLED = "called"  # the consultation, unless the log has a plainer word for that
UNKNOWN = "unknown"
STEPS = (*DONE_BY, STEP, PASSIVE)
ABSENT = ("no_show", "cancelled")
MEANINGS = (*STEP_MEANINGS, BOOKED, WALK_IN, STEP, PASSIVE, CALLED, UNKNOWN)

_WHOLE_WORDS = {
    "no_show": r".*(noshow(ed)?|didnot(attend|show|come|wait|arrive)|turnedaway|leftwithout).*"
    r"|ns|dna|dnw|lwbs|missed|absent|not(attended|seen)|failedtoattend|wasnotbrought|walkedout"
    r"|leftbeforebeingseen|leftunseen",
    "cancelled": r"(late|appointment|appt|visit|clinic)?cancel.*",
    WALK_IN: r"walk(ed)?in(arriv(al|ed))?",
    "arrived": r"arriv(al|e|ed|es)(late|early|atclinic)?|(check|sign|book)(ed|s)?in|present|here"
    r"|regist(er|ered|ration)|reception|frontdesk|admi(tted|ssion)",
    "left": r"(check|sign)(ed|s)?out|left(clinic|building)?|leaves?|depart(ed|ure|s)?|exit(ed)?"
    r"|discharged?|gone|(sent)?home|attended|fulfilled|(visit|appointment|appt|encounter|service)?"
    r"(complete|completed|done|finish|finished|end|ended|closed)(service)?",
    BOOKED: r"(appointment|appt|visit)?(booked|booking|scheduled?|rescheduled|created|made|due)"
    r"|appointment(time)?",
    "ignore": r"(un)?confirm.*|remind.*|pending|proposed|deleted|enteredinerror|assign(ed)?"
    r"|.*(order(ed)?|requested|printed|signed|billed|billing|coded|coding|paid|charting|turnover)"
    r"|(chart|notes?|documentation|dictation|letter|claim|invoice).*",
    CALLED: r"(in)?(exam|consulting)?room|roomed|called(in)?|sentin|(being)?seen|visit"
    r"|(visit|appointment|appt|encounter|service)?(start|started|begin|began|inprogress)|inservice",
}
_WAITING = re.compile(
    r"\b(a?wait\w*|queue[ds]?|queuing|ready|hold|lobby|delayed|returned|back from|sent to)\b"
)
# The first that is found in a name decides. "Nurse consultation" is a nurse's.
_DONE_BY = (
    ("provider", r"doctor|dr|doc|physician|provider|clinician|consultant|gp|md|surgeon|dentist"),
    ("provider", r"practitioner"),
    ("nurse", r"nurs\w+|rn|ma|hca|triage|vitals?|intake|rooming|work ?up|obs|blood pressure"),
    ("provider", r"consult\w*"),
    (STEP, r"review|results?"),
    ("resource", r"x ?rays?|radio\w+|imaging|scan\w*|ultrasound|mri|ct|oct|ecg|ekg|echo|mammo\w+"),
    ("resource", r"labs?|laboratory|bloods?|phlebotomy|plaster|cast|casting"),
    ("resource", r"pharmac\w+|dispens\w+|drugs?"),
    (PASSIVE, r"infus\w+|drops|dilat\w+|observation|recovery|forms?|paperwork"),
    ("delay", r"delay"),
    ("provider", r"exam|examination"),
    (STEP, r"assess\w*|treatment|procedure|tests?|testing|therapy|physio\w*|injection|vaccin\w+"),
    (STEP, r"dressing|screening|counsel\w+|education|payment|cashier|audio\w+|spirometry"),
)
_BEGIN = r"start(?:ed|s)?|begin(?:s|ning)?|began|begun|in progress|in service|enter(?:ed|s)?|in"
_END = r"end(?:ed|s)?|finish(?:ed|es)?(?: service)?|completed?|done|stop(?:ped)?|exit|left|out"
_PHASES = (
    (BEGINS, re.compile(rf"(?:(?:{_BEGIN}|with|at|seen by)(?: of| with| the)* )(.+)")),
    (ENDS, re.compile(rf"(?:{_END}|leaves?)(?: of| with| the)* (.+)")),
    (BEGINS, re.compile(rf"(.+?) (?:{_BEGIN})")),
    (ENDS, re.compile(rf"(.+?) (?:{_END}|taken|recorded)")),
)
_OPENEMR = {
    **dict.fromkeys("@~", "arrived"),
    **dict.fromkeys("?!", "no_show"),
    **dict.fromkeys("x%", "cancelled"),
    **dict.fromkeys("*+$^", "ignore"),
    "<": CALLED,
    ">": "left",
    "-": BOOKED,
}


class Word(NamedTuple):
    activity: str  # spelt as a case's key, without "started" or "finished"
    meaning: str
    phase: str = ""  # BEGINS or ENDS, if the word says


def spaced(text: str) -> str:
    """ "X-rayStarted" is "xray started"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z])(?=\d)", " ", text).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\bx\W?ray", "xray", parted)))


def split_phase(name: str) -> tuple[str, str]:
    """A ``spaced`` name without the word that says whether it begins or ends, and which it does."""
    for phase, pattern in _PHASES:
        if match := pattern.fullmatch(name):
            return match[1], phase
    return name, ""


def bare_phase(text: str) -> str | None:
    """What a value of a lifecycle column says, or None if it is not one."""
    name = spaced(text)
    if re.fullmatch(_BEGIN, name):
        return BEGINS
    if re.fullmatch(_END, name):
        return ENDS
    if _WAITING.fullmatch(name):
        return "waiting"
    return "ignore" if re.fullmatch(r"(re)?(assign|schedule)d?|suspend|resume", name) else None


def read_words(texts: list[str], stated: Mapping[str, str]) -> list[Word]:
    """The values of one column. Symbols are OpenEMR's only if its two commonest are there."""
    symbols = _OPENEMR if {"@", ">"} <= {text.split(" ")[0] for text in texts} else {}
    words = [read_word(text, stated, symbols) for text in texts]
    spellings: dict[str, str] = {}
    for activity in sorted(word.activity for word in words):
        spellings.setdefault(_key(activity), activity)
    return [word._replace(activity=spellings[_key(word.activity)]) for word in words]


def read_word(text: str, stated: Mapping[str, str], symbols: Mapping[str, str] = {}) -> Word:
    name = re.sub(r"^(patient|pt) (is |has )?(?=\w)", "", spaced(text))
    if text in symbols:
        word = Word(text, symbols[text])
    elif meaning := _whole_meaning(name):
        word = Word(name.replace(" ", "_"), meaning)
    else:
        stem, phase = split_phase(name)
        meaning = _whole_meaning(stem) or _step_meaning(stem)
        if meaning == UNKNOWN and phase == BEGINS:
            meaning = STEP
        word = Word(stem.replace(" ", "_") or text, meaning, phase)
    return word._replace(meaning=stated_meaning(stated, text, word.activity) or word.meaning)


def stated_meaning(stated: Mapping[str, str], *names: str) -> str | None:
    by_key = {_key(word): meaning for word, meaning in stated.items()}
    return next((by_key[_key(name)] for name in names if _key(name) in by_key), None)


def _key(text: str) -> str:
    return letters(text) or text.strip()


def _whole_meaning(name: str) -> str | None:
    joined = name.replace(" ", "")
    found = (meaning for meaning, words in _WHOLE_WORDS.items() if re.fullmatch(words, joined))
    return next(found, "waiting" if _WAITING.search(name) else None)


def _step_meaning(name: str) -> str:
    found = (by for by, words in _DONE_BY if re.search(rf"\b({words})\b", name))
    return next(found, UNKNOWN)
