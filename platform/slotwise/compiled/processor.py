"""What the kernels are compiled for."""

import platform

from llvmlite import binding
from numba import config

_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")


def _register_lanes() -> int:
    """Numba's own settings come first, so that one machine can build as if it were another."""
    if not _IS_X86:
        return 4  # NEON
    if config.CPU_NAME in ("generic", "x86-64"):
        return 4  # SSE2
    features = config.CPU_FEATURES
    if features is None:
        features = binding.get_host_cpu_features().flatten()
    return 16 if "+avx512f" in features else 8


REGISTER_LANES = _register_lanes()
"""How many float32 values one vector register holds. It changes speed, and never a result."""

REGISTERS = 16 if _IS_X86 and REGISTER_LANES < 16 else 32
"""How many vector registers there are."""
