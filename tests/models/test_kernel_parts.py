"""What outside tasks build their kernels from, used as release 0.1 allowed."""

import threading

import numba
import numpy as np
import pytest

from slotwise.compiled import notice
from slotwise.compiled.lanes import LANES, floor, load, maximum, minimum, spread, store
from slotwise.compiled.sampler import invert
from slotwise.reporting.progress_bar import ProgressBar
from slotwise.task.distributions import Uniform, sampler_of


def test_plain_numbers_alone_make_a_whole_group():
    @numba.njit
    def add(values, x):
        store(values, 0, load(values, 0) + spread(x) + maximum(x, 0) + minimum(x, 2) + floor(x))

    values = np.arange(LANES, dtype=np.float32)[None].copy()
    add(values, 2.5)
    assert (values[0] == np.arange(LANES) + 9).all()


def test_the_sampler_takes_a_table_and_a_result_of_doubles():
    sampler, bits = sampler_of(Uniform(low=0, high=8)), np.arange(1, 8, dtype=np.uint32) << 29
    out = np.empty(7)
    invert(sampler._replace(values=sampler.values.astype(float)), bits, out)
    assert out == pytest.approx(np.arange(1, 8))


def test_a_progress_bar_shows_the_notice_of_compiling_that_the_log_drops(
    monkeypatch, caplog, capsys
):
    monkeypatch.setattr(notice, "_unsaid", threading.Lock())
    caplog.set_level("WARNING", "slotwise")
    notice.announce_compiling("a run that shows nothing")
    with ProgressBar().showing_notices():
        notice.announce_compiling("this processor")
        notice.announce_compiling("a Ray node")
    assert (capsys.readouterr().err.count("Compiling for"), notice.listeners) == (1, [])
