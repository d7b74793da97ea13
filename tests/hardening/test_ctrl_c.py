"""Ctrl-C stops every long computation, and leaves the library usable."""

import functools
import signal
import time

import numpy as np
import pytest

import ndsys
from ndsys import Filter, PolyMatrix, Roesser, TransferFunction, linalg
from tests.hardening.values import spread
from tests.interrupt import assert_ctrl_c_stops, sigint_from_a_thread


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


def sections(count):
    return Filter.from_sos(np.tile([1, 0, 0, 1, -0.5, 0.1], (count, 1)))


def descriptor(n):
    return roesser(n, E=noise(n, n))


def wide_filter():
    return Filter(np.ones((100, 200)), [[1, 0.5]])


# Each makes a function and its arguments, which take longer for a larger k. These ones release the GIL.
WITHOUT_THE_GIL = {
    "matrix product": lambda k: (PolyMatrix.__matmul__, *[polynomials(60 * k, 60, 5, 5)] * 2),
    "PolyMatrix.__call__": lambda k: (polynomials(60 * k, 60, 5, 5), noise(10**6), 1),
    "invariant_polynomials": lambda k: (polynomials(1, 250 * k, 250 * k).invariant_polynomials,),
    "parse": lambda k: (PolyMatrix.parse, "s+z-1+" * 5_000_000 * k + "1", "s z"),
    "simulate": lambda k: (roesser(400 * k).simulate, np.ones((3000, 3000))),
    "impulse_response": lambda k: (roesser(400 * k).impulse_response, 3000),
    "TransferFunction.stability": lambda k: (scalars(1, 250 * k)[0].stability,),
    "model frequency_response": lambda k: (roesser(400 * k).frequency_response, 2000),
    "descriptor frequency_response": lambda k: (descriptor(400 * k).frequency_response, 500),
    "descriptor to_roesser": lambda k: (descriptor(300 * k).to_roesser,),
    "exact transfer_function": lambda k: (roesser(600 * k).transfer_function, "exact"),
}
OTHERS = {
    "dft transfer_function": lambda k: (roesser(600 * k).transfer_function, "dft"),
    "rational transfer_function": lambda k: (
        functools.partial(roesser(1000 * k).replace(orders=(1000 * k,)).transfer_function, rational=True),
    ),
    "transfer_functions": lambda k: (ndsys.transfer_functions, [roesser(600 * k)] * 999, "fast"),
    "model __call__": lambda k: (roesser(1000), noise(10**5 * k), 1),
    "lu": lambda k: (linalg.lu, noise(1800 * k, 1800 * k)),
    "det": lambda k: (linalg.det, noise(1800 * k, 1800 * k)),
    "hessenberg": lambda k: (linalg.hessenberg, noise(1500 * k, 1500 * k)),
    "charpoly": lambda k: (linalg.charpoly, noise(1500 * k, 1500 * k)),
    "fftn": lambda k: (linalg.fftn, noise(1439 * k, 1439), [0, 1] * 32),
    "ifftn": lambda k: (linalg.ifftn, noise(1439 * k, 1439), [0, 1] * 32),
    "text as numbers": lambda k: (PolyMatrix, spread("1e-9999", 1, 300 * k, 300)),
    "reading JSON": lambda k: (
        ndsys._io.files.from_bytes,
        b'{"format": 1, "b": 1, "a": [' + b'"1e-9999", ' * 90_000 * k + b"1]}",
        ".json",
        {},
    ),
    "rationalize": lambda k: (PolyMatrix(spread(1e-300, 1, 2000 * k, 2000)).rationalize,),
    "rational": lambda k: (getattr, PolyMatrix(spread(1e-300, 1, 1500 * k, 1500)).rational, "coeffs"),
    "PolyMatrix.det": lambda k: (polynomials(3, 3, 60 * k, 60 * k).det,),
    "adjugate": lambda k: (polynomials(3, 3, 25 * k, 25 * k).adjugate,),
    "power": lambda k: (pow, polynomials(2, 2, 3 * k, 3 * k), 200),
    "to_text": lambda k: (PolyMatrix(spread(1e-300, 1, 1000 * k, 1000)).to_text,),
    "zero_left_coprime": lambda k: (
        ndsys.zero_left_coprime,
        polynomials(1, 200 * k, 200 * k),
        polynomials(1, 200 * k, 1),
    ),
    "TransferFunction.__call__": lambda k: (scalars(1, 200 * k)[0], noise(10**6), 1),
    "TransferFunction.frequency_response": lambda k: (
        TransferFunction(1, noise(10**5 * k), powers="ascending").frequency_response,
        10**6 * k,
    ),
    "from_entries": lambda k: (TransferFunction.from_entries, [scalars(12, 30 * k)]),
    "series": lambda k: (TransferFunction.__mul__, *scalars(2, 300 * k)),
    "parallel": lambda k: (TransferFunction.__add__, *scalars(2, 300 * k)),
    "feedback": lambda k: (ndsys.feedback, *scalars(2, 300 * k)),
    "feedback of models": lambda k: (ndsys.feedback, roesser(200, 200 * k).replace(D=noise(200 * k, 200 * k))),
    "reduce": lambda k: (redundant(300 * k).reduce,),
    "reduce with tol": lambda k: (roesser(1000 * k).reduce, 1e-9),
    "to_fornasini_marchesini": lambda k: (descriptor(200 * k).to_fornasini_marchesini, "lag"),
    "descriptor simulate": lambda k: (descriptor(200 * k).simulate, np.ones((2, 2))),
    "model stability": lambda k: (roesser(300 * k).stability,),
    "from_system": lambda k: (Filter.from_system, roesser(300 * k)),
    "filter": lambda k: (wide_filter(), spread(np.uint8(1), 4000 * k, 4000)),
    "zero_phase": lambda k: (wide_filter().zero_phase, spread(np.uint8(1), 4000 * k, 4000)),
    "long 1-D filter": lambda k: (sections(1000), spread(np.uint8(1), 10**7 * k)),
    "gaussian_filter": lambda k: (ndsys.gaussian_filter, spread(np.uint8(1), 12 * k, *[12] * 7), 2),
    "Filter.stability": lambda k: (Filter(1, noise(250 * k, 250 * k)).stability,),
    "Filter.frequency_response": lambda k: (sections(1000).frequency_response, 40_000 * k),
}


