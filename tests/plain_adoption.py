"""Overbooks, changes and totals counted a second way, and small cases with all their templates.

It reads a case's keys as a user writes them. Only the older limits on single slots, and the cost,
are left to Slotwise.
"""

import json
import math
import random
from collections import Counter
from itertools import chain, combinations_with_replacement, product
from typing import NamedTuple

import numpy as np

from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from support import fixed

SLOT = 10  # minutes; every session starts at 8:00


class Appointment(NamedTuple):
    session: int
    whose: int  # the list; 0 if it is shared
    slot: int
    service: str


def appointments_in(week):
    return [
        Appointment(session, whose, slot, service)
        for session, template in enumerate(week)
        for service, counts in template.items()
        for whose, row in enumerate(np.atleast_2d(counts).tolist())
        for slot, count in enumerate(row)
        for _ in range(count)
    ]


def week_of(appointments, case):
    is_own = case["lists"] == "own"
    shape = case["sessions"], len(case["providers"]) if is_own else 1, case["slots"]
    counts = {service: np.zeros(shape, int) for service in case["services"]}
    for one in appointments:
        counts[one.service][one[:3]] += 1
    return [
        {name: (its[at] if is_own else its[at, 0]).tolist() for name, its in counts.items()}
        for at in range(case["sessions"])
    ]


def stored_weeks(table):
    """Of a table whose rows are one session's templates."""
    return [[json.loads(text)] for text in table["template"]]


def _minute(time):
    hours, minutes = time.split(":")
    return 60 * (int(hours) - 8) + int(minutes)


def _time(minute):
    return f"{8 + minute // 60}:{minute % 60:02}"


def _minutes_of(one, case):
    slots = math.ceil(case["services"][one.service].get("booked_minutes", SLOT) / SLOT)
    return set(range(one.slot * SLOT, (one.slot + slots) * SLOT))


def _minutes_at_work(provider, case):
    until = _minute(provider["until"]) if "until" in provider else case["slots"] * SLOT
    minutes = set(range(_minute(provider.get("from", "8:00")), until))
    for pause in provider.get("breaks", []):
        minutes -= set(range(_minute(pause["at"]), _minute(pause["at"]) + pause["minutes"]))
    return minutes


