"""From a session to the simpler clinic, and from that clinic's schedules back to templates.

The simpler clinic leaves out lateness, nurses, rooms and priorities. Walk-ins and late providers
count as a slower pace of work. So for a general clinic the schedules are only a guide, and each is
offered at several shifts and paces for the search to try.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from slotwise.compiled.lanes import LANES
from slotwise.space.grid import COUNT, Space
from slotwise_tasks.rules import provider_shares
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.starts.ordering import OrderSearch
from slotwise_tasks.traditional.starts.schedules import Schedule, ServiceTable
from slotwise_tasks.traditional.starts.timing import Queue

_MOST_SCHEDULES = 8
_MOST_GROUPS = 128
_ROUNDINGS = np.linspace(0.1, 0.9, 5)  # slots by which times are shifted before they are cut
_GENERAL_SHIFTS = (-1.5, -0.5, 0.5, 1.5)
_GENERAL_PACES = (0.92, 1.0, 1.08)


class Booking(NamedTuple):
    """What is to be booked in one session."""

    case: TraditionalClinic
    services: list[str]
    space: Space
    totals: np.ndarray  # of each service, to start with
    providers: int
    usable_share: float  # of the providers' time, after walk-ins and late starts
    first_row: np.ndarray  # of each service's draws
    order: (
        dict[str, float] | None
    )  # sorts the services into the first order to try, if one is known


def replications_wanted(budget: int) -> int:
    return LANES * int(np.clip(budget // (LANES * 100), 2, _MOST_GROUPS))


def good_templates(
    booking: Booking, durations: np.ndarray, budget: int, rng: np.random.Generator
) -> tuple[list[np.ndarray], int]:
    """For each schedule, the templates that round it; and the replications spent."""
    case, space = booking.case, booking.space
    lists, minutes = max(space.lists, 1), case.slot_minutes
    details = [case.services[name] for name in booking.services]
    slowing = 1 / max(booking.usable_share, 0.2)
    stays = case.idle_until == "last_patient"
    queue = Queue(
        durations * np.float32(slowing) if slowing != 1 else durations,
        booking.providers // lists,
        space.slots * minutes,
        case.weights.overtime + case.weights.idle * (not stays),
        case.weights.idle * stays,
    )
    is_open = space.cell_caps[:, : space.slots] > 0
    prices = [
        case.weights.waiting if s.waiting_weight is None else s.waiting_weight for s in details
    ]
    services = ServiceTable(
        booking.first_row,
        space.least,
        space.most,
        slowing * np.array([service.workload for service in details]),
        np.array(prices, float),
        minutes * is_open.argmax(axis=1),
        minutes * (space.slots - 1 - is_open[:, ::-1].argmax(axis=1)),
        case.weights.idle,
    )
    variability = np.array(
        [
            np.maximum(durations[:, first : first + most], 0).var(dtype=float) if most else 0
            for first, most in zip(booking.first_row, space.most, strict=True)
        ]
    ) / np.maximum(services.prices, 1e-9)

    if booking.order is not None:
        variability = np.array([booking.order.get(name, 0) for name in booking.services])

    shares = provider_shares(booking.totals, services.workloads, lists)
    distinct = {share.tobytes(): share for share in shares if share.any()}
    schedules, spent = {}, 0
    for key, share in distinct.items():
        limits = services._replace(least=share, most=share) if lists > 1 else services
        search = OrderSearch(queue, limits, budget // len(distinct), rng)
        schedules[key] = search.run(share, variability)
        spent += search.spent
    if not schedules or not all(schedules.values()):
        return [], spent

    plain = case.has_one_punctual_queue()
    forms = list(product(_ROUNDINGS, [1.0]) if plain else product(_GENERAL_SHIFTS, _GENERAL_PACES))
    families = []
    for rank in range(min(_MOST_SCHEDULES, max(map(len, schedules.values())))):
        family = np.zeros((len(forms), *space.shape), COUNT)
        for whose, share in enumerate(shares):
            if found := schedules.get(share.tobytes()):
                _book(
                    found[min(rank, len(found) - 1)],
                    forms,
                    minutes,
                    family[:, :, whose * space.slots :][:, :, : space.slots],
                )
        families.append(space.repaired(family))
    return families, spent


def _book(
    schedule: Schedule, forms: list[tuple[float, float]], minutes: float, templates: np.ndarray
) -> None:
    for template, (shift, pace) in zip(templates, forms, strict=True):
        slots = np.floor(schedule.times / minutes * pace + shift).astype(int)
        slots[schedule.times < 0.1 * minutes] = 0  # whatever the shift, the session starts on time
        np.add.at(template, (schedule.services, slots.clip(0, template.shape[1] - 1)), 1)
