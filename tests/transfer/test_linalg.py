"""The public kernels against their defining identities and NumPy."""

import numpy as np
import pytest
import scipy.linalg

import ndsys
from ndsys import linalg

SHAPES = [(0, 0), (1, 1), (2, 2), (7, 7), (3, 5, 6, 6), (0, 4, 4), (9, 33, 33)]


@pytest.fixture(params=[float, complex])
def draw(request):
    rng = np.random.default_rng(0)
    return lambda shape: (
        rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if request.param is complex else 0)
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_lu_and_det(draw, shape):
    a = draw(shape)
    P, L, U = linalg.lu(a)
    np.testing.assert_allclose(P @ L @ U, a, atol=1e-13)
    assert L.dtype == a.dtype and np.abs(L).max(initial=0) <= np.sqrt(2)
    np.testing.assert_allclose(linalg.det(a), np.linalg.det(a), rtol=1e-11)


def test_singular_and_extreme_matrices():
    a = np.array([[0.0, 1, 2], [0, 2, 4], [0, 5, 1]])
    for ours, theirs in zip(linalg.lu(a), scipy.linalg.lu(a), strict=True):
        np.testing.assert_allclose(ours, theirs)
    assert linalg.det(a) == 0 and linalg.det(np.diag([1e200, 1e200, 1e-200, 1e-200])) == pytest.approx(1)
    assert linalg.det([[1e-300, 1], [-1e-300, 1]]) == pytest.approx(2e-300, abs=0)
    for size in (1e-250, 1e250):
        np.testing.assert_allclose(linalg.hessenberg(size * (a + 1)) / size, scipy.linalg.hessenberg(a + 1), atol=1e-14)
    with pytest.raises(ndsys.RangeError):
        linalg.det(1e200 * np.eye(2))


@pytest.mark.parametrize("shape", SHAPES)
def test_hessenberg_is_a_unitary_similarity(draw, shape):
    a = draw(shape)
    H, Q = linalg.hessenberg(a, calc_q=True)
    adjoint = Q.conj().swapaxes(-1, -2)
    np.testing.assert_allclose(Q @ H @ adjoint, a, atol=1e-13)
    np.testing.assert_allclose(Q @ adjoint, np.broadcast_to(np.eye(shape[-1]), shape), atol=1e-14)
    assert not np.tril(H, -2).any()


def test_charpoly_ascends_and_balances(draw):
    a, d = draw((11, 6, 6)), 10.0 ** np.arange(-15, 15, 5)
    expected = [np.poly(matrix)[::-1] for matrix in a]
    np.testing.assert_allclose(linalg.charpoly(a * d / d[:, None]), expected, atol=1e-11)
    assert linalg.charpoly(np.zeros((0, 0))).tolist() == [1] and linalg.charpoly(np.eye(3, k=1)).tolist() == [
        0,
        0,
        0,
        1,
    ]


@pytest.mark.parametrize("radius", [1, 0.8, 1.5])
def test_vandermonde_solve_recovers_coefficients(draw, radius):
    c = draw((3, 7))
    values = np.polynomial.polynomial.polyval(radius * np.exp(2j * np.pi * np.arange(7) / 7), c.T)
    np.testing.assert_allclose(linalg.vandermonde_solve(values, radius), c, atol=1e-13)


@pytest.mark.parametrize("axes", [None, (0,), (-1, 1)])
def test_the_fft_is_numpys(draw, axes):
    a = np.asfortranarray(draw((5, 37, 18)))
    np.testing.assert_allclose(linalg.fftn(a, axes), np.fft.fftn(a, axes=axes), atol=1e-12)
    np.testing.assert_allclose(linalg.ifftn(a, axes), np.fft.ifftn(a, axes=axes), atol=1e-14)


@pytest.mark.parametrize("kernel", [linalg.lu, linalg.det, linalg.hessenberg, linalg.charpoly])
def test_bad_matrices_are_refused(kernel):
    for a in (1.0, [1, 2], np.ones((2, 3)), [[np.nan]], [["x"]], [[1, 2], [3]], None):
        with pytest.raises(ndsys.InputError):
            kernel(a)
    with pytest.raises(ndsys.LimitError):
        kernel(np.broadcast_to(1.0, (10**5, 10**5)))
