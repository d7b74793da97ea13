"""Each order and number of channels that has a kernel of its own, against SciPy."""

import numpy as np
import pytest
from scipy import signal

from ndsys import Filter


def by_rows(b, a, x):
    """The recursion down the rows, with `lfilter` along each."""
    y = np.zeros(x.shape)
    for i in range(len(x)):
        drive = sum(signal.lfilter(b[k], 1, x[i - k].astype(float), axis=0) for k in range(min(len(b), i + 1)))
        drive -= sum(signal.lfilter(a[k], 1, y[i - k], axis=0) for k in range(1, min(len(a), i + 1)))
        y[i] = signal.lfilter([1], a[0], drive, axis=0)
    return y


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.uint8, 0.501), (np.float32, 1e-3), (np.float64, 1e-11)])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_dense_stages_on_interleaved_channels(order, channels, dtype, tolerance):
    rng = np.random.default_rng(order)
    b, a = rng.uniform(0.1, 1, (2, 3, order + 1))
    b, a = 0.4 * b / b.sum(), -0.6 * a / a.sum()
    a[0, 0] = 1
    f, x = Filter(b, a), rng.integers(0, 256, (5, 2203, channels)).astype(dtype)
    y = f(x, axes=(0, 1), out=np.empty_like(x), threads=1)
    assert np.abs(y - by_rows(b, a, x)).max() < tolerance
    assert np.array_equal(f(x, axes=(0, 1), out=np.empty_like(x), threads=3), y)


@pytest.mark.parametrize("channels", [1, 3, 4])
def test_a_nan_reaches_only_later_samples_of_its_own_channel(channels):
    x = np.ones((4, 300, channels), np.float32)
    x[1, 130, -1] = np.nan
    want = np.zeros(x.shape, bool)
    want[1:, 130:, -1] = True
    f = Filter(np.full((3, 3), 0.1), [[1, -0.1, -0.1], [-0.1, -0.1, -0.1], [-0.1, -0.1, -0.1]])
    assert np.array_equal(np.isnan(f(x, axes=(0, 1))), want)
