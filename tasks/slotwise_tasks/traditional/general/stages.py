"""One patient's stages on a strip of days: what each needs, and which one comes next."""

from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, minimum, where
from slotwise_tasks.traditional.general.clinic import Clinic
from slotwise_tasks.traditional.general.scenarios import Strip
from slotwise_tasks.traditional.general.tables import NEVER, NO_ROOM, NO_STAGE, broadcast, load
from slotwise_tasks.traditional.patients import SKIPPED


@lean
def lay_out_visit(clinic: Clinic, patient: int, strip: Strip) -> Lanes:
    """Returns the first stage that the patient takes."""
    staff, whose = clinic.staff, clinic.patients.list_number[patient]
    pool = (whose + 1) * staff.rooms_each if staff.room_pools > 1 else broadcast(staff.rooms_each)
    _fill_in_needs(clinic, patient, pool, strip)
    return _link(clinic, patient, pool)


@lean
def _fill_in_needs(clinic: Clinic, patient: int, pool: Lanes, strip: Strip) -> None:
    """A stage in a room takes one, unless the patient has one from the stage before."""
    stages, booking, (draws, group, lane) = clinic.stages, clinic.bookings[patient], strip
    service, whose = clinic.visits.services[booking.service], clinic.patients.list_number[patient]
    after_events = clinic.patients.rank[patient] + len(clinic.staff.events)
    room_before = broadcast(NO_ROOM)
    for place in range(service.stages):
        plan, stage = clinic.visits.plans[service.first_plan + place], booking.first_stage + place
        minutes = load(draws.durations, (plan.step, group, booking.draw, lane))
        room = pool if plan.in_room else broadcast(NO_ROOM)
        stages.server[stage] = whose + plan.server if plan.by_provider else broadcast(plan.server)
        stages.order[stage] = after_events + plan.precedence * len(clinic.bookings)
        no_time = minimum(minutes, 0)  # but still SKIPPED if its step is
        stages.minutes[stage] = no_time if plan.only_takes_room else minutes
        stages.takes_room[stage] = where(room_before == NO_ROOM, room, NO_ROOM)
        stages.started[stage] = broadcast(NEVER)
        room_before = where(minutes == SKIPPED, room_before, room)


@lean
def _link(clinic: Clinic, patient: int, pool: Lanes) -> Lanes:
    """Work back from the last stage, past those that are skipped. Returns the first.

    A stage gives its room up unless the next is in a room too. It passes its provider on to the
    next provider's step, unless that is a handover.
    """
    stages, booking = clinic.stages, clinic.bookings[patient]
    service = clinic.visits.services[booking.service]
    following = same_provider = broadcast(NO_STAGE)
    room_after = broadcast(NO_ROOM)
    for place in range(service.stages - 1, -1, -1):
        plan, stage = clinic.visits.plans[service.first_plan + place], booking.first_stage + place
        is_taken = stages.minutes[stage] > SKIPPED
        room = pool if plan.in_room else broadcast(NO_ROOM)
        stages.following[stage] = following
        stages.leaves_room[stage] = where(room_after == NO_ROOM, room, NO_ROOM)
        if clinic.staff.has_teams:
            passes_to = same_provider if plan.by_provider else broadcast(NO_STAGE)
            stages.same_provider[stage] = where(passes_to == NO_STAGE, stage, passes_to)
        if plan.by_provider:
            inherits = stage if plan.same_provider else NO_STAGE
            same_provider = where(is_taken, inherits, same_provider)
        following = where(is_taken, stage, following)
        room_after = where(is_taken, room, room_after)
    return following
