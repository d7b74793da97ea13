"""Threads, fork and memory, for polynomial matrices and simulation."""

import os
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ndsys import PolyMatrix, Roesser, SystemMatrix

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork")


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
