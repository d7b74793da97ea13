"""Bad and odd arguments, memory, threads and fork."""

import multiprocessing
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from ndsys import Filter, InputError, LimitError, NotCausalError, RangeError, gaussian_filter
from ndsys._filter.settings import checked_settings
from tests.filter.plain import ORDER_2_2, noise

X = noise((4, 5))
on_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and timer signals")


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (InputError, "lag zero", lambda: Filter(1, [0, 1])),
        (InputError, "at least one", lambda: Filter([], [1])),
        (InputError, "as many axes", lambda: Filter([1, 2], [[1, 2]])),
        (InputError, r"b\[1\]", lambda: Filter([1, np.nan], 1)),
        (InputError, "real", lambda: Filter(1, np.array([1, 0.5j]))),
        (InputError, "from_taps", lambda: Filter({0: 1}, {0: 1})),
        (RangeError, "overflows", lambda: Filter(1e200, 1e-200)),
        (LimitError, "dimensions", lambda: Filter(1, np.ones((1,) * 9))),
        (LimitError, "taps", lambda: Filter(np.ones(2**18 + 1), 1)),
        (NotCausalError, "later", lambda: Filter.from_taps(1, {(0, 0): 1, (0, -1): 0.5})),
        (InputError, "1-D lag", lambda: Filter.from_taps({0: 1}, {(0, 0): 1})),
        (InputError, "lag zero", lambda: Filter.from_taps({}, {})),
        (InputError, "integer", lambda: Filter.from_taps({0.5: 1}, 1)),
        (InputError, "twice", lambda: Filter.from_taps({0: 1, (0,): 2}, 1)),
        (InputError, "one number", lambda: Filter.from_taps({0: [1, 2]}, 1)),
        (InputError, "must map", lambda: Filter.from_taps([1, 2], 1)),
        (LimitError, "limit", lambda: Filter.from_taps({10**9: 1}, 1)),
        (LimitError, "limit", lambda: Filter.from_taps({10**30: 1}, 1)),
        (InputError, "sections, 6", lambda: Filter.from_sos(np.ones((2, 5)))),
        (InputError, "at least one stage", lambda: Filter.from_sos(np.ones((0, 6)))),
        (LimitError, "stages", lambda: Filter.from_sos(np.ones((1025, 6)))),
        (InputError, "bare array", lambda: Filter.separable(np.ones((2, 6)))),
        (InputError, "bare array", lambda: Filter.separable((0.5, 0.5), [[1], [1]])),
        (InputError, "1-D filter", lambda: Filter.separable(ORDER_2_2)),
        (InputError, "dimensions", Filter.separable),
        (InputError, "1-D filter", lambda: ORDER_2_2 * Filter(1, 1)),
        (InputError, "Say with axes", lambda: ORDER_2_2(np.zeros((4, 4, 3)))),
        (InputError, "2-D", lambda: ORDER_2_2([1, 2])),
        (InputError, "twice", lambda: ORDER_2_2(X, axes=(0, -2))),
        (InputError, "one entry", lambda: ORDER_2_2(X, axes=0)),
        (InputError, "axis 2", lambda: ORDER_2_2(X, reverse=2)),
        (InputError, "reverse", lambda: ORDER_2_2(X, reverse=(True, False))),
        (InputError, "edge", lambda: ORDER_2_2(X, edge="periodic")),
        (InputError, "half-plane", lambda: Filter.from_taps(1, {(0, 0): 1, (1, -1): 2})(X, edge="nearest")),
        (InputError, "zero frequency", lambda: Filter(1, [[1, 0.5], [-1, 0.2]])(X, edge="nearest")),
        (InputError, "threads", lambda: ORDER_2_2(X, threads=0)),
        (InputError, "complex", lambda: ORDER_2_2(X + 0j, out=X.copy())),
        (InputError, "rectangular", lambda: ORDER_2_2([[1, 2], [3]])),
        (InputError, "masked", lambda: ORDER_2_2(np.ma.masked_less(X, 0.5))),
        (InputError, "real", lambda: ORDER_2_2(None)),
        (InputError, "shape", lambda: ORDER_2_2(X, out=X.T.copy())),
        (InputError, "read-only", lambda: ORDER_2_2(X, out=np.broadcast_to(0.0, X.shape))),
        (InputError, "integers or floats", lambda: ORDER_2_2(X, out=X > 0)),
        (LimitError, "memory", lambda: ORDER_2_2(np.broadcast_to(0.0, (2**29, 2**29)))),
        (LimitError, "memory", lambda: ORDER_2_2.stream(2**40, float)),
        (LimitError, "too large", lambda: ORDER_2_2.stream((2**40, 2**40), float, axes=(1, 2))),
        (InputError, "negative", lambda: ORDER_2_2.stream(-1, float)),
        (InputError, "dtype", lambda: ORDER_2_2.stream(4, "pixels")),
        (InputError, "real", lambda: ORDER_2_2.stream(4, str)),
        (LimitError, "limit", lambda: ORDER_2_2.impulse_response(10**6)),
        (InputError, "origin", lambda: ORDER_2_2.impulse_response(4, origin=4)),
        (InputError, "2-D", lambda: ORDER_2_2.impulse_response((4,))),
    ],
)
def test_a_bad_argument_gets_an_error_that_names_the_cause(error, words, call):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize("shape", [(0, 5, 3), (5, 0, 3), (5, 5, 0), (0, 2**40, 0)])
def test_an_empty_array_gives_an_empty_array(shape):
    x = np.empty(shape, np.uint8)
    results = ORDER_2_2(x, axes=(0, 1)), ORDER_2_2.zero_phase(x, axes=(0, 1), edge="nearest"), gaussian_filter(x, 1)
    for y in (*results, ORDER_2_2.stream(shape[1:], x.dtype, axes=(0, 1)).push(x)):
        assert (y.shape, y.dtype) == (shape, np.float32)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_whatever_holds_real_numbers_can_be_filtered():
    x = np.broadcast_to(np.arange(5.0), (4, 5))
    fractions = [[Fraction(k) for k in range(5)]] * 4
    for given in x, x.tolist(), np.matrix(x), sparse.csr_array(x), fractions, np.ma.array(x), x.astype(str):
        y = ORDER_2_2(given)
        assert type(y) is np.ndarray
        assert np.allclose(y, ORDER_2_2(x.copy()), rtol=1e-14, atol=0)


