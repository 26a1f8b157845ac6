"""When ``engine=auto`` moves to Ray, on a scripted clock with two workers."""

import math
from types import SimpleNamespace

import psutil
import pytest

from slotwise.scheduling import auto


@pytest.fixture
def moments(monkeypatch):
    """When it would move. Threads keep ``busy`` cores at work, and ``idle`` ones stand by."""

    def scripted(sessions, seconds, busy, idle, shareable, quota=32):
        now, times = [0.0], []
        monkeypatch.setattr(auto, "time", SimpleNamespace(monotonic=lambda: now[0]))
        monkeypatch.setattr(auto, "cores_unrounded", lambda: quota)
        monkeypatch.setattr(
            auto, "usage", lambda: auto.Usage(*(now[0] * n for n in (1, busy, busy + idle)))
        )
        payoff = auto.RayPayoff(2)
        for step in range(1000):
            now[0] += seconds / 1000
            if payoff.repays_ray(step / 1000, math.ceil(sessions * (1 - step / 1000)), shareable):
                times.append(now[0])
        return times

    return scripted


@pytest.mark.parametrize(
    ("sessions", "seconds", "busy", "idle", "shareable", "moves"),
    [
        (1, 2, 1.0, 1.0, 1.0, False),  # a small job
        (1, 100, 1.0, 1.0, 1.0, True),  # a model in plain Python, which threads do not help
        (1, 100, 1.9, 0.1, 1.0, False),  # a compiled one
        (1, 100, 1.0, 1.0, 0.0, False),  # long, but one step after another
        (6, 6, 1.4, 0.6, 0.0, False),  # a week
        (6, 16, 1.1, 0.9, 0.0, False),  # on a slow machine
        (200, 100, 1.4, 0.6, 0.0, True),
        (200, 100, 1.8, 0.2, 0.0, False),
        (200, 100, 1.0, 0.1, 0.0, False),  # another program has the second core
        (10_000, 20, 1.2, 0.8, 0.0, False),  # round trips would cost more than the work
    ],
)
def test_it_moves_early_and_only_where_that_is_quicker(
    moments, sessions, seconds, busy, idle, shareable, moves
):
    times = moments(sessions, seconds, busy, idle, shareable)
    assert bool(times) == moves
    assert not times or times[0] <= 3.5


@pytest.mark.parametrize(("quota", "moves"), [(1.2, False), (1.9, True)])
def test_idle_cores_beyond_a_container_s_quota_are_no_gain(moments, quota, moves):
    assert bool(moments(200, 100, 1.2, 30, 0, quota)) == moves


def test_usage_counts_idle_cores_as_available_and_none_where_they_are_hidden(monkeypatch):
    def hidden():
        raise PermissionError

    monkeypatch.setattr(
        auto, "os", SimpleNamespace(times=lambda: SimpleNamespace(user=3, system=1))
    )
    monkeypatch.setattr(psutil, "cpu_times", lambda: SimpleNamespace(idle=50))
    assert auto.usage()[1:] == (3, 54)
    monkeypatch.setattr(psutil, "cpu_times", hidden)
    assert auto.usage()[1:] == (3, 4)
