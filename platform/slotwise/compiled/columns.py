"""Tables in which each lane may look up a row of its own.

A *column* holds a vector in each row. ``column[3]`` is the fourth row. If ``rows`` is a vector of
whole numbers, ``column[rows]`` takes each lane's value from that lane's row, which costs several
times as much. Both forms can be assigned to, and neither checks its bounds.

A table is a ``NamedTuple`` of columns. ``table_memory`` makes its array, and inside a kernel
``table`` gives that array's columns their names. The kernel's caller must keep the array alive.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from slotwise.compiled.buffers import lane_array
from slotwise.compiled.processor import REGISTER_LANES
from slotwise.compiled.vectors import INTEGERS, REGISTER, Floats, load_vector, store_vector

Column = Any  # for annotations: the real type exists only at compile time


class ColumnType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Column{width}")


@register_model(ColumnType)
class _ColumnModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ColumnType) -> None:
        super().__init__(manager, kind, ir.FloatType().as_pointer())


def table_memory(fields: Any, rows: int, width: int) -> np.ndarray:
    """``[column, row, lane]`` of zeros, for the ``NamedTuple`` class ``fields``."""
    memory = lane_array(len(fields._fields), rows | 1, width=width)  # odd, to spread the cache
    memory[:] = 0
    return memory


@intrinsic(prefer_literal=True)
def table(_: Any, fields: Any, memory: Any, width: Any) -> Any:
    """An instance of ``fields``, from its ``table_memory``. ``width`` must be a constant."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    named = fields.instance_class
    kind = types.NamedUniTuple(ColumnType(width.literal_value), len(named._fields), named)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        array = context.make_array(memory)(context, builder, values[1])
        starts = ([cgutils.intp_t(n) for n in (column, 0, 0)] for column in range(kind.count))
        columns = [cgutils.get_item_pointer(context, builder, memory, array, at) for at in starts]
        return context.make_tuple(builder, kind, columns)

    return kind(fields, memory, width), lower


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The pointer to a row that all lanes share."""
    vector = context.get_value_type(Floats(signature.args[0].width))
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(values[0], vector.as_pointer()), [row], inbounds=True)


def _cells(builder: Any, column: Any, rows: Any) -> list[list[Any]]:
    """The pointer to each lane's own cell, as ``[register][lane]``."""
    registers = cgutils.unpack_tuple(builder, rows)
    width, cells = len(registers) * REGISTER_LANES, []
    for number, register in enumerate(registers):
        lanes = INTEGERS(list(range(number * REGISTER_LANES, (number + 1) * REGISTER_LANES)))
        starts = builder.mul(builder.fptosi(register, INTEGERS), INTEGERS([width] * REGISTER_LANES))
        offsets = builder.add(starts, lanes)
        each = (builder.extract_element(offsets, cgutils.int32_t(n)) for n in range(REGISTER_LANES))
        cells.append([builder.gep(column, [builder.zext(at, cgutils.intp_t)]) for at in each])
    return cells


@intrinsic
def _get(_: Any, column: Any, row: Any) -> Any:
    def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return load_vector(builder, _row(context, builder, signature, values))

    def gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        registers = []
        for cells in _cells(builder, *values):
            register = REGISTER(ir.Undefined)
            for lane, cell in enumerate(cells):
                register = builder.insert_element(
                    register, builder.load(cell), cgutils.int32_t(lane)
                )
            registers.append(register)
        return cgutils.pack_array(builder, registers)

    return Floats(column.width)(column, row), gather if isinstance(row, Floats) else load


@intrinsic
def _set(_: Any, column: Any, row: Any, value: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        store_vector(builder, _row(context, builder, signature, values), values[2])
        return context.get_dummy_value()

    def scatter(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        registers = cgutils.unpack_tuple(builder, values[2])
        for cells, register in zip(_cells(builder, *values[:2]), registers, strict=True):
            for lane, cell in enumerate(cells):
                builder.store(builder.extract_element(register, cgutils.int32_t(lane)), cell)
        return context.get_dummy_value()

    if value != Floats(column.width):
        return None
    return types.none(column, row, value), scatter if isinstance(row, Floats) else store


@overload(operator.getitem, jit_options={"forceinline": True})
def _getitem(column, row):  # type: ignore[no-untyped-def]
    return (lambda column, row: _get(column, row)) if isinstance(column, ColumnType) else None


@overload(operator.setitem, jit_options={"forceinline": True})
def _setitem(column, row, value):  # type: ignore[no-untyped-def]
    if isinstance(column, ColumnType):
        return lambda column, row, value: _set(column, row, value)
    return None
