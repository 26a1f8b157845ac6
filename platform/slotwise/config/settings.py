"""The schema of everything in the config but the case. Default values live in ``conf/``."""

from collections.abc import Callable
from copy import deepcopy
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, JsonValue, ValidationInfo, field_validator, model_validator

from slotwise.config.own_code import OwnCode, checked_arguments
from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.task.fields import Added, Number, Probability, Schema, Whole

Replications = Annotated[Whole, Field(ge=2, le=limits.REPLICATIONS)]
SelectionReplications = Annotated[Whole, Field(ge=64, le=limits.REPLICATIONS)]
Budget = Annotated[Whole, Field(ge=1_000, le=limits.REPLICATIONS)]
Positive = Annotated[Number, Field(gt=0)]


class _SearchSettings(Schema):
    needs_preflight: ClassVar[bool] = False
    """Whether the search is sized up, and perhaps refused, before any case starts."""
    searches_weeks: ClassVar[bool] = False
    """Whether a week is divided by its simulated cost, and alike sessions are searched once."""
    needs_exact_cost: ClassVar[bool] = False
    """Whether the case must pass its ``check_exact``."""
    lists_every_template: ClassVar[bool] = False
    """Whether every template is held against a case's targets."""

    @model_validator(mode="before")
    @classmethod
    def _only_own_has_a_target(cls, given: Any) -> Any:
        if isinstance(given, dict) and "_target_" in given and given.get("kind") != "own":
            raise ValueError("_target_ needs search=own, alone or as one of a sweep's searches")
        return given


class Hybrid(_SearchSettings):
    kind: Literal["hybrid"]
    budget: Budget
    patience: Annotated[Whole, Field(ge=0)]
    selection_replications: SelectionReplications

    searches_weeks: ClassVar[bool] = True


class Genetic(_SearchSettings):
    kind: Literal["ga"]
    population_size: Annotated[Whole, Field(ge=2, le=limits.POPULATION)]
    parents: Annotated[Whole, Field(ge=2, multiple_of=2)]
    mutation_rate: Probability
    replications: Replications
    generations: Annotated[Whole, Field(ge=0, le=limits.GENERATIONS)]
    selection_replications: SelectionReplications
    budget: Added[Budget | None] = None

    @model_validator(mode="before")
    @classmethod
    def _task_fills_nulls(cls, given: Any, info: ValidationInfo) -> Any:
        """The context of the validation is the case."""
        defaults = info.context.ga_defaults if info.context else {}
        if given.get("budget") is not None:  # which then ends the search
            defaults = defaults | {"generations": limits.GENERATIONS}
        return given | {key: value for key, value in defaults.items() if given.get(key) is None}

    @model_validator(mode="after")
    def _parents_fit(self) -> Self:
        if self.parents > self.population_size:
            raise ValueError(
                f"parents ({self.parents}) is above population_size ({self.population_size})"
            )
        return self

    @model_validator(mode="after")
    def _budget_pays_for_a_population(self) -> Self:
        first = self.population_size * self.replications
        if self.budget is not None and self.budget < first:
            raise ValueError(
                f"budget ({self.budget:,}) is below population_size x replications ({first:,}), "
                "which the first generation takes"
            )
        return self


class Exhaustive(_SearchSettings):
    kind: Literal["exhaustive"]
    racing: bool
    replications: Replications
    error_rate: Annotated[Probability, Field(gt=0, lt=0.5)]
    keep: Annotated[Whole, Field(ge=1, le=limits.POPULATION)]
    max_hours: Positive = Field(exclude=True)  # it changes no result, and so no case_id
    selection_replications: SelectionReplications

    needs_preflight: ClassVar[bool] = True
    lists_every_template: ClassVar[bool] = True

    @model_validator(mode="after")
    def _enough_to_race(self) -> Self:
        if self.racing and self.replications < 64:
            raise ValueError("replications must be at least 64 for racing")
        return self


