import pickle

import numpy as np
import pytest
from scipy import signal

import ndsys
from ndsys import InputError, LimitError, NotCausalError, PolyMatrix, RangeError, Roesser
from reference import models

ORDERS = [(3,), (0,), (1, 1), (2, 3), (0, 2), (2, 0), (0, 0), (3, 4), (2, 5), (1, 11), (1, 2, 1), (1, 0, 2, 1)]
GRIDS = {1: (150,), 2: (5, 71), 3: (3, 4, 9), 4: (2, 3, 2, 3)}


def assert_close(got, expected, tolerance):
    assert (got.shape, got.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance)


def roesser(orders, p=1, m=1, seed=0):
    rng, n = np.random.default_rng(seed), sum(orders)
    A, B, C, D = (rng.standard_normal(shape) for shape in [(n, n), (n, m), (p, n), (p, m)])
    return Roesser(A * 0.25 / max(n, 1) ** 0.5, B, C, D, orders=orders)


def random_boundary(rng, grid, orders):
    return [rng.standard_normal((*grid[:k], *grid[k + 1 :], order)) for k, order in enumerate(orders)]


def plain_loop(model, u, boundary):
    """The definition, point by point. A zero coefficient reads nothing, not even a NaN."""
    grid, n, ends = u.shape[:-1], model.nstates, np.cumsum(model.orders)
    faces = [face.copy() for face in boundary]
    matrix = np.block([[model.A, model.B], [model.C, model.D]])
    y, states = np.empty((*grid, model.noutputs)), np.empty((*grid, n))
    for index in np.ndindex(grid):
        parts = [face[index[:k] + index[k + 1 :]] for k, face in enumerate(faces)]
        states[index] = np.concatenate(parts)
        step = (matrix * np.where(matrix != 0, np.concatenate([states[index], u[index]]), 0)).sum(axis=1)
        y[index] = step[n:]
        for part, end in zip(parts, ends, strict=True):
            part[:] = step[end - len(part) : end]
    return y, states, faces


@pytest.mark.parametrize("orders", ORDERS)
@pytest.mark.parametrize(("p", "m"), [(1, 1), (2, 3)])
def test_a_roesser_model_follows_its_definition(orders, p, m):
    rng, grid, model = np.random.default_rng(1), GRIDS[len(orders)], roesser(orders, p, m)
    u, boundary = rng.standard_normal((*grid, m)), random_boundary(rng, grid, orders)
    y, states, faces = plain_loop(model, u, boundary)
    response = model.simulate(u, boundary, return_states=True)
    for got, expected in zip([response.y, response.states, *response.boundary], [y, states, *faces], strict=True):
        assert_close(got, expected, 1e-13)


