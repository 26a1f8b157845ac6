"""Kernels built for another processor give the same bits."""

import os
import platform
import subprocess
import sys

import pytest

SCRIPT = """
import hashlib, logging, numpy as np
from slotwise.compiled.processor import REGISTER_LANES
from slotwise.config.resolver import Resolver
from slotwise.task.streams import Streams

logging.basicConfig(level="INFO")
digest = hashlib.sha256()
for name in ("womens_clinic/future2", "open_access/case0", "family_practice"):
    case = Resolver("optimize").run({"case": name, "phase1_seconds": 1}).case
    model = case.model(0, {service: (4, 9) for service in case.columns()})
    templates = model.space.express(model.space.sample(5, np.random.default_rng(0)))
    scenarios = model.draw(Streams(0, "test", 0), range(7, 300))
    series = model.measure(templates, scenarios)
    for values in [model.score(templates, scenarios), *series.values()]:
        digest.update(np.ascontiguousarray(values).tobytes())
print(REGISTER_LANES, digest.hexdigest())
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the other processor is an x86 too")
def test_the_bits_do_not_depend_on_the_vectors_and_compiling_is_announced_once(tmp_path):
    """The other has only the 128-bit vectors that every x86-64 has."""
    other = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    native, narrow = (
        subprocess.run(
            [sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=os.environ | more
        )
        for more in ({}, other)
    )
    assert narrow.stdout.split() == ["4", native.stdout.split()[1]], narrow.stderr
    assert narrow.stderr.count("Compiling for this processor") == 1
