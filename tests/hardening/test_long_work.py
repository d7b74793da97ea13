"""Threads, fork, pickle and leaks, for every computation."""

import contextlib
import ctypes
import gc
import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ndsys
from tests.hardening.calls import CALLS
from tests.hardening.test_arguments import contents

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs fork")
# Files, figures and the terminal are shared, and the other libraries have caches of their own.
COMPUTATIONS = [
    call
    for call in CALLS
    if not any(word in call.name for word in ("._io.", ".plot.", "show_config", "sympy", "scipy", "control"))
]


def results(_=None):
    return [contents(call.run()) for call in COMPUTATIONS]


def test_threads_that_share_every_object_get_the_same_results():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(3) as pool:
            assert list(pool.map(results, range(3))) == [results()] * 3
    finally:
        sys.setswitchinterval(interval)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_gets_the_same_results():
    expected = results()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(results).get(timeout=60) == expected


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_every_call_and_its_result_can_be_sent_to_another_process(protocol):
    for call in COMPUTATIONS:
        sent = pickle.loads(pickle.dumps(call, protocol))
        assert contents(pickle.loads(pickle.dumps(sent.run(), protocol))) == contents(call.run()), call.name


class HeapReport(ctypes.Structure):
    """glibc's ``struct mallinfo2``."""

    _fields_ = (("other", ctypes.c_size_t * 7), ("in_use", ctypes.c_size_t), ("rest", ctypes.c_size_t * 2))


def growth(count):
    """The resident bytes, heap bytes and Python blocks gained over `count` good and bad calls of each kind."""
    from tests.hardening.isolated import memory

    heap = ctypes.CDLL(None).mallinfo2
    heap.restype = HeapReport

    def repeat(count):
        for call in COMPUTATIONS:
            bad = dict.fromkeys(list(call.given)[-1:], np.array([np.nan]))
            for _ in range(count):
                call.run()
                with contextlib.suppress(ndsys.NdsysError):
                    call.run(bad)
        gc.collect()
        # It keeps a few thousand names alive.
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        return np.array([memory()[1], heap().in_use, sys.getallocatedblocks()])

    before = repeat(10)
    return repeat(count) - before


@pytest.mark.skipif(sys.platform != "linux" or not hasattr(ctypes.CDLL(None), "mallinfo2"), reason="it needs glibc")
def test_small_calls_leak_nothing():
    count = 40
    resident, heap, blocks = growth(count)
    # One object lost by one kind of call would be `count` blocks. The allocator's caches move the bytes a little.
    assert blocks < count and heap < 1000 * count and resident < 2**21
