"""A bare pointer to a table whose number of columns is known when the kernel is compiled.

Indexing one of Numba's arrays multiplies by strides held in memory, and allows for a negative
index. A kernel that visits many small tables spends half its time on that. A grid takes
``[row, column]`` and ``load`` and ``store``, checks nothing, and has no length. The array behind it
must be contiguous, and must be kept alive by the caller. A variable is not enough for that: Numba
frees an array after its last mention, so mention it again after the grid's last use, or make the
grid inside the loop that uses it.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

Grid = Any  # for annotations: the real type exists only at compile time


class GridType(types.Type):
    def __init__(self, dtype: Any, columns: int) -> None:
        self.dtype, self.columns = dtype, columns
        super().__init__(name=f"Grid({dtype}, {columns})")


@register_model(GridType)
class _GridModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: GridType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.dtype).get_data_type().as_pointer())


@intrinsic(prefer_literal=True)
def grid(_: Any, array: Any, columns: Any) -> Any:
    """``columns`` must be a constant. For ``load`` and ``store``, a column holds one vector."""
    if not isinstance(columns, types.IntegerLiteral) or array.layout != "C":
        return None

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return GridType(array.dtype, columns.literal_value)(array, columns), lower


def cell(context: Any, builder: Any, signature: Any, values: Any, element: Any = None) -> Any:
    """For an intrinsic of (grid, index, ...): the pointer to that cell, as an ``element``."""
    (kind, index_kind, *_), (pointer, index, *_) = signature.args, values
    parts = zip(cgutils.unpack_tuple(builder, index), index_kind, strict=True)
    row, column = (context.cast(builder, part, its, types.intp) for part, its in parts)
    offset = builder.add(builder.mul(row, cgutils.intp_t(kind.columns)), column)
    typed = pointer if element is None else builder.bitcast(pointer, element.as_pointer())
    return builder.gep(typed, [offset], inbounds=True)


@intrinsic
def _get(_: Any, table: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(cell(context, builder, signature, values))

    return table.dtype(table, index), lower


@intrinsic
def _set(_: Any, table: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = context.cast(builder, values[2], value, table.dtype)
        builder.store(stored, cell(context, builder, signature, values))
        return context.get_dummy_value()

    return types.none(table, index, value), lower


@overload(operator.getitem, jit_options={"forceinline": True})
def _getitem(table, index):  # type: ignore[no-untyped-def]
    return (lambda table, index: _get(table, index)) if isinstance(table, GridType) else None


@overload(operator.setitem, jit_options={"forceinline": True})
def _setitem(table, index, value):  # type: ignore[no-untyped-def]
    if isinstance(table, GridType):
        return lambda table, index, value: _set(table, index, value)
    return None
