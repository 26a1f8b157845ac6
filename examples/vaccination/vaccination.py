"""A vaccination session. Visits are quick, but an opened vial's doses spoil when its slot ends."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from pydantic import Field

from slotwise.space.genes import GenePerAppointment
from slotwise.task.case import Case, Demand, Metric, Plan
from slotwise.task.distributions import Uniform
from slotwise.task.fields import Probability
from slotwise.task.model import Model
from slotwise.task.session import Session, Template, Week
from slotwise.task.streams import Streams


class VaccinationCase(Case):
    slots: int = Field(ge=1, le=100)
    chairs: int = Field(ge=1, le=100)
    people: int = Field(ge=0, le=1000)
    doses_per_vial: int = Field(ge=1)
    no_show: Probability

    metrics: ClassVar[tuple[Metric, ...]] = (Metric("objective", "Doses wasted", "doses"),)

    def columns(self) -> list[str]:
        return ["people"]

    def timetable(self) -> list[Session]:
        return [Session(slot_minutes=30, caps=(self.chairs,) * self.slots)]

    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        return [Plan([{"people": (self.people, self.people)}])]

    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> Model:
        return VaccinationModel(self)


class VaccinationModel(Model):
    def __init__(self, case: VaccinationCase) -> None:
        self.case = case
        self.services = ["people"]
        self.space = GenePerAppointment(case.timetable()[0].caps, [case.people], [case.people])

    def draw(self, streams: Streams, replications: range) -> tuple[np.ndarray]:
        """How many would come to each slot, for each number booked: [slot, booked, replication]."""
        slots, chairs = self.case.slots, self.case.chairs
        luck = streams.sample("attendance", Uniform(low=0, high=1), slots * chairs, replications)
        comes = (luck >= self.case.no_show).reshape(slots, chairs, -1)
        return (np.pad(comes.cumsum(axis=1), [(0, 0), (1, 0), (0, 0)]),)

    def measure(self, templates: np.ndarray, scenarios: tuple[np.ndarray]) -> dict[str, np.ndarray]:
        came = scenarios[0][np.arange(self.case.slots), templates[:, 0]]
        return {"objective": (-came % self.case.doses_per_vial).sum(axis=1)}
