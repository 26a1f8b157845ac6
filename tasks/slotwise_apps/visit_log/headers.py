"""Which column plays which role, by the names that booking systems give them."""

import re
from collections.abc import Iterable

from slotwise.errors import close_match
from slotwise.files.questions import Question
from slotwise.text.names import name_key
from slotwise_apps.visit_log.header_words import words_of
from slotwise_apps.visit_log.log import Log, letters
from slotwise_apps.visit_log.options import STEPS, flag_of

_APPOINTMENT = r"(appointment|appt|apt)"
_CONSULTATION = r"(visit|consult(ation)?|service|serv|encounter|exam)"
_VISIT = rf"({_APPOINTMENT}|{_CONSULTATION})"
_PROVIDER = r"(provider|prov|doctor|dr|doc|clinician|physician|phys|practitioner|gp|md|consultant)"
_INTAKE = r"(intake|vitals?(signs)?|triage|rooming|nurse|nursing|workup)"
_UNIT = r"(in)?(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)"
_TIME = r"(time|tm|datetime|dateandtime|dttm|timestamp|ts|at)(utc|local|hhmm(ss)?)?"
_DATE = r"(date|day|dt|on)"
_WHEN = rf"({_TIME}|{_DATE})"
_BEGIN = r"(start(ed)?|begin|began|beg)"
_END = r"(end(ed)?|finish(ed)?|stop)"
_PLANNED = r"(scheduled?|sched|planned|slot)"
_THINGS = r"(appointments|appts|visits|patients|attendances|bookings|consultations|encounters)"
UNITS = {"s": "seconds", "m": "minutes", "h": "hours"}  # by their first letter


def _time_headers(*events: str) -> list[str]:
    """ "Check-in time" or "Time checked in" comes before "Check-in date", which may hold a time."""
    timed = [rf"({event})({_TIME})?|(date)?time(of)?({event})" for event in events]
    return timed + [rf"({event}){_DATE}" for event in events]


