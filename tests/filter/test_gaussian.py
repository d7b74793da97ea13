"""The Gaussian and its derivatives against SciPy's."""

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage, signal

from ndsys import InputError, LimitError, gaussian_filter
from tests.filter.plain import noise

EDGES = ["nearest", "constant", "reflect", "mirror", "wrap"]


def exact(x, sigma, axes=None, edge="nearest", **options):
    return ndimage.gaussian_filter(x.astype(float), sigma, mode=edge, truncate=9, axes=axes, **options)


def kernel_size(sigma, order):
    """The absolute sum of SciPy's kernel."""
    return np.abs(exact(signal.unit_impulse(2 * int(9 * sigma) + 5, "mid"), sigma, order=order)).sum()


def lazily(x, chunks, *arguments, **options):
    return gaussian_filter(da.from_array(x, chunks), *arguments, **options).compute(scheduler="synchronous")


@pytest.mark.parametrize("sigma", [0.2, 0.5, 1, 1.3, 2, 8, 30, 100, 300])
def test_noise_steps_and_borders_are_within_1e_3_of_the_range(sigma):
    x = noise((130, 170), np.float32)
    x[40:, 90:], x[0], x[:, -1] = 1, 0, 0
    assert np.abs(gaussian_filter(x, sigma) - exact(x, sigma)).max() < 1e-3


