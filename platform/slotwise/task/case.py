"""The schema side of a task: a ``Case`` subclass, named in the ``slotwise.tasks`` entry point."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from slotwise.task.fields import Schema
from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.session import Session, Template, Week

if TYPE_CHECKING:
    from slotwise.task.model import Model

__all__ = ["SLOT_WAIT", "Case", "Demand", "Metric", "Plan"]

Demand = dict[str, tuple[int, int]]
"""The least and the most appointments of each service in one session."""


@dataclass(frozen=True)
class Plan:
    """What each session must book, and how that was decided."""

    demands: list[Demand]
    facts: dict[str, Any] = field(default_factory=dict)  # columns of the ``cases`` table
    note: str = ""


class Case(Schema):
    """One clinic, validated. Importing and validating a case must compile nothing."""

    task: str

    metrics: ClassVar[tuple[Metric, ...]]
    """What is reported. The first is named ``objective``, and is minimised."""
    tie_break: ClassVar[str | None] = None
    """The metric that decides among templates tied with the best."""
    trade_off: ClassVar[tuple[str, str] | None] = None
    """The two metrics that ``leaning`` trades against each other."""
    ga_defaults: ClassVar[dict[str, int]] = {"generations": 100, "selection_replications": 2000}
    """What ``search=ga`` uses where its config says null."""

    baseline_labels: ClassVar[dict[str, str]] = {}
    """How a sentence names each of the model's baselines."""

    @abstractmethod
    def columns(self) -> list[str]:
        """The services of a template."""

    @abstractmethod
    def timetable(self) -> list[Session]:
        """The sessions, in order."""

    @abstractmethod
    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        """Ways to divide the demand among the sessions. Each is searched, and the best one kept.

        ``current`` is the clinic's own template, and ``seconds`` limits any solver.
        """

    @abstractmethod
    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> "Model":
        """A simulator of session ``session`` (from 0) for this demand and for ``given`` too."""

    def check_searchable(self, current: Week | None) -> None:
        """Raise ``InputError`` if it is plain, without solving anything, that no template fits."""

    def leaning(self, ratio: float) -> "Case":
        """This case with the first ``trade_off`` metric weighing ``ratio`` times the second."""
        raise NotImplementedError

    def explanation(self) -> str:
        """A few sentences for a report's reader, on the objective and the baselines."""
        return ""

    def shape(self) -> Any:
        """Equal for two cases when each can use the other's templates."""
        return self.task, sorted(self.columns()), [session.caps for session in self.timetable()]
