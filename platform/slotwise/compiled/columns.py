"""Tables in which each lane may look up a row of its own.

A *column* holds a vector in each row. ``column[3]`` is the fourth row. If ``rows`` is a vector of
whole numbers, ``column[rows]`` takes each lane's value from that lane's row, which costs several
times as much. Both forms can be assigned to, and neither checks its bounds.

A table is a ``NamedTuple`` of columns. ``table_memory`` makes its array, and inside a kernel
``table`` gives that array's columns their names. The kernel's caller must keep the array alive.
"""

import operator
from collections.abc import Iterator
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
    def __init__(self, width: int, columns: int) -> None:
        self.width, self.row_length = width, width * columns
        super().__init__(name=f"Column({width}, {columns})")


@register_model(ColumnType)
class _ColumnModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: ColumnType) -> None:
        super().__init__(manager, kind, ir.FloatType().as_pointer())


def table_memory(fields: Any, rows: int, width: int) -> np.ndarray:
    """``[row, column, lane]`` of zeros, for the ``NamedTuple`` class ``fields``."""
    memory = lane_array(rows, len(fields._fields), width=width)
    memory[:] = 0
    return memory


@intrinsic(prefer_literal=True)
def table(_: Any, fields: Any, memory: Any, width: Any) -> Any:
    """An instance of ``fields``, from its ``table_memory``. ``width`` must be a constant."""
    if not isinstance(width, types.IntegerLiteral):
        return None
    count, lanes = len(fields.instance_class._fields), width.literal_value
    kind = types.NamedUniTuple(ColumnType(lanes, count), count, fields.instance_class)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = context.make_array(memory)(context, builder, values[1]).data
        columns = [cgutils.gep_inbounds(builder, first, n * lanes) for n in range(count)]
        return context.make_tuple(builder, kind, columns)

    return kind(fields, memory, width), lower


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The pointer to a row that all lanes share."""
    (kind, row_kind, *_), (column, row, *_) = signature.args, values
    row = context.cast(builder, row, row_kind, types.intp)
    first = builder.gep(column, [builder.mul(row, cgutils.intp_t(kind.row_length))], inbounds=True)
    return builder.bitcast(first, context.get_value_type(Floats(kind.width)).as_pointer())


def _cells(builder: Any, signature: Any, values: Any) -> Iterator[list[Any]]:
    """For each register, the pointers to its lanes' own cells."""
    column, rows, *_ = values
    row_length = INTEGERS([signature.args[0].row_length] * REGISTER_LANES)
    for number, register in enumerate(cgutils.unpack_tuple(builder, rows)):
        starts = builder.mul(builder.fptosi(register, INTEGERS), row_length)
        cells = []
        for lane in range(REGISTER_LANES):
            start = builder.zext(
                builder.extract_element(starts, cgutils.int32_t(lane)), cgutils.intp_t
            )
            offset = builder.add(start, cgutils.intp_t(number * REGISTER_LANES + lane))
            cells.append(builder.gep(column, [offset], inbounds=True))
        yield cells


@intrinsic
def _get(_: Any, column: Any, row: Any) -> Any:
    def load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return load_vector(builder, _row(context, builder, signature, values))

    def gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        registers = []
        for cells in _cells(builder, signature, values):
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
        for cells, register in zip(_cells(builder, signature, values), registers, strict=True):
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
