"""The simulation side of a task: from templates and a block of scenarios to numbers."""

from abc import ABC, abstractmethod
from typing import Any, Literal, NamedTuple

import numpy as np

from slotwise.space.grid import COUNT, Space
from slotwise.task.session import Template
from slotwise.task.streams import Streams


class Event(NamedTuple):
    """One line of a replication's trace. Slots and providers count from 1."""

    minute: float  # since the start of the first slot
    event: str
    patient: str
    service: str
    state: Literal["booking", "waiting", "consulting", "done", "absent"]  # the patient's, after it
    slot: int | None = None
    provider: int | None = None


class Model(ABC):
    """One session's simulator. Templates are integer arrays, ``[template, service, slot]``.

    A template's numbers may depend on nothing but itself and the scenarios, and a replication's
    scenario on nothing but the streams and its number. That makes every engine agree.
    """

    services: list[str]
    """The names along a template's service axis."""
    space: Space
    nanoseconds: float = 100.0
    """A rough cost of one template on one replication. It sets the grain of parallel work."""

    @abstractmethod
    def draw(self, streams: Streams, replications: range) -> tuple[Any, ...]:
        """The scenarios of these replications, shared by all templates."""

    @abstractmethod
    def measure(self, templates: np.ndarray, scenarios: Any) -> dict[str, np.ndarray]:
        """Each series that the case's metrics name, as ``[template, replication]``."""

    def score(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        """The objective alone. Searches call only this, so it may take a short cut."""
        return self.measure(templates, scenarios)["objective"]

    def trace(self, template: np.ndarray, scenarios: Any) -> list[Event]:
        """What happened in the first replication of ``scenarios``."""
        return []

    def baselines(self) -> dict[str, np.ndarray]:
        """Templates of the space made by rule of thumb, by name."""
        return {}

    def encode(self, template: Template) -> np.ndarray:
        nobody = [0] * self.space.slots
        rows = [template.get(service, nobody) for service in self.services]
        return np.array(rows, COUNT).reshape(len(self.services), self.space.slots)

    def decode(self, counts: np.ndarray) -> Template:
        """Services without appointments are left out, unless that would leave none."""
        rows = dict(zip(self.services, counts.tolist(), strict=True))
        return {service: row for service, row in rows.items() if any(row)} or rows
