"""The simulation side of a task: from templates and a block of scenarios to numbers."""

from abc import ABC, abstractmethod
from typing import Any, Literal, NamedTuple

import numpy as np

from slotwise.space.grid import COUNT, Space
from slotwise.task.exact import ExactCost
from slotwise.task.session import Template
from slotwise.task.streams import Streams

PatientState = Literal[
    "booking",
    "early",
    "waiting_for_room",
    "waiting_for_nurse",
    "waiting_for_resource",
    "intake",
    "in_step",
    "in_delay",
    "waiting",
    "consulting",
    "done",
    "absent",
]
ProviderState = Literal["on_duty", "on_break", "off_duty"]


class Event(NamedTuple):
    """One line of a replication's trace.

    Attributes:
        minute: The time since the start of the first slot.
        event: What happened, in words.
        patient: A name that tells this patient from the others in the replication. It is empty
            for an event of a provider's own, such as a break.
        service: The patient's service, or likewise empty.
        state: The patient's state afterwards, which is ``"booking"``, ``"early"``,
            ``"waiting_for_room"``, ``"waiting_for_nurse"``, ``"waiting_for_resource"``,
            ``"intake"``, ``"in_step"`` (with a nurse or a resource), ``"in_delay"``, ``"waiting"``
            (for a provider), ``"consulting"``, ``"done"`` or ``"absent"``. A provider's is
            ``"on_duty"``, ``"on_break"`` or ``"off_duty"``.
        slot: The slot concerned, from 1, if any.
        provider: The provider concerned, from 1, if any.
    """

    minute: float
    event: str
    patient: str
    service: str
    state: PatientState | ProviderState
    slot: int | None = None
    provider: int | None = None


class Waits(NamedTuple):
    """Who waited under one template.

    The middle axis of both arrays holds the minutes waited, the patients seen, and those of them
    who waited no longer than the target.

    Attributes:
        services: The names along the first axis of ``by_service``, walk-ins included.
        by_service: ``[service, 3, replication]``.
        by_slot: ``[slot, 3, replication]``, of the patients who held that slot.
    """

    services: list[str]
    by_service: np.ndarray
    by_slot: np.ndarray


class Usage(NamedTuple):
    """How each provider and each resource fared under one template. A series is ``[replication]``.

    Attributes:
        providers: By name, the series ``patients_seen`` (the visits that they began), ``waiting``
            (of those patients), ``work``, ``idle``, ``overtime`` and ``finish`` (the minute at
            which their last step ended, or 0 if they had none).
        resources: By name, the series ``capacity`` (the minutes that all of its kind have within
            the session), ``uses``, ``waiting`` (for it), ``in_use`` and ``working``. The last two
            are shares of its capacity. They differ only for a room, which is also in use while its
            patient waits. All providers together are ``"providers"``, and any rooms ``"rooms"``.
    """

    providers: dict[str, dict[str, np.ndarray]]
    resources: dict[str, dict[str, np.ndarray]]