# For each role, patterns for a header's letters and digits, the most telling first.
_PATTERNS = {
    "service": [
        rf"service(name)?|{_VISIT}(type|kind)|typeof{_VISIT}",
        r"type|procedure",
        rf"{_VISIT}type(name|desc(ription)?|display)|prcname",
    ],
    "category": [r"(service)?category"],
    "duration": [
        rf"(actual){_VISIT}?(duration|length)({_UNIT})?",
        rf"({_VISIT}?(duration|length)|(consult(ation)?|serv(ice)?)time)({_UNIT})?",
        rf"{_VISIT}?(secs|seconds|mins|minutes)",
    ],
    "start": _time_headers(
        rf"actual{_VISIT}?{_BEGIN}",
        rf"({_CONSULTATION}|{_PROVIDER}){_BEGIN}",
        rf"{_PROVIDER}(in|enter(ed)?|inroom)|seenby{_PROVIDER}|sentin",
        rf"{_BEGIN}|timein",
        rf"seen{_TIME}|timeseen",
        rf"{_APPOINTMENT}{_BEGIN}",
    ),
    "end": _time_headers(
        rf"actual{_VISIT}?{_END}",
        rf"{_PROVIDER}({_END}|out|exit|leave|left)",
        rf"{_CONSULTATION}{_END}",
        rf"{_END}|timeout",
        rf"{_APPOINTMENT}{_END}",
    ),
    "status": [
        rf"({_VISIT}|attendance)?(status|outcome)|attendance",
        rf"{_VISIT}status(name|desc(ription)?|display)|schstate|statemeaning|attendedordidnotattend",
    ],
    "no_show": [r"(is)?noshow(ed|flag)?|dna|missed"],
    "attended": [r"attended|show|showed(up)?|showup|came|kept"],
    "cancelled": [r"(is)?cancell?(ed|ation)"],
    "walk_in": [
        r"(is)?walkin(yn|flag)?|booking(type|kind|method|source|channel)|arrival(type|mode)"
    ],
    "date": [
        rf"{_VISIT}(date|day|dt)|dateof{_VISIT}",
        rf"{_VISIT}datetime",
        r"date(time)?|(session|clinic)date",
        r"(contact|attendance|slot)date|dos",
        rf"{_BEGIN}date",
        r"(arrival|checkin)date",
        r"(scheduled?|sched|planned)date",
    ],
    "booked": [
        rf"(book(ed|ing)|created|request(ed)?|made){_WHEN}|booked|created|date(booked|made|created)",
        r"scheduled(day|on)",
        rf"(scheduling|creation|{_APPOINTMENT}(made|booked|booking|created)){_WHEN}",
        r"datescheduled|scheduled?date",
    ],
    "session": [r"(clinic)?session(id|no|number)?"],
    "scheduled": [
        rf"{_PLANNED}?{_APPOINTMENT}{_TIME}|timeof{_APPOINTMENT}",
        rf"{_PLANNED}{_VISIT}?({_BEGIN}{_WHEN}?|{_TIME}|for)",
        rf"({_APPOINTMENT}|booked){_BEGIN}({_TIME})?",
        rf"scheduled|{_APPOINTMENT}|(time)?slot|due({_TIME})?",
    ],
    "arrived": _time_headers(
        r"(actual|patient|pt)?arriv(al|ed?)",
        r"(patient|pt)?check(ed)?in",
        r"sign(ed)?in",
    ),
    "intake_start": _time_headers(
        rf"{_INTAKE}({_BEGIN}|in|enter(ed)?)", r"(patient|pt)?roomed|roomin|rooming"
    ),
    "intake_end": _time_headers(
        rf"{_INTAKE}({_END}|out|done|complete(d)?|leave|left)",
        rf"readyfor{_PROVIDER}|vitals(taken|recorded)",
    ),
    "provider": [
        rf"({_VISIT}|rendering|attending|treating)?{_PROVIDER}(name(wid)?)?",
        rf"({_VISIT}|rendering|attending|treating)?{_PROVIDER}(id|no|number|code)",
        r"seenby|sessionholder|(provider)?resource(name)?|hcp(name)?|therapist|dentist",
    ],
    "room": [r"(exam(ination)?|consult(ing|ation)?|clinic|treatment)?room(name|id|no|number)?"],
    "count": [
        rf"(count|number|num|no|n|total)(of)?{_THINGS}|({_VISIT}|{_THINGS}|patient)count",
        rf"count|n|freq(uency)?|{_THINGS}",
    ],
}
# A log can do without these, so a tie between two columns is said, and stops nothing.
_OPTIONAL = ("scheduled", "arrived", "intake_start", "intake_end", "provider", "room", "count")
_QUOTED = ("service", "category", "status", "provider", "room")  # their values reach the output
_IDENTIFIER = re.compile(
    r"(patient|pt|pat|client|person|member)?(first|last|full|sur|given|family|fore)?"
    r"(name|id|no|number|identifier|initials)|patient|client|(patient|pt|pat)?(mrn|ssn|dob).*"
    r"|nhs.*|.*birth.*|.*phone.*|mobile.*|e?mail.*|.*address|(post|zip)code|medicalrecord.*"
    r"|(hospital|chart|insurance|passport)(id|no|number)"
)
_PATIENT = re.compile(
    r"(patient|pt|pat|client)(first|last|full|sur)?"
    r"(name|id|no|nr|num|number|ref|identifier|[gu]uid|key)|(id|name)(of)?patient|mrn(id)?|nhs(no|number)"
)
_SHARED_BY_PATIENTS = re.compile(
    r"dob|birth|phone|mobile|mail|address|code|initials|first|given|fore"
)
VISIT_ID = re.compile(
    r"case(id|no|number|conceptname)?|encounter|(ticket|token)(id|no|number)?|(patenc)?csn(id)?"
    rf"|({_VISIT}|booking|attendance|episode|queue|.*tracker)(id|uuid|no|num|nr|number|ref|key)"
)
EVENT = re.compile(
    r"(event|activity|step|action)(name|type)?|(lifecycle)?transition|lifecycle|conceptname"
)
TIMESTAMP = re.compile(rf"(time)?timestamp|(event|status|changed?|updated?){_WHEN}")
_OF_ROLES = [pattern for patterns in _PATTERNS.values() for pattern in patterns]
_KNOWN = re.compile("|".join([*_OF_ROLES, TIMESTAMP.pattern, EVENT.pattern, VISIT_ID.pattern]))
_WEAK = re.compile(r"n|dr|md|gp|dos|due|doc|slot|appointment|appt|apt")  # as likely to be values


def is_known(header: str) -> bool:
    key = letters(header)
    return _KNOWN.fullmatch(key) is not None and not _WEAK.fullmatch(key)


def is_identifier(header: str) -> bool:
    return _IDENTIFIER.fullmatch(letters(header)) is not None or _names_the_patient(header)


