"""Initial conditions, complex data and DLPack arrays, against SciPy."""

import copy
import pickle

import numpy as np
import pytest
from scipy import ndimage, signal

from ndsys import Filter, InputError, lfilter
from tests.filter.plain import assert_close, noise

B, A = signal.butter(3, 0.3)
SIDES = [(B, A), (B, [2, 1]), ([3], 2 * A), ([1, 2, 0, 0], [1]), ([2], [4]), (noise(400), [1, -0.5])]


def complex_noise(shape, dtype=np.complex128):
    return (noise(shape) + 1j * noise(shape, seed=1)).astype(dtype)


@pytest.mark.parametrize(("b", "a"), SIDES)
@pytest.mark.parametrize("length", [1, 2, 3000])
@pytest.mark.parametrize("make", [noise, complex_noise])
def test_the_states_are_scipys(b, a, length, make):
    x, zi = make((2, length, 3)), make((2, max(len(a), len(b)) - 1, 3))
    for got, want in zip(lfilter(b, a, x, axes=1, zi=zi), signal.lfilter(b, a, x, 1, zi), strict=True):
        assert got.dtype == want.dtype
        assert_close(got, want, 1e-12)


def test_parts_of_a_signal_join_in_place():
    x, zi = noise(100, np.float32), signal.lfilter_zi(B, A)
    want = signal.lfilter(B, A, x, zi=zi)[0]
    for part in np.split(x, [0, 1, 40, 40]):
        y, zi = lfilter(B, A, part, zi=zi, out=part)
        assert y is part
    assert_close(x, want, 1e-7)


def test_one_state_serves_a_batch_and_may_be_complex():
    x, zi = noise((4, 20)), complex_noise((1, 3))
    for got, want in zip(lfilter(B, A, x, axes=-1, zi=zi), signal.lfilter(B, A, x, zi=zi), strict=True):
        assert_close(got, want, 1e-13)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"zi": [0, 0]}, r"shape \(3,\)"),
        ({"zi": 0}, "shape"),
        ({"edge": "nearest"}, "edge"),
        ({"reverse": 0}, "forward"),
    ],
)
def test_what_does_not_go_with_a_state(options, cause):
    with pytest.raises(InputError, match=cause):
        lfilter(B, A, noise(9), **{"zi": np.zeros(3)} | options)


def test_a_state_needs_one_dimension():
    with pytest.raises(InputError, match="1-D"):
        lfilter(1, [[1, 0.5]], noise((3, 3)), zi=np.zeros((3, 1)))


@pytest.mark.parametrize(("dtype", "tolerance"), [("c8", 1e-5), ("c16", 1e-13), (">c16", 1e-13)])
def test_complex_data(dtype, tolerance):
    x, f = complex_noise((40, 3), dtype), Filter(B, A)
    want = signal.lfilter(B, A, x.astype(complex), axis=0)
    assert f(x, axes=0).dtype == np.dtype(dtype).newbyteorder("=")
    assert_close(f(x, axes=0), want, tolerance)
    assert_close(lfilter(B, A, x.tolist(), axes=0), want, tolerance)
    assert_close(f.zero_phase(x, axes=0), signal.lfilter(B, A, want[::-1], axis=0)[::-1], tolerance)
    assert f(x, axes=0, out=x) is x
    assert_close(x, want, tolerance)


def test_a_complex_constant_outside():
    x, f = complex_noise(9), Filter.from_taps({-1: 1, 0: 2, 1: 4}, 1)
    want = ndimage.convolve(x, [1.0, 2, 4], mode="constant", cval=2 - 3j)
    assert_close(f(x, edge="constant", cval=2 - 3j), want, 1e-14)


def test_complex_data_needs_a_complex_out():
    with pytest.raises(InputError, match="complex"):
        Filter(B, A)(complex_noise(4), out=np.empty(4))


def test_a_complex_dask_array():
    x = complex_noise(50)
    lazy = pytest.importorskip("dask.array").from_array(x, 20)
    assert_close(Filter(B, A)(lazy).compute(), signal.lfilter(B, A, x), 1e-13)


def test_a_complex_stream():
    x, stream = complex_noise(30), Filter(B, A).stream((), complex)
    x[20:] = x[20:].real
    want = signal.lfilter(B, A, x)
    assert_close(stream.push(x[:20]), want[:20], 1e-13)
    for twin in copy.deepcopy(stream), pickle.loads(pickle.dumps(stream)), stream:
        assert_close(twin.push(x[20:].real), want[20:], 1e-13)
    stream.reset()
    assert_close(stream.push(x), want, 1e-13)
    with pytest.raises(InputError, match="cannot hold"):
        Filter(B, A).stream((), float).push([1j])


class Foreign:
    """An array that speaks only DLPack."""

    def __init__(self, array):
        self.array = array

    def __dlpack__(self, **options):
        return self.array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()


@pytest.mark.parametrize("x", [noise(40)[::2], complex_noise(20), np.arange(20)])
def test_dlpack_arrays(x):
    f, want = Filter(B, A), signal.lfilter(B, A, x)
    assert_close(f(Foreign(x)), want, 1e-13)
    assert_close(f.stream((), x.dtype).push(Foreign(x)), want, 1e-13)
    assert_close(lfilter(B, A, Foreign(x), zi=Foreign(np.zeros(3)))[0], want, 1e-13)
