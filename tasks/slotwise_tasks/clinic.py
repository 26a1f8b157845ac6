"""What the two clinics' cases have in common."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Discriminator, Field, Tag, TypeAdapter, ValidationError, field_validator

from slotwise.errors import suggestion
from slotwise.task import limits
from slotwise.task.case import Case
from slotwise.task.fields import (
    Added,
    ClockTime,
    Minutes,
    Number,
    PositiveMinutes,
    Probability,
    Schema,
    Whole,
)
from slotwise.task.metric import Metric
from slotwise.task.targets import Target
from slotwise.text.names import name_key
from slotwise_tasks.limits import MOST_WEIGHT

Slots = Annotated[Whole, Field(ge=1, le=limits.SLOTS)]
Weight = Annotated[Number, Field(ge=0, le=MOST_WEIGHT)]
CURRENT = "current"
Limit = Annotated[
    Annotated[Number, Field(ge=0), Tag("<number>")] | Annotated[Literal["current"], Tag("<word>")],
    Discriminator(lambda limit: "<word>" if limit == CURRENT else "<number>"),
]
HIGHER_IS_BETTER = ("within_target", "utilization")

HEADLINE_METRICS = (
    Metric("patients_seen", "Patients seen", "patients"),
    Metric("mean_wait", "Mean wait per patient", "min", "waiting", per="patients_seen"),
    Metric(
        "within_target",
        "Seen within the target",
        "share",
        "patients_within_target",
        per="patients_seen",
    ),
    Metric("overtime_per_provider", "Overtime per provider", "min", "overtime", per="providers"),
    Metric("idle_per_provider", "Idle time per provider", "min", "idle", per="providers"),
    Metric("utilization", "Provider utilisation", "share", "work", per="work_and_idle"),
)
TIME_METRICS = (
    Metric("waiting", "Patient waiting, all patients together", "min"),
    Metric("idle", "Provider idle time", "min"),
    Metric("overtime", "Provider overtime", "min"),
    Metric("idle_and_overtime", "Provider idle time plus overtime", "min"),
    Metric("overtime_chance", "Chance of overtime", "probability", adds=False),
    Metric("waiting_p50", "Patient waiting, median day", "min", "waiting", 0.5),
    Metric("waiting_p90", "Patient waiting, worst day in 10", "min", "waiting", 0.9),
    Metric("waiting_p95", "Patient waiting, worst day in 20", "min", "waiting", 0.95),
    Metric("waiting_p99", "Patient waiting, worst day in 100", "min", "waiting", 0.99),
)


class Weights(Schema):
    """The cost of a minute of each."""

    waiting: Weight
    idle: Weight
    overtime: Weight


class Clinic(Case):
    slots: Slots
    slot_minutes: PositiveMinutes
    weights: Weights
    start_time: ClockTime | None = None
    blocked_slots: tuple[Slots, ...] = ()
    wait_target: Added[Minutes] = 15.0
    targets: Added[dict[str, Limit] | None] = None

    headline: ClassVar[tuple[str, ...]] = tuple(metric.name for metric in HEADLINE_METRICS)
    trade_off: ClassVar[tuple[str, str] | None] = ("waiting", "idle_and_overtime")

    aims: ClassVar[tuple[str, ...]] = ("weights", "targets")
    baseline_labels: ClassVar[dict[str, str]] = {
        "evenly_spaced": "even spacing",
        "bailey_welch": "the Bailey-Welch rule",
        "evenly_spaced_per_provider": "even spacing for each provider",
        "bailey_welch_per_provider": "Bailey-Welch for each provider",
        "dome": "the best dome rule",
        "phase1": "sessions of even workload",
    }

    @field_validator("targets", mode="before")
    @classmethod
    def _known_metrics(cls, targets: Any) -> Any:
        """In the metrics' own order and spelling, so that equal targets give one ``case_id``."""
        if not isinstance(targets, dict):
            return targets
        metrics, limits = {name_key(metric.name): metric for metric in cls.metrics}, {}
        for key, limit in targets.items():
            if (metric := metrics.get(name_key(str(key)))) is None:
                known = (metric.name for metric in cls.metrics)
                raise ValueError(f"{key!r} is no metric. {suggestion(str(key), known).rstrip('.')}")
            if isinstance(limit, str) and name_key(limit) == CURRENT:
                limit = CURRENT
            elif limit is not None and metric.is_share:
                limit = _share(metric.name, limit)
            limits[metric.name] = limit
        return {
            m.name: limits[m.name] for m in cls.metrics if limits.get(m.name) is not None
        } or None

    def limits(self) -> list[Target]:
        given = (self.targets or {}).items()
        targets = {name: math.nan if limit == "current" else limit for name, limit in given}
        return [
            Target(metric, targets[metric.name], metric.name in HIGHER_IS_BETTER)
            for metric in self.metrics
            if metric.name in targets
        ]

    def explanation(self) -> str:
        weights = self.weights
        return (
            f"Cost puts a price on each minute: {weights.waiting:g} while a patient waits, "
            f"{weights.idle:g} while a provider is idle and {weights.overtime:g} in overtime. Of "
            "the classic rules, even spacing spreads the work over the session; the Bailey-Welch "
            "rule does so too, but starts with two patients; a dome rule books closely at the "
            "start and the end, and more widely in the middle. The target for a patient's wait is "
            f"{self.wait_target:g} minutes."
        )

    def reweighted(self, ratio: float) -> "Clinic":
        return self.model_copy(
            update={"weights": Weights(waiting=ratio, idle=1, overtime=1), "targets": None}
        )


def _share(name: str, limit: Any) -> float:
    try:
        return float(TypeAdapter(Probability).validate_python(limit))
    except ValidationError:
        raise ValueError(f"{name} must be from 0 to 1, or like 80%, not {limit!r}") from None


def slot_caps(slots: int, cap: int, blocked: Sequence[int]) -> tuple[int, ...]:
    if blocked and max(blocked) > slots:
        raise ValueError(
            f"blocked_slots names slot {max(blocked)}, but there are only {slots} slots"
        )
    return tuple(0 if slot in blocked else cap for slot in range(1, slots + 1))
