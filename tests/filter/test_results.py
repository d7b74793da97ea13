"""Every option, type and layout against a plain loop and SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import ndsys
from ndsys import Filter
from tests.filter.plain import HALF_PLANE, ORDER_2_2, assert_close, loop, noise

RESULT_TYPES = dict.fromkeys(["?", "u1", "i1", "u2", "i2", "f2", "f4", ">f4", ">u2"], np.float32)
RESULT_TYPES |= dict.fromkeys(["u4", "i4", "u8", "i8", "f8", ">f8", "g"], np.float64)
FILTERS = [
    Filter([1, 0.5], [2, -1, 0.3]),
    ORDER_2_2,
    HALF_PLANE,
    Filter.from_taps({(-1, 1): 1, (0, -2): 2, (1, 0): -1}, {(0, 0): 1, (1, 1): 0.5}),
    Filter.separable(signal.butter(2, 0.3), Filter.from_sos(signal.cheby1(4, 1, 0.4, output="sos"))),
    Filter(noise((2, 1, 3)), [[[2, -0.3], [0.2, 0]], [[-0.4, 0.1], [0, 0.3]]]),
]


@st.composite
def laid_out(draw, x):
    """The same values with their axes in any order in memory, flipped, with gaps, or off alignment."""
    order = draw(st.permutations(range(x.ndim)))
    steps = [draw(st.sampled_from([1, 1, -1, 2])) for _ in order]
    shape = [x.shape[k] * abs(step) for k, step in zip(order, steps, strict=True)]
    memory = np.zeros(int(np.prod(shape)) * x.itemsize + 1, np.uint8)
    array = np.ndarray(shape, x.dtype, memory, offset=draw(st.integers(0, 1)))
    array = array[tuple(slice(None, None, step) for step in steps)].transpose(np.argsort(order))
    array[...] = x
    return array


@settings(max_examples=250)
@given(st.sampled_from(FILTERS), st.sampled_from(list(RESULT_TYPES)), st.data())
def test_any_axes_direction_type_and_layout_agree_with_a_plain_loop(f, dtype, data):
    shape = [data.draw(st.integers(1, [70, 19, 6][f.ndim - 1])) for _ in range(f.ndim + data.draw(st.integers(0, 2)))]
    axes = data.draw(st.permutations(range(len(shape))))[: f.ndim]
    reverse = tuple(data.draw(st.sets(st.integers(0, len(shape) - 1))))
    x = data.draw(laid_out((100 * noise(shape)).astype(dtype)))
    turned = np.moveaxis(np.flip(x, reverse), axes, range(f.ndim))
    want = np.flip(np.moveaxis(loop(*f.taps, turned), range(f.ndim), axes), reverse)

    y = f(x, axes=[axis - len(shape) for axis in axes], reverse=reverse)
    assert y.dtype == RESULT_TYPES[dtype]
    assert_close(y, want, 1e-5 if y.dtype == np.float32 else 1e-12)
    out = data.draw(laid_out(np.zeros(shape)))
    assert f(x, axes=axes, reverse=reverse, out=out, threads=2) is out
    assert_close(out, want, 1e-12)


@pytest.mark.parametrize("order", range(1, 10))
@pytest.mark.parametrize("axis", [0, 1])
def test_one_dimension_agrees_with_scipy(order, axis):
    x = noise((301, 1003))
    b, a = signal.cheby1(order, 1, 0.45)
    sos = signal.ellip(order, 1, 60, 0.05, output="sos")
    assert_close(ndsys.lfilter(b, a, x, axes=axis), signal.lfilter(b, a, x, axis=axis), 1e-12)
    assert_close(Filter.from_sos(sos)(x, axes=axis), signal.sosfilt(sos, x, axis=axis), 1e-12)


def test_long_lags_agree_with_scipy():
    x, b, a = noise(30_000), noise(700, seed=1), np.zeros(5001)
    a[[0, 1, 5000]] = 1, -0.3, 0.6
    assert_close(ndsys.lfilter(b, a, x), signal.lfilter(b, a, x), 1e-13)


@pytest.mark.parametrize("f", [FILTERS[k] for k in (0, 1, 4, 5)])
def test_nearest_is_the_result_of_a_long_extension(f):
    x, margin = noise((3, 9, 5)[: f.ndim]), 70 if f.ndim == 3 else 400
    extended = f(np.pad(x, margin, mode="edge"), reverse=0)
    assert_close(f(x, edge="nearest", reverse=0), extended[(slice(margin, -margin),) * f.ndim], 1e-12)


def test_zero_phase_has_the_squared_magnitude_for_its_response():
    for f in ORDER_2_2, HALF_PLANE:
        x = np.zeros((256, 256))
        x[128, 128] = 1
        w1, w2 = np.ix_(*[2 * np.pi * np.fft.fftfreq(256)] * 2)
        b, a = (sum(c * np.exp(-1j * (i * w1 + j * w2)) for (i, j), c in side.items()) for side in f.taps)
        assert_close(np.fft.fft2(np.fft.ifftshift(f.zero_phase(x))), np.abs(b / a) ** 2, 1e-12)


def test_zero_phase_rounds_an_integer_output_once():
    x = (255 * noise((40, 50))).astype(np.uint8)
    assert np.array_equal(ORDER_2_2.zero_phase(x, out=x.copy()), ORDER_2_2.zero_phase(x).round().clip(0, 255))


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", ">i2"])
@pytest.mark.parametrize("source", [np.float32, np.float64])
def test_an_integer_output_is_rounded_and_saturated(dtype, source):
    low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
    x = np.tile(np.array([0.5, 1.5, 2.4, -0.5, -1.6, 1e30, -1e30, np.inf, -np.inf, np.nan], source), 9)
    want = [0, 2, 2, 0, max(low, -2), high, low, high, low, 0] * 9
    assert Filter(1, 1)(x, out=np.empty(90, dtype)).tolist() == want


def test_half_precision_converts_as_numpy_does():
    every = np.arange(2**16, dtype=np.uint16).view(np.float16)
    assert np.array_equal(Filter(1, 1)(every), every.astype(np.float32), equal_nan=True)
    finite = np.sort(every[np.isfinite(every)].astype(float))
    x = np.concatenate([finite, (finite[1:] + finite[:-1]) / 2, [65519, 65520, 1e9, -np.inf, np.nan, 1e-30]])
    with np.errstate(over="ignore"):
        assert np.array_equal(Filter(1, 1)(x, out=np.empty(x.shape, np.float16)), x.astype(np.float16), equal_nan=True)


def test_an_output_may_overlap_the_input_in_any_way():
    for part in (np.s_[1:, :60], np.s_[:-1, :60], np.s_[:0:-1, :60], np.s_[1:, 1:]):
        memory = noise((61, 61))
        x = memory[1:, :60]
        want = ORDER_2_2(x)
        assert np.array_equal(ORDER_2_2(x, out=memory[part]), want)
    x = noise((60, 60))
    want = ORDER_2_2(x)
    assert np.array_equal(ORDER_2_2(x, out=x.T), want)


def test_a_nan_reaches_only_the_outputs_that_depend_on_it():
    x = noise((30, 200), np.float32)
    x[10, 77] = np.nan
    reached = np.zeros(x.shape, bool)
    reached[10:, 77:] = True
    assert np.array_equal(np.isnan(ORDER_2_2(x)), reached)
    reached[:] = False
    reached[10, 77::2] = True
    assert np.array_equal(np.isnan(Filter(1, [[1, 0, 0.5], [0, 0, 0]])(x)), reached)


@pytest.mark.parametrize("f", [ORDER_2_2, HALF_PLANE, FILTERS[4]])
def test_threads_do_not_change_a_bit(f):
    x = noise((150, 2000, 3), np.float32)
    for image, axes in (x, (0, 1)), (x[..., 0].copy(), None), (np.moveaxis(x, 2, 0).copy(), (1, 2)):
        one = f(image, axes=axes, threads=1)
        assert all(np.array_equal(f(image, axes=axes, threads=n), one) for n in (2, 3, 7, None))


def test_a_product_runs_its_right_factor_first():
    x = noise((12, 13))
    assert_close((ORDER_2_2 * HALF_PLANE)(x), loop(*ORDER_2_2.taps, loop(*HALF_PLANE.taps, x)), 1e-13)
    assert_close((3 * ORDER_2_2)(x), 3 * ORDER_2_2(x), 1e-15)


def test_a_summed_area_table_is_exact():
    x = (255 * noise((500, 700))).astype(np.uint8)
    table = Filter(1, [[1, -1], [-1, 1]])(x, out=np.empty(x.shape, np.int64))
    assert np.array_equal(table, x.cumsum(0).cumsum(1))
