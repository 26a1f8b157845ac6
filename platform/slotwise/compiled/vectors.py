"""A vector of replications as one value inside a kernel, of any width.

The type maps to an LLVM vector, so a loop is vectorised by construction, on any processor. Each
lane's arithmetic is plain IEEE float32, so the results are the same bits at every width and on
every machine. The functions here run only inside kernels.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _Vector(types.Type):
    element: Any

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"{type(self).__name__}{width}")


class _Floats(_Vector):
    element = ir.FloatType()


class _Mask(_Vector):
    element = ir.IntType(1)


@register_model(_Floats)
@register_model(_Mask)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(kind.element, kind.width))


def _width(*kinds: Any) -> int:
    (width,) = {kind.width for kind in kinds if isinstance(kind, _Vector)}
    return width


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Calls ``emit`` with the arguments, every plain number copied across the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        width, vectors = _width(signature.return_type, *signature.args), []
        for value, kind in zip(values, signature.args, strict=True):
            if not isinstance(kind, _Vector):
                number = context.cast(builder, value, kind, types.float32)
                empty = ir.VectorType(ir.FloatType(), width)(None)
                first = builder.insert_element(empty, number, cgutils.int32_t(0))
                zeros = ir.VectorType(cgutils.int32_t, width)(None)
                value = builder.shuffle_vector(first, first, zeros)
            vectors.append(value)
        return emit(builder, *vectors)

    return lower


def _define(operation: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(left: Any, right: Any) -> Any:
        is_ours = isinstance(left, operand) or isinstance(right, operand)
        return result(_width(left, right)) if is_ours else None

    type_callable(operation)(lambda context: typer)
    for pair in ((operand, operand), (operand, types.Number), (types.Number, operand)):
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
    _define(_operation, _Floats, _Floats, _emit)
for _test, _symbol in {operator.lt: "<", operator.le: "<=", operator.eq: "=="}.items():
    _define(_test, _Floats, _Mask, _comparison(_symbol))
_define(operator.and_, _Mask, _Mask, ir.IRBuilder.and_)
_define(operator.or_, _Mask, _Mask, ir.IRBuilder.or_)


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return _Floats(_width(left, right))(left, right), _lowering(_choice("<"))


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return _Floats(_width(left, right))(left, right), _lowering(_choice(">"))


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return _Floats(mask.width)(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether the mask is true in any lane."""

    def emit(builder: Any, flags: Any) -> Any:
        bits = ir.IntType(mask.width)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))

    return types.boolean(mask), _lowering(emit)


@intrinsic
def floor(_: Any, value: Any) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        signature = ir.FunctionType(vector.type, [vector.type])
        name = f"llvm.floor.v{value.width}f32"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, signature, name), [vector]
        )

    return value(value), _lowering(emit)


def _fits(array: Any, index: Any) -> bool:
    axes = len(index) if isinstance(index, types.BaseTuple) else 1
    whole_row = array.ndim == axes + 1 and array.layout == "C"
    return array.dtype == types.float32 and (whole_row or array.ndim == axes)


def _pointer(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    (array_kind, index_kind, *_), (array, index, *_) = signature.args, values
    if isinstance(index_kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True))
    else:
        parts = [(index, index_kind)]
    indices = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    indices += [cgutils.intp_t(0)] * (array_kind.ndim - len(indices))
    view = context.make_array(array_kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, array_kind, view, indices)
    return builder.bitcast(first, vector.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    return builder.load(_pointer(context, builder, signature, values, vector), align=4, typ=vector)


@intrinsic
def load_like(_: Any, array: Any, index: Any, example: Any) -> Any:
    """``load`` at the width of ``example``, for a helper that serves kernels of several widths."""
    return (example(array, index, example), _load) if _fits(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``, the counterpart of ``load``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, signature, values, values[2].type)
        builder.store(values[2], pointer, align=4)
        return context.get_dummy_value()

    fits = _fits(array, index) and isinstance(value, _Floats)
    return (types.none(array, index, value), lower) if fits else None


class Makers(NamedTuple):
    """The two functions that make a vector. All others take their width from their arguments."""

    broadcast: Any
    load: Any


@cache
def of_width(width: int) -> Makers:
    @intrinsic
    def broadcast(_: Any, number: Any) -> Any:
        """The same number in every lane."""
        return _Floats(width)(number), _lowering(lambda builder, vector: vector)

    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        """``array[index]`` of a contiguous float32 array whose last axis is the lanes.

        Given an index for every axis, it is the run of elements from there on; the caller then
        answers for that run being contiguous and inside the array.
        """
        return (_Floats(width)(array, index), _load) if _fits(array, index) else None

    return Makers(broadcast, load)
