"""Kernels built for another processor give the same bits."""

import os
import platform
import subprocess
import sys

import pytest

from slotwise.compiled.processor import REGISTER_LANES

SCRIPT = """
import hashlib, logging, numpy as np
from slotwise.compiled.processor import REGISTER_LANES
from slotwise.config.resolver import Resolver
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.task.streams import Streams

logging.basicConfig(level="INFO")
# With 318 replications, the last strip of a session has to move back.
digest, days = hashlib.sha256(), range(7, 325)
for changes in (
    {"case": "womens_clinic/future2"},
    {"case": "womens_clinic/future2", "case.providers": 4},
    {"case": "open_access/case0"},
    {"case": "family_practice"},
):
    case = Resolver("optimize").run(changes).case
    evaluator = Evaluator(SessionSpec("key", case, 0, dict.fromkeys(case.columns(), (4, 9)), [], 0))
    model = evaluator.model
    templates = model.space.express(model.space.sample(5, np.random.default_rng(0)))
    tally = evaluator.measure(templates, "test", days)
    for values in [
        *model.measure(templates, model.draw(Streams(0, "test", 0), days)).values(),
        evaluator.score(templates, "test", days),
        evaluator.lower_bounds(templates, 5, "test", days),
        *(part for part in vars(tally).values() if isinstance(part, np.ndarray)),
        *model.good_starts(Streams(0, "test", 0), 300_000)[0],
    ]:
        digest.update(b"" if values is None else np.ascontiguousarray(values).tobytes())
print(REGISTER_LANES, digest.hexdigest())
"""


def run_script(**variables):
    return subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=os.environ | variables
    )


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the other processor is an x86 too")
@pytest.mark.parametrize(("processor", "lanes"), [("x86-64", 4), ("haswell", 8)])
def test_the_bits_do_not_depend_on_the_vectors_and_compiling_is_announced_once(
    tmp_path, processor, lanes
):
    """Every x86-64 has vectors of 4 lanes, and AVX2 has 8."""
    if lanes >= REGISTER_LANES:
        pytest.skip("this processor's own vectors are no wider")
    native = run_script()
    other = run_script(
        NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES="", NUMBA_CACHE_DIR=str(tmp_path)
    )
    assert other.stdout.split() == [str(lanes), native.stdout.split()[1]], other.stderr
    assert other.stderr.count("Compiling for this processor") == 1
