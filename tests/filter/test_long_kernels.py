"""Kernels that are long enough to go by FFT, against sums taken term by term."""

import numpy as np
import pytest
from scipy import ndimage, signal

from ndsys import Filter
from tests.filter.plain import assert_close, noise

TAPS = noise(701, seed=1) - 0.4
PICTURE_TAPS = noise((31, 35), seed=2) - 0.4


def centred(kernel):
    lags = (tuple(i - n // 2 for i, n in zip(at, kernel.shape, strict=True)) for at in np.ndindex(kernel.shape))
    return Filter.from_taps(dict(zip(lags, kernel.flat, strict=True)), 1)


def causal(taps, x):
    return np.convolve(x, taps)[: len(x)]


@pytest.mark.parametrize("length", [1, 300, 701, 5000, 20001])
def test_a_signal(length):
    x, f = noise(length), Filter(TAPS, 1)
    assert_close(f(x), causal(TAPS, x), 1e-13)
    assert_close(f(x, reverse=0), causal(TAPS, x[::-1])[::-1], 1e-13)
    assert_close(f.zero_phase(x), causal(TAPS, causal(TAPS, x)[::-1])[::-1], 1e-13)
    assert_close(f(x, edge="nearest"), causal(TAPS, np.pad(x, (700, 0), "edge"))[700:], 1e-13)


@pytest.mark.parametrize("delay", [-3000, -350, 900])
def test_lags_that_point_anywhere(delay):
    x = noise(9000)
    f = Filter.from_taps({lag + delay: tap for lag, tap in enumerate(TAPS)}, 1)
    assert_close(f(x), causal(TAPS, np.pad(x, 3000))[3000 - delay :][:9000], 1e-13)


def test_a_long_numerator_among_recursions():
    x, sos = noise(8000), signal.butter(2, 0.1, output="sos")
    f = Filter.from_sos(sos) * Filter(TAPS, [2, -1.9]) * Filter.from_sos(sos)
    want = signal.sosfilt(sos, signal.lfilter(TAPS, [2, -1.9], signal.sosfilt(sos, x)))
    assert_close(f(x), want, 1e-12)
    assert_close(f(np.float32(x)), want, 1e-6)


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.float16, np.float32, np.float64])
def test_pictures_of_any_type_and_strides(dtype):
    x, f = (255 * noise((130, 90, 2))).astype(dtype), centred(PICTURE_TAPS)
    want = ndimage.convolve(np.float64(x), PICTURE_TAPS[..., None], mode="constant")
    tolerance = 1e-13 if dtype in (np.int32, np.float64) else 1e-7
    for view in x, np.asfortranarray(x), x[::-1, ::-1].copy()[::-1, ::-1]:
        assert_close(f(view, axes=(0, 1)), want, tolerance)
    assert_close(f(x.T, axes=(2, 1)), want.T, tolerance)


def test_a_volume():
    x, kernel = noise((30, 22, 25)), noise((11, 13, 9), seed=3)
    assert_close(centred(kernel)(x), signal.fftconvolve(x, kernel, "same"), 1e-13)


@pytest.mark.parametrize("dtype", [np.int16, np.float32, np.float64])
def test_threads_and_working_in_place_change_no_bit(dtype):
    x, f = (100 * noise((300, 260))).astype(dtype), centred(PICTURE_TAPS)
    want = f(x, out=np.empty_like(x), threads=1)
    for threads in 1, 3:
        y = x.copy()
        np.testing.assert_array_equal(f(y, out=y, threads=threads), want)


@pytest.mark.parametrize("count", [1, 600])
@pytest.mark.parametrize("values", [[np.nan], [np.inf], [np.inf, -np.inf, np.nan]])
def test_non_finite_samples_reach_only_what_depends_on_them(count, values):
    taps = np.r_[-0.5, np.abs(TAPS), np.zeros(800), 1, -1]
    x = noise(12000)
    x[3000 : 3000 + count], x[9000] = values[0], values[-1]
    x[3650 : 3650 + len(values)] = values
    want = np.zeros_like(x)
    with np.errstate(invalid="ignore"):
        for lag in np.flatnonzero(taps):
            want[lag:] += taps[lag] * x[: len(x) - lag]
    np.testing.assert_allclose(Filter(taps, 1)(x), want, rtol=0, atol=1e-11)


@pytest.mark.parametrize("fill", [np.nan, 9.97e36])
def test_a_masked_region_leaves_the_rest_of_a_picture_alone(fill):
    x, kernel = noise((120, 140)), np.abs(PICTURE_TAPS) + 0.1
    x[40:70, 50:90] = fill
    np.testing.assert_allclose(centred(kernel)(x), ndimage.convolve(x, kernel, mode="constant"), rtol=1e-11)


def test_quiet_parts_keep_their_own_digits_and_silence_stays_silent():
    x, taps = (1 + noise(14000)) * np.repeat([0, 1e-30, 1e40, 1, 0, 1e-200, 1e3], 2000), np.abs(TAPS) + 0.1
    np.testing.assert_allclose(Filter(taps, 1)(x), causal(taps, x), rtol=1e-10)


@pytest.mark.parametrize(("level", "gain"), [(1e305, 1e-3), (1e-300, 1e305), (1e308, 1e-305), (1e-310, 1e20)])
def test_extreme_magnitudes(level, gain):
    x = level * noise(5000)
    assert_close(Filter(gain * TAPS, 1)(x), causal(gain * TAPS, x), 1e-13)


def test_the_impulse_response_is_exact():
    np.testing.assert_array_equal(Filter(TAPS, 1).impulse_response(4000), np.pad(TAPS, (0, 3299)))


def test_an_offset_costs_float32_no_detail():
    x, taps = np.float32(1e4 + noise(6000)), TAPS - TAPS.mean()
    assert_close(Filter(taps, 1)(x)[700:], causal(taps, np.float64(x))[700:], 1e-6)


def test_streams_and_dask_give_the_same():
    da = pytest.importorskip("dask.array")
    x, f = noise(9000), Filter(TAPS, 1)
    stream = f.stream((), float)
    assert_close(np.concatenate([stream.push(part) for part in np.split(x, [10, 4000])]), causal(TAPS, x), 1e-13)
    x[5000] = np.nan
    np.testing.assert_allclose(f(da.from_array(x, 2500)).compute(), causal(TAPS, x), rtol=0, atol=1e-11)


@pytest.mark.parametrize("edge", ["constant", "nearest", "reflect", "mirror", "wrap"])
@pytest.mark.parametrize("shape", [(130, 150), (25, 400)])
def test_every_edge_rule(edge, shape):
    x, f = noise(shape), centred(PICTURE_TAPS)
    want = ndimage.convolve(x, PICTURE_TAPS, mode=edge, cval=3)
    assert_close(f(x, edge=edge, cval=3), want, 1e-13)
    assert_close((1 - f)(x, edge=edge, cval=3), x - want, 1e-13)
    assert_close(f.reversed(1)(x[:, ::-1], edge=edge, cval=3), want[:, ::-1], 1e-13)
    assert_close(f(x, edge=edge, cval=3, out=x), want, 1e-13)
