"""Ctrl-C, threads, fork and memory, for polynomial matrices and simulation."""

import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ndsys import PolyMatrix, Roesser, SystemMatrix

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and fork")
rng = np.random.default_rng(0)
LARGE = PolyMatrix(rng.standard_normal((60, 60, 5, 5)))
CONSTANT = PolyMatrix(rng.standard_normal((1, 250, 250)))
MODEL = Roesser(rng.standard_normal((400, 400)) / 100, np.ones(400), np.ones(400), orders=(200, 200))


@posix_only
@pytest.mark.parametrize(
    "work",
    [
        lambda: LARGE @ LARGE,
        lambda: LARGE(np.ones(10**6), 1),
        CONSTANT.invariant_polynomials,
        lambda: PolyMatrix.parse("s+z-1+" * 5_000_000 + "1", "s z"),
        lambda: MODEL.simulate(np.ones((3000, 3000))),
        lambda: MODEL.impulse_response(3000),
    ],
)
def test_ctrl_c_stops_long_work(work):
    # The timer runs only if the work releases the GIL.
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    start = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        timer.cancel()
    assert time.monotonic() - start < 3


def everything():
    P = PolyMatrix.parse("[(s + z + 1)^6, s; z^3, 1/3]")
    reduction = SystemMatrix.from_matrix(P @ P, 1).reduce_to_gss(compact=True)
    y = Roesser([[0.5, 0.2], [0.1, 0.4]], [1, 1], [1, 1], orders=(1, 1)).simulate(np.ones((300, 900)), threads=2).y
    return reduction.verify(), str(reduction.Q.invariant_polynomials()[-1]), y.tobytes()


def test_python_threads_get_the_same_results():
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: everything(), range(8))) == {everything()}


@posix_only
def test_a_forked_child_gets_the_same_results():
    expected = everything()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:
        status = 1
        try:
            signal.alarm(30)
            status = int(everything() != expected)
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0