def test_no_input_in_three_dimensions_can_err_by_1e_3_of_its_range():
    # Both kernels sum to 1, so half the l1 norm of their difference is the worst case for each axis.
    for sigma in np.geomspace(0.1, 200, 150):
        impulse = np.zeros(2 * int(12 * sigma) + 21)
        impulse[len(impulse) // 2] = 1
        assert np.abs(gaussian_filter(impulse, sigma) - exact(impulse, sigma)).sum() / 2 < 1e-3 / 3


def test_each_axis_has_its_own_sigma_and_the_others_are_a_batch():
    x = noise((21, 3, 34, 18))
    for array in x, np.asfortranarray(x), x[::-1, :, ::2]:
        y = gaussian_filter(array, [2, 0, 5], axes=(-1, 1, 0))
        assert np.abs(y - exact(array, [5, 0, 0, 2])).max() < 6e-4
    assert np.array_equal(gaussian_filter(x, 0), x)


def test_an_integer_output_is_rounded_once_and_may_be_the_input():
    x = (255 * noise((20, 30, 40, 3))).astype(np.uint8)
    want = gaussian_filter(x, 2, axes=(0, 1, 2)).round()
    assert np.array_equal(gaussian_filter(x, 2, axes=(0, 1, 2), out=x), want)


def test_a_large_plane_is_right_on_any_threads():
    x = noise((1300, 1000))
    y = gaussian_filter(x, [9, 0], threads=1)
    assert np.abs(y[:, ::100] - exact(x[:, ::100], [9, 0])).max() < 3e-4
    assert np.array_equal(gaussian_filter(x, [9, 0], out=x, threads=3), y)


def test_a_constant_stays_constant():
    for sigma in 1, 100, 1e4, 1e8:
        assert np.abs(gaussian_filter(np.full((300, 400), 1000, np.float32), sigma) - 1000).max() < 0.02


def test_a_nan_stays_in_its_own_channel():
    x = noise((20, 30, 3))
    x[5, 5, 1] = np.nan
    assert np.isnan(gaussian_filter(x, 2, axes=(0, 1))).any(axis=(0, 1)).tolist() == [False, True, False]


@pytest.mark.parametrize("sigma", [-1, np.nan, np.inf, 1j, [1, 2, 3], [[1, 2]], "wide", None])
def test_a_bad_sigma_is_refused(sigma):
    with pytest.raises(InputError, match="sigma"):
        gaussian_filter(np.zeros((4, 4)), sigma)


def test_odd_sizes():
    assert gaussian_filter(np.zeros((0, 4), np.uint8), 1).shape == (0, 4)
    assert gaussian_filter([[7.0]], 3).tolist() == [[7.0]]
    with pytest.raises(InputError):
        gaussian_filter(1.0, 1)
    with pytest.raises(LimitError):
        gaussian_filter([1.0, 2.0], 1e9)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_the_worst_input_keeps_the_bound_up_to_the_edges(edge, order):
    # The blur of the identity is the matrix of weights, and a row's worst input of range 1 errs by half its l1 error.
    cases = [(n, sigma) for n in (1, 2, 7, 37) for sigma in (0.2, 0.4, 1, 2.5, 4, 6, 20, 150)]
    for n, sigma in [*cases, (131, 4), (131, 6), (131, 9), (190, 8), (150, 25)]:
        want = exact(np.eye(n), sigma, (0,), edge, order=order)
        for axis in 0, 1:
            weights = np.moveaxis(gaussian_filter(np.eye(n), sigma, order=order, edge=edge, axes=axis), axis, 0)
            error = weights - want
            worst = (np.abs(error).sum(axis=1) + np.abs(error.sum(axis=1))).max() / 2
            assert worst < 3.3e-4 * kernel_size(sigma, order), (n, sigma, axis)
            assert order > 0 or weights.min() >= 0


def test_a_sigma_far_past_the_array_leaves_its_ends_or_its_mean():
    x = noise((50, 70))
    assert np.allclose(gaussian_filter(x, 1e8), x[::49, ::69].mean(), atol=1e-6, rtol=0)
    assert np.allclose(gaussian_filter(x, 1e8, edge="constant", cval=3), 3, atol=1e-9, rtol=0)
    for edge in "reflect", "wrap":
        assert np.allclose(gaussian_filter(x, 1e8, edge=edge), x.mean(), atol=1e-5, rtol=0)
    step = (x[0, -1] - x[0, 0]) / (1e8 * np.sqrt(2 * np.pi))
    assert np.allclose(gaussian_filter(x[0], 1e8, order=1), step, atol=0, rtol=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_every_route_gives_the_blur_of_a_padded_array(seed):
    rng = np.random.default_rng(seed)
    ndim = int(rng.integers(1, 4))
    shape = rng.integers(1, [2000, 170, 45][ndim - 1], ndim)
    sigmas = np.exp(rng.uniform(-1, [5, 2.8, 1.7][ndim - 1], ndim))
    orders, edges = rng.integers(0, 3, ndim) * (seed % 2), rng.choice(EDGES, ndim).tolist()
    x = want = 100 + noise((*shape, rng.integers(1, 6)), seed=seed)
    outside = 100.25
    for axis, (sigma, order, edge) in enumerate(zip(sigmas, orders, edges, strict=True)):
        want = exact(want, sigma, (axis,), edge, order=order, cval=outside)
        outside = exact(np.array([outside]), sigma, order=order)[0]
    options = {"order": orders, "edge": edges, "cval": 100.25, "axes": range(ndim)}
    size = np.prod([kernel_size(sigma, order) for sigma, order in zip(sigmas, orders, strict=True)])
    y = gaussian_filter(x, sigmas, threads=1, **options)
    assert np.abs(y - want).max() < 3.3e-4 * ndim * size
    assert np.abs(gaussian_filter(np.asfortranarray(x), sigmas, **options) - y).max() < 1e-11 * size
    assert np.abs(lazily(x, (*(shape // rng.integers(2, 7 - ndim) + 1), 3), sigmas, **options) - y).max() < 1e-11 * size
    assert np.array_equal(gaussian_filter(x, sigmas, out=x, threads=5, **options), y)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("sigma", [1, 4.5, 11])
def test_threads_and_chunks_change_no_bit_of_a_picture(edge, sigma):
    x = (256 * noise((701, 130, 3))).astype(np.uint8)
    options = {"axes": (0, 1), "edge": edge, "cval": 77}
    y = gaussian_filter(x, sigma, threads=1, **options)
    assert np.array_equal(lazily(x, (97, 130, 3), sigma, **options), y)
    want = exact(x, sigma, **options)
    assert np.array_equal(gaussian_filter(x, sigma, out=x, threads=3, **options), y.round())
    assert np.abs(x - want).max() < 0.6


def test_zero_edges_are_the_constant_0():
    x = noise((9, 12))
    assert np.array_equal(gaussian_filter(x, 2, edge="zero", cval=5), gaussian_filter(x, 2, edge="constant"))


def test_a_blur_stays_in_the_range_of_its_input():
    x = np.full((99, 99), 0.03, "f4")
    x[49, 49] = 3e4
    for sigma in 1, 4, 20:
        assert gaussian_filter(x, sigma).min() >= np.float32(0.03)


@pytest.mark.parametrize("sigma", [1, 3, 4, 10])
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_nan_or_an_infinity_stays_local(sigma, value):
    x = np.ones((200, 200))
    x[90, 90] = value
    y = gaussian_filter(x, sigma)
    spoiled = ~np.isfinite(y)
    assert np.array_equal(y[90, 90], value, equal_nan=True)
    assert np.abs(np.argwhere(spoiled) - 90).max() <= 7 * sigma
    assert np.abs(y[~spoiled] - 1).max() < 1e-14


@pytest.mark.parametrize("sigma", [1, 5, 100])
@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_an_offset_adds_only_the_rounding_of_the_result(sigma, dtype):
    x = (60000 + np.random.default_rng(0).integers(0, 11, 3000)).astype(dtype)
    assert np.abs(gaussian_filter(x, sigma) - exact(x, sigma)).max() <= 3.3e-4 * 10 + 2.0**-9
    slope = gaussian_filter(x, sigma, order=1) - exact(x, sigma, order=1)
    assert np.abs(slope).max() <= 3.3e-4 * 10 * kernel_size(sigma, 1)


@pytest.mark.parametrize("sigma", [1, 3.9, 4, 7, 125])
@pytest.mark.parametrize("offset", [0, 7, 30, 3000])
def test_float32_arithmetic_uses_little_of_the_bound_at_any_offset(sigma, offset):
    x = (offset + (noise((1100, 40)) < 0.5)).astype("f4")
    for array, order in (x, 0), (x.T.copy(), 0), (x, 1):
        want = gaussian_filter(array.astype(float), sigma, order=order)
        error = np.abs(gaussian_filter(array, sigma, order=order) - want) - np.spacing(np.abs(want).astype("f4")) / 2
        assert error.max() < 1e-5 * kernel_size(sigma, order) ** 2


def test_one_plan_serves_frames_with_and_without_an_offset():
    detail = np.zeros((60, 70), "f4")
    detail[30, 31] = 1
    for x in noise(detail.shape, np.float32), 60000 + detail, detail, 1e-38 * detail + 1e-38:
        assert np.abs(gaussian_filter(x, 2) - exact(x, 2)).max() <= 6.6e-4 * np.ptp(x) + np.spacing(x.max()) / 2


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("sigma", [1, 5, (0, 2), (0, 9), (9, 0)])
def test_a_batch_of_small_planes_gives_the_blur_of_each(sigma, edge):
    x, options = noise((2, 37, 35, 50)), {"edge": edge, "cval": 0.5}
    x[1, 33, 4, 5] = np.nan
    want = np.array([[gaussian_filter(plane, sigma, **options) for plane in planes] for planes in x])
    y = gaussian_filter(x, sigma, axes=(2, 3), threads=1, **options)
    assert np.allclose(y, want, atol=1e-14, rtol=0, equal_nan=True)
    assert np.array_equal(gaussian_filter(x, sigma, axes=(2, 3), out=x, threads=3, **options), y, equal_nan=True)


@pytest.mark.parametrize("value", [np.float32(1e36), np.finfo("f4").max, np.float64(-1.7e308)])
def test_huge_values_do_not_overflow(value):
    for sigma in 1, 5, 50:
        assert np.allclose(gaussian_filter(np.full((40, 40), value), sigma), value, atol=0, rtol=1e-12)


def test_a_lazy_blur_reads_only_nearby_chunks():
    read = []
    x = da.ones((800, 800), chunks=100).map_blocks(lambda c: read.append(c.size) or c, meta=np.empty((0, 0)))
    for sigma in 2, 10:
        read.clear()
        gaussian_filter(x, sigma)[:20, :20].compute(scheduler="synchronous")
        assert len(read) == 4


def test_masked_chunks_are_refused():
    with pytest.raises(InputError, match="mask"):
        lazily(np.ma.masked_greater(noise((9, 9)), 0.5), 5, 1)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_complex_data_gives_a_complex_result(dtype):
    x = (noise((30, 40)) + 1j * noise((30, 40), seed=1)).astype(dtype)
    want = exact(x.real, 2, edge="constant", cval=1) + 1j * exact(x.imag, 2, edge="constant", cval=0.5)
    options = {"edge": "constant", "cval": 1 + 0.5j}
    for y in gaussian_filter(x, 2, **options), lazily(x, 17, 2, **options), gaussian_filter(x, 2, out=x, **options):
        assert y.dtype == dtype
        assert np.abs(y - want).max() < 6e-4
    with pytest.raises(InputError, match="out must be a complex"):
        gaussian_filter(x, 2, out=np.empty(x.shape))


def test_an_array_may_speak_only_dlpack():
    x = noise((9, 12), np.float32)

    class Tensor:
        def __dlpack__(self, **options):
            return x.__dlpack__(**options)

        def __dlpack_device__(self):
            return x.__dlpack_device__()

    assert np.array_equal(gaussian_filter(Tensor(), 2), gaussian_filter(x, 2))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("order", [3, -1, 1.5, (0, 1, 2), "1", None]),
        ("edge", ["edge", None, ["wrap"], ["zero", "wrap"], ["wrap", 1]]),
        ("cval", [1j, "0", None, [1, 2], 10**400]),
    ],
)
def test_a_bad_option_is_refused(name, values):
    for value in values:
        with pytest.raises(InputError, match=name):
            gaussian_filter(np.zeros((4, 4)), 1, **{name: value})