@pytest.mark.parametrize("name", WITHOUT_THE_GIL | OTHERS)
def test_ctrl_c_stops_long_work(name):
    if name in WITHOUT_THE_GIL:
        assert_ctrl_c_stops(WITHOUT_THE_GIL[name], sigint_from_a_thread)
    else:
        assert_ctrl_c_stops(OTHERS[name])
    assert Roesser(2, 1, 1, orders=(1,)).transfer_function().den.tolist() == [-2, 1]


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupted_push_leaves_the_stream_as_it_was(threads):
    f, x, streams = wide_filter(), noise(3, 8000), []

    def long_push(k):
        streams.append(f.stream(8000, float, threads=threads))
        streams[-1].push(x[:1])
        shape = (40_000 * k, 8000)
        return functools.partial(streams[-1].push, out=np.empty(shape, np.uint8)), spread(1.0, *shape)

    assert_ctrl_c_stops(long_push)
    assert np.allclose(streams[-1].push(x[1:]), f(x)[1:], rtol=1e-12)


def deaf_work(seconds):
    """Uses the processor, and sees no signal before its end."""
    handler = signal.signal(signal.SIGPROF, signal.SIG_IGN)
    try:
        stop = time.process_time() + seconds
        while time.process_time() < stop:
            pass
    finally:
        signal.signal(signal.SIGPROF, handler)
    signal.raise_signal(signal.SIGPROF)


@pytest.mark.parametrize("seconds", [0.001, 0.3])
def test_the_check_fails_for_work_that_ignores_signals_however_short(seconds, monkeypatch):
    monkeypatch.setattr("tests.interrupt.SCALES", (1,))
    with pytest.raises(AssertionError, match="ran to its end"):
        assert_ctrl_c_stops(lambda _: (deaf_work, seconds))
