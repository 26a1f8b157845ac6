"""What a header's words suggest, in any order and whatever stands before or after them."""

import re
from functools import lru_cache
from typing import NamedTuple

_WORDS_FOR = {
    "appointment": "appointment appointments appt appts apt booking",
    "planned": "scheduled schedule sched planned slot due expected allotted allocated",
    "booked": "booked",
    "made": "made created creation",
    "consultation": "visit consult consultation service serv encounter enc exam examination",
    "actual": "actual real measured",
    "provider": "provider prov doctor dr doc clinician physician phys practitioner gp md "
    "consultant therapist dentist hcp",
    "intake": "intake vital vitals triage rooming nurse nursing workup",
    "roomed": "roomed",
    "arrive": "arrival arrive arrived checkin checkedin signin signedin registration",
    "begin": "start started starts begin began begun beg commenced enter entered timein",
    "seen": "seen called calledin callin sendin sentin",
    "end": "end ended ends finish finished stop stopped complete completed done timeout",
    "left": "left leave exit",
    "checkout": "checkout checkedout departure departed depart discharge discharged",
    "length": "duration dur length len elapsed spent",
    "unit": "sec secs second seconds min mins minute minutes hrs hours",
    "status": "status outcome state attendance",
    "no_show": "noshow noshowed dna didnotattend notattended missed",
    "attended": "attended showed showedup showup kept came turnedup",
    "cancel": "cancel canc cancelled canceled cancellation cancelation",
    "walk_in": "walkin walkedin dropin",
    "type": "type kind class category procedure prc",
    "reason": "reason",
    "date": "date day dt",
    "time": "time tm dttm datetime ts at",
    # These say that the column is about something else than this visit's course.
    "elsewhere": "birth dob referral referring referred ref next last previous prev prior "
    "updated modified changed wait waiting delay late lead target usual "
    "registered primary pcp shift export exported report reminder count total history since "
    "activity event step timestamp patientgp patientsgp owngp familydoctor",
    "filler": "patient pat pt of the in on is was by for with and to has name nm id code no num "
    "number desc description display flag ind yn local utc clinic",
}
_IDEA = {word: idea for idea, words in _WORDS_FOR.items() for word in words.split()}
_LONGEST_PHRASE = 3  # words, as in "did not attend"
_LONGEST_HEADER = 80  # characters


class _Rule(NamedTuple):
    """A header for the role has an idea of each group in ``needs``, and none of ``bars``."""

    needs: tuple[str, ...]
    bars: str = ""


_MOMENTS = "arrive begin seen end left checkout roomed"
_AMOUNTS = "length unit"
_NO_MEASURED_TIME = f"planned booked cancel {_AMOUNTS}"
_RULES = {
    "scheduled": _Rule(
        ("appointment planned booked begin",),
        f"actual arrive seen end left checkout roomed intake cancel {_AMOUNTS}",
    ),
    "arrived": _Rule(("arrive",), f"intake provider {_NO_MEASURED_TIME}"),
    "intake_start": _Rule(("intake roomed", "begin roomed"), _NO_MEASURED_TIME),
    "intake_end": _Rule(("intake", "end left"), _NO_MEASURED_TIME),
    "start": _Rule(("begin seen",), f"intake arrive checkout {_NO_MEASURED_TIME}"),
    "end": _Rule(("end left",), f"intake arrive checkout {_NO_MEASURED_TIME}"),
    "booked_end": _Rule(("end",), f"actual intake arrive checkout provider cancel {_AMOUNTS}"),
    "duration": _Rule((_AMOUNTS,), f"planned booked intake {_MOMENTS}"),
    "booked_minutes": _Rule((_AMOUNTS, "planned booked appointment"), f"actual {_MOMENTS}"),
    "date": _Rule(("date",), "booked cancel"),
    "booked": _Rule(("booked made", "date time"), f"cancel {_AMOUNTS} {_MOMENTS}"),
    "status": _Rule(("status",), "date time cancel"),
    "no_show": _Rule(("no_show",)),
    "attended": _Rule(("attended arrive seen",)),
    "cancelled": _Rule(("cancel",), "no_show"),
    "walk_in": _Rule(("walk_in",)),
    "provider": _Rule(("provider",), f"type status date time cancel {_AMOUNTS} {_MOMENTS}"),
    "service": _Rule(("type reason",), "provider status cancel no_show arrive checkout"),
}


@lru_cache(maxsize=4096)
def words_of(header: str) -> tuple[str, ...]:
    """In lower case. "Check in" is one word, and "stopexamdatetime" is three."""
    parts = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+", header[:_LONGEST_HEADER])
    words = [word for part in parts for word in _divided(part.lower()) or [part.lower()]]
    joined = []
    while words:
        sizes = range(min(_LONGEST_PHRASE, len(words)), 1, -1)
        size = next((size for size in sizes if "".join(words[:size]) in _IDEA), 1)
        joined.append("".join(words[:size]))
        words = words[size:]
    return tuple(joined)


@lru_cache(maxsize=4096)
def _divided(text: str) -> tuple[str, ...]:
    """Into known words, the longest first; nothing if they do not make up all of it."""
    if text in _IDEA:
        return (text,)
    for size in range(len(text) - 2, 1, -1):
        if text[:size] in _IDEA and (rest := _divided(text[size:])):
            return (text[:size], *rest)
    return ()


def ideas_in(header: str) -> set[str]:
    return {_IDEA[word] for word in words_of(header) if word in _IDEA}


def strange_words(header: str) -> set[str]:
    """Those that may make it another thing, as in "X-ray start". Two letters are only a tag."""
    return {word for word in words_of(header) if word not in _IDEA and len(word) > 2}


def is_about_something_else(header: str) -> bool:
    return bool(ideas_in(header) & {"elsewhere", "made"})


def suggests(header: str, role: str) -> bool:
    ideas, rule = ideas_in(header), _RULES[role]
    if ideas & {"elsewhere", *rule.bars.split()}:
        return False
    if "made" in ideas and role != "booked":
        return False
    return all(ideas.intersection(group.split()) for group in rule.needs)


def suggests_a_role(header: str) -> bool:
    return any(suggests(header, role) for role in _RULES)
