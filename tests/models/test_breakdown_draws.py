"""How often a report draws its scenarios, which is much of a cheap case's time."""

from collections import Counter

import pytest

import slotwise
from slotwise.engine import simulator
from slotwise.engine.pieces import BLOCK
from slotwise_tasks.open_access.model import DayModel
from support import CASE0_TEMPLATE, day_case


@pytest.mark.parametrize(("kept", "draws"), [(2 * BLOCK, [1, 1]), (BLOCK, [1, 2])])
def test_the_breakdowns_draw_only_blocks_that_were_not_kept(monkeypatch, kept, draws):
    drawn, draw = Counter(), DayModel.draw

    def counted(model, streams, block):
        drawn[block] += 1
        return draw(model, streams, block)

    monkeypatch.setattr(DayModel, "draw", counted)
    monkeypatch.setattr(simulator, "_KEPT_OF_VALIDATION", kept)
    slotwise.evaluate(day_case(), CASE0_TEMPLATE, [f"replications={2 * BLOCK}", "engine=local"])
    assert [drawn[range(BLOCK)], drawn[range(BLOCK, 2 * BLOCK)]] == draws