def fits(one, case):
    """Whether its booked length allows it to be where it is."""
    if "booked_minutes" not in case["services"][one.service]:
        return True
    minutes = _minutes_of(one, case)
    slots = {minute // SLOT + 1 for minute in minutes}
    if max(slots) > case["slots"] or slots & set(case.get("blocked_slots", [])):
        return False
    provider = list(case["providers"].values())[one.whose]
    return case["lists"] == "shared" or minutes <= _minutes_at_work(provider, case)


def lines_taken(appointments, case):
    """Each appointment with its provider's number, or with None if it is an overbook."""
    providers, held, taken = list(case["providers"].values()), set(), []
    seen = [provider.get("services", list(case["services"])) for provider in providers]
    for one in sorted(appointments, key=lambda a: (a.slot, -len(_minutes_of(a, case)), a.service)):
        minutes, lines = _minutes_of(one, case), [one.whose]
        if case["lists"] == "shared":
            lines = [
                line
                for line, provider in enumerate(providers)
                if one.service in seen[line] and minutes <= _minutes_at_work(provider, case)
            ]
        free = [line for line in lines if (one.session, line, min(minutes)) not in held]
        line = min(free, key=lambda line: (len(seen[line]), line), default=None)
        held |= {(one.session, line, minute) for minute in minutes}
        taken.append((one, line))
    return taken


def extra_overbooks(appointments, case):
    if "max_overbooks" not in case:
        return 0
    lists = Counter(one[:2] for one, line in lines_taken(appointments, case) if line is None)
    return sum(max(count - case["max_overbooks"], 0) for count in lists.values())


def changes(current, appointments):
    before, after = Counter(current), Counter(appointments)
    lost = Counter(one.service for one in (before - after).elements())
    gained = Counter(one.service for one in (after - before).elements())
    return (lost | gained).total()


def drift(current, appointments, case):
    """By how much the totals that are to be kept differ."""
    if "keep_totals" not in case:
        return 0
    by_list = case["keep_totals"] == "provider"
    before, after = (
        Counter((one.session, one.whose if by_list else 0, one.service) for one in some)
        for some in (current, appointments)
    )
    return (before - after).total() + (after - before).total()


def broken(current, appointments, case):
    """The keys whose limits are broken."""
    is_broken = {
        "booked_minutes": not all(fits(one, case) for one in appointments),
        "max_overbooks": extra_overbooks(appointments, case) > 0,
        "max_changes": changes(current, appointments) > case.get("max_changes", math.inf),
        "keep_totals": drift(current, appointments, case) > 0,
    }
    return {key for key, is_so in is_broken.items() if is_so}


def open_places(case, service):
    """An appointment for each place that the older limits allow the service."""
    timetable, lists = parse_case(case).timetable(), len(case["providers"])
    cells = range(case["sessions"]), range(lists if case["lists"] == "own" else 1)
    places = (Appointment(*place, service) for place in product(*cells, range(case["slots"])))
    return [
        one
        for one in places
        if not timetable[one.session].breach(week_of([one], case)[one.session])
    ]


def every_week(case):
    """All that meet the demand, and in which every booking fits."""
    options = []
    for name, service in case["services"].items():
        places, demand = [p for p in open_places(case, name) if fits(p, case)], service["demand"]
        totals = range(demand["min"], demand["max"] + 1) if isinstance(demand, dict) else [demand]
        options.append([some for n in totals for some in combinations_with_replacement(places, n)])
    weeks = (list(chain(*parts)) for parts in product(*options))
    return [week for week in weeks if _keeps_to_caps_and_categories(week, case)]


def _keeps_to_caps_and_categories(week, case):
    fullest = max(Counter(one[:3] for one in week).values(), default=0)
    served = {(one.session, case["services"][one.service].get("category")) for one in week}
    return fullest <= case.get("max_per_slot", fullest) and len(served) == len(dict(served))


def nearest_weeks(case, current):
    """Those nearest to the totals, and then to the limit on overbooks."""
    weeks = every_week(case)
    for distance in (lambda w: drift(current, w, case), lambda w: extra_overbooks(w, case)):
        distances = list(map(distance, weeks))
        least = min(distances, default=0)
        weeks = [week for week, its in zip(weeks, distances, strict=True) if its == least]
    return weeks


def costs(case, appointment_lists):
    """Exact, for a case without chance."""
    clinic, weeks = parse_case(case), [week_of(some, case) for some in appointment_lists]
    total = np.zeros(len(weeks))
    for session, templates in enumerate(zip(*weeks, strict=True)):
        model = clinic.model(session, {}, templates)
        scenarios = model.draw(Streams(0, "test", session), range(64))
        total += model.score(np.array(list(map(model.encode, templates))), scenarios).mean(axis=1)
    return total


def generated(seed, keys, sessions=1, size=1):
    """A case without chance that has these limits, and a current template, which may break them.

    At ``size`` 1, all its templates can be listed.
    """
    rng = random.Random(f"{seed} {keys}")
    lists = rng.choice(["own", "shared"])
    slots = size * (4 if sessions > 1 else 5 if lists == "own" else 6)
    team = 1 if (sessions, lists, size) == (2, "own", 1) else rng.choice([1, 2, 2]) + (size > 1)
    case = {
        "task": "traditional",
        "start_time": "8:00",
        "slots": slots,
        "slot_minutes": SLOT,
        "sessions": sessions,
        "lists": lists,
        "weights": {"waiting": 1, "idle": 2, "overtime": rng.choice([1, 7])},
        "providers": {"Zoe": {}} | {f"P{n}": _provider(rng, slots) for n in range(team - 1)},
        "services": {name: {"duration": fixed(rng.randint(4, 27))} for name in ("new", "brief")},
    }
    if rng.random() < 0.3:
        case["blocked_slots"] = [rng.randint(1, slots)]
    if rng.random() < 0.3:
        case["max_per_slot"] = 2
    current = []
    for name, service in case["services"].items():
        if "booked_minutes" in keys and rng.random() < 0.85:
            service["booked_minutes"] = rng.choice([10, 15, 20, 20, 30])
        total = size * rng.choice([2, 3] if name == "brief" else [1, 2])
        current += rng.choices(open_places(case, name), k=total)
        service["demand"] = rng.choice([total, total, total, total - 1 or 2])
        if sessions == 1 and rng.random() < 0.25:
            service["demand"] = {"min": total - 1, "max": total}
        if sessions > 1 and seed % 3 == 2:
            service["category"] = name
    limits = {
        "max_overbooks": rng.choice([0, 0, 1]),
        "max_changes": size * rng.randint(0, 4),
        "keep_totals": rng.choice(["session", "provider"]),
    }
    return case | {key: limits[key] for key in limits if key in keys}, current


def _provider(rng, slots):
    keys = {
        "from": _time(rng.choice([5, 10])),
        "until": _time(slots * SLOT - rng.choice([5, 10])),
        "breaks": [{"at": _time(rng.choice([15, 20])), "minutes": rng.choice([5, 10])}],
        "services": [rng.choice(["new", "brief"])],
    }
    return {key: value for key, value in keys.items() if rng.random() < 0.4}
