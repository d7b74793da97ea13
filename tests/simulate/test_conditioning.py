"""Systems whose direct form, or whose own recursion, loses its digits in doubles."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, signal

import ndsys
from ndsys import AccuracyWarning, Roesser, TransferFunction
from reference import models

pytestmark = pytest.mark.filterwarnings("error")

NARROW = signal.butter(10, 0.01, output="sos")
POLES = 1 - np.arange(1, 10).reshape(3, 3) / 300


def cascade(sos, shape=(3,)):
    model = 1
    for s in sos:
        model = (
            TransferFunction.from_difference_equation(s[:3].reshape(shape), s[3:].reshape(shape)).to_roesser() * model
        )
    return model


def companion(model):
    """The controller form of a 1-D model, exactly."""
    exact = model.transfer_function(rational=True).rational
    num, den, n = exact.num.ravel(), exact.den, model.nstates
    A = np.vstack([np.eye(n, dtype=object)[1:], -den[:-1]])
    return Roesser(A, np.eye(n)[-1], num[:-1] - num[-1] * den[:-1], num[-1], orders=(n,))


def close(got, want, tol=1e-10):
    assert np.abs(got - want).max() <= tol * np.abs(want).max()


ROUTES = {
    "transfer function": lambda model: model.transfer_function(rational=True),
    "pickled": lambda model: pickle.loads(pickle.dumps(model.transfer_function(rational=True))),
    "realized": lambda model: model.transfer_function(rational=True).to_roesser(),
    "companion": companion,
    "fornasini-marchesini": lambda model: companion(model).to_fornasini_marchesini("lag"),
    "system matrix": lambda model: companion(model).system_matrix(),
}
DESIGNS = {
    "narrow": NARROW,
    "high-pass": signal.cheby1(8, 1, 0.98, "high", output="sos"),
    "band-pass": signal.ellip(5, 1, 50, [0.3, 0.31], "band", output="sos"),
    "moderate": signal.butter(6, 0.02, output="sos"),
    "past double-double": signal.butter(20, 0.01, output="sos"),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("design", DESIGNS)
def test_every_form_of_a_cascade_runs_as_its_sections_do(design, route):
    sos, u = DESIGNS[design], 1 + np.random.default_rng(0).standard_normal(2000)
    system = ROUTES[route](cascade(sos))
    close(system.impulse_response(5000).ravel(), signal.sosfilt(sos, signal.unit_impulse(5000)), 1e-9)
    close(system.simulate(u).y.ravel(), signal.sosfilt(sos, u), 1e-9)


def test_a_matrix_of_first_order_entries():
    lags = [[TransferFunction([1 - p], [1, -p], powers="descending") for p in row] for row in POLES]
    matrix = TransferFunction.from_entries(lags)
    close(matrix.impulse_response(3000).sum(0), 1 - POLES**2999)
    close(matrix.simulate(np.ones((3000, 3))).y[-1], (1 - POLES**2999).sum(1))


def test_an_unstable_entry_leaves_the_others_alone():
    entries = [[TransferFunction([1], [1, -p], powers="descending")] for p in (1.5, 0.3)]
    close(TransferFunction.from_entries(entries).impulse_response(400)[1:, 1, 0], 0.3 ** np.arange(399))


def test_separate_variables():
    rows, columns = signal.butter(8, 0.05, output="sos"), signal.cheby1(6, 1, 0.9, "high", output="sos")
    tf = (cascade(rows, (3, 1)) * cascade(columns, (1, 3))).transfer_function(rational=True)
    u = np.random.default_rng(0).random((120, 60))
    for system in tf, tf.to_roesser():
        close(system.simulate(u).y[..., 0], signal.sosfilt(columns, signal.sosfilt(rows, u, 0), 1))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_denominator_that_does_not_separate(sign):
    factors = [
        TransferFunction.from_difference_equation([[0.02]], [[1, -a], [sign * (a - 0.98), 0]])
        for a in np.linspace(0.4, 0.6, 7)
    ]
    u = want = np.random.default_rng(0).random((70, 70))
    product = 1
    for factor in factors:
        want, product = factor.simulate(want).y, factor * product
    for system in product, product.to_roesser():
        close(system.simulate(u).y, want)


def test_tiles_in_double_double_equal_one_run():
    model, u = companion(cascade(NARROW)), np.random.default_rng(1).standard_normal(1500)
    first = model.simulate(u[:700])
    assert np.array_equal(model.simulate(u[700:], first.boundary).y, model.simulate(u).y[700:])
    with pytest.warns(AccuracyWarning, match="ill conditioned"):
        model.simulate(u[700:], pickle.loads(pickle.dumps(first.boundary)))


def test_states_past_double_double_get_a_warning():
    with pytest.warns(AccuracyWarning, match="ill conditioned") as caught:
        companion(cascade(DESIGNS["past double-double"])).simulate(np.ones(3000), return_states=True)
    assert caught[0].filename == __file__


def test_an_output_that_is_zero_gets_no_warning():
    model = cascade(NARROW)
    assert np.abs((model - model).impulse_response(500)).max() < 1e-16
    assert not (companion(model) - companion(model)).transfer_function(rational=True).impulse_response(50).any()


def test_a_free_response():
    a = np.poly([1 - 2.0**-6] * 8)  # exact in doubles
    model = Roesser(linalg.companion(a), np.zeros((8, 0)), np.eye(8)[0], orders=(8,))
    want = signal.sosfilt([[1, 0, 0, 1, 2.0**-6 - 1, 0]] * 8, signal.unit_impulse(3000))
    close(model.simulate(np.zeros((3000, 0)), [np.eye(8)[0]]).y.ravel(), want)


def ill_conditioned(name):
    if name == "dense":
        return np.random.default_rng(0).integers(-999, 999, (60, 60)).astype(object)
    n = {"hilbert 13": 13, "hilbert 24": 24, "scaled": 16}[name]
    if name == "scaled":
        scales = np.array([Fraction(10) ** (5 * k - 40) for k in range(n)])
        return scales[:, None] * np.random.default_rng(0).integers(-9, 9, (n, n)).astype(object) * scales[::-1]
    return np.array([[Fraction(1, i + j + 1) for j in range(n)] for i in range(n)])


@pytest.mark.parametrize("name", ["dense", "hilbert 13", "hilbert 24", "scaled"])
def test_a_descriptor_model_runs_as_its_solved_form(name):
    E, rng = ill_conditioned(name), np.random.default_rng(2)
    n = len(E)
    A, B = (rng.integers(-8, 9, shape).astype(object) for shape in [(n, n), (n, 1)])
    C, scale, u = rng.standard_normal(n), Fraction(1, 8 * n), rng.standard_normal((6, 7))
    want = Roesser(A * scale, B, C, orders=(5, n - 5)).simulate(u, 1, True)
    got = Roesser(E @ A * scale, E @ B, C, orders=(5, n - 5), E=E).simulate(u, 1, True)
    close(got.y, want.y, 1e-13)
    close(got.states, want.states, 1e-13)


def test_a_generalized_model_with_a_dense_e():
    rng, n = np.random.default_rng(3), 20
    E, A, B = rng.integers(-9, 9, (n, n)), rng.integers(-4, 5, (3, n, n)) / 64, rng.integers(-4, 5, (3, n, 1))
    solved, given = (ndsys.GeneralizedStateSpace(M, *(M @ A), *(M @ B), np.ones(n)) for M in (np.eye(n), E))
    close(given.impulse_response(6), solved.impulse_response(6), 1e-13)


def test_sections_and_dense_models_stay_in_doubles():
    sos = signal.butter(12, 0.05, output="sos")
    for model in cascade(sos), cascade(sos, (3, 1)) * cascade(sos, (1, 3)), models.build(models.roesser((8, 8))):
        assert not model._simulator().is_double_double
