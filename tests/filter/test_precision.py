"""The working precision: accurate results, or a warning."""

import warnings

import numpy as np
import pytest
from scipy import signal

from ndsys import AccuracyWarning, Filter, gaussian_filter
from tests.filter.plain import ORDER_2_2, assert_close, loop, noise


def extended(b, a, x, axis=-1):
    return signal.lfilter(*(np.asarray(v, np.longdouble) for v in (b, a, x)), axis=axis)


def inputs(n):
    time = np.arange(n)
    return np.stack([noise(n), noise(n) - 0.5, time >= 5, time == 3, np.sin(1e-4 * time**2)]).astype(np.float32)


def designs():
    for order in (1, 2, 3, 4, 6, 8):
        for width in (0.4, 0.15, 0.05, 0.01, 0.002):
            yield signal.butter(order, width)
            yield signal.butter(order, 1 - width, "high")
            yield signal.cheby1(order, 1, width, "high")
            for centre in (0.125, 0.25, 0.5, 0.63):
                yield signal.butter(-(-order // 2), [centre - width / 4, centre + width / 4], "band")


def test_float32_is_within_1e_4_of_the_peak_wherever_there_is_no_warning():
    x, quiet = inputs(6000), 0
    for b, a in designs():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            y = Filter(b, a)(x, axes=1)
        if not caught:
            quiet += 1
            for got, want in zip(y, extended(b, a, x), strict=True):
                assert_close(got, want, 1e-4)
    assert quiet > 180


@pytest.mark.parametrize("pole", [0.5, 0.8, 0.9, 0.97, 0.995, -0.9, 0.95j])
def test_narrow_filters_in_two_dimensions_are_accurate(pole):
    a = np.poly([pole, np.conj(pole)]).real
    f, x = Filter(1, np.outer(a, a)), noise((400, 500), np.float32)
    exact = extended([1], a, extended([1], a, x, 0), 1)
    assert_close(f(x), exact, 1e-4)
    assert_close(Filter.separable(([1], a), ([1], a))(x), exact, 1e-4)


def test_a_narrow_filter_that_is_not_separable_is_accurate():
    f, x = Filter(1e-3, [[1, -0.4995], [-0.4995, 0]]), noise((90, 120), np.float32)
    assert_close(f(x), loop(*f.taps, x), 1e-5)


def test_sections_carry_a_filter_that_the_direct_form_cannot():
    x = noise(20_000, np.float32)
    with pytest.warns(AccuracyWarning, match="sections") as caught:
        Filter(*signal.butter(8, 0.005))(x)
    assert caught[0].filename == __file__
    with pytest.warns(AccuracyWarning):
        Filter(*signal.butter(8, 0.005)).stream((), np.float32)
    sos = signal.butter(8, 0.005, output="sos")
    assert_close(Filter.from_sos(sos)(x), signal.sosfilt(sos, x.astype(float)), 1e-6)


def test_marginal_and_unstable_filters_are_accurate_and_do_not_warn():
    x = noise(200_000, np.float32)
    assert_close(Filter(1, [1, -1])(x), x.cumsum(dtype=float), 1e-6)
    assert_close(Filter(1, [1, -1.01])(x[:8000]), extended([1], [1, -1.01], x[:8000]), 1e-6)
    assert_close(Filter(1, [1, -1.1])(x[:10]), extended([1], [1, -1.1], x[:10]), 1e-6)
    f = Filter(1, [[1, -0.7], [-0.7, 0]])
    assert_close(f(x[:3600].reshape(60, 60)), loop(*f.taps, x[:3600].reshape(60, 60)), 1e-6)


@pytest.mark.parametrize(("dtype", "scale"), [("f4", 1e-30), ("f4", 1e30), ("f8", 1e-290), ("f8", 1e290)])
def test_the_scale_of_the_data_does_not_matter(dtype, scale):
    x = noise((40, 300))
    assert_close(ORDER_2_2((scale * x).astype(dtype)) / scale, ORDER_2_2(x), 1e-5)
    for sigma in (1, 8, 100):
        assert_close(gaussian_filter((scale * x).astype(dtype), sigma) / scale, gaussian_filter(x, sigma), 1e-4)


def test_gains_outside_the_range_of_float32_may_cancel():
    x = noise(100, np.float32)
    assert_close((Filter(1e60, [1, -0.5]) * Filter(1e-60, 1))(x), extended([1], [1, -0.5], x), 1e-6)