def patient_id_in(headers: list[str]) -> int | None:
    """The place of the identifier that best tells patients apart. A bare "ID" may be the row's."""
    keys = {at: letters(header) for at, header in enumerate(headers) if is_identifier(header)}
    places = [at for at, key in keys.items() if not _SHARED_BY_PATIENTS.search(key)]

    def rank(at: int) -> tuple[bool, bool]:
        return keys[at] in ("id", "no", "number"), not _names_the_patient(headers[at])

    return min(places, key=rank, default=None)


def _names_the_patient(header: str) -> bool:
    """After any prefix."""
    words = words_of(header)
    return any(_PATIENT.fullmatch("".join(words[first:])) for first in range(len(words)))


def names_appointment(header: str) -> bool:
    return re.match(rf"{_APPOINTMENT}|{_PLANNED}", letters(header)) is not None


def unit_in(header: str) -> str | None:
    """As in "Duration (min)"."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header)
    match = re.fullmatch(_UNIT, words[-1].lower()) if words else None
    return UNITS[match[2][0]] if match else None


def column_question(
    role: str, text: str, headers: Iterable[str], word: str | None = None
) -> Question:
    choices = (*(header for header in headers if header and not is_identifier(header)), "")
    return Question(flag_of(role), "column", text, word, choices)


def places_of(headers: list[str], named: dict[str, str], log: Log) -> dict[str, int]:
    """Each role's place among the headers. What is unclear is noted on the ``log``."""
    places = _named_places(headers, named, log)
    free = {at: letters(title) for at, title in enumerate(headers) if at not in places.values()}
    # An arrival's time can also say that the patient came.
    also_times = {at: letters(headers[at]) for role, at in places.items() if role == "attended"}
    by_times = named.get("end") and "duration" not in named
    for role, patterns in _PATTERNS.items():
        if role in named or (role == "duration" and by_times):
            continue
        usable = free | also_times if role in STEPS else free
        matches = ([at for at, key in usable.items() if re.fullmatch(p, key)] for p in patterns)
        found = next(filter(None, matches), [])
        if role == "start" and found and _only_dates(headers, found[0], free):
            continue
        titles = [headers[at] for at in found]
        tie = f"{log.name}: the {role} could be {' or '.join(map(repr, titles))}."
        if len(found) > 1 and role not in _OPTIONAL:
            text = f"{tie} Choose with {flag_of(role)}."
            log.questions.append(column_question(role, text, titles))
        elif found:
            if len(found) > 1:
                log.doubts.append(f"{tie} The first is used ({flag_of(role)}).")
            places[role] = found[0]
            free.pop(found[0], None)
            also_times.pop(found[0], None)
    _part_planned_from_actual(places, headers, named)
    return places


def _only_dates(headers: list[str], place: int, free: dict[int, str]) -> bool:
    """A "Start date" with no end is the visit's date, unless another column is."""
    others = (key for at, key in free.items() if at != place)
    rivals = re.compile("|".join([*_PATTERNS["end"], *_PATTERNS["date"]]))
    is_date = re.fullmatch(rf"{_BEGIN}date", letters(headers[place])) is not None
    return is_date and not any(map(rivals.fullmatch, others))


def _named_places(headers: list[str], named: dict[str, str], log: Log) -> dict[str, int]:
    places = {}
    for role, header in named.items():
        if not header:  # the user says that there is none
            continue
        found = [at for at, title in enumerate(headers) if name_key(title) == name_key(header)]
        if len(found) != 1:
            problem = "two columns" if found else "no column"
            hint = "" if found else close_match(header, headers)
            text = f"{flag_of(role)}: {log.name} has {problem} {header!r}.{hint}"
        elif role in _QUOTED and is_identifier(header):
            text = f"{flag_of(role)}: {header!r} looks like it identifies patients."
        else:
            places[role] = found[0]
            continue
        log.questions.append(column_question(role, text, headers, header))
    return places


def _part_planned_from_actual(
    places: dict[str, int], headers: list[str], named: dict[str, str]
) -> None:
    """ "Appointment start" and "Appointment end" give a duration only as a pair."""
    planned = [
        role
        for role in ("start", "end")
        if role in places and role not in named and names_appointment(headers[places[role]])
    ]
    if planned == ["end"] and "start" in places and not names_appointment(headers[places["start"]]):
        del places["end"]
    elif planned == ["start"] and "end" not in named and "scheduled" not in {*named, *places}:
        places["scheduled"] = places.pop("start")
