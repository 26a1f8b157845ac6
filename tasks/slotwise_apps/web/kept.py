"""Keys of a case that the form shows in words, but has no field for."""

from dataclasses import dataclass
from typing import Any

from slotwise_apps.web.values import text_of
from slotwise_apps.web.words import LABELS, spoken
from slotwise_apps.web.work import Data

_IN_MINUTES = ("late_limit", "booked_minutes")
_TOTALS_KEPT = {"none": "None", "session": "Each session’s", "provider": "Each provider’s"}


@dataclass
class Kept:
    path: tuple[str | int, ...]
    label: str
    lines: list[str]


def kept(path: tuple[str | int, ...], value: Any) -> Kept:
    key = str(path[-1])
    if key == "providers":
        lines = [_provider(name, keys) for name, keys in value.items()]
    elif key == "steps":
        lines = [f"{number}. {_step(step)}" for number, step in enumerate(value, 1)]
    elif key == "no_show":
        lines = [", ".join(f"{text_of(rate, 'percent')}%" for rate in value) + ", hour by hour"]
    elif key == "resources":
        lines = [", ".join(f"{spoken(name)}: {number}" for name, number in value.items())]
    elif key == "keep_totals":
        lines = [_TOTALS_KEPT[value]]
    else:
        lines = [text_of(value, "list") + (" min" if key in _IN_MINUTES else "")]
    return Kept(path, LABELS[key], [line or "None" for line in lines])


def _provider(name: str, keys: Data) -> str:
    facts = [f"{key} {keys[key]}" for key in ("from", "until") if key in keys]
    if "breaks" in keys:
        breaks = [f"{one['minutes']:g} min break at {one['at']}" for one in keys["breaks"]]
        facts += breaks or ["no breaks"]
    if "duration_factor" in keys:
        facts.append(f"takes {keys['duration_factor']:g} times as long")
    if "services" in keys:
        services = ", ".join(map(spoken, keys["services"]))
        facts.append(f"sees only {services}" if services else "sees none of the services")
    return f"{name}: {'; '.join(facts)}" if facts else name


def _step(step: Data) -> str:
    if "steps" in step:
        words = "; then ".join(map(_step, step["steps"]))
    else:
        facts = [spoken(step.get("by", "a delay")), _distribution(step["duration"])]
        if "in_room" in step:
            facts.append("in a room" if step["in_room"] else "without a room")
        if not step.get("same_provider", True):
            facts.append("handed over")
        words = ", ".join(facts)
    return f"for {text_of(step['chance'], 'percent')}%: {words}" if "chance" in step else words


def _distribution(law: Data) -> str:
    numbers = [f"{key} {value:g}" for key, value in law.items() if isinstance(value, int | float)]
    return f"{law['distribution']} ({', '.join(numbers)} min)" if numbers else law["distribution"]