class Exact(_SearchSettings):
    kind: Literal["exact"]
    tolerance: Annotated[Probability, Field(ge=1e-6, le=0.1)]
    selection_replications: SelectionReplications

    needs_exact_cost: ClassVar[bool] = True


class Own(_SearchSettings):
    """A user's function. Any other key is one of its arguments. Validation imports nothing."""

    model_config = ConfigDict(extra="allow", serialize_by_alias=True)
    __pydantic_extra__: dict[str, JsonValue]

    kind: Literal["own"]
    target_: str = Field(alias="_target_")
    budget: Budget | None
    selection_replications: SelectionReplications
    source_hash: str | None = None
    _code: OwnCode | None = None

    @field_validator("target_", mode="before")
    @classmethod
    def _names_a_function(cls, target: Any) -> Any:
        parts = target.split(".") if isinstance(target, str) else []
        if len(parts) < 2 or not all(part.isidentifier() for part in parts):
            raise ValueError("must name a module and its function, such as mine.best_of_many")
        return target

    def with_code(self, code: OwnCode) -> Self:
        """Ready to run, with the hash of the source that goes into ``case_id``."""
        if self.source_hash not in (None, code.hash):
            raise InputError(f"search.source_hash: {code.path} now has the hash {code.hash}.")
        checked_arguments(code, self.model_extra or {}, self.budget)
        ready = self.model_copy(update={"source_hash": code.hash})
        ready._code = code
        return ready

    def call(self, problem: Any) -> None:
        assert self._code is not None
        arguments = checked_arguments(self._code, self.model_extra or {}, self.budget)
        self._code.load()(problem, **deepcopy(arguments))


SearchSettings = Annotated[Hybrid | Genetic | Exhaustive | Exact | Own, Field(discriminator="kind")]


class Settings(Schema):
    """What, besides the case and the given templates, decides a result."""

    seed: Annotated[Whole, Field(ge=0, lt=2**63)]
    replications: Replications
    precision: Annotated[Probability, Field(gt=0)] | None
    precision_metrics: tuple[str, ...] = Field(min_length=1)
    max_replications: Replications
    save_replications: bool
    search: SearchSettings
    tradeoff: bool
    phase1_seconds: Positive

    def with_own_code(self, read_code: Callable[[str], OwnCode]) -> Self:
        """With the code of an own search, if there is one."""
        if not isinstance(self.search, Own):
            return self
        search = self.search.with_code(read_code(self.search.target_))
        return self.model_copy(update={"search": search})


class EngineSettings(Schema):
    kind: Literal["auto", "local", "ray"]
    workers: Annotated[Whole, Field(ge=1, le=limits.WORKERS)] | None
    address: str | None
    grain: Literal["auto", "searches", "blocks"]
    retries: Annotated[Whole, Field(ge=0, le=100)]
    wait_seconds: Positive

    @staticmethod
    def host_and_port(address: str) -> tuple[str, int]:
        """The parts of ``HOST:PORT`` or ``ray://HOST:PORT``. Raises ValueError for any other."""
        host, _, port = address.removeprefix("ray://").rpartition(":")
        if not host or "/" in host or not port.isdecimal() or not 0 < int(port) < 2**16:
            raise ValueError(f"must be HOST:PORT, ray://HOST:PORT, auto or local, not {address!r}")
        return host.strip("[]"), int(port)

    @field_validator("address")
    @classmethod
    def _ray_s_forms(cls, address: str | None) -> str | None:
        if address is not None and address not in ("auto", "local"):
            cls.host_and_port(address)
        return address

    @model_validator(mode="after")
    def _address_needs_ray(self) -> Self:
        if self.kind == "local" and self.address not in (None, "local"):
            raise ValueError("engine.address cannot be used with engine=local")
        return self


class CommandSettings(Schema):
    """How a command runs. None of it changes a result."""

    engine: EngineSettings
    report: bool
    on_error: Literal["continue", "stop"]
    checkpoint_seconds: Annotated[Number, Field(ge=0)]
