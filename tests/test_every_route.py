"""Asks one question by every route, on the systems that users build, and compares with exact arithmetic."""

import functools
import pickle
from fractions import Fraction

import dask.array as da
import numpy as np
import pytest
from flint import acb, acb_mat, arb, arb_mat, ctx

import ndsys
from reference import designed, models, oracle

CASES = [(generator, seed) for generator in designed.GENERATORS for seed in range(2)]
every_case = pytest.mark.parametrize(("generator", "seed"), CASES, ids=[f"{g.__name__}-{seed}" for g, seed in CASES])


@functools.cache
def drawn(generator, seed):
    spec = generator(np.random.default_rng(seed))
    return spec, models.build(spec)


def routes(model, folder):
    """Systems with exactly the `H` of the model, by name."""
    tf = model.transfer_function(rational=True)
    ndsys.save(tf, folder / "tf.json")
    return {
        "model": model,
        "system matrix": model.system_matrix(),
        "Fornasini-Marchesini": model.to_fornasini_marchesini("lag"),
        "transposed twice": model.transpose().transpose(),
        "reduced": model.reduce(),
        "transfer function": tf,
        "loaded": ndsys.load(folder / "tf.json"),
        "unpickled": pickle.loads(pickle.dumps(tf)),
        "realized": tf.to_roesser(),
    }


def true_value(spec, z):
    """`H(z)` in ball arithmetic, with far more bits than can be lost."""
    with ctx.workprec(400):
        A, B, C, D = (acb_mat(spec[name]) for name in "ABCD")
        T = -A
        for i, axis in enumerate(np.repeat(range(len(z)), spec["orders"])):
            T[i, i] += acb(z[axis])
        return [[complex(entry) for entry in row] for row in (C * T.solve(B) + D).tolist()]


def true_output(spec, u):
    """The Roesser recursion from rest, in 200 bits."""
    grid, axes = u.shape[:-1], np.repeat(range(u.ndim - 1), spec["orders"])
    y, advanced = np.empty((*grid, len(spec["C"]))), {}
    with ctx.workprec(200):
        step = arb_mat(np.block([[np.array(spec[name]) for name in row] for row in ("AB", "CD")]).tolist())
        for at in np.ndindex(grid):
            before = [advanced.get((*at[:k], at[k] - 1, *at[k + 1 :])) for k in range(len(grid))]
            state = [before[k][i] if before[k] else arb(0) for i, k in enumerate(axes)]
            advanced[at] = (step * arb_mat([[x] for x in [*state, *u[at].tolist()]])).mid().entries()
            y[at] = [float(x) for x in advanced[at][len(axes) :]]
    return y


def assert_close(got, want, tol, route):
    """Each entry of `H`, or each output, is compared with its own largest value."""
    axes = tuple(range(want.ndim - (2 if np.iscomplexobj(want) else 1)))
    assert (np.abs(got - want).max(axes) <= tol * np.abs(want).max(axes)).all(), route


@every_case
def test_coefficients(generator, seed):
    spec, model = drawn(generator, seed)
    num, den = oracle.exact(spec)
    exact, rounded = model.transfer_function(rational=True), model.transfer_function()
    assert exact == ndsys.TransferFunction(num, den, powers="ascending")
    assert oracle.errors(rounded.num, num.astype(float))[0] == oracle.errors(rounded.den, den.astype(float))[0] == 0


@every_case
def test_values(generator, seed, tmp_path):
    spec, model = drawn(generator, seed)
    omega = [np.array([0, 0.003, 0.02, 0.07, 0.3, 2.5])] * model.ndim
    z = np.meshgrid(*np.exp(1j * np.array(omega)), indexing="ij")
    want = np.array([true_value(spec, point) for point in zip(*map(np.ravel, z), strict=True)])
    for route, system in routes(model, tmp_path).items():
        assert_close(system(*z).reshape(want.shape), want, 1e-10, f"{route}, called")
        assert_close(system.frequency_response(omega=omega).values.reshape(want.shape), want, 1e-10, route)


@every_case
def test_outputs(generator, seed, tmp_path):
    spec, model = drawn(generator, seed)
    grid = (600,) if model.ndim == 1 else (40, 40)
    u, impulse = (
        5 + np.random.default_rng(seed).standard_normal((*grid, model.ninputs)),
        np.zeros((*grid, model.ninputs)),
    )
    impulse.flat[0] = 1
    want, want_impulse = true_output(spec, u), true_output(spec, impulse)
    for route, system in routes(model, tmp_path).items():
        assert_close(system.simulate(u).y, want, 1e-9, route)
        assert_close(system.impulse_response(grid)[..., 0], want_impulse, 1e-9, f"{route}, impulse")
        if (model.noutputs, model.ninputs) == (1, 1):
            f = ndsys.Filter.from_system(system)
            assert_close(f(u[..., 0])[..., None], want, 1e-9, f"{route}, filter")
            assert_close(
                f(da.from_array(u[..., 0], chunks=grid[0] // 2)).compute()[..., None], want, 1e-9, f"{route}, Dask"
            )


@every_case
def test_verdicts(generator, seed, tmp_path):
    _, model = drawn(generator, seed)
    radius = model.stability().spectral_radius
    for route, system in routes(model, tmp_path).items():
        result = system.stability()
        assert result.verdict == "stable", route
        assert result.spectral_radius[0] <= radius[1], route
    # Scaling `A` scales the radius, exactly.
    past = model.replace(A=model.rational.A * (Fraction(1001, 1000) / Fraction(radius[0])))
    assert past.stability().verdict == past.transfer_function(rational=True).stability().verdict == "unstable"
