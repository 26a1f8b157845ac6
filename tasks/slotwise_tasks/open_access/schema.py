"""The keys of an open-access case, and what follows from them without any simulation."""

from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.task.case import Plan
from slotwise.task.distributions import Distribution
from slotwise.task.fields import ROUNDING, Minutes, Number, Probability, Schema, Whole
from slotwise.task.metric import Metric
from slotwise.task.session import Session, Week
from slotwise_tasks.clinic import HEADLINE_METRICS, TIME_METRICS, Clinic, slot_caps
from slotwise_tasks.limits import MOST_ARRIVALS_PER_DAY, MOST_ARRIVALS_PER_HOUR, MOST_SEATS

PREBOOKED = "prebooked"
PerHour = Annotated[Number, Field(ge=0, le=MOST_ARRIVALS_PER_HOUR)]


class Attendance(Schema):
    no_show: Probability = 0.0
    cancellation: Probability = 0.0

    @model_validator(mode="after")
    def _at_most_everyone(self) -> Self:
        if (total := self.no_show + self.cancellation) > 1 + ROUNDING:
            raise ValueError(f"no_show and cancellation sum to {total:g}, which is above 1")
        return self


class SameDay(Attendance):
    per_hour: PerHour


class WalkIn(Schema):
    per_hour: PerHour
    patience: Distribution


class OpenAccessClinic(Clinic):
    lead_minutes: Minutes = 30.0
    max_per_slot: Annotated[Whole, Field(ge=1, le=MOST_SEATS)] = 2
    min_prebooked: Annotated[Whole, Field(ge=0, le=limits.APPOINTMENTS)] = 0
    duration: Distribution
    prebooked: Attendance
    same_day: SameDay
    walk_in: WalkIn

    metrics: ClassVar[tuple[Metric, ...]] = (
        Metric("objective", "Cost per same-day patient", "cost units"),
        Metric("cost", "Cost", "cost units"),
        Metric("same_day_seen", "Same-day and walk-in patients seen", "patients"),
        *TIME_METRICS,
        *HEADLINE_METRICS,
    )
    ga_defaults: ClassVar[dict[str, int]] = {"generations": 150, "selection_replications": 1000}

    per_same_day_patient: ClassVar[bool] = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.timetable()
        arrivals = (self.same_day.per_hour + self.walk_in.per_hour) * self.day_minutes / 60
        if arrivals > MOST_ARRIVALS_PER_DAY:
            raise ValueError(
                f"same_day.per_hour and walk_in.per_hour bring {arrivals:,.0f} arrivals a day; "
                f"the limit is {MOST_ARRIVALS_PER_DAY:,}"
            )
        return self

    @property
    def day_minutes(self) -> float:
        """From the first request to the end of the last slot."""
        return self.lead_minutes + self.slots * self.slot_minutes

    def columns(self) -> list[str]:
        return [PREBOOKED]

    def timetable(self) -> list[Session]:
        places = self.slots, self.max_per_slot, tuple(self.blocked_slots)
        return [_day(*places, self.slot_minutes, self.start_time)]

    def _capacity(self) -> int:
        return min(sum(self.timetable()[0].caps), limits.APPOINTMENTS)

    def check_searchable(self, current: Week | None) -> None:
        if self.min_prebooked > self._capacity():
            raise InputError(
                f"case.min_prebooked: {self.min_prebooked} patients do not fit, because "
                f"max_per_slot and blocked_slots allow {self._capacity()}."
            )

    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        return [Plan([{PREBOOKED: (self.min_prebooked, self._capacity())}])]

    def shape(self) -> Any:
        return super().shape(), self.min_prebooked


@lru_cache
def _day(
    slots: int, cap: int, blocked: tuple[int, ...], slot_minutes: float, start_time: str | None
) -> Session:
    """Each case asks a dozen times, and the cases of a sweep mostly have the same."""
    return Session(slot_minutes, slot_caps(slots, cap, blocked), start_time)
