"""The recursive Gaussian against SciPy's."""

import numpy as np
import pytest
from scipy import ndimage

from ndsys import InputError, LimitError, gaussian_filter
from tests.filter.plain import noise


def exact(x, sigma, axes=None):
    return ndimage.gaussian_filter(x.astype(float), sigma, mode="nearest", truncate=8, axes=axes)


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


def test_a_plane_with_two_levels_of_checkpoints_is_right_on_any_threads():
    x = noise((2300, 3000))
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
