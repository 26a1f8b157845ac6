"""A model from outside that gives unusable figures stops with a clear error."""

import numpy as np
import pytest
from known_functions import FunctionCase, FunctionModel

from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.errors import SlotwiseError

TEMPLATES = np.ones((3, 1, 1), np.int16)


@pytest.fixture
def giving(monkeypatch):
    def evaluator(values):
        monkeypatch.setattr(FunctionModel, "measure", lambda *_: {"objective": values})
        case = FunctionCase.model_construct(function="polynomial")
        return Evaluator(SessionSpec("key", case, 0, {}, [], 0))

    return evaluator


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("replication", [0, 10, 99])
def test_one_figure_that_is_not_finite(giving, value, replication):
    values = np.ones((3, 100), np.float32)
    values[2, replication] = value
    evaluator = giving(values)
    for request in (evaluator.score, evaluator.excess, evaluator.measure):
        with pytest.raises(SlotwiseError, match="not a finite number"), np.errstate(all="ignore"):
            request(TEMPLATES, "test", range(100))


@pytest.mark.parametrize("shape", [(100, 3), (3, 128), (2, 100), (3,)])
def test_scores_of_the_wrong_shape(giving, shape):
    with pytest.raises(SlotwiseError, match=r"must be \[template, replication\]"):
        giving(np.ones(shape, np.float32)).score(TEMPLATES, "test", range(100))
