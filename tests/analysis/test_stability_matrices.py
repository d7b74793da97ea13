"""Stability of models that are too large for their determinants."""

import numpy as np
import pytest
from scipy import linalg

import ndsys
from reference import models, workloads


def roesser(A, *orders):
    return ndsys.Roesser(A, np.ones(len(A)), np.ones(len(A)), orders=orders or (len(A),))


def test_a_contraction_in_six_variables():
    g = np.random.default_rng(0).standard_normal
    assert ndsys.Roesser(0.1 * g((12, 12)), g(12), g(12), orders=(2,) * 6).stability().verdict == "stable"


@pytest.mark.parametrize("orders", [(5,) * 8, (9,) * 6])
def test_a_contraction_is_never_undecided(orders):
    dense = np.random.default_rng(1).standard_normal((sum(orders),) * 2)
    for A in (dense / linalg.norm(dense, 2), linalg.qr(dense)[0]):
        result = roesser(A * (1 - 1e-9), *orders).stability()
        assert result.verdict == "stable"
        assert (
            np.abs(linalg.eigvals(A)).max() * (1 - 2e-9) <= result.spectral_radius[0] <= result.spectral_radius[1] < 1
        )


@pytest.mark.parametrize("radius", [0.9, 1.1])
@pytest.mark.parametrize("kind", ["dense", "mixed units", "chain", "cycle", "convection", "fractions", "repeated"])
def test_bounds_from_the_matrix_agree_with_those_from_its_determinant(kind, radius):
    rng, n = np.random.default_rng(2), 30
    dense, units = rng.standard_normal((n, n)), 10.0 ** rng.uniform(-6, 6, n)
    A = {
        "mixed units": units[:, None] * dense / units,
        "chain": np.diag(dense[0]) + np.eye(n, k=1) + np.eye(n, k=-1),
        "cycle": np.roll(np.eye(n), 1, axis=0),
        "convection": np.eye(n) + 0.01 * np.eye(n, k=1) + np.eye(n, k=-1),
        "repeated": np.eye(n) - 1 / 32,
    }.get(kind, dense)
    A = A * (radius / np.abs(linalg.eigvals(A)).max())
    model = roesser(A.round(3).astype(str) if kind == "fractions" else A)
    ours, exact = model.stability(), model.transfer_function(rational=True).stability()
    (lower, upper), (least, most) = ours.spectral_radius, exact.spectral_radius
    assert ours.verdict == exact.verdict
    assert lower <= most and least <= upper and upper - lower <= 1e-14 * upper
    if ours.witness:
        # LAPACK's eigenvalues of the convection matrix are wrong in the second digit, so they are no reference.
        assert abs(ours.witness[0]) == pytest.approx(most, rel=1e-11)
        assert linalg.svdvals(model.A - ours.witness[0] * np.eye(n))[-1] < 1e-12 * linalg.norm(model.A)


def test_a_tie_is_left_to_the_determinant():
    walk = (np.roll(np.eye(31), 1, axis=0) + np.roll(np.eye(31), -1, axis=0)) / 2
    assert [roesser(walk).stability(tol).verdict for tol in (1e-12, 0)] == ["marginal", "unstable"]


@pytest.mark.parametrize("gain", [1, 2])
@pytest.mark.parametrize("name", ["heat chain, 200 states", "repetitive process (100,1)"])
def test_models_without_a_negative_entry_have_their_perron_root(name, gain):
    model = models.build(workloads.structured()[name])
    result, radius = model.replace(A=gain * model.A).stability(), gain * np.abs(linalg.eigvals(model.A)).max()
    assert result.verdict == ("stable" if radius < 1 else "unstable")
    assert result.spectral_radius == pytest.approx((radius, radius), rel=1e-13 if model.ndim == 1 else 1e-6)
    if result.witness:
        assert result.witness == pytest.approx((radius,) * model.ndim)


def test_a_half_plane_filter_of_hundreds_of_taps():
    rng = np.random.default_rng(0)
    a = {(i, j): 0.01 * rng.standard_normal() for i in range(17) for j in range(-16, 17) if i or j > 0} | {(0, 0): 1}
    result = ndsys.Filter.from_taps(1, a).stability()
    lower, upper = result.spectral_radius
    assert result.verdict == "stable" and upper - lower < 1e-6
    # With the sheared variables scaled by the radius, the outermost root in z1 touches the circle.
    z2, rows = np.exp(1j * np.linspace(0, np.pi, 500)), np.zeros((17, 500), complex)
    for (i, j), c in a.items():
        rows[i] += c * upper ** -(17 * i + j) * z2**-j
    assert 1 - 1e-4 < max(np.abs(np.roots(row)).max() for row in rows.T) < 1
