"""The clinic's words for the keys of a case, and messages without the terminal's flags."""

import re

LABELS = {
    "start_time": "First appointment",
    "slots": "Slots in a session",
    "slot_minutes": "Length of a slot",
    "blocked_slots": "Closed slots",
    "end_time": "Session ends",
    "blocked_times": "Closed times",
    "allowed_times": "Allowed times",
    "resources": "Other staff and machines",
    "rooms": "Rooms that all share",
    "late_limit": "Turned away if later than",
    "booked_minutes": "Booked length",
    "max_overbooks": "Most overbooks",
    "max_changes": "Most changes",
    "keep_totals": "Totals to keep",
    "duration_factor": "Pace",
    "steps": "Steps of a visit",
    "max_per_slot": "Most in one slot",
    "sessions": "Sessions",
    "name": "Name",
    "providers": "Providers",
    "lists": "Patients see",
    "nurses": "Nurses",
    "rooms_per_provider": "Rooms per provider",
    "lateness": "Patients’ lateness",
    "provider_lateness": "Providers’ lateness",
    "call_order": "Patients are called by",
    "see_early": "Early patients",
    "waiting_from": "A wait counts from",
    "idle_until": "Idle time counts until",
    "demand": "Appointments",
    "no_show": "No-shows",
    "cancellation": "Cancellations",
    "duration": "Time with the provider",
    "intake": "Time with a nurse first",
    "walk_ins_per_hour": "Walk-ins an hour",
    "priority": "Priority",
    "category": "Session type",
    "waiting_weight": "Price of its waiting",
    "allowed_slots": "Allowed slots",
    "per_session": "In each session",
    "lead_minutes": "Calls start earlier by",
    "min_prebooked": "Fewest pre-booked",
    "per_hour": "Number an hour",
    "patience": "How long they will wait",
    "wait_target": "Acceptable wait",
    "waiting": "A patient waiting",
    "idle": "A provider idle",
    "overtime": "A provider in overtime",
    "weights": "Price of a minute",
    "mean": "Mean",
    "sd": "Spread (SD)",
    "low": "Lowest",
    "mode": "Most likely",
    "high": "Highest",
    "value": "Always",
    "values": "Values",
    "probabilities": "Their probabilities",
}
CHOICES = {
    "shared": "Whoever is free",
    "own": "Their own provider",
    "appointment": "Appointment time",
    "arrival": "Arrival",
    "True": "May be seen early",
    "False": "Wait for their slot",
    "session_end": "The session’s end",
    "last_patient": "The last patient",
    "empirical": "As observed",
}
_KEY = re.compile(
    r"\b(?:{})\b".format("|".join(key for key in LABELS if "_" in key and key != "no_show"))
)
_FLAG = r"(?<![\w-])--[a-z]"


def spoken(name: str) -> str:
    """A service's name, as it would stand on a timetable."""
    return name.replace("_", " ")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def key_label(key: str) -> str:
    """The page counts a visit's steps from 1."""
    key = re.sub(r"\bsteps\.(\d+)", lambda found: f"step {int(found[1]) + 1}", key)
    parts = key.removeprefix("services.").split(".")
    return ": ".join(LABELS.get(part, spoken(part)) for part in parts)


def plain(message: str) -> str:
    """Keys become the form's labels, and asides that only name a flag go."""
    message = re.sub(rf" \({_FLAG}[^)]*\)|; set it with {_FLAG}[\w-]*", "", message)
    message = re.sub(
        r"\b(?:case\.)?services\.(\w+)\.(\w+)", lambda m: key_label(m[1] + "." + m[2]), message
    )
    return _KEY.sub(lambda match: f"“{LABELS[match[0]]}”", message)


def why_closed(reason: str) -> str:
    """The end of a refusal's sentence, as the label of a place in the timetable."""
    if "blocked_" in reason:
        return "closed"
    return plain(re.sub(r"^that is | \(from, until\)$", "", reason))


def without_flags(message: str) -> str:
    """For a question that has a field below it: no sentence on which flag to give."""
    parts = re.split(r"(?<=[.?]) +(?=[A-Z])", re.sub(rf"^{_FLAG}\S*: ", "", plain(message)))
    return " ".join([part for part in parts if not re.search(_FLAG, part)] or parts)
