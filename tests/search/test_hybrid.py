"""The default search's joined moves, its allowance and its bounded memory."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from slotwise.config.resolver import Resolver
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import problem_of
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.search import archive
from slotwise.search.challengers import latest_change_first, with_changes
from slotwise.search.hybrid import allowance
from slotwise.space.genes import GenePerAppointment
from slotwise.space.grid import COUNT
from slotwise.space.limits import is_within
from support import finished_run, fixed, one_service, session_case

INCUMBENT = np.array([[1, 0, 1, 0, 1, 0, 1, 0]], COUNT)
SPACE = GenePerAppointment([1] * 8, [4], [4])


def moves(*pairs):
    slot = np.eye(8, dtype=COUNT)
    return np.array([[slot[target] - slot[source]] for source, target in pairs])


def digits(templates):
    return ["".join(map(str, counts)) for (counts,) in templates]


def test_changes_in_different_slots_are_also_tried_together():
    """The second change overlaps the first, which is the more promising, so it is tried alone."""
    tried = digits(with_changes(SPACE.limits, INCUMBENT, moves((0, 1), (2, 1), (4, 5), (6, 7))))
    assert tried[:4] == ["01101010", "11001010", "10100110", "10101001"]
    assert set(tried[4:]) == {"01100110", "01100101"}


def test_a_change_that_no_longer_fits_is_dropped():
    """One would take from an empty slot, and one would pass a cap."""
    tried = digits(with_changes(SPACE.limits, INCUMBENT, moves((1, 3), (0, 2), (6, 7))))
    assert set(tried) == {"10101001"}


def test_changes_that_fit_singly_are_not_joined_beyond_the_demand():
    space, added = GenePerAppointment([1] * 8, [4], [5]), np.eye(8, dtype=COUNT)[[1, 5], None]
    assert digits(with_changes(space.limits, INCUMBENT, added)) == ["11101010", "10101110"]


def test_the_latest_change_is_scored_first():
    challengers = INCUMBENT + moves((2, 3), (6, 7), (0, 1))
    assert digits(latest_change_first(INCUMBENT, challengers)) == digits(challengers[[1, 0, 2]])


@pytest.mark.parametrize(
    ("booked", "changes", "expected"),
    [
        (5, {}, 9_000_000),
        (24, {}, 10_800_000),
        (100, {}, 22_500_000),
        (5, {"search.patience": 96}, 18_000_000),
        (5, {"search.budget": 800_000_000}, 18_000_000),
        (5, {"search.budget": 100_000_000}, 9_000_000),
        (5, {"search.budget": 1000}, 1000),
    ],
)
def test_the_allowance_follows_the_documented_rule(booked, changes, expected):
    run = Resolver("optimize").run({"case": one_service(fixed(5), demand=booked)} | changes)
    evaluator = Evaluator(choosing_jobs(run, make_plans(run))[0].spec)
    problem = problem_of(evaluator, list(evaluator.model.baselines().values()))
    assert allowance(problem, run.settings.search) == expected


def test_a_full_archive_is_emptied_and_the_search_still_resumes_to_the_same_end(monkeypatch):
    sizes, forget = [], archive.Archive.forget_if_full

    def spy(self):
        before = sum(map(len, self._state.keys))
        forget(self)
        sizes.append((before, sum(stage.used for stage in self._stages)))

    monkeypatch.setattr(archive, "_MOST_SCORES", 150)
    monkeypatch.setattr(archive.Archive, "forget_if_full", spy)
    small = {"search.budget": 10**6, "replications": 500, "search.selection_replications": 1024}
    run = Resolver("optimize").run({"case": session_case(slots=10)} | small)
    straight, steps = finished_run(run, stride=10**9)
    assert sum(before > 150 for before, _ in sizes) > 3
    assert max(after for _, after in sizes) <= 150
    assert finished_run(run, stride=1 + steps // 20)[0] == straight


@given(arrays(COUNT, (20, 2, 3), elements=st.integers(-1, 2)))
def test_the_compiled_limits_agree_with_the_space_s(templates):
    space = GenePerAppointment([2, 3, 1], [1, 0], [3, 2], service_caps=[[2, 1, 1], [0, 2, 1]])
    assert [is_within(t, space.limits) for t in templates] == space.inside(templates).tolist()


@given(
    arrays(COUNT, st.tuples(st.integers(1, 40), st.just(2), st.just(2)), elements=st.integers(0, 1))
)
def test_equal_templates_share_a_key_and_the_first_of_each_is_found(templates):
    keys, firsts = archive.keys_and_firsts(templates)
    cells = [template.tobytes() for template in templates]
    assert firsts.tolist() == [t for t, own in enumerate(cells) if cells.index(own) == t]
    assert [keys.tolist().index(key) for key in keys.tolist()] == list(map(cells.index, cells))
