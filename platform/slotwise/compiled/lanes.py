"""A vector of replications as one value inside a kernel.

A kernel that computes with ``Lanes`` reads like the simulation of one replication and runs
``LANES`` of them at once. The type maps to an LLVM vector, so the loop is vectorised by
construction, on any processor, and each lane's arithmetic is plain IEEE float32: the results are
the same bits on every machine. Arrays hold the lanes on their last axis.

``Lanes`` support ``+ - * /`` and comparisons, with each other or with numbers. Comparisons give a
mask, which supports ``&`` and feeds ``where``. The functions here run only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 64

Lanes = Any  # for annotations: the real type exists only at compile time


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Lanes{LANES}")


class _MaskType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Mask{LANES}")


_lanes, _mask = _LanesType(), _MaskType()
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)


@register_model(_LanesType)
@register_model(_MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _lanes else _FLAGS)


def _vectors(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments of a call, with every plain number copied across the lanes."""
    vectors = []
    for value, kind in zip(values, signature.args, strict=True):
        if kind not in (_lanes, _mask):
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(None), number, cgutils.int32_t(0))
            value = builder.shuffle_vector(
                first, first, ir.VectorType(cgutils.int32_t, LANES)(None)
            )
        vectors.append(value)
    return vectors


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, values))

    return lower


def _define(operation: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        return result if operand in (left, right) else None

    type_callable(operation)(lambda context: typer)
    operand_type = type(operand)
    for pair in (
        (operand_type, operand_type),
        (operand_type, types.Number),
        (types.Number, operand_type),
    ):
        lower_builtin(operation, *pair)(_lowering(emit))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _choice(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


for _operation, _emit in {
    operator.add: ir.IRBuilder.fadd,
    operator.iadd: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
    operator.truediv: ir.IRBuilder.fdiv,
}.items():
    _define(_operation, _lanes, _lanes, _emit)
for _test, _symbol in {operator.lt: "<", operator.le: "<=", operator.eq: "=="}.items():
    _define(_test, _lanes, _mask, _comparison(_symbol))
_define(operator.and_, _mask, _mask, ir.IRBuilder.and_)


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), _lowering(lambda builder, vector: vector)


spread = broadcast  # its name in release 0.1


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _lanes(left, right), _lowering(_choice("<"))


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _lanes(left, right), _lowering(_choice(">"))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _lanes(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def floor(_: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        signature = ir.FunctionType(_FLOATS, [_FLOATS])
        name = f"llvm.floor.v{LANES}f32"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, signature, name), [vector]
        )

    return _lanes(value), _lowering(emit)


def _fits(array: Any, index: Any) -> bool:
    axes = len(index) if isinstance(index, types.BaseTuple) else 1
    whole_row = array.ndim == axes + 1 and array.layout == "C"
    return array.dtype == types.float32 and (whole_row or array.ndim == axes)


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (array_kind, index_kind, *_), (array, index, *_) = signature.args, values
    if isinstance(index_kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True))
    else:
        parts = [(index, index_kind)]
    indices = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    indices += [cgutils.intp_t(0)] * (array_kind.ndim - len(indices))
    view = context.make_array(array_kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, array_kind, view, indices)
    return builder.bitcast(first, _FLOATS.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """``array[index]`` of a contiguous float32 array whose last axis is the lanes.

    Given an index for every axis, it is the run of elements from there on; the caller then answers
    for that run being contiguous and inside the array.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, values), align=4, typ=_FLOATS)

    return (_lanes(array, index), lower) if _fits(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``, the counterpart of ``load``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _pointer(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    fits = _fits(array, index) and value == _lanes
    return (types.none(array, index, value), lower) if fits else None