def test_degenerate_filters():
    assert not Filter(0, [[1, -0.5]])(X).any()
    assert np.array_equal(Filter.from_taps({(2**24, 2**24): 1, (0, 0): 2}, 1)(X), 2 * X)
    assert np.array_equal(Filter.from_taps({(2**24, 2**24): 1}, 1)(X, edge="nearest"), np.full(X.shape, X[0, 0]))
    eight = Filter.separable(*[([1], [1, -0.5])] * 8)
    assert np.allclose(eight(np.ones((2,) * 8), edge="nearest"), 256, rtol=1e-14)


def test_a_frame_with_out_makes_no_array():
    x = (255 * noise((500, 500))).astype(np.uint8)
    out, stream = np.empty_like(x), ORDER_2_2.stream(500, x.dtype)
    tracemalloc.start()
    try:
        ORDER_2_2(x.T, out=out), ORDER_2_2(x, out=x), stream.push(x, out=out), gaussian_filter(x, 3, out=out)
        assert tracemalloc.get_traced_memory()[1] < x.nbytes / 10
    finally:
        tracemalloc.stop()


def test_one_filter_serves_many_threads_at_once():
    frames = [noise((200, 300), seed=seed) for seed in range(16)]
    with ThreadPoolExecutor(4) as pool:
        for call in ORDER_2_2, lambda x: gaussian_filter(x, 3):
            assert np.array_equal(list(pool.map(call, frames)), list(map(call, frames)))


def filtered_on_two_threads():
    return ORDER_2_2(noise((50, 1000)), threads=2)


@on_posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_work_in_a_forked_child():
    want = filtered_on_two_threads()

    def child():
        sys.exit(not np.array_equal(filtered_on_two_threads(), want))

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


def test_the_extension_itself_refuses_an_output_that_overlaps_the_input():
    memory = np.zeros(20)
    plan = Filter(1, [1, -1])._native.plan(memory[:10], memory.dtype, checked_settings(1, (10,), None))
    for out in memory[:10], memory[9:19], memory[18:8:-1]:
        with pytest.raises(InputError, match="share memory"):
            plan.run(memory[:10], out)
    memory[::2] = 1
    plan.run(memory[::2], memory[1::2])
    assert memory[1::2].tolist() == list(range(1, 11))