@pytest.mark.parametrize("orders", ORDERS)
def test_tiles_chained_through_the_boundary_equal_one_run(orders):
    rng, grid, model = np.random.default_rng(2), GRIDS[len(orders)], roesser(orders, 2, 2)
    u, boundary = rng.standard_normal((*grid, 2)), random_boundary(rng, grid, orders)
    whole, y = model.simulate(u, boundary), np.empty((*grid, 2))
    cuts = [(slice(n // 3), slice(0), slice(n // 3, None)) for n in grid]
    for tile in np.ndindex((3,) * len(grid)):
        where = tuple(cuts[k][i] for k, i in enumerate(tile))
        faces = [face[where[:k] + where[k + 1 :]] for k, face in enumerate(boundary)]
        response = model.simulate(u[where], faces)
        y[where] = response.y
        for face, leaving in zip(faces, response.boundary, strict=True):
            face[...] = leaving
    assert np.array_equal(y, whole.y)
    assert all(map(np.array_equal, boundary, whole.boundary))


@pytest.mark.parametrize(("orders", "grid"), [((2, 2), (131, 1100)), ((1, 2, 6), (9, 13, 700))])
def test_threads_do_not_change_a_bit(orders, grid):
    rng, model = np.random.default_rng(3), roesser(orders)
    u, boundary = rng.standard_normal(grid), random_boundary(rng, grid, orders)
    one, *others = (model.simulate(u, boundary, True, threads=threads) for threads in (1, 2, 5))
    for other in others:
        assert all(map(np.array_equal, [one.y, one.states, *one.boundary], [other.y, other.states, *other.boundary]))


def test_one_dimension_agrees_with_scipy():
    model, u, start = roesser((4,), 2, 3), np.random.default_rng(4).standard_normal((200, 3)), [1, 2, 3, 4]
    _, y, states = signal.dlsim((model.A, model.B, model.C, model.D, 1), u, x0=start)
    response = model.simulate(u, [start], return_states=True)
    np.testing.assert_allclose(response.y, y, atol=1e-13)
    np.testing.assert_allclose(response.states, states, atol=1e-13)


def test_a_long_sparse_recursion_agrees_with_scipy():
    a = np.r_[1, np.zeros(59), -0.5]
    response = ndsys.TransferFunction([2, 1], a, powers="descending").impulse_response(400)
    assert np.array_equal(response.ravel(), signal.lfilter(np.r_[np.zeros(59), 2, 1], a, signal.unit_impulse(400)))


def series(tf, grid):
    """Long division of the transfer function, in delays."""
    top = tuple(slice(d, None, -1) for d in np.argwhere(tf.den).max(axis=0))
    b, a = tf.num[top], tf.den[top]
    h = np.zeros(grid + b.shape[-2:])
    for index in np.ndindex(grid):
        past = (
            a[lag] * h[tuple(np.subtract(index, lag))] for lag in np.ndindex(*np.minimum(a.shape, np.add(index, 1)))
        )
        h[index] = ((b[index] if all(np.less(index, a.shape)) else 0) - sum(past)) / a.flat[0]
    return h


POLYNOMIAL = PolyMatrix.parse("[4s^2 z - sz + 1, s, 1; -z, 1, 0; 2, 0, 3]", "s z")
CAUSAL = {
    "roesser": lambda: roesser((2, 1), 2, 3),
    "descriptor": lambda: roesser((2, 1)).replace(E=[[2, 1, 0], [0, 1, 1], [1, 0, 3]]),
    "algebraic state": lambda: roesser((2, 1)).replace(E=np.diag([1, 0, 1])),
    **{
        f"fm{kind} {ndim}-D {convention}": lambda k=kind, n=ndim, c=convention: models.build(
            models.fm(k, n, 2, c, p=2, m=2, scale=0.3)
        )
        for kind in (1, 2)
        for ndim in (2, 3)
        for convention in ("lag", "lead")
    },
    "attasi": lambda: ndsys.FornasiniMarchesini1.attasi(0.5, 0.25, 1, 1),
    "second order": lambda: models.build(models.second_order(2, m=2, scale=0.3)),
    "gss": lambda: models.build(models.gss(2, p=2)).replace(E=[[3, 1], [0, 4]]),
    "system matrix": lambda: ndsys.SystemMatrix.from_matrix(POLYNOMIAL, 1),
    "reduction": lambda: ndsys.SystemMatrix.from_matrix(POLYNOMIAL, 1).reduce_to_gss().gss,
}


@pytest.mark.parametrize("name", CAUSAL)
def test_every_causal_system_convolves_with_the_series_of_its_transfer_function(name):
    model = CAUSAL[name]()
    grid, tf = (5, 4, 3)[: model.ndim], model.transfer_function()
    h = series(tf, grid)
    tolerance = 1e-12 * np.abs(h).max()
    assert_close(model.impulse_response(grid), h, tolerance)
    assert_close(tf.impulse_response(grid), h, tolerance)
    u, y = np.random.default_rng(5).standard_normal((*grid, model.ninputs)), np.zeros((*grid, model.noutputs))
    for i, j in np.ndindex(h.shape[-2:]):
        y[..., i] += signal.convolve(h[..., i, j], u[..., j], method="direct")[tuple(map(slice, grid))]
    assert_close(model.simulate(u).y, y, tolerance)


def test_an_invertible_e_keeps_the_states():
    model, E = roesser((1, 1)), np.array([[2.0, 0], [0, 4]])
    descriptor = model.replace(E=E, A=E @ model.A, B=E @ model.B)
    first, second = (x.simulate(np.ones((3, 4)), [1, [2]], True) for x in (model, descriptor))
    assert np.array_equal(first.states, second.states)


@pytest.mark.parametrize("order", [2, 6])
def test_a_nan_reaches_only_what_depends_on_it(order):
    model = roesser((1, order), 2, 2)
    own = np.arange(order + 1) == order
    model = model.replace(A=model.A * (own == own[:, None]), B=np.c_[~own, own], C=[~own, own], D=0)
    u = np.ones((4, 150, 2))
    u[1, 70, 1] = u[2, 140, 0] = np.nan
    expected = plain_loop(model, u, [np.zeros((150, 1)), np.zeros((4, order))])[0]
    assert 0 < np.isnan(expected).sum() < 120
    np.testing.assert_allclose(model.simulate(u).y, expected, atol=1e-13)


@pytest.mark.parametrize("orders", [(1, 1), (1, 6)])
def test_decaying_states_never_become_subnormal(orders):
    n, u = sum(orders), np.zeros((120, 120))
    u[0, 0] = 1e-290
    states = Roesser(0.6 * np.eye(n), np.ones(n), np.ones(n), orders=orders).simulate(u, return_states=True).states
    assert np.finfo(float).tiny <= states[states != 0].min() < 1e-307


def test_any_real_layout_of_the_input_gives_the_same_output():
    model, u = roesser((2, 2)), np.arange(35.0).reshape(5, 7)
    unaligned = np.frombuffer(b"\0" + u.tobytes(), offset=1).reshape(u.shape)
    backward = u[::-1, ::-1].copy()[::-1, ::-1]
    for same in (unaligned, backward, u.astype(">f4"), u.astype(np.uint8), u.T.copy().T, u.tolist(), u.astype(object)):
        assert np.array_equal(model.simulate(same).y, model.simulate(u[..., None]).y)


def test_the_boundary_broadcasts_and_is_left_alone():
    model, u = roesser((2, 1)), np.ones((3, 4))
    top = np.tile([1.0, 2.0], (4, 1))
    response = model.simulate(u, [top, u[:, :1] * 0])
    assert np.array_equal(response.y, model.simulate(u, ([1, 2], None)).y)
    assert (top == [1, 2]).all()
    assert response.states is None
    assert np.array_equal(pickle.loads(pickle.dumps(response)).boundary[0], response.boundary[0])
    assert pickle.loads(pickle.dumps(model)) == model


def test_empty_grids_and_signals():
    assert roesser((1, 1)).impulse_response((0, 3)).shape == (0, 3, 1, 1)
    assert roesser((1, 1)).impulse_response(2).shape == (2, 2, 1, 1)
    assert roesser((1, 1), p=0).simulate(np.ones((2, 3))).y.shape == (2, 3, 0)
    free = Roesser(0.5, np.zeros((1, 0)), 1, orders=(1,)).simulate(np.ones((3, 0)), [8])
    assert free.y.ravel().tolist() == [8, 4, 2]


MODEL, U = roesser((2, 1)), np.ones((3, 4))
ADVANCE = Roesser(np.eye(2), [0, 1], [1, 0], orders=(2, 0), E=[[0, 1], [0, 0]])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: ADVANCE.simulate(U), NotCausalError, "not causal"),
        (lambda: ADVANCE.impulse_response(3), NotCausalError, "not causal"),
        (lambda: ndsys.TransferFunction([[1]], [[0, 1], [1, 0]]).impulse_response(3), NotCausalError, "not causal"),
        (lambda: models.build(models.gss(4)).simulate(U), NotCausalError, "not causal"),
        (lambda: CAUSAL["second order"]().simulate(np.ones((3, 4, 2)), [0, 0]), InputError, "Roesser"),
        (lambda: CAUSAL["algebraic state"]().simulate(U, return_states=True), InputError, "invertible E"),
        (lambda: MODEL.simulate(U[0]), InputError, "2 axes"),
        (lambda: MODEL.simulate(np.ones((3, 4, 2))), InputError, "last axis of 1"),
        (lambda: roesser((1, 1), m=4).simulate(U), InputError, "last axis of 4"),
        (lambda: MODEL.simulate(U * 1j), InputError, "real"),
        (lambda: MODEL.simulate([[1, 2], [3]]), InputError, "rectangular"),
        (lambda: MODEL.simulate(None), InputError, "real numbers"),
        (lambda: MODEL.simulate(np.ma.masked_equal(U, 1)), InputError, "masked"),
        (lambda: MODEL.simulate(U, [0]), InputError, "each of the 2 axes"),
        (lambda: MODEL.simulate(U, [np.ones((3, 2)), None]), InputError, r"boundary\[0\] must broadcast to \(4, 2\)"),
        (lambda: MODEL.simulate(U, threads=0), InputError, "threads"),
        (lambda: MODEL.impulse_response((3,)), InputError, "2 axes"),
        (lambda: MODEL.impulse_response((3, -1)), InputError, "integer"),
        (lambda: MODEL.impulse_response(2.5), InputError, "integer"),
        (lambda: MODEL.replace(D="1e400").simulate(U), RangeError, "D"),
        (lambda: MODEL.impulse_response(10**6), LimitError, "limit"),
        (lambda: MODEL.simulate(np.broadcast_to(0.0, (10**6, 10**6))), LimitError, "limit"),
        (lambda: MODEL.simulate([[0] * 10**6] * 10**6), LimitError, "limit"),
    ],
)
def test_bad_arguments_get_their_error(call, error, message):
    with pytest.raises(error, match=message):
        call()
