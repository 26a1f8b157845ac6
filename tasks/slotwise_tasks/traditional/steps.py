"""The steps of a visit: their keys, and the record of each."""

from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from slotwise.task.distributions import Distribution
from slotwise.task.fields import Probability, Schema
from slotwise_tasks.limits import MOST_STEPS

PROVIDER, NURSE = "provider", "nurse"


class Step(NamedTuple):
    name: str  # in the trace
    by: str | None  # PROVIDER, one of the session's resources, or None for a delay
    duration: Distribution
    source: str  # of its random draws
    in_room: bool
    chance: float
    chance_source: str  # steps that share it are taken together or not at all
    same_provider: bool


def _spelling(by: str) -> str:
    return by.casefold() if by.casefold() in (PROVIDER, NURSE) else by


def _in_room_by_default(by: str | None) -> bool:
    return by in (PROVIDER, NURSE, None)


class StepKeys(Schema):
    """One step."""

    by: Annotated[str, AfterValidator(_spelling)] | None = None
    duration: Distribution | None
    in_room: bool | None = None
    same_provider: bool = True

    @field_validator("in_room")
    @classmethod
    def _none_for_the_default(cls, in_room: bool | None, info: ValidationInfo) -> bool | None:
        """So that to spell it out leaves ``case_id`` as it is."""
        return None if in_room == _in_room_by_default(info.data.get("by")) else in_room

    @model_validator(mode="before")
    @classmethod
    def _no_group_in_a_group(cls, given: Any) -> Any:
        if cls is StepKeys and isinstance(given, dict) and (keys := given.keys() & _OF_A_GROUP):
            raise ValueError(f"a step within an entry's own steps takes no {min(keys)}")
        return given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.duration is None and getattr(self, "steps", None) is None:
            raise ValueError("duration is missing")
        if not self.same_provider and self.by != PROVIDER:
            raise ValueError("same_provider is only for a step by provider")
        return self


_OF_A_GROUP = {"chance", "steps"}


class Entry(StepKeys):
    """An entry of a service's ``steps``: one step, or a group that is taken whole or not at all."""

    duration: Distribution | None = None
    chance: Probability = 1.0
    steps: Annotated[tuple[StepKeys, ...], Field(min_length=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _step_or_group(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("steps"):
            own = [key for key in ("by", "duration", "in_room") if given.get(key) is not None]
            if own:
                raise ValueError(f"an entry with its own steps takes only a chance: drop {own[0]}")
        return given

    @property
    def members(self) -> tuple[StepKeys, ...]:
        return self.steps or (self,)


def _not_too_many(entries: tuple[Entry, ...]) -> tuple[Entry, ...]:
    if (count := sum(len(entry.members) for entry in entries)) > MOST_STEPS:
        raise ValueError(f"there are {count} steps; the limit is {MOST_STEPS}")
    return entries


Entries = Annotated[tuple[Entry, ...], AfterValidator(_not_too_many)]


def resolve_steps(entries: tuple[Entry, ...], service: str) -> tuple[Step, ...]:
    """An intake and a consultation have the same draws, by whichever keys they are written."""
    steps: list[Step] = []
    main_source = f"service/{service}"
    for position, entry in enumerate(entries):
        for keys in entry.members:
            name, source = keys.by or "delay", f"step/{len(steps)}/{service}"
            if keys.by == NURSE and not steps:
                name, source = "intake", f"intake/{service}"
            if keys.by == PROVIDER:
                is_main = entry.chance == 1 and all(step.source != main_source for step in steps)
                name, source = "consultation", main_source if is_main else source
            assert keys.duration is not None
            steps.append(
                Step(
                    name=name,
                    by=keys.by,
                    duration=keys.duration,
                    source=source,
                    in_room=_in_room_by_default(keys.by) if keys.in_room is None else keys.in_room,
                    chance=entry.chance,
                    chance_source=f"chance/{position}/{service}",
                    same_provider=keys.same_provider,
                )
            )
    return tuple(steps)
