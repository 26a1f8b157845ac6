"""A session's visits, and the policies that its patients meet, as plain numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from slotwise_tasks.traditional.general.staff import Roster
from slotwise_tasks.traditional.general.tables import NEVER, NOBODY
from slotwise_tasks.traditional.service import PRIORITIES, Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import PROVIDER, Step


class _Plan(NamedTuple):
    """A stage of a service's visit."""

    step: int
    server: int
    precedence: int  # at one instant, the lowest goes first
    in_room: bool
    only_takes_room: bool = False
    by_provider: bool = False
    same_provider: bool = False


_PLAN = np.dtype(list(_Plan.__annotations__.items()), align=True)
_SERVICE = np.dtype([("first_plan", "i8"), ("stages", "i8")])


class Visits(NamedTuple):
    """The services are the booked ones in a template's order, and then the walk-ins."""

    services: np.ndarray  # of _SERVICE
    plans: np.ndarray  # of _PLAN, service by service
    no_shows: np.ndarray  # [booked service, slot]
    slots: int
    slot_minutes: float
    lists: int
    late_limit: float
    see_early: bool
    wait_from_arrival: bool
    order_by_arrival: bool
    order_varies: bool  # from that of the bookings, in any lane


def visits_of(session: ResolvedSession, visits: list[Visit], roster: Roster) -> Visits:
    policies = session.policies
    services, plans = [], list[_Plan]()
    for visit in visits:
        stages = list(_plans(visit, roster, has_rooms=session.rooms is not None))
        services.append((len(plans), len(stages)))
        plans += stages
    priorities = [visit.priority for visit in visits]
    walk_ins_mingle = any(priorities.count(visit.priority) > 1 for visit in session.walk_ins)
    starts = np.arange(session.slots) * session.slot_minutes
    no_shows = [list(map(visit.no_show_at, starts)) for visit in visits if not visit.walks_in]
    return Visits(
        services=np.array(services, _SERVICE),
        plans=np.array(plans, _PLAN),
        no_shows=np.array(no_shows, np.float32).reshape(-1, session.slots),
        slots=session.slots,
        slot_minutes=session.slot_minutes,
        lists=session.lists,
        late_limit=NEVER if policies.late_limit is None else policies.late_limit,
        see_early=policies.see_early,
        wait_from_arrival=policies.waiting_from == "arrival",
        order_by_arrival=policies.call_order == "arrival",
        order_varies=policies.call_order == "arrival" or walk_ins_mingle,
    )


def _plans(visit: Visit, roster: Roster, has_rooms: bool) -> Iterator[_Plan]:
    """For a provider's step, the patient first takes a room: a stage by nobody, of no length.

    At one instant, providers' steps come after all other stages.
    """
    for number, step in enumerate(visit.steps):
        in_room, by_provider = has_rooms and step.in_room, step.by == PROVIDER
        if in_room and by_provider and not _surely_has_room(step, visit.steps[:number]):
            yield _Plan(number, NOBODY, visit.priority, in_room=True, only_takes_room=True)
        yield _Plan(
            step=number,
            server=roster.server_of(step, visit.service),
            precedence=visit.priority + (len(PRIORITIES) if by_provider else 0),
            in_room=in_room,
            by_provider=by_provider,
            same_provider=step.same_provider,
        )


def _surely_has_room(step: Step, before: tuple[Step, ...]) -> bool:
    if not before:
        return False
    last = before[-1]
    return last.in_room and (last.chance == 1 or last.chance_source == step.chance_source)
