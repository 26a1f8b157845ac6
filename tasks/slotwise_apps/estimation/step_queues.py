"""The choices in a log: one patient went, while another waited whom the same server could take."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.step_servers import DELAY
from slotwise_apps.estimation.step_times import HANDOVERS, handovers
from slotwise_apps.estimation.visit_times import appointments, times_of
from slotwise_tasks.traditional.steps import PROVIDER

_REACH = 12  # each patient is compared with so many of those who went later
_HARDLY_EVER = 0.1  # of their fair share of a service, below which a provider does not see it


class Choices(NamedTuple):
    went: np.ndarray  # rows of the frame
    stayed: np.ndarray


class _Turns(NamedTuple):
    """Waits for one kind of server. Each array has an entry for each wait."""

    row: np.ndarray
    queue: np.ndarray  # or -1
    ready: np.ndarray
    start: np.ndarray
    provider: np.ndarray  # a number for the provider who took it, or -1
    is_bound: np.ndarray  # whether only that provider could have


def choices_in_visits(
    frame: pd.DataFrame, sessions: np.ndarray, own_lists: bool, see_early: bool
) -> Choices:
    """For a nurse's intake, and then for a provider."""
    rows, nobody = np.arange(len(frame)), np.full(len(frame), -1)
    provider = groups_of(frame["provider"]) if "provider" in frame else nobody
    queue = _lists(frame, sessions, own_lists)
    there, intake = _there(frame, see_early), times_of(frame, "intake_start")
    past_intake = np.where(np.isnan(intake), there, times_of(frame, "intake_end"))
    free = np.zeros(len(frame), bool)
    return _choices(
        frame,
        _Turns(rows, queue, there, intake, nobody, free),
        _Turns(rows, queue, past_intake, times_of(frame, "start"), provider, free),
    )


def choices_in_steps(
    frame: pd.DataFrame, taken: pd.DataFrame, sessions: np.ndarray, own_lists: bool, see_early: bool
) -> Choices:
    """From ``steps_taken``, with a column ``server``. Each server has a queue."""
    row, start = taken["row"].to_numpy(), times_of(taken, "start")
    ready = np.where(taken["first"], _there(frame, see_early)[row], taken["ready"])
    by_provider = (taken["server"] == PROVIDER).to_numpy()
    waits_in = np.where(by_provider, _lists(frame, sessions, own_lists)[row], sessions[row])
    queue = groups_of(waits_in, taken["server"].cat.codes)
    queue = np.where((waits_in < 0) | (taken["server"] == DELAY), -1, queue)
    provider = np.where(by_provider, taken["who"].cat.codes, -1)

    # A patient who returns to their provider is no choice for the others.
    returns = np.zeros(len(taken), bool)
    returns[by_provider] = pd.Series(row[by_provider]).duplicated()
    nth = taken.groupby([row, by_provider]).cumcount()
    step = groups_of(groups_of(frame["service"])[row], nth, by_provider)
    changes = handovers(taken).astype(float).reindex(taken.index).groupby(step).transform("mean")
    is_bound = returns & ~(changes >= HANDOVERS).to_numpy()
    return _choices(frame, _Turns(row, queue, ready, start, provider, is_bound))


def _there(frame: pd.DataFrame, see_early: bool) -> np.ndarray:
    arrived = times_of(frame, "arrived")
    return arrived if see_early else np.fmax(arrived, appointments(frame))


def _lists(frame: pd.DataFrame, sessions: np.ndarray, own_lists: bool) -> np.ndarray:
    if not own_lists:
        return sessions
    return np.where(sessions < 0, -1, groups_of(sessions, frame["provider"]))


def _choices(frame: pd.DataFrame, *kinds: _Turns) -> Choices:
    arrived, services = times_of(frame, "arrived"), groups_of(frame["service"])
    went, stayed = [np.empty(0, int)], [np.empty(0, int)]
    for row, queue, ready, start, provider, is_bound in kinds:
        service = services[row]
        sees = _who_sees_what(provider, service)
        turns = np.flatnonzero((queue >= 0) & ~np.isnan(ready + start + arrived[row]))
        turns = turns[np.lexsort((ready[turns], start[turns], queue[turns]))]
        for step in range(1, min(_REACH + 1, len(turns))):
            first, later = turns[:-step], turns[step:]
            # Times that are equal may have been rounded to it, so they tell nothing.
            waiting = (ready[later] < start[first]) & (start[first] < start[later])
            waiting &= queue[first] == queue[later]
            first, later = first[waiting], later[waiting]
            is_theirs = (provider[first] == provider[later]) & (provider[first] >= 0)
            could = is_theirs | (~is_bound[later] & sees[provider[first], service[later]])
            went.append(row[first[could]])
            stayed.append(row[later[could]])
    return Choices(np.concatenate(went), np.concatenate(stayed))


def _who_sees_what(provider: np.ndarray, service: np.ndarray) -> np.ndarray:
    """By provider and service. The last row is for a server without a name, who sees them all."""
    seen = np.zeros((provider.max(initial=-1) + 2, service.max(initial=0) + 1))
    np.add.at(seen, (provider[provider >= 0], service[provider >= 0]), 1)
    fair = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / max(seen.sum(), 1)
    return np.asarray(seen >= _HARDLY_EVER * fair)
