"""Who comes on a strip of days, when they are ready, and their place in the order."""

from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import maximum, minimum, where
from slotwise_tasks.traditional.general.bookings import WALK_IN
from slotwise_tasks.traditional.general.clinic import Clinic
from slotwise_tasks.traditional.general.scenarios import Strip
from slotwise_tasks.traditional.general.stages import lay_out_visit
from slotwise_tasks.traditional.general.tables import NEVER, NO_STAGE, Sequence, broadcast, load


@lean
def expect_patients(clinic: Clinic, strip: Strip) -> None:
    """Fill in the patients and their stages, and sort them in with the providers' events."""
    arrivals, row = clinic.arrivals, len(clinic.staff.events)
    for patient in range(len(clinic.bookings)):
        _arrive(clinic, patient, strip)
    if clinic.visits.order_varies:
        _rank(clinic)
    for patient in range(len(clinic.bookings)):
        ready, first_stage = clinic.patients.ready[patient], lay_out_visit(clinic, patient, strip)
        arrivals.time[row], arrivals.who[row] = ready, where(ready < NEVER, first_stage, NO_STAGE)
        row += 1
    _sort(arrivals, row)
    arrivals.time[row], arrivals.who[row] = broadcast(NEVER), broadcast(NO_STAGE)


@lean
def _arrive(clinic: Clinic, patient: int, strip: Strip) -> None:
    """When the patient comes, if they do, and whether they are then turned away."""
    patients, visits, booking = clinic.patients, clinic.visits, clinic.bookings[patient]
    draws, group, lane = strip
    if booking.slot == WALK_IN:
        at = group, booking.draw - draws.first_walk_in, lane
        due = arrival = load(draws.walk_in_arrivals, at)
        list_number, turned_away = load(draws.walk_in_lists, at), broadcast(0)
        ready = arrival
    else:
        at = group, booking.draw, lane
        due, lateness = broadcast(booking.slot * visits.slot_minutes), load(draws.lateness, at)
        arrival, list_number = due + lateness, broadcast(booking.list_number)
        comes = load(draws.attendance, at) >= visits.no_shows[booking.service, booking.slot]
        turned_away = where(comes & (lateness > visits.late_limit), 1, 0)
        ready = maximum(arrival, 0) if visits.see_early else maximum(arrival, due)
        ready = where(comes & (turned_away == 0), ready, NEVER)
    counts_from = maximum(arrival, 0) if visits.wait_from_arrival else maximum(arrival, due)
    patients.arrival[patient], patients.ready[patient] = arrival, ready
    patients.counts_from[patient], patients.turned_away[patient] = counts_from, turned_away
    patients.list_number[patient], patients.rank[patient] = list_number, broadcast(patient)


@lean
def _rank(clinic: Clinic) -> None:
    """By due time or by arrival, and on a tie as in the bookings."""
    patients, visits, by_order = clinic.patients, clinic.visits, clinic.by_order
    for patient, booking in enumerate(clinic.bookings):
        by_arrival = visits.order_by_arrival or booking.slot == WALK_IN
        due = broadcast(booking.slot * visits.slot_minutes)
        by_order.time[patient] = patients.arrival[patient] if by_arrival else due
        by_order.who[patient] = broadcast(patient)
    _sort(by_order, len(clinic.bookings))
    for rank in range(len(clinic.bookings)):
        patients.rank[by_order.who[rank]] = broadcast(rank)


@lean
def _sort(rows: Sequence, count: int) -> None:
    """By time and then by ``who``, with Batcher's merge exchange (Knuth, algorithm 5.2.2M).

    Its comparisons do not depend on the values, so all lanes make them together.
    """
    top = 1
    while 2 * top < count:
        top *= 2
    bit = top
    while bit:
        half, wanted, distance = top, 0, bit
        while distance:
            for low in range(count - distance):
                if low & bit == wanted:
                    _put_in_order(rows, low, low + distance)
            half, wanted, distance = half // 2, bit, half - bit
        bit //= 2


@lean
def _put_in_order(rows: Sequence, low: int, high: int) -> None:
    time, who, other_time, other = rows.time[low], rows.who[low], rows.time[high], rows.who[high]
    swap = (other_time < time) | ((other_time == time) & (other < who))
    rows.time[low], rows.time[high] = minimum(time, other_time), maximum(time, other_time)
    rows.who[low], rows.who[high] = where(swap, other, who), where(swap, who, other)
