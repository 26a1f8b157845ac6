"""A vector of replications as one value inside a kernel, of any width.

The type maps to a row of the processor's vector registers, so a loop is vectorised by construction.
Each lane's arithmetic is plain IEEE float32, so the results are the same bits at every width and on
every machine. The functions here run only inside kernels.

Each operation is emitted register by register. Given one long vector, LLVM would split it itself,
but without AVX-512 it then packs and unpacks every mask, at several times the cost.
"""

import operator
from collections.abc import Callable
from functools import cache, reduce
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from slotwise.compiled.grids import GridType, cell
from slotwise.compiled.processor import REGISTER_LANES

LANES = 64
"""The replications in a group."""

REGISTER = ir.VectorType(ir.FloatType(), REGISTER_LANES)
INTEGERS = ir.VectorType(cgutils.int32_t, REGISTER_LANES)


class _Vector(types.Type):
    element: Any

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"{type(self).__name__}{width}")


class Floats(_Vector):
    element = ir.FloatType()


class _Mask(_Vector):
    element = ir.IntType(1)


@register_model(Floats)
@register_model(_Mask)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        register = ir.VectorType(kind.element, REGISTER_LANES)
        super().__init__(manager, kind, ir.ArrayType(register, kind.width // REGISTER_LANES))


def _width(*kinds: Any) -> int:
    """That of the vectors among them. Plain numbers alone make a whole group."""
    (width,) = {kind.width for kind in kinds if isinstance(kind, _Vector)} or {LANES}
    return width


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Calls ``emit`` on each register of the arguments. A plain number fills a register."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count, arguments = signature.return_type.width // REGISTER_LANES, []
        for value, kind in zip(values, signature.args, strict=True):
            if isinstance(kind, _Vector):
                arguments.append(cgutils.unpack_tuple(builder, value))
            else:
                number = context.cast(builder, value, kind, types.float32)
                first = builder.insert_element(REGISTER(None), number, cgutils.int32_t(0))
                arguments.append([builder.shuffle_vector(first, first, INTEGERS(None))] * count)
        results = [emit(builder, *registers) for registers in zip(*arguments, strict=True)]
        return cgutils.pack_array(builder, results)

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
    _define(_operation, Floats, Floats, _emit)
_TESTS = {
    operator.lt: "<",
    operator.le: "<=",
    operator.eq: "==",
    operator.ge: ">=",
    operator.gt: ">",
}
for _test, _symbol in _TESTS.items():
    _define(_test, Floats, _Mask, _comparison(_symbol))
_define(operator.and_, _Mask, _Mask, ir.IRBuilder.and_)
_define(operator.or_, _Mask, _Mask, ir.IRBuilder.or_)


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    return Floats(_width(left, right))(left, right), _lowering(_choice("<"))


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    return Floats(_width(left, right))(left, right), _lowering(_choice(">"))


def _choice_by_bits(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        a, b = builder.bitcast(left, INTEGERS), builder.bitcast(right, INTEGERS)
        return builder.bitcast(builder.select(builder.icmp_signed(symbol, a, b), a, b), REGISTER)

    return emit


@intrinsic
def earlier(_: Any, left: Any, right: Any) -> Any:
    """``minimum`` of times that are not negative. Those compare as integers, which is quicker."""
    return Floats(_width(left, right))(left, right), _lowering(_choice_by_bits("<"))


@intrinsic
def later(_: Any, left: Any, right: Any) -> Any:
    """``maximum`` of times that are not negative."""
    return Floats(_width(left, right))(left, right), _lowering(_choice_by_bits(">"))


@intrinsic
def add_if(_: Any, flag: Any, value: Any, total: Any) -> Any:
    """``total + flag * value``, for a flag of 0 or 1 and a finite value.

    That product is exact, so a processor that fuses the two steps gives the same bits.
    """
    return total(flag, value, total), _lowering(
        lambda builder, *registers: _llvm(builder, "fmuladd", *registers)
    )


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    return Floats(mask.width)(mask, chosen, otherwise), _lowering(ir.IRBuilder.select)


@intrinsic
def anywhere(_: Any, mask: Any) -> Any:
    """Whether the mask is true in any lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        flags = reduce(builder.or_, cgutils.unpack_tuple(builder, values[0]))
        bits = ir.IntType(REGISTER_LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))

    return types.boolean(mask), lower


def _llvm(builder: Any, name: str, *registers: Any) -> Any:
    signature = ir.FunctionType(REGISTER, [REGISTER] * len(registers))
    name = f"llvm.{name}.v{REGISTER_LANES}f32"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), registers)


@intrinsic
def floor(_: Any, value: Any) -> Any:
    lower = _lowering(lambda builder, register: _llvm(builder, "floor", register))
    return Floats(_width(value))(value), lower


def _fits(array: Any, index: Any) -> bool:
    if isinstance(array, GridType):
        return array.dtype == types.float32
    axes = len(index) if isinstance(index, types.BaseTuple) else 1
    whole_row = array.ndim == axes + 1 and array.layout == "C"
    return array.dtype == types.float32 and (whole_row or array.ndim == axes)


def _pointer(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    (array_kind, index_kind, *_), (array, index, *_) = signature.args, values
    if isinstance(array_kind, GridType):
        return cell(context, builder, signature, values, vector)
    if isinstance(index_kind, types.BaseTuple):
        parts = list(zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True))
    else:
        parts = [(index, index_kind)]
    indices = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    indices += [cgutils.intp_t(0)] * (array_kind.ndim - len(indices))
    view = context.make_array(array_kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, array_kind, view, indices)
    return builder.bitcast(first, vector.as_pointer())


def load_vector(builder: Any, pointer: Any) -> Any:
    count = pointer.type.pointee.count
    parts = (cgutils.gep_inbounds(builder, pointer, 0, part) for part in range(count))
    return cgutils.pack_array(builder, [builder.load(at, align=4, typ=REGISTER) for at in parts])


def store_vector(builder: Any, pointer: Any, vector: Any) -> None:
    for part, register in enumerate(cgutils.unpack_tuple(builder, vector)):
        if REGISTER_LANES == 8:
            # The fence costs nothing. It keeps LLVM from making a masked store of
            # `store(where(mask, new, load()))`, which on AMD's AVX2 takes ten times as long.
            register = _llvm(builder, "arithmetic.fence", register)
        builder.store(register, cgutils.gep_inbounds(builder, pointer, 0, part), align=4)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = context.get_value_type(signature.return_type)
    return load_vector(builder, _pointer(context, builder, signature, values, vector))


@intrinsic
def load_like(_: Any, array: Any, index: Any, example: Any) -> Any:
    """``load`` at the width of ``example``, for a helper that serves kernels of several widths."""
    return (example(array, index, example), _load) if _fits(array, index) else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """``array[index] = value``, the counterpart of ``load``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(context, builder, signature, values, values[2].type)
        store_vector(builder, pointer, values[2])
        return context.get_dummy_value()

    fits = _fits(array, index) and isinstance(value, Floats)
    return (types.none(array, index, value), lower) if fits else None


class Makers(NamedTuple):
    """The two functions that make a vector. All others take their width from their arguments."""

    broadcast: Any
    load: Any


@cache
def of_width(width: int) -> Makers:
    """Start from these: given only plain numbers, ``maximum`` and its like make a whole group."""

    @intrinsic
    def broadcast(_: Any, number: Any) -> Any:
        """The same number in every lane."""
        return Floats(width)(number), _lowering(lambda builder, vector: vector)

    @intrinsic
    def load(_: Any, array: Any, index: Any) -> Any:
        """``array[index]`` of a contiguous float32 array whose last axis is the lanes.

        Given an index for every axis, it is the run of elements from there on; the caller then
        answers for that run being contiguous and inside the array.
        """
        return (Floats(width)(array, index), _load) if _fits(array, index) else None

    return Makers(broadcast, load)
