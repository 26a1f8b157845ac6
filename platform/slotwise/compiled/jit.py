"""The decorators through which all code is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from slotwise.compiled.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: reordered or fused arithmetic would differ from one processor to the next.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk until its source changes.

    It is kept beside the source, or in the user's cache folder when the install is read-only. Other
    threads run Python while a kernel runs.
    """
    return _cached(function, _OPTIONS)


def kernel_holding_gil(function: Function) -> Function:
    """``kernel``, for one that takes microseconds. It keeps the GIL.

    Handing the GIL to another thread and getting it back takes longer than such a call.
    """
    return _cached(function, _OPTIONS | {"nogil": False})


brief = kernel_holding_gil  # its name in release 0.2


def _cached(function: Function, options: dict[str, Any]) -> Function:
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def lean(function: Function) -> Function:
    """``inlined``, for a helper that allocates nothing and so need not count references.

    Counting is an atomic operation for each array at each call, which a hot loop cannot afford.
    """
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))
