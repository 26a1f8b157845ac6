"""Field types for schemas. They take what people write (``17%``, ``8:30``) and nothing absurd."""

from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model
from pydantic.fields import FieldInfo

from slotwise.task import limits
from slotwise.text.clock import clock_text, parse_clock

ROUNDING = 1e-6  # how far probabilities may be from summing to 1


class Schema(BaseModel):
    """A frozen record that rejects unknown keys and non-finite numbers."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        validate_default=True,
        defer_build=True,
    )


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _from_percent(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(Decimal(value.strip()[:-1].strip().replace(",", ".")) / 100)
        except InvalidOperation:
            raise ValueError(f"{value!r} is not a percentage") from None
    return value


def _in_unit_interval(value: float) -> float:
    if not 0 <= value <= 1:
        hint = f". For a percentage write {value:g}%" if 1 < value <= 100 else ""
        raise ValueError(f"must be a probability from 0 to 1, not {value:g}{hint}")
    return value


def _as_clock(value: Any) -> str:
    if isinstance(value, float) and value == round(value, 2):  # YAML reads 9.30 as a number
        if value % 1 in (0.25, 0.5):
            raise ValueError(f"{value:g} could be decimal hours: write a time of day such as 08:30")
        value = f"{value:.2f}"
    minutes = parse_clock(value) if isinstance(value, str) else None
    if minutes is None:
        raise ValueError(f"must be a time of day such as 08:30, not {value!r}")
    return clock_text(minutes)


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Probability = Annotated[Number, BeforeValidator(_from_percent), AfterValidator(_in_unit_interval)]
"""The type of a field that takes a number from 0 to 1, or a percentage such as ``17%``."""
Minutes = Annotated[Number, Field(ge=0, le=limits.MINUTES)]
SignedMinutes = Annotated[Number, Field(ge=-limits.MINUTES, le=limits.MINUTES)]
PositiveMinutes = Annotated[Number, Field(ge=0.001, le=limits.MINUTES)]
ClockTime = Annotated[str, BeforeValidator(_as_clock)]

Value = TypeVar("Value")
_ADDED = object()
Added = Annotated[Value, _ADDED]
"""Marks a key that a released schema did not have, as in ``nurses: Added[int] = 0``.

At its default it is left out of ``case_id``, so finished work keeps its id. That default must
therefore give the results that the release gave.
"""


def without_added_defaults(record: Any, dumped: Any) -> Any:
    """``dumped``, the ``model_dump`` of ``record``, less each ``Added`` key at its default."""
    if isinstance(record, BaseModel) and isinstance(dumped, dict):
        unset = {key for key in _added_keys(type(record)) if is_at_default(record, key)}
        return {
            key: without_added_defaults(getattr(record, key, None), value)
            if isinstance(value, dict | list)
            else value
            for key, value in dumped.items()
            if key not in unset
        }
    if isinstance(record, dict) and isinstance(dumped, dict):
        return {key: without_added_defaults(record.get(key), dumped[key]) for key in dumped}
    if isinstance(record, list | tuple) and isinstance(dumped, list):
        return list(map(without_added_defaults, record, dumped))
    return dumped


@cache
def _added_keys(schema: type[BaseModel]) -> list[str]:
    return [key for key, field in schema.model_fields.items() if is_added(field)]


def is_added(field: FieldInfo) -> bool:
    """Also for ``Added[int] | None``, where the mark is inside a union."""
    members = get_args(field.annotation)
    return _ADDED in field.metadata or any(
        _ADDED in getattr(m, "__metadata__", ()) for m in members
    )


def is_at_default(record: BaseModel, key: str) -> bool:
    schema = type(record)
    has_default = not schema.model_fields[key].is_required()
    return has_default and getattr(record, key) == _default(schema, key)


@cache
def _default(schema: type[BaseModel], key: str) -> Any:
    """As a record holds it, which is after validation."""
    field = schema.model_fields[key]
    if field.default is None or type(field.default) in (bool, int, float):
        return field.default
    definition: Any = field.annotation, field
    alone = create_model("Alone", __base__=Schema, value=definition)
    return alone().value  # type: ignore[attr-defined]
