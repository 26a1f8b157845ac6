"""Searches the division of a week's appointments by its simulated cost.

A division is ``counts[session, service]``. The search first tries giving sessions to other
categories, with each category dealt evenly. It then moves and exchanges appointments between
sessions, for as long as that lowers the estimated cost by more than the estimates' own roughness.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.week.demand import is_allowed, most_appointments
from slotwise_tasks.traditional.week.estimate import SessionCosts
from slotwise_tasks.traditional.week.sizes import size_of

_LEAST_GAIN = 0.005  # of the avoidable cost of the sessions that a move changes
_SECONDS_PER_SESSION = 0.15  # of work, by ``SessionCosts.seconds``

Division = list[dict[str, int]]


def promising_divisions(
    case: TraditionalClinic, starts: list[Division], seed: int
) -> dict[str, Division]:
    """The ``even`` division, if the limits allow one, and the ``searched`` one, if it gains."""
    services = case.columns()
    known = [np.array([[counts.get(s, 0) for s in services] for counts in week]) for week in starts]
    search = _DivisionSearch(case, known[0].sum(axis=0), seed)
    search.learn_orders(known[0])
    even = search.best_even(known)
    start = min([*known, *([] if even is None else [even])], key=search.cost)
    best = search.improved(start)
    found = {} if even is None else {"even": even}
    if best is not start and search.gain_holds(start, best):
        found["searched"] = best
    return {
        name: [dict(zip(services, row, strict=True)) for row in counts.tolist()]
        for name, counts in found.items()
    }


class _DivisionSearch:
    def __init__(self, case: TraditionalClinic, totals: np.ndarray, seed: int) -> None:
        sessions, self._quotas = case.resolved_sessions, case.quotas()
        self._totals, self._costs = totals, SessionCosts(case, seed)
        self._timetable = [session.diary for session in sessions]
        self._capacities = np.array(list(map(most_appointments, self._timetable)))
        sizes = [size_of(session, list(self._quotas)) for session in sessions]
        self._sizes = np.array([size.provider_minutes for size in sizes])
        self._sizes_for = np.array([[size.minutes_for(s) for s in self._quotas] for size in sizes])
        names = list(dict.fromkeys(quota.category for quota in self._quotas.values()))
        self._category = np.array([names.index(quota.category) for quota in self._quotas.values()])
        workloads = [[session.visit(s).workload for s in self._quotas] for session in sessions]
        self._workloads = np.array(workloads) + 1e-9  # [session, service]
        self._bounds = np.array([quota.per_session for quota in self._quotas.values()])

    def cost(self, counts: np.ndarray) -> float:
        return sum(self._costs.cost(session, row) for session, row in enumerate(counts))

    def learn_orders(self, counts: np.ndarray) -> None:
        """From an average session of each category, where that session can book it."""
        serves = np.where(counts.any(axis=1), self._category[counts.argmax(axis=1)], -1)
        for category in np.unique(serves[serves >= 0]):
            sessions = np.flatnonzero(serves == category)
            largest = sessions[self._sizes[sessions].argmax()]
            row = np.maximum(counts[sessions].mean(axis=0).round(), counts[sessions].any(axis=0))
            if self._allows(largest, row := row.astype(int)):
                booked = zip(self._quotas, row.tolist(), strict=True)
                self._costs.learn_order(largest, {name: n for name, n in booked if n})

    def gain_holds(self, before: np.ndarray, after: np.ndarray) -> bool:
        """On other draws, since the search has picked what was lucky on its own."""
        fresh, gain = self._costs.on_other_draws(), 0.0
        for session in np.flatnonzero((before != after).any(axis=1)).tolist():
            gain += fresh.cost(session, before[session]) - fresh.cost(session, after[session])
            gain -= 2 * _LEAST_GAIN * fresh.avoidable(session, before[session])
        return gain > 0

    def _has_time(self, share: float = 1) -> bool:
        return self._costs.seconds < share * _SECONDS_PER_SESSION * len(self._timetable)

    def _allows(self, session: int, row: np.ndarray) -> bool:
        counts = dict(zip(self._quotas, row.tolist(), strict=True))
        return row.min() >= 0 and is_allowed(self._quotas, self._timetable[session], counts)

    def best_even(self, known: list[np.ndarray]) -> np.ndarray | None:
        """Each category dealt evenly, among the sessions for which that costs least."""
        waiting = [self._category[counts.argmax(axis=1)] for counts in known]
        best, tried = None, set()
        while waiting and (best is None or self._has_time(0.5)):
            serves = waiting.pop(0)
            if serves.tobytes() in tried:
                continue
            tried.add(serves.tobytes())
            counts = self._dealt(serves)
            if counts is not None and (best is None or self.cost(counts) < self.cost(best) - 1e-6):
                best, waiting = counts, waiting + list(self._reassignments(serves))
        return best

    def _reassignments(self, serves: np.ndarray) -> Iterator[np.ndarray]:
        """One session goes to another category, or two unlike sessions exchange theirs."""
        kinds = self._costs.kinds
        lasts = {pair: session for session, pair in enumerate(zip(kinds, serves, strict=True))}
        for session in lasts.values():
            for category in np.unique(self._category[self._totals > 0]):
                yield np.where(np.arange(len(serves)) == session, category, serves)
        for one, other in combinations(lasts.values(), 2):
            if kinds[one] != kinds[other]:
                exchanged = serves.copy()
                exchanged[[one, other]] = serves[[other, one]]
                yield exchanged

    def _dealt(self, serves: np.ndarray) -> np.ndarray | None:
        """Each service in proportion to the room for it; the rest to those with least work.

        Services that not everyone can take go first, and the others fill the room that is left.
        """
        counts = np.zeros((len(serves), len(self._totals)), np.int64)
        reach = self._sizes_for / self._sizes[:, None]
        is_narrow = np.array(
            [(reach[serves == c, s] < 1).any() for s, c in enumerate(self._category)]
        )
        for service in np.lexsort(
            (-self._workloads[0], reach.mean(axis=0) * is_narrow, ~is_narrow)
        ):
            sessions = np.flatnonzero((serves == self._category[service]) & (self._capacities > 0))
            total, (least, most) = self._totals[service], self._bounds[service]
            room = self._room(service, sessions, counts * is_narrow)
            fair = total * room / max(room.sum(), 1e-9)
            counts[sessions, service] = least
            for _ in range(total - least * len(sessions)):
                have = counts[sessions, service]
                is_full = counts[sessions].sum(axis=1) >= self._capacities[sessions]
                is_full |= (have >= most) | (self._sizes_for[sessions, service] == 0)
                if is_full.all():
                    return None
                work = (counts * self._workloads).sum(axis=1)[sessions] / self._sizes[sessions]
                order = np.lexsort((work, have - np.floor(fair + 1e-6), is_full))
                counts[sessions[order[0]], service] += 1
        is_whole = (counts.sum(axis=0) == self._totals).all()
        return counts if is_whole and all(map(self._allows, range(len(counts)), counts)) else None

    def _room(self, service: int, sessions: np.ndarray, booked: np.ndarray) -> np.ndarray:
        """Each session's minutes for it, less those that ``booked`` takes of an equal load."""
        sizes, workloads = self._sizes[sessions], self._workloads[sessions]
        in_category = self._totals * (self._category == self._category[service])
        load = (in_category * workloads).sum(axis=1) / max(sizes.sum(), 1e-9)
        taken = (booked[sessions] * workloads).sum(axis=1) / np.maximum(load, 1e-9)
        return np.clip(sizes - taken, 0, self._sizes_for[sessions, service])

    def improved(self, counts: np.ndarray) -> np.ndarray:
        """The same array if no move gains."""
        for exchanges in (False, True):
            while self._has_time() and (better := self._best_move(counts, exchanges)) is not None:
                counts = better
        return counts

    def _best_move(self, counts: np.ndarray, exchanges: bool) -> np.ndarray | None:
        best, most = None, 0.0
        for giver, taker, change in self._moves(counts, exchanges):
            if not self._has_time():
                break
            rows = {giver: counts[giver] - change, taker: counts[taker] + change}
            if all(self._allows(session, row) for session, row in rows.items()):
                gain = sum(
                    self._costs.cost(session, counts[session])
                    - self._costs.cost(session, row)
                    - _LEAST_GAIN * self._costs.avoidable(session, counts[session])
                    for session, row in rows.items()
                )
                if gain > most + 1e-6:
                    best, most = counts.copy(), gain
                    best[giver], best[taker] = rows[giver], rows[taker]
        return best

    def _moves(self, counts: np.ndarray, exchanges: bool) -> Iterator[tuple[int, int, np.ndarray]]:
        """An appointment changes session, alone or in exchange for about as much other work."""
        one_of = np.eye(counts.shape[1], dtype=np.int64)
        kinds = [(self._costs.kinds[s], row.tobytes()) for s, row in enumerate(counts)]
        pairs = {(kinds[a], kinds[b]): (a, b) for a, b in permutations(range(len(counts)), 2)}
        for giver, taker in pairs.values():
            for service in np.flatnonzero(counts[giver]):
                yield giver, taker, one_of[service]
                for other in np.flatnonzero(counts[taker] * exchanges):
                    ratio = self._workloads[taker, service] / self._workloads[taker, other]
                    if (
                        other != service
                        and ratio >= 1
                        and self._category[other] == self._category[service]
                    ):
                        for number in {1, min(round(ratio), counts[taker, other])}:
                            yield giver, taker, one_of[service] - number * one_of[other]
