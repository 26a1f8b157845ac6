"""A provider: the key that lists them, and the record of one in a session."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Discriminator, Field, Tag

from slotwise.task.distributions import SignedDistribution
from slotwise.task.fields import Whole
from slotwise.task.streams import Streams
from slotwise.text.names import distinct_providers
from slotwise_tasks.limits import MOST_PROVIDERS
from slotwise_tasks.traditional.service import number_or_detail

Providers = Annotated[
    Annotated[Whole, Field(ge=1, le=MOST_PROVIDERS), Tag("<number>")]
    | Annotated[
        tuple[str, ...],
        Field(min_length=1, max_length=MOST_PROVIDERS),
        AfterValidator(distinct_providers),
        Tag("<detail>"),
    ],
    Discriminator(number_or_detail),
]
_LATENESS_DRAWS = 2**14


class Span(NamedTuple):
    """In minutes from the start of the first slot. It includes its start, and not its end."""

    start: float
    end: float

    def covers(self, minute: float) -> bool:
        return self.start <= minute < self.end


@dataclass(frozen=True)
class Provider:
    name: str = field(compare=False)
    hours: Span
    lateness: SignedDistribution | None

    @property
    def scheduled_minutes(self) -> float:
        """Those in which they are meant to see patients."""
        return self.hours.end - self.hours.start

    @property
    def minutes_at_work(self) -> float:
        """Those of them that their lateness is expected to leave."""
        minutes = self.scheduled_minutes
        return minutes - _minutes_lost(self.lateness, minutes) if self.lateness else minutes

    def why_not_bookable(self, minute: float) -> str | None:
        """Why no appointment of their own list may start then, as the end of a sentence."""
        return None if self.hours.covers(minute) else "that is outside their hours"


def resolve_providers(
    given: Providers, session: Span, lateness: SignedDistribution | None
) -> tuple[Provider, ...]:
    """Providers who are only counted have their numbers for names."""
    names = map(str, range(1, given + 1)) if isinstance(given, int) else given
    return tuple(Provider(name, hours=session, lateness=lateness) for name in names)


@lru_cache(maxsize=64)
def _minutes_lost(lateness: SignedDistribution, minutes: float) -> float:
    sample = Streams(0, "mean", 0).sample("", lateness, 1, range(_LATENESS_DRAWS))
    return float(sample.clip(0, minutes).mean(dtype=float))
