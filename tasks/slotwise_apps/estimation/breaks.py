"""A provider's breaks: times at which they usually stop, though there is a patient to see.

A break begins once the visit in hand is over, and lasts its full length. So on each day it lies in
the pause that ends with the first start after its planned time.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from slotwise.text.clock import DAY
from slotwise_apps.estimation.attendance import KEPT_WAITING, Attendance
from slotwise_apps.estimation.overlaps import on_one_line
from slotwise_tasks.limits import MOST_BREAKS

_STEP = 5  # minutes, of a break's time and length
_SHORTEST = 10
_USUALLY = 0.6  # of the sessions that tell either way
_BY_CHANCE = (0.2, 0.5)  # bounds on how often one without a break seems to pause at some time
_AS_GOOD = 0.98  # of the best score


class Pause(NamedTuple):
    at: float  # minutes from the session's start
    minutes: float
    note: str


class _Trial(NamedTuple):
    """A break that may be. The arrays have an entry for each session."""

    at: float
    minutes: float
    taken: np.ndarray  # whether they paused for so long, and a patient shows it
    skipped: np.ndarray  # whether they saw a patient sooner
    ended_by: np.ndarray  # the place in their work of the step after the pause
    score: float  # the needless waiting that it explains, less the work that it would rule out


def breaks_of(who: Attendance, opens: float, length: float, chance: float) -> list[Pause]:
    """``opens`` is the session's time of day, and ``length`` its minutes."""
    times = np.arange(_STEP - opens % _STEP, length, _STEP)
    explained = np.zeros(len(who.work) + 1, bool)  # the steps that follow a break already found
    # Times within one pause are much the same test.
    chance /= max(length / 20, 1)
    by_chance = float(np.clip(2 * who.usual_neglect, *_BY_CHANCE))
    found: list[Pause] = []
    while len(found) < MOST_BREAKS:
        trials = [_trial(who, at, explained) for at in times]
        clear = [trial for trial in trials if trial and _is_clear(trial, by_chance, chance)]
        if not clear:
            break
        best = _likeliest(clear, who, opens)
        explained[best.ended_by[~best.skipped]] = True
        times = times[(times < best.at) | (times >= best.at + best.minutes)]
        note = (
            f"{best.taken.sum():,} of {len(who.sessions):,} sessions show the pause while a "
            f"patient was ready, and {best.skipped.sum():,} show work through it"
        )
        found.append(Pause(best.at, best.minutes, note))
    return sorted(found)


def works_through(who: Attendance, pause: Pause) -> bool:
    """Whether these sessions speak against a break that others have."""
    trial = _trial(who, pause.at, np.zeros(len(who.work) + 1, bool), pause.minutes)
    return trial is not None and trial.skipped.sum() > max(trial.taken.sum(), 2)


def _trial(
    who: Attendance, at: float, explained: np.ndarray, minutes: float | None = None
) -> _Trial | None:
    """A break at this time, of the length that fits the log unless ``minutes`` is given."""
    planned = on_one_line(who.sessions, np.array(at))
    following = np.searchsorted(who.starts, planned)
    begin = np.maximum(np.append(np.nan, who.freed)[following], planned)
    resumed = np.append(who.starts, np.nan)[following]
    has_begun = planned - np.append(np.nan, who.starts)[following] < DAY
    tells = has_begun & (resumed - begin < DAY) & ~explained[following]
    begin, resumed = np.where(tells, begin, planned), np.where(tells, resumed, planned)
    pauses = resumed - begin
    if minutes is None:
        needless = pauses[who.signs(begin, resumed) >= KEPT_WAITING]
        # Some pauses go on after the break, for want of a patient.
        minutes = _STEP * round(np.quantile(needless, 0.3) / _STEP) if len(needless) else 0
    if minutes < _SHORTEST:
        return None
    skipped = tells & (pauses < 0.75 * minutes)
    signs = who.signs(begin, np.minimum(begin + minutes, resumed)) * (tells & ~skipped)
    score = signs.sum() - minutes * skipped.sum()
    return _Trial(at, minutes, signs >= KEPT_WAITING, skipped, following * tells, score)


def _is_clear(trial: _Trial, by_chance: float, chance: float) -> bool:
    taken, telling = trial.taken.sum(), trial.taken.sum() + trial.skipped.sum()
    is_usual = taken >= _USUALLY * telling and trial.score > 0
    return bool(is_usual and stats.binom.sf(taken - 1, telling, by_chance) < chance)


def _likeliest(trials: list[_Trial], who: Attendance, opens: float) -> _Trial:
    """Of those that explain as much: one that is not booked over, is short, and at a round time."""
    best = max(trial.score for trial in trials)
    trials = [trial for trial in trials if trial.score >= _AS_GOOD * best]
    shortest = min(trial.minutes for trial in trials)
    booked = who.visits["due"][who.visits["booked"] & who.own_lists].to_numpy()

    def oddness(trial: _Trial) -> tuple[float, ...]:
        booked_over = ((booked >= trial.at) & (booked < trial.at + trial.minutes)).sum()
        is_long = trial.minutes > shortest + _SHORTEST
        roundness = max((m for m in (10, 15, 30) if (opens + trial.at) % m == 0), default=0)
        return (
            round(booked_over / len(who.sessions)),
            is_long,
            -roundness,
            trial.minutes,
            -trial.score,
        )

    return min(trials, key=oddness)
