"""Gramians, balancing, truncation and round-off noise."""

import math

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
import scipy.special

from ndsys import InputError, Roesser, TransferFunction


def random_model(orders, seed=0, size=0.7):
    rng, n = np.random.default_rng(seed), sum(orders)
    A = rng.standard_normal((n, n))
    B, C, D = (rng.standard_normal(shape) for shape in [(n, 2), (2, n), (2, 2)])
    return Roesser(size * A / np.linalg.norm(A, 2), B, C, D, orders=orders)


def blocks(matrix, orders):
    ends = np.cumsum(orders)
    return [matrix[end - order : end, end - order : end] for end, order in zip(ends, orders, strict=True)]


def distance(a, b, points=32):
    first = a.frequency_response(points)
    return np.linalg.norm(first.values - b.frequency_response(omega=first.omega).values, 2, axis=(-2, -1)).max()


def summed_gramian(model, length):
    n = model.nstates
    states = Roesser(model.A, model.B, np.eye(n), orders=model.orders).impulse_response((length,) * model.ndim)
    columns = np.moveaxis(states, -2, 0).reshape(n, -1)
    return columns @ columns.T


@pytest.mark.parametrize("orders", [(5,), (3, 2), (2, 4), (0, 3), (2, 1, 2)])
def test_gramians_are_sums_over_impulse_responses(orders):
    model = random_model(orders)
    P, Q = model.gramians()
    assert pytest.approx(summed_gramian(model, 40), abs=1e-9) == P
    assert pytest.approx(summed_gramian(model.transpose(), 40), abs=1e-9) == Q
    pairs = zip(blocks(P, orders), blocks(Q, orders), model.hankel_singular_values(), strict=True)
    for p, q, values in pairs:
        assert values == pytest.approx(np.sort(np.linalg.eigvals(p @ q).real)[::-1] ** 0.5)


def test_a_narrow_resonance_on_each_axis():
    turn = (1 - 1e-5) * np.array([[0.6, -0.8], [0.8, 0.6]])
    P, _ = Roesser(scipy.linalg.block_diag(turn, -turn), [1, 0, 1, 0], np.ones(4), orders=(2, 2)).gramians()
    expected = scipy.linalg.solve_discrete_lyapunov(turn, np.diag([1.0, 0]))
    assert pytest.approx(scipy.linalg.block_diag(expected, expected), abs=1e-8 * expected.max()) == P


def test_continuous_time():
    model = random_model((6,))
    model = Roesser(1e4 * (model.A - np.eye(6)), model.B, model.C, orders=(6,), domains="continuous")
    P, Q = model.gramians()
    assert pytest.approx(scipy.linalg.solve_continuous_lyapunov(model.A, -model.B @ model.B.T)) == P
    assert pytest.approx(scipy.linalg.solve_continuous_lyapunov(model.A.T, -model.C.T @ model.C)) == Q
    (values,), result = model.hankel_singular_values(), model.truncate((3,))
    assert values[3] <= result.error <= 2 * values[3:].sum()
    assert result.model.domains == ("continuous",)
    assert result.stability.abscissa[1] < 0


@pytest.mark.parametrize("orders", [(6,), (3, 4)])
@pytest.mark.parametrize("spread", [0, 12])
def test_balance_and_minimum_noise_in_any_units(orders, spread):
    plain = random_model(orders, seed=1)
    units = np.logspace(-spread, spread, plain.nstates)[:, None]
    model = plain.replace(A=units * plain.A / units.T, B=units * plain.B, C=plain.C / units.T)
    values = plain.hankel_singular_values()
    balanced, quiet = model.balance(), model.to_minimum_noise()
    for gramian in balanced.gramians():
        for block, own in zip(blocks(gramian, orders), values, strict=True):
            assert block == pytest.approx(np.diag(own), abs=1e-9)
    assert max(distance(plain, balanced), distance(plain, quiet)) < 1e-11
    assert np.diag(quiet.gramians()[0]) == pytest.approx(1)
    assert quiet.noise_gain() == pytest.approx(sum(own.sum() ** 2 / len(own) for own in values))
    P, Q = plain.gramians()
    assert model.noise_gain() == pytest.approx(np.diag(P) @ np.diag(Q))


