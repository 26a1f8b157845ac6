"""A provider: their keys, and the record of one in a session."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, create_model

from slotwise.errors import suggestion
from slotwise.task.distributions import SignedDistribution
from slotwise.task.fields import Added, ClockTime, Number, PositiveMinutes, Schema, Whole
from slotwise.task.streams import Streams
from slotwise.text.names import distinct_providers
from slotwise_tasks.limits import MOST_BREAKS, MOST_DURATION_FACTOR, MOST_PROVIDERS
from slotwise_tasks.traditional.clock import EndTime, SessionClock, Span

_LATENESS_DRAWS = 2**14
_Factor = Annotated[Number, Field(ge=1 / MOST_DURATION_FACTOR, le=MOST_DURATION_FACTOR)]


class Break(Schema):
    at: ClockTime
    minutes: PositiveMinutes


_Start = Added[ClockTime | None]
_from: Any = {"from": (_Start, None)}  # a class statement cannot name this key


class ProviderKeys(create_model("Hours", __base__=Schema, **_from)):  # type: ignore[misc]
    """A key that is None is as the top of the case has it, or else at its default."""

    until: Added[EndTime | None] = None
    breaks: Added[Annotated[tuple[Break, ...], Field(max_length=MOST_BREAKS)] | None] = None
    duration_factor: Added[_Factor | None] = None
    services: Added[tuple[str, ...] | None] = None

    @property
    def since(self) -> str | None:
        return getattr(self, "from")

    def changed_by(self, changes: "ProviderKeys") -> "ProviderKeys":
        return self.model_copy(update={key: value for key, value in changes if value is not None})

    def without_defaults(self) -> "ProviderKeys":
        factor = None if self.duration_factor == 1 else self.duration_factor
        return self.model_copy(update={"duration_factor": factor, "breaks": self.breaks or None})


def _form(value: Any) -> str:
    if isinstance(value, dict):
        return "<keys>"
    return "<number>" if isinstance(value, int | float | str) else "<names>"


def _distinct(providers: dict[str, ProviderKeys]) -> dict[str, ProviderKeys]:
    distinct_providers(tuple(providers))
    return providers


Providers = Annotated[
    Annotated[Whole, Field(ge=1, le=MOST_PROVIDERS), Tag("<number>")]
    | Annotated[
        tuple[str, ...],
        Field(min_length=1, max_length=MOST_PROVIDERS),
        AfterValidator(distinct_providers),
        Tag("<names>"),
    ]
    | Annotated[
        dict[str, Annotated[ProviderKeys, BeforeValidator(lambda v: {} if v is None else v)]],
        Field(min_length=1, max_length=MOST_PROVIDERS),
        AfterValidator(_distinct),
        Tag("<keys>"),
    ],
    Discriminator(_form),
]


@dataclass(frozen=True)
class Provider:
    name: str = field(compare=False)
    hours: Span
    lateness: SignedDistribution | None
    breaks: tuple[Span, ...]  # as planned, in order
    duration_factor: float
    services: frozenset[str] | None  # None for all

    def sees(self, service: str) -> bool:
        return self.services is None or service in self.services

    @property
    def scheduled_minutes(self) -> float:
        """Those in which they are meant to see patients."""
        return max(self.hours.minutes - sum(b.within(self.hours).minutes for b in self.breaks), 0)

    @property
    def minutes_at_work(self) -> float:
        """Those of them that their lateness is expected to leave."""
        minutes = self.scheduled_minutes
        return minutes - _minutes_lost(self.lateness, minutes) if self.lateness else minutes

    def why_not_bookable(self, minute: float) -> str | None:
        """Why no appointment of their own list may start then, as the end of a sentence."""
        if not self.hours.covers(minute):
            return "that is outside their hours (from, until)"
        if any(planned.covers(minute) for planned in self.breaks):
            return "that is in one of their breaks"
        return None


def without_defaults(providers: Providers) -> Providers:
    """For the top of a case, where to spell out a default must change nothing, even ``case_id``."""
    if not isinstance(providers, dict):
        return providers
    return {name: keys.without_defaults() for name, keys in providers.items()}


def at_work(everyone: Providers, named: Providers | None) -> Providers:
    """The providers of a session that may name its own, where the case has ``everyone``."""
    if named is None or not isinstance(everyone, dict):
        return named or everyone
    if isinstance(named, int):
        raise ValueError(
            f"providers must name those at work, such as [{next(iter(everyone))}], not count them"
        )
    if unknown := [name for name in named if name not in everyone]:
        hint = suggestion(unknown[0], everyone)
        raise ValueError(f"providers names {unknown[0]!r}, who is not among the case's. {hint}")
    if isinstance(named, dict):
        return {name: everyone[name].changed_by(changes) for name, changes in named.items()}
    return {name: everyone[name] for name in named}


def resolve_providers(
    given: Providers, clock: SessionClock, lateness: SignedDistribution | None
) -> tuple[Provider, ...]:
    """Providers who are only counted have their numbers for names."""
    if not isinstance(given, dict):
        names = map(str, range(1, given + 1)) if isinstance(given, int) else given
        given = dict.fromkeys(names, ProviderKeys())
    providers = (_resolve(name, keys, clock, lateness) for name, keys in given.items())
    if not (present := tuple(provider for provider in providers if provider.hours.minutes)):
        raise ValueError("providers: nobody's hours (from, until) reach into the session")
    return present


def _resolve(
    name: str, keys: ProviderKeys, clock: SessionClock, lateness: SignedDistribution | None
) -> Provider:
    hours, breaks = _hours(keys, clock, f"providers.{name}"), []
    for planned in keys.breaks or ():
        if hours.covers(start := clock.minute(planned.at, f"providers.{name}.breaks.at")):
            breaks.append(Span(start, clock.snapped(start + planned.minutes)))
    return Provider(
        name=name,
        hours=hours,
        lateness=lateness,
        breaks=tuple(sorted(breaks)),
        duration_factor=keys.duration_factor or 1.0,
        services=None if keys.services is None else frozenset(keys.services),
    )


def _hours(keys: ProviderKeys, clock: SessionClock, path: str) -> Span:
    start, end = clock.whole
    if keys.since and keys.until:
        start, end = clock.span(keys.since, keys.until, f"{path}.from and until")
    elif keys.since:
        start = clock.minute(keys.since, f"{path}.from")
    elif keys.until:
        end = clock.minute(keys.until, f"{path}.until")
    return Span(start, end).within(clock.whole)


@lru_cache(maxsize=64)
def _minutes_lost(lateness: SignedDistribution, minutes: float) -> float:
    sample = Streams(0, "mean", 0).sample("", lateness, 1, range(_LATENESS_DRAWS))
    return float(sample.clip(0, minutes).mean(dtype=float))
