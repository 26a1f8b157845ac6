"""Makes the back-test quick, for tests whose differences are far beyond the simulation's error."""

import pytest

from slotwise_apps.check import simulation


@pytest.fixture
def few_replays(monkeypatch):
    monkeypatch.setattr(simulation, "_FEWEST_SESSIONS", 20)
    monkeypatch.setattr(simulation, "_ENOUGH_REPLAYS", 3)
    monkeypatch.setattr(simulation, "_SESSIONS_OF_A_TRIAL", 10)
