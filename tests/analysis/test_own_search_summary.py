"""The summary claims nothing about how an own search came by its answer."""

import slotwise
from slotwise import figures
from support import QUICK, session_case


def first_start(problem):
    problem.recommend(problem.starts[0])


def test_an_own_search_that_scores_nothing_is_not_said_to_be_best_or_nearest(summary):
    own = ["search=own", f"search._target_={__name__}.first_start"]
    tables = slotwise.optimize(session_case(targets={"mean_wait": 0.001}), [*QUICK, *own])
    text = " ".join(summary(tables).split())
    assert tables.results["search_replications"].tolist() == [0]
    assert "An own search's answer is not changed to meet them." in text
    assert "No search ran" not in text
    assert "nearest miss" not in text
    assert figures.convergence(tables).axes[0].lines[0].get_xdata().tolist() == [1, 1]
