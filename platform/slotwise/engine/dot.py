"""A dot product that is vectorised, and yet adds in one order on every processor."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from slotwise.search.statistics import BATCHES

_TOTALS = ir.VectorType(ir.DoubleType(), BATCHES)


@intrinsic
def batched_dot(_: Any, left: Any, right: Any) -> Any:
    """Of two contiguous float64 arrays, whose length is the same multiple of ``BATCHES``.

    Each batch is summed from first to last, and then the batches are. As plain loops, the batches'
    totals would be kept in memory, at several times the cost.
    """
    if not left == right == types.float64[::1]:
        return None

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        arrays = [context.make_array(left)(context, builder, value) for value in values]
        starts = [builder.bitcast(array.data, _TOTALS.as_pointer()) for array in arrays]
        totals = cgutils.alloca_once(builder, _TOTALS, zfill=True)
        steps = builder.udiv(arrays[0].nitems, cgutils.intp_t(BATCHES))
        with cgutils.for_range(builder, steps) as loop:
            places = [builder.gep(start, [loop.index]) for start in starts]
            product = builder.fmul(*(builder.load(at, align=8, typ=_TOTALS) for at in places))
            builder.store(builder.fadd(builder.load(totals), product), totals)
        total, batches = ir.DoubleType()(0), builder.load(totals)
        for batch in range(BATCHES):
            total = builder.fadd(total, builder.extract_element(batches, cgutils.int32_t(batch)))
        return total

    return types.float64(left, right), lower