class Model(ABC):
    """One session's simulator. A task subclasses it.

    Here a template is an integer array, ``[service, slot]``; with own lists, the providers' slots
    follow one another on the second axis. Its numbers may depend on nothing but itself and the
    scenarios, and a replication's scenario on nothing but the streams and its number. That makes
    every engine agree.

    Attributes:
        services: The names along a template's service axis.
        space: The templates that a search may try, as a ``GenePerAppointment`` or a
            ``GenePerSlot``.
        nanoseconds: A rough time for one template on one replication. It decides how parallel work
            is divided, and how long the default search goes on. It must not depend on the machine.
    """

    services: list[str]
    space: Space
    nanoseconds: float = 100.0

    @abstractmethod
    def draw(self, streams: Streams, replications: range) -> tuple[Any, ...]:
        """Draw the random inputs that all templates share.

        Args:
            streams: The source of every draw.
            replications: The numbers of the replications, consecutive and not always from 0.

        Returns:
            The scenarios, as a tuple of arrays in any layout that ``measure`` understands.
        """

    @abstractmethod
    def measure(self, templates: np.ndarray, scenarios: Any) -> dict[str, np.ndarray]:
        """Simulate every template on every scenario.

        Args:
            templates: Counts, as ``[template, service, slot]``.
            scenarios: What ``draw`` returned. It may be used again, so leave it unchanged.

        Returns:
            Each series that the case's metrics name, as ``[template, replication]``; ``SLOT_WAIT``
            as ``[template, slot, replication]``. Every value must be finite.
        """

    def score(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        """Compute the objective alone. Searches use this, so override it if there is a short cut.

        Args:
            templates: Counts, as ``[template, service, slot]``.
            scenarios: What ``draw`` returned.

        Returns:
            The same values as ``measure``'s ``objective``, as ``[template, replication]``.
        """
        return self.measure(templates, scenarios)["objective"]

    def trace(self, template: np.ndarray, scenarios: Any) -> list[Event]:
        """List what happens in the first replication of some scenarios.

        Args:
            template: Counts, as ``[service, slot]``.
            scenarios: What ``draw`` returned.

        Returns:
            Each ``Event`` in order of time; by default none.
        """
        return []

    def waits(self, template: np.ndarray, scenarios: Any) -> Waits | None:
        """Break the waiting down by service and by slot.

        Args:
            template: Counts, as ``[service, slot]``.
            scenarios: What ``draw`` returned.

        Returns:
            The ``Waits``; by default None, and the results then have no such breakdown.
        """
        return None

    def usage(self, template: np.ndarray, scenarios: Any) -> Usage | None:
        """Break the day down by provider and by resource.

        Args:
            template: Counts, as ``[service, slot]``.
            scenarios: What ``draw`` returned.

        Returns:
            The ``Usage``; by default None, and the results then have no such breakdown.
        """
        return None

    def baselines(self) -> dict[str, np.ndarray]:
        """Make templates by rule of thumb, to start the search from and to compare with.

        Returns:
            Templates within ``space`` by name, each as ``[service, slot]``; by default none.
        """
        return {}

    def baseline_families(self) -> dict[str, np.ndarray]:
        """Make the variants of each rule that has parameters. The best one becomes a baseline.

        Returns:
            Templates within ``space`` by the rule's name, as ``[variant, service, slot]``; by
            default none.
        """
        return {}

    def good_starts(self, streams: Streams, budget: int) -> tuple[list[np.ndarray], int]:
        """Suggest where the default search should start, by any knowledge of the model.

        Args:
            streams: The source of any draws that this needs.
            budget: The most replications to spend.

        Returns:
            Families of templates within ``space``, each as ``[variant, service, slot]``, and the
            replications spent. The search starts from each family's best. By default there is none.
        """
        return [], 0

    def floor(self, template: np.ndarray) -> float:
        """Give the part of the objective that no arrangement of the same appointments can change.

        Args:
            template: Counts, as ``[service, slot]``.

        Returns:
            Its expected value; by default 0. Differences are judged against the rest.
        """
        return 0.0

    def exact_cost(self, error: float) -> ExactCost:
        """Give the expected objective without sampling, for a case that passes ``check_exact``.

        Args:
            error: The error to aim for, in the objective's unit.

        Returns:
            The ``ExactCost``, on a grid that is fine enough for that if one can be held.

        Raises:
            NotImplementedError: The task has not overridden it.
        """
        raise NotImplementedError

    def lower_bounds(self, templates: np.ndarray, slots: int, scenarios: Any) -> np.ndarray | None:
        """Bound the objective from a template's first slots, so that exhaustive search can prune.

        Args:
            templates: Counts, as ``[template, service, slot]``.
            slots: How many slots are settled, from the first.
            scenarios: What ``draw`` returned.

        Returns:
            ``[template, replication]``, at most the objective of every template of the space that
            begins alike; by default None, and nothing is pruned.
        """
        return None

    def encode(self, template: Template) -> np.ndarray:
        """Turn a user's template into an array.

        Args:
            template: The appointments in each slot, by service. An absent service has none.

        Returns:
            Counts, as ``[service, slot]``.
        """
        counts = np.zeros(self.space.shape, COUNT)
        for row, service in zip(counts, self.services, strict=True):
            row[:] = np.ravel(template.get(service, 0))
        return counts

    def decode(self, counts: np.ndarray) -> Template:
        """Turn an array into a user's template.

        Args:
            counts: Counts, as ``[service, slot]``.

        Returns:
            The appointments in each slot, by service. Services without appointments are left out,
            unless that would leave none.
        """
        if self.space.lists:
            counts = counts.reshape(len(counts), self.space.lists, self.space.slots)
        rows = dict(zip(self.services, counts, strict=True))
        booked = {service: row for service, row in rows.items() if row.any()}
        return {service: row.tolist() for service, row in (booked or rows).items()}
