"""Puts each line of a validation error beside the field that it names."""

import re

from slotwise_apps.web.form import Field, Section, fields_of, kept_in
from slotwise_apps.web.words import LABELS, plain, sentence
from slotwise_apps.web.work import Data


def problems_of(message: str, form: list[Section]) -> list[Data]:
    """``field`` is None where a line names no field of the form."""
    by_key: dict[str, Field] = {}  # a key that holds others stands for its first field
    for field in fields_of(form):
        for length in range(1, len(field.path) + 1):
            by_key.setdefault(".".join(map(str, field.path[:length])), field)
    kept = tuple(".".join(map(str, one.path)) for one in kept_in(form))
    lines = (re.sub(r"^case(\.|: )", "", line) for line in message.splitlines())
    problems = []
    for line in lines:
        if found := re.fullmatch(r"in session (\d+) of sessions, (.*)", line):
            problems += _placed_in_session(int(found[1]), found[2], by_key, kept)
        else:
            problems += _placed(line, by_key, line.startswith(kept))
    return problems


def _placed_in_session(
    number: int, line: str, by_key: dict[str, Field], kept: tuple[str, ...]
) -> list[Data]:
    """At the session's own field for the line's first word, if that is filled, or the usual one."""
    own_key = f"sessions.{number - 1}.{re.split('[ .:]', line)[0]}"
    fields: list[str | None]
    if own_key in by_key and by_key[own_key].value:
        fields = [by_key[own_key].id]
    elif own_key in kept or line.startswith(kept):
        fields = [None]
    else:
        fields = [problem["field"] for problem in _placed(line, by_key, is_on_kept_key=False)]
    text = sentence(plain(f"in session {number}, {line}"))
    return [{"field": field, "text": text} for field in fields]


def _placed(line: str, by_key: dict[str, Field], is_on_kept_key: bool) -> list[Data]:
    opening = (key for key in by_key if line.startswith(key) and line[len(key) :][:1] in ".:, ")
    key = "" if is_on_kept_key else max(opening, key=len, default="")
    text = re.sub(r"^(\.\w+)*(, case\..*?)?:? *", "", line[len(key) :]) if key else line
    # A rule on several keys is reported on the mapping that holds them, and names them.
    inside = f"{key}." if key else ""
    words = (word.rstrip(".") for word in re.findall(r"[\w.]+", text))
    named = next((word for word in words if inside + word in by_key), None)
    field = by_key.get(inside + named if named else key)
    if text == "is missing." or text.endswith("not ''."):
        text = "Fill this in"
    elif field and field.kind == "percent" and re.search("percentage|from 0 to 1", text):
        text = "Give a percentage from 0 to 100"
    elif text.startswith("sd "):
        text = LABELS["sd"] + text.removeprefix("sd")
    text = sentence(
        plain(text.replace("a valid integer", "a whole number").replace("a valid", "a"))
    )
    problems = [{"field": field and field.id, "text": text}]
    # As in "services.new.intake needs a nurse, but nurses is 0": either may be the one to change.
    if (other := re.search(r", but (\w+) is ", line)) and by_key.get(other[1], field) is not field:
        problems.append({"field": by_key[other[1]].id, "text": sentence(plain(line))})
    return problems
