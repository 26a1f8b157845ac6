"""What a log does not tell about a clinic: from the options, or else as an assumption."""

from typing import Any

from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.slots import slot_near, stated_slots
from slotwise_apps.visit_log.options import FitOptions, flag_of

THESIS = "Peng (2013)'s value"


def setting_of(
    options: FitOptions, name: str, default: Any, reason: str = "not logged"
) -> CaseValue:
    if (given := getattr(options, name)) is not None:
        return CaseValue(given)
    return assumed(default, f"{reason}; set it with {flag_of(name)}")


def layout_of(options: FitOptions, slot_minutes: float) -> dict[str, CaseValue]:
    slot, length = stated_slots(options)
    minutes = setting_of(options, "slot_minutes", slot_near(slot_minutes, length))
    if slot:
        minutes = CaseValue(slot)
    slots = CaseValue(round(length / minutes.value)) if length else setting_of(options, "slots", 16)
    start = {"start_time": CaseValue(options.start_time)} if options.start_time else {}
    return {"slots": slots, "slot_minutes": minutes} | start


def weights_of(idle: float) -> CaseValue:
    return assumed(
        {"waiting": 1, "idle": idle, "overtime": round(1.5 * idle, 4)},
        f"the price of a minute; {THESIS}s",
    )
