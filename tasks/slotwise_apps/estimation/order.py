"""The rules for who goes next that best explain the choices in a log."""

import math

import numpy as np
import pandas as pd

from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.step_queues import choices_in_steps, choices_in_visits
from slotwise_apps.estimation.step_servers import servers_of
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.estimation.visit_times import appointments, due_times, has, times_of, visit_spans
from slotwise_apps.visit_log.options import CALL_ORDERS

_FEWEST_CHOICES = 20  # from which a service that shows no priority is taken to have none
_FEWEST_OUT_OF_TURN = 15
_OFTEN_OUT_OF_TURN = 0.05  # of the choices between two providers' patients
_MORE_OFTEN = 3  # times as often as among one provider's patients


def see_early_of(log: VisitsInSessions) -> CaseValue:
    """Without it, a patient who came early is often called on the dot, and never before."""
    frame, resolution = log.frame, log.resolution
    booked, call = appointments(frame), visit_spans(log)[0]
    arrived = times_of(frame, "arrived")
    could = ~(arrived >= booked - resolution) & (booked > np.nan_to_num(log.opened))
    before = int((could & (call < booked - max(resolution, 1))).sum())
    on_the_dot = int((could & (np.abs(call - booked) <= max(resolution, 1))).sum())
    if before + on_the_dot < 5:
        return assumed(True, "too few patients could have been called early")
    evidence = f"{before:,} were called before their appointment, and {on_the_dot:,} on the dot"
    return CaseValue(before > 0.1 * (before + on_the_dot), evidence)


def own_lists_in_order(log: VisitsInSessions) -> CaseValue | None:
    """With own lists, patients go in turn among one provider's, but not among all.

    That shows even where providers are hardly ever free.
    """
    frame = log.frame
    if not has(frame, "provider", "arrived"):
        return None
    if log.steps is None:
        went, stayed = choices_in_visits(frame, log.held_in, own_lists=False, see_early=False)
    else:
        taken = steps_taken(frame, log.steps, log.resolution)
        taken["server"] = servers_of(taken).of_steps(taken)
        went, stayed = choices_in_steps(frame, taken, log.held_in, own_lists=False, see_early=False)
    provider, service = groups_of(frame["provider"]), groups_of(frame["service"])
    alike = (service[went] == service[stayed]) & (provider[went] >= 0) & (provider[stayed] >= 0)
    went, stayed = went[alike], stayed[alike]
    due, arrived = due_times(frame), times_of(frame, "arrived")
    out_of_turn = (due[went] > due[stayed]) & (arrived[went] > arrived[stayed])
    same = provider[went] == provider[stayed]
    within, across = out_of_turn[same], out_of_turn[~same]
    if len(within) < _FEWEST_CHOICES or across.sum() < _FEWEST_OUT_OF_TURN:
        return None
    if across.mean() < max(_OFTEN_OUT_OF_TURN, _MORE_OFTEN * within.mean()):
        return None
    evidence = f"{across.mean():.0%} of {len(across):,} went out of turn before another provider's"
    return CaseValue("own", f"{evidence} patient, and {within.mean():.0%} before their own's")


def order_of(
    frame: pd.DataFrame,
    sessions: np.ndarray,
    see_early: bool,
    stated: str | None,
    *,
    own_lists: bool = False,
    taken: pd.DataFrame | None = None,
) -> tuple[CaseValue, dict[str, CaseValue]]:
    """The call order, and the priority of each service that was often in a choice.

    ``taken`` has the ``steps_taken`` with their ``server``, if the log has steps.
    """
    codes, names = pd.factorize(frame["service"], sort=True)
    if taken is None:
        went, stayed = choices_in_visits(frame, sessions, own_lists, see_early)
    else:
        went, stayed = choices_in_steps(frame, taken, sessions, own_lists, see_early)
    arrived = times_of(frame, "arrived")
    size = len(names)
    pair = codes[went] * size + codes[stayed]

    def table(counted: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(pair, counted, size * size).reshape(size, size)

    pairs = table()
    keys = dict(zip(CALL_ORDERS, (due_times(frame), arrived), strict=True))
    agreeing = {order: table(key[went] <= key[stayed]) for order, key in keys.items()}
    largest = int(np.bincount(codes).argmax())
    levels = {order: _levels(pairs, agreeing[order], largest) for order in CALL_ORDERS}
    explained = {o: _explained(pairs, agreeing[o], levels[o]).sum() for o in CALL_ORDERS}
    lead = explained["arrival"] - explained["appointment"]
    misses = 2 * len(went) - sum(explained.values())
    clear = abs(lead) >= max(4, 2 * math.sqrt(misses))
    order = stated or ("arrival" if clear and lead > 0 else "appointment")
    if stated:
        call_order = CaseValue(stated)
    elif clear:
        shares = ", ".join(f"by {o} {explained[o] / len(went):.0%}" for o in CALL_ORDERS)
        call_order = CaseValue(order, f"of {len(went):,} choices between two patients: {shares}")
    else:
        call_order = assumed(order, "the log fits both orders alike; set it with --call-order")

    level = levels[order]
    ranks = np.unique(level)
    normal = ranks[1] if len(ranks) == 3 else level[largest]
    with_it, without = (_explained(pairs, agreeing[order], some) for some in (level, 0 * level))
    priorities = {}
    for code, name in enumerate(names):
        count, now, before = (_against_others(t, code) for t in (pairs, with_it, without))
        if count and level[code] != normal:
            note = f"explains {now / count:.0%} of {count:,.0f} choices, against "
            note += f"{before / count:.0%}"
            priorities[name] = CaseValue("high" if level[code] > normal else "low", note)
        elif count >= _FEWEST_CHOICES:
            priorities[name] = CaseValue("normal")
    return call_order, priorities


def _explained(pairs: np.ndarray, agreeing: np.ndarray, level: np.ndarray) -> np.ndarray:
    above = level[:, None] - level
    return np.where(above > 0, pairs, np.where(above == 0, agreeing, 0))


def _against_others(table: np.ndarray, code: int) -> float:
    return float(table[code].sum() + table[:, code].sum() - 2 * table[code, code])


def _levels(pairs: np.ndarray, agreeing: np.ndarray, largest: int) -> np.ndarray:
    """Move one service up or down at a time, while that explains clearly more."""
    level = np.zeros(len(pairs), int)
    for _ in range(3):
        before = level.copy()
        for code in np.argsort(-(pairs.sum(axis=0) + pairs.sum(axis=1)), kind="stable"):
            count = _against_others(pairs, code)
            for trial in (0, 1, -1, 2, -2) if code != largest and count else ():
                moved = np.where(np.arange(len(level)) == code, trial, level)
                now, then = (
                    _against_others(_explained(pairs, agreeing, some), code)
                    for some in (level, moved)
                )
                clear = then - now >= max(5, 0.02 * count, 2.5 * math.sqrt(2 * count - now - then))
                simpler = trial == 0 and then >= now
                if (simpler or (clear and then >= 0.7 * count)) and len(set(moved)) <= 3:
                    level = moved
        if (level == before).all():
            break
    return level
