"""The schema side of a task: a ``Case`` subclass, named in the ``slotwise.tasks`` entry point."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import model_validator

from slotwise.errors import InputError
from slotwise.task.fields import Schema
from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.nearness import Leeway, Nearness
from slotwise.task.session import Session, Template, Week
from slotwise.task.targets import Target

if TYPE_CHECKING:
    from slotwise.task.model import Model

__all__ = ["SLOT_WAIT", "Case", "Demand", "Metric", "Plan"]

BACK_TEST = "back_test"
"""The key under which a case's file carries the verdict of a back-test."""

Demand = dict[str, tuple[int, int]]
"""The least and the most appointments of each service in one session."""


def unmet_demand(totals: Mapping[str, int], demand: Demand) -> set[str]:
    """The services of which too few or too many are booked. One without a demand may book none."""
    bounds = {name: demand.get(name, (0, 0)) for name in {*totals, *demand}}
    return {s for s, (least, most) in bounds.items() if not least <= totals.get(s, 0) <= most}


@dataclass(frozen=True)
class Plan:
    """One way to divide a case's appointments among its sessions.

    Attributes:
        demands: For each session, the least and the most appointments of each service.
        facts: Extra columns for the ``cases`` table, stored if this plan is chosen.
        note: A sentence for the report's reader, shown if this plan is chosen.
        baseline: A name, if this plan's best week is to be reported as a baseline.
        leeways: A ``Leeway`` for each session, if the case limits overbooks, changes or totals.
    """

    demands: list[Demand]
    facts: dict[str, Any] = field(default_factory=dict)
    note: str = ""
    baseline: str = ""
    leeways: list[Leeway] = field(default_factory=list)


