"""The parts of a run that work on a session with other totals or other rules than its own."""

import json

import numpy as np

from slotwise.config.resolver import Resolver
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.pipeline.prices import priced_search
from slotwise.task.nearness import Leeway
from slotwise_tasks.traditional.case import TraditionalCase
from support import finished_run, lognormal, one_service, session_case


def test_a_search_for_other_totals_never_falls_back_on_the_plans_start():
    case = TraditionalCase.model_validate(one_service(lognormal(60, 30), demand=6, slots=24))
    current = {"visit": [0, 1] + [0] * 22}
    leeway = Leeway(current, changes=5)
    spec = SessionSpec("test", case, 0, {"visit": (1, 6)}, [], 0, current=current, leeway=leeway)
    start = Evaluator(spec).model.encode({"visit": [0, 1, 0, 0] * 6})
    found = priced_search(Evaluator(spec), [], {"visit": (6, 6)}, [start])
    assert np.unique(found.finalists.sum(axis=(1, 2))).tolist() == [6]


def test_a_rule_of_thumb_that_only_some_sessions_have_is_reported(monkeypatch):
    make_model = TraditionalCase.model

    def with_a_rule_on_the_first_day(case, session, demand, given=()):
        model = make_model(case, session, demand, given)
        rules = model.baselines()
        own = {"first_day": rules["evenly_spaced"]} if session == 0 else {}
        model.baselines = lambda: rules | own
        return model

    monkeypatch.setattr(TraditionalCase, "model", with_a_rule_on_the_first_day)
    case = session_case(sessions=[{"slots": 6}, {"slots": 7}])
    settings = {"replications": 256, "search.budget": 50_000, "search.selection_replications": 256}
    tables, _ = finished_run(Resolver("optimize").run({"case": case} | settings), stride=10**9)
    (row,) = (row for row in tables["comparisons"] if row["template_name"] == "first_day")
    assert json.loads(row["limits_broken"]) == {}