def test_a_cascade_and_a_companion_form_have_the_values_of_the_hankel_matrix():
    sections = scipy.signal.butter(12, 0.05, output="sos")
    cascade = math.prod(TransferFunction(s[:3], s[3:], powers="descending").to_roesser() for s in sections)
    companion = Roesser(*scipy.signal.tf2ss(*scipy.signal.butter(6, 0.03)), orders=(6,))
    for model in cascade, companion:
        impulse = model.impulse_response((1600,)).ravel()
        expected = np.sort(np.abs(np.linalg.eigvalsh(scipy.linalg.hankel(impulse[1:801], impulse[800:]))))[::-1]
        assert model.hankel_singular_values()[0] == pytest.approx(expected[: model.nstates], abs=1e-6)
        assert distance(model, model.balance(), 512) < 1e-8


def test_states_that_do_not_matter_are_dropped():
    model = random_model((2, 3))
    doubled = model + model
    assert [np.count_nonzero(own) for own in doubled.hankel_singular_values()] == [2, 3]
    assert doubled.balance().orders == doubled.to_minimum_noise().orders == (2, 3)
    assert distance(doubled, doubled.balance()) < 1e-12
    nothing = (model - model).balance()
    assert nothing.orders == nothing.balance().orders == (0, 0)
    assert nothing.noise_gain() == 0


def test_a_descriptor_model():
    model = random_model((2, 2))
    scaled = Roesser(2 * model.A, 2 * model.B, model.C, orders=(2, 2), E=2 * np.eye(4))
    assert np.array_equal(scaled.gramians(), model.gramians())
    with pytest.raises(InputError, match="invertible E"):
        scaled.replace(E=np.diag([1, 1, 1, 0])).gramians()


def test_the_error_is_the_true_one_and_tol_is_met():
    model = random_model((4, 3), seed=2)
    result = model.truncate((2, 2))
    assert result.model.orders == (2, 2)
    assert result.stability == result.model.stability()
    assert distance(model, result.model, 256) <= result.error <= 1.002 * distance(model, result.model, 256)
    found = model.truncate(tol=result.error * 1.001)
    assert found.error <= result.error * 1.001
    assert found.model.nstates <= 4
    assert model.truncate(tol=1e6).model.orders == (0, 0)
    assert model.truncate(tol=1e-30).model == model


def test_a_truncation_can_lose_stability_in_2d():
    model = Roesser([[1, -1, 0.75], [0.25, 0, 0.75], [0.75, -0.25, 0.25]], [1, 0, 0], [1, 1, -1], orders=(2, 1))
    result = model.truncate((1, 1))
    assert np.abs(np.linalg.eigvals(result.model.A)).max() > 1
    assert (result.error, result.stability.verdict) == (math.inf, "unstable")
    assert model.truncate(tol=0.5 * float(model.norm())).stability


def test_the_29_by_29_low_pass():
    radius = np.hypot(*np.mgrid[-14:15, -14:15])
    ideal = np.where(radius > 0, 0.2 * scipy.special.j1(0.4 * np.pi * radius) / radius.clip(1), 0.04 * np.pi)
    window = np.i0(5 * np.sqrt((1 - (radius / 14) ** 2).clip(0))) / np.i0(5) * (radius <= 14)
    model = TransferFunction.from_difference_equation(ideal * window, [[1]]).to_roesser()
    result = model.truncate((10, 10))
    assert result.stability
    assert result.error == pytest.approx(0.0458, abs=2e-4)


@pytest.mark.parametrize("call", ["gramians", "hankel_singular_values", "balance", "noise_gain", "to_minimum_noise"])
def test_refused_models(call):
    # Each axis alone is stable.
    unstable = Roesser([[0.5, 0.6], [0.6, 0.5]], [1, 1], [1, 1], orders=(1, 1))
    for model in unstable, Roesser(1, 1, 1, orders=(1,)):
        with pytest.raises(InputError, match="must be stable"):
            getattr(model, call)()
    with pytest.raises(InputError, match="discrete, or 1-D and continuous"):
        getattr(unstable.with_variables(domains=("continuous", "discrete")), call)()


@pytest.mark.parametrize("arguments", [{"orders": (1, 0)}, {"tol": 0.1}])
def test_an_unstable_model_is_not_truncated(arguments):
    with pytest.raises(InputError, match="must be stable"):
        Roesser([[0.5, 0.6], [0.6, 0.5]], [1, 1], [1, 1], orders=(1, 1)).truncate(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "got neither"),
        ({"orders": (1, 1), "tol": 1}, "got both"),
        ({"orders": (1,)}, "one number for each axis"),
        ({"orders": (3, 1)}, "none above"),
        ({"orders": (-1, 1)}, "at least 0"),
        ({"tol": 0}, "tol must be positive"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        random_model((2, 2)).truncate(**arguments)