class Case(Schema):
    """One clinic, validated. A task subclasses this pydantic model.

    Its fields are the keys of the YAML file. It is frozen, and refuses unknown keys. Importing and
    validating a case must compile nothing. Everything below but ``task`` is set on the class.

    Attributes:
        task: The task's name in the ``slotwise.tasks`` entry point.
        metrics: What is reported, as a tuple of ``Metric``. The first is named ``objective``, and
            is minimised.
        headline: The names of the metrics that a summary leads with, if not the objective.
        tie_break: The name of a metric, if its lowest value is to decide among tied templates.
        trade_off: The names of the two metrics that ``reweighted`` trades, if any.
        above_floor: The name of a metric that is the objective less ``Model.floor``, if it has less
            noise than the objective. Plans are then compared by it.
        books_most: Whether a search with targets first books as many appointments as it can.
        ga_defaults: What ``search=ga`` uses where its config says null.
        baseline_labels: The words for each of the model's baselines in a sentence, by name.
        in_place_of: For a key's dotted path, with ``*`` for any entry, the keys beside it that are
            dropped when an override or a later file of ``defaults`` sets it.
        named_entries: The dotted paths, likewise, of mappings whose keys are the user's own names.
            An override that would add one by a slip in its spelling is refused.
        aims: The keys that say what is wanted, such as prices, and not how the clinic works. A
            back-test's verdict still holds after an edit of these.
    """

    task: str

    metrics: ClassVar[tuple[Metric, ...]]
    headline: ClassVar[tuple[str, ...]] = ()
    tie_break: ClassVar[str | None] = None
    trade_off: ClassVar[tuple[str, str] | None] = None
    above_floor: ClassVar[str | None] = None
    books_most: ClassVar[bool] = False
    ga_defaults: ClassVar[dict[str, int]] = {"generations": 100, "selection_replications": 2000}

    baseline_labels: ClassVar[dict[str, str]] = {}
    in_place_of: ClassVar[dict[str, tuple[str, ...]]] = {}
    named_entries: ClassVar[tuple[str, ...]] = ()
    aims: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _without_back_test(cls, given: Any) -> Any:
        if isinstance(given, dict) and BACK_TEST not in cls.model_fields:
            return {key: value for key, value in given.items() if key != BACK_TEST}
        return given

    @abstractmethod
    def columns(self) -> list[str]:
        """Name the services that a template can book.

        Returns:
            The names, in the order of a template file's columns.
        """

    @abstractmethod
    def timetable(self) -> list[Session]:
        """Describe the sessions.

        Returns:
            A ``Session`` for each, in order.
        """

    @abstractmethod
    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        """Divide the demand among the sessions. Each plan is searched, and the best one is kept.

        Args:
            current: The template in use for each session, if the user gave one.
            seconds: The time limit for any solver.

        Returns:
            At least one ``Plan``.

        Raises:
            InputError: The demand cannot be divided within the case's limits.
        """

    @abstractmethod
    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> "Model":
        """Build the simulator of one session.

        Args:
            session: The session's position in the timetable, from 0.
            demand: The least and the most of each service, from a plan. It is empty when templates
                are only evaluated.
            given: Templates that the model must also be able to score, even if they do not meet the
                demand.

        Returns:
            The session's ``Model``.
        """

    def plans_by_cost(self, current: Week | None, seconds: float, seed: int) -> list[Plan]:
        """Divide the demand for the default search, which may simulate to do so.

        Args:
            current: The template in use for each session, if the user gave one.
            seconds: The time limit for any solver.
            seed: The seed of any draws.

        Returns:
            At least one ``Plan``; by default those of ``plans``.
        """
        return self.plans(current, seconds)

    def first_alike(self, session: int) -> int:
        """Say which sessions are interchangeable, so that they are searched once.

        Args:
            session: A position in the timetable, from 0.

        Returns:
            The first session with the same model for the same demand; by default this one.
        """
        return session

    def limits(self) -> list[Target]:
        """Give the targets that every session's template must meet.

        Returns:
            A ``Target`` for each; by default none.
        """
        return []

    def always_zero(self) -> list[str]:
        """Name the metrics that cannot be anything but 0 in this case. Reports leave them out.

        Returns:
            Their names; by default none.
        """
        return []

    def nearness(self) -> Nearness:
        """Say how near the current template to stay. The plans' ``leeways`` must keep to it.

        Returns:
            The ``Nearness``; by default no limit.
        """
        return Nearness()

    def excess_of_totals(self, totals: Mapping[str, int]) -> dict[str, int]:
        """Hold one session's appointments against any limits on what a session may serve.

        The list of changes keeps to these on its way from the current template.

        Args:
            totals: The session's number of each service. An absent service has none.

        Returns:
            By a name for each limit that they break, by how much; by default nothing.
        """
        return {}

    def doubts(self) -> list[str]:
        """Point out what is valid, but may be a slip. Each doubt is logged as a warning.

        Returns:
            A sentence for each; by default none.
        """
        return []

    def doubts_on_search(self, current: Week) -> list[str]:
        """Point out what a search from the current template would do that may be unintended.

        Args:
            current: The template in use for each session.

        Returns:
            A sentence for each, which is logged as a warning; by default none.
        """
        return []

    def check_searchable(self, current: Week | None) -> None:
        """Refuse an impossible case early, without solving anything. By default all pass.

        Args:
            current: The template in use for each session, if the user gave one.

        Raises:
            InputError: It is plain that no template fits.
        """

    def check_exact(self, current: Week | None) -> None:
        """Refuse ``search=exact`` unless it can prove this case's optimum. By default it cannot.

        Args:
            current: The template in use for each session, if the user gave one.

        Raises:
            InputError: With the reason, and the search to use instead.
        """
        raise InputError(
            f"search=exact: the task {self.task} has no exact cost. Use the default search, or "
            "search=racing to cover every template."
        )

    def reweighted(self, ratio: float) -> "Case":
        """Reweigh the objective, to trace the trade-off. A task with ``trade_off`` needs this.

        Args:
            ratio: The weight of the first ``trade_off`` metric divided by that of the second.

        Returns:
            A copy of the case with those weights.

        Raises:
            NotImplementedError: The task has not overridden it.
        """
        raise NotImplementedError

    def leaning(self, ratio: float) -> "Case":
        """Call ``reweighted``. This is its earlier name, which a task may still override instead.

        Args:
            ratio: As for ``reweighted``.

        Returns:
            What ``reweighted`` returns.
        """
        return self.reweighted(ratio)

    def explanation(self) -> str:
        """Explain the objective and the baselines to a report's reader.

        Returns:
            A few sentences; by default none.
        """
        return ""

    def key_order(self) -> Any:
        """Give any order of a mapping's keys that matters, since ``case_id`` otherwise ignores it.

        Returns:
            A value that JSON can hold; by default an empty list, for no such order.
        """
        return []

    def shape(self) -> Any:
        """Say which cases can swap templates, for ``robustness``.

        Returns:
            A value that JSON can hold, equal for two cases when each can use the other's templates.
            By default it holds the task, and where each service may be booked.
        """
        services = sorted(self.columns())
        caps = [list(map(session.list_caps, [None, *services])) for session in self.timetable()]
        return self.task, services, caps

    def shape_with(self, current: Week | None) -> Any:
        """Give the ``shape``, for a task in which the current template can limit the others.

        Args:
            current: The template in use for each session, if the user gave one.

        Returns:
            A value as from ``shape``; by default that one.
        """
        return self.shape()
