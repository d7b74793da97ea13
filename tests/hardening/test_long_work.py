"""Ctrl-C, threads, fork, pickle and leaks, for every computation."""

import contextlib
import ctypes
import gc
import multiprocessing
import pickle
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ndsys
from ndsys import Filter, PolyMatrix, Roesser, TransferFunction, linalg
from tests.hardening.calls import CALLS
from tests.hardening.test_arguments import contents
from tests.hardening.values import spread

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs fork and timer signals")
# Files, figures and the terminal are shared, and the other libraries have caches of their own.
COMPUTATIONS = [
    call
    for call in CALLS
    if not any(word in call.name for word in ("._io.", ".plot.", "show_config", "sympy", "scipy", "control"))
]


def noise(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def roesser(n, ports=1, **more):
    return Roesser(noise(n, n) / n, noise(n, ports), noise(ports, n), orders=(n // 2, n // 2), **more)


def polynomials(*shape):
    return PolyMatrix(noise(*shape))


def scalars(count, degree):
    return [TransferFunction(1, noise(degree, degree) + k) for k in range(count)]


def redundant(n):
    """Half of its states are unreachable."""
    return Roesser(np.kron([[2, 1], [1, 2]], noise(n, n)), np.tile(noise(n), 2), noise(2 * n), orders=(2 * n,))


def sections():
    return Filter.from_sos(np.tile([1, 0, 0, 1, -0.5, 0.1], (1000, 1)))


# Each makes a function and its arguments. The other areas' tests interrupt the computations that are not here.
LONG = {
    "lu": lambda: (linalg.lu, noise(1800, 1800)),
    "det": lambda: (linalg.det, noise(1800, 1800)),
    "hessenberg": lambda: (linalg.hessenberg, noise(1500, 1500)),
    "charpoly": lambda: (linalg.charpoly, noise(1500, 1500)),
    "fftn": lambda: (linalg.fftn, noise(1439, 1439), [0, 1] * 32),
    "ifftn": lambda: (linalg.ifftn, noise(1439, 1439), [0, 1] * 32),
    "text as numbers": lambda: (PolyMatrix, spread("1e-9999", 1, 300, 300)),
    "rationalize": lambda: (PolyMatrix(spread(1e-300, 1, 2000, 2000)).rationalize,),
    "rational": lambda: (getattr, PolyMatrix(spread(1e-300, 1, 1500, 1500)).rational, "coeffs"),
    "PolyMatrix.det": lambda: (polynomials(3, 3, 60, 60).det,),
    "adjugate": lambda: (polynomials(3, 3, 25, 25).adjugate,),
    "power": lambda: (pow, polynomials(2, 2, 3, 3), 200),
    "to_text": lambda: (PolyMatrix(spread(1e-300, 1, 1000, 1000)).to_text,),
    "zero_left_coprime": lambda: (ndsys.zero_left_coprime, polynomials(1, 200, 200), polynomials(1, 200, 1)),
    "TransferFunction.__call__": lambda: (scalars(1, 200)[0], noise(10**6), 1),
    "TransferFunction.frequency_response": lambda: (
        TransferFunction(1, noise(10**5), powers="ascending").frequency_response,
        10**6,
    ),
    "from_entries": lambda: (TransferFunction.from_entries, [scalars(12, 30)]),
    "series": lambda: (TransferFunction.__mul__, *scalars(2, 300)),
    "parallel": lambda: (TransferFunction.__add__, *scalars(2, 300)),
    "feedback": lambda: (ndsys.feedback, *scalars(2, 300)),
    "feedback of models": lambda: (ndsys.feedback, roesser(200, 200).replace(D=noise(200, 200))),
    "reduce": lambda: (redundant(300).reduce,),
    "reduce with tol": lambda: (roesser(1000).reduce, 1e-9),
    "to_fornasini_marchesini": lambda: (roesser(200, E=noise(200, 200)).to_fornasini_marchesini, "lag"),
    "descriptor simulate": lambda: (roesser(200, E=noise(200, 200)).simulate, np.ones((2, 2))),
    "model stability": lambda: (roesser(300).stability,),
    "from_system": lambda: (Filter.from_system, roesser(300)),
    "filter": lambda: (Filter(np.ones((100, 200)), 1), spread(np.uint8(1), 4000, 4000)),
    "zero_phase": lambda: (Filter(np.ones((100, 200)), 1).zero_phase, spread(np.uint8(1), 4000, 4000)),
    "long 1-D filter": lambda: (sections(), spread(np.uint8(1), 10**7)),
    "gaussian_filter": lambda: (ndsys.gaussian_filter, spread(np.uint8(1), *[12] * 8), 2),
    "Filter.stability": lambda: (Filter(1, noise(250, 250)).stability,),
    "Filter.frequency_response": lambda: (sections().frequency_response, 40_000),
}


@posix_only
@pytest.mark.parametrize("name", LONG)
def test_ctrl_c_stops_long_work(name):
    function, *arguments = LONG[name]()
    previous, start = signal.signal(signal.SIGPROF, signal.default_int_handler), time.process_time()
    # Python would swallow an interrupt that fell in the callback that Hypothesis adds to the collector.
    gc.disable()
    try:
        with pytest.raises(KeyboardInterrupt):
            # Processor time does not depend on the load, so the signal comes after the arguments are converted.
            signal.setitimer(signal.ITIMER_PROF, 0.2)
            function(*arguments)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
        gc.enable()
    # Work that ignores the signal raises too, but only at its end.
    assert time.process_time() - start < 3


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
