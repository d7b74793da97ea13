"""The boundary states of Fornasini-Marchesini models, and periodic spatial axes."""

import numpy as np
import pytest
from scipy import linalg, signal

import ndsys
from ndsys import InputError, NotCausalError, PolyMatrix, SystemMatrix, TransferFunction
from reference import models

pytestmark = pytest.mark.filterwarnings("error")


def textbook(model, u, boundary):
    """The states, point by point."""
    grid, first = u.shape[:-1], isinstance(model, ndsys.FornasiniMarchesini1)
    x, unit = np.zeros((*grid, model.nstates)), np.eye(len(grid), dtype=int)
    for index in np.ndindex(grid):
        if 0 in index:
            k = index.index(0)
            x[index] = boundary[k][index[:k] + index[k + 1 :]]
            continue
        corner = tuple(np.subtract(index, 1))
        for k, step in enumerate(unit):
            near = tuple(index - step if model.convention == "lag" else corner + step)
            x[index] += model.A[k] @ x[near] + (0 if first else model.B[k] @ u[near])
        if first:
            x[index] += model.A0 @ x[corner] + model.B @ u[corner]
    return x


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize(("ndim", "convention"), [(1, "lag"), (2, "lag"), (2, "lead"), (3, "lag"), (3, "lead")])
def test_a_fornasini_marchesini_model_follows_the_textbook(kind, ndim, convention):
    rng, grid = np.random.default_rng(0), (6, 5, 4)[:ndim]
    model = models.build(models.fm(kind, ndim, 3, convention, p=2, m=2, scale=0.3))
    if kind == 1:
        model = model.replace(A0=0.2 * rng.standard_normal((3, 3)))
    u = rng.standard_normal((*grid, 2))
    boundary = [rng.standard_normal((*grid[:k], *grid[k + 1 :], 3)) for k in range(ndim)]
    x, response = textbook(model, u, boundary), model.simulate(u, boundary, return_states=True)
    np.testing.assert_allclose(response.states, x, atol=1e-13)
    np.testing.assert_allclose(response.y, x @ model.C.T + u @ model.D.T, atol=1e-13)
    for k, face in enumerate(response.boundary):
        assert np.array_equal(face, response.states.take(-1, k))
    at_rest = model.simulate(u, return_states=True)
    np.testing.assert_allclose(at_rest.y, model.simulate(u).y, atol=1e-13)
    assert at_rest.boundary is None


def test_an_ill_conditioned_model_with_a_boundary():
    A = linalg.companion(np.poly([1 - 2.0**-6] * 8))
    model = ndsys.FornasiniMarchesini1([A], np.eye(8)[0], np.eye(8)[0], convention="lag")
    want = signal.sosfilt([[1, 0, 0, 1, 2.0**-6 - 1, 0]] * 8, signal.unit_impulse(3000))
    np.testing.assert_allclose(model.simulate(np.zeros(3000), [np.eye(8)[0]]).y.ravel(), want, atol=1e-10 * want.max())


def scheme(text, variables=("z", "w"), domains=("discrete", "spatial")):
    return SystemMatrix.from_matrix(PolyMatrix.parse(text, variables), 1, domains=domains)


def laplacian(x, axis=-1):
    return np.roll(x, 1, axis) - 2 * x + np.roll(x, -1, axis)


def forms(model):
    return model, model.transfer_function(), model.to_roesser()


@pytest.mark.parametrize("period", [1, 2, 7, 16])
def test_heat_schemes_on_a_ring(period):
    u = np.random.default_rng(1).standard_normal((20, period))
    explicit, implicit = np.zeros_like(u), np.zeros_like(u)
    for t in range(19):
        explicit[t + 1] = explicit[t] + 0.4 * laplacian(explicit[t]) + u[t]
        implicit[t + 1] = np.linalg.solve(1.01 * np.eye(period) - 2 * laplacian(np.eye(period)), implicit[t] + u[t])
    for den, want in ("w (z - 1) - 0.4 (w - 1)^2", explicit), ("z (1.01 w - 2 (w - 1)^2) - w", implicit):
        for system in forms(scheme(f"[{den}, w; -1, 0]")):
            np.testing.assert_allclose(system.simulate(u).y[..., 0], want, atol=1e-12)


def test_a_spatial_variable_shifts_forward_wherever_its_axis_is():
    model = scheme("[z - w v^2 / 2, 1, w; -1, 0, 0; 0, 3, 0]", "w z v", ("spatial", "discrete", "spatial"))
    u = np.random.default_rng(2).standard_normal((4, 6, 5, 2))
    x = np.zeros((4, 6, 5))
    for t in range(5):
        x[:, t + 1] = np.roll(x[:, t], (-1, -2), (0, 1)) / 2 + u[:, t, :, 0] + np.roll(u[:, t, :, 1], -1, 0)
    np.testing.assert_allclose(model.simulate(u).y, np.stack([x, 3 * u[..., 0]], -1), atol=1e-13)
    impulse = np.zeros_like(u)
    impulse[0, 0, 0, 1] = 1
    np.testing.assert_allclose(model.impulse_response((4, 6, 5))[..., 1], model.simulate(impulse).y, atol=1e-15)


def test_a_purely_spatial_system_is_a_circulant():
    tf = TransferFunction([0, 1], [-1, 3, -1], powers="ascending", domains="spatial")
    want = np.linalg.inv(np.eye(9) - laplacian(np.eye(9)))[0]
    np.testing.assert_allclose(tf.impulse_response(9).ravel(), want, atol=1e-15)
    assert tf.impulse_response(0).shape == (0, 1, 1)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: scheme("[z (w + 1) - 1, 1; -1, 0]").impulse_response((3, 4)), InputError, r"wave number \[2\]"),
        (lambda: scheme("[z - w, z^2; -1, 0]").impulse_response(3), NotCausalError, "discrete variables"),
        (lambda: scheme("[z - w, 1; -1, 0]").to_roesser().simulate([[1]], 0), InputError, "spatial"),
        (lambda: scheme("[z, 1; -1, 0]", domains="continuous").impulse_response(3), InputError, "discretize"),
        (lambda: TransferFunction([[1]], [[1]]).simulate([[1]], return_states=True), InputError, "Roesser"),
    ],
)
def test_what_cannot_run_gets_its_error(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_an_invertible_e_keeps_the_boundary():
    model, E = models.build(models.fm(2, 2, 2, "lag", scale=0.3)), np.array([[2.0, 1], [-1, 3]])
    descriptor, u = model.replace(E=E, A=E @ model.A, B=E @ model.B), np.ones((4, 5))
    np.testing.assert_allclose(descriptor.simulate(u, [1, 2]).y, model.simulate(u, [1, 2]).y, atol=1e-13)
