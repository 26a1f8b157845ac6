"""A task whose objective is a known function of its parameters, found through its entry point."""

import math
from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from slotwise.space.genes import GenePerSlot
from slotwise.task.case import Case, Metric, Plan
from slotwise.task.distributions import Uniform
from slotwise.task.model import Model
from slotwise.task.session import Session


class FunctionCase(Case):
    function: Literal["ishigami", "polynomial", "fails"]
    x: float = 0
    y: float = 0
    z: float = 0
    noise: float = 0
    unless: str = ""  # a file whose presence mends a failing case

    metrics: ClassVar = (Metric("objective", "Value", "units"),)

    def columns(self):
        return ["visit"]

    def timetable(self):
        return [Session(1, (1,))]

    def plans(self, current, seconds):
        return [Plan([{"visit": (0, 1)}])]

    def model(self, session, demand, given=()):
        return FunctionModel(self)

    def value(self):
        x, y, z = self.x, self.y, self.z
        if self.function == "ishigami":
            return math.sin(x) + 7 * math.sin(y) ** 2 + 0.1 * z**4 * math.sin(x)
        if self.function == "fails" and x == 2 and not Path(self.unless).is_file():
            raise RuntimeError("the model broke")
        return 10 + 3 * x - 2 * y + 4 * x * y


class FunctionModel(Model):
    def __init__(self, case):
        self.case, self.services, self.space = case, ["visit"], GenePerSlot([1], [0], [1])

    def draw(self, streams, replications):
        source = f"noise at {self.case.x}, {self.case.y}"  # so that cases are independent
        return (streams.sample(source, Uniform(low=0, high=2), 1, replications) - 1,)

    def measure(self, templates, scenarios):
        values = self.case.value() + self.case.noise * scenarios[0]
        return {"objective": np.repeat(values, len(templates), axis=0)}
