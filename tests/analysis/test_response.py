import pickle

import flint
import numpy as np
import pytest
from scipy import signal

import ndsys
from reference import models
from tests.analysis.systems import CAUSAL, NOT_CAUSAL, exact, from_delays, make, values


def points(response):
    return np.meshgrid(*(np.exp(1j * omega) for omega in response.omega), indexing="ij")


def solved(model, response):
    """A Roesser model's response by LAPACK at each point."""
    shifts = np.repeat(np.stack(points(response), axis=-1), model.orders, axis=-1)
    E = np.eye(model.nstates) if model.E is None else model.E
    return model.C @ np.linalg.solve(E * shifts[..., None, :] - model.A, model.B + 0j * shifts[..., None]) + model.D


def in_ball_arithmetic(tf, response):
    def horner(c, z):
        if not z:
            return flint.acb(flint.fmpq(c.numerator, c.denominator))
        total = flint.acb(0)
        for part in c[::-1]:
            total = total * z[0] + horner(part, z[1:])
        return total

    def at(*z):
        z = [flint.acb(x.real, x.imag) for x in z]
        return complex(horner(tf.rational.num[..., 0, 0], z) / horner(tf.rational.den, z))

    with flint.ctx.workprec(2000):
        return np.vectorize(at)(*points(response))


@pytest.mark.parametrize("kind", CAUSAL + NOT_CAUSAL)
def test_every_kind_of_system(kind):
    system = make(kind, 1, 2, 3)
    omega = [[0.4, -2.0], [1.1], [9.0, 0.1]][: system.ndim]
    response = system.frequency_response(omega=omega)
    assert response.values.shape == (*map(len, omega), 2, 3)
    tf = ndsys.TransferFunction(*exact(system), powers="ascending")
    for at in np.ndindex(response.values.shape[:-2]):
        np.testing.assert_allclose(response.values[at], values(tf, [z[at] for z in points(response)]), rtol=1e-11)


@pytest.mark.parametrize("shape", [64, (7, 10), (1, 33), np.array([130, 1])])
def test_the_default_grid(shape):
    model = models.build(models.roesser((16, 8), p=2, scale=0.15))
    response = model.frequency_response(shape)
    for omega, n in zip(response.omega, np.broadcast_to(shape, 2), strict=True):
        np.testing.assert_array_equal(omega, 2 * np.pi * np.fft.fftshift(np.fft.fftfreq(n)))
    np.testing.assert_allclose(response.values, solved(model, response), rtol=1e-11)


@pytest.mark.parametrize("scale", [1e-100, 1e-3, 1, 1e3, 1e100])
def test_any_range_of_coefficients(scale):
    model = models.build(models.roesser((6, 5), scale=scale)).replace(D=0)
    response = model.frequency_response(12)
    np.testing.assert_allclose(response.values, solved(model, response), rtol=1e-11)


@pytest.mark.parametrize(("orders", "shape"), [((150,), 50), ((70, 60), (11, 9)), ((90, 0), (9, 2)), ((30, 30, 30), 3)])
def test_large_models_by_hessenberg_solves(orders, shape):
    model = models.build(models.roesser(orders, p=3, m=2, scale=0.06))
    basis = 2.0 ** np.random.default_rng(0).integers(-30, 30, model.nstates)
    skewed = model.replace(A=basis[:, None] * model.A / basis, B=basis[:, None] * model.B, C=model.C / basis)
    response = skewed.frequency_response(shape)
    np.testing.assert_allclose(response.values, solved(model, response), rtol=1e-10)


@pytest.mark.parametrize("pole", [1, 1 + 1e-7])
def test_a_pole_of_the_eliminated_states_alone_costs_no_digits(pole):
    model = models.build(models.roesser((60, 60), scale=0.06))
    A = model.A.copy()
    A[0, :60] = pole * np.eye(60)[0]
    response = model.replace(A=A).frequency_response(4)
    np.testing.assert_allclose(response.values, solved(model.replace(A=A), response), rtol=1e-11)


def test_a_large_descriptor_model():
    model = models.build(models.roesser((60, 60))).replace(E=np.diag(np.arange(120) % 3))
    response = model.frequency_response(3)
    np.testing.assert_allclose(response.values, solved(model, response), rtol=1e-10)


@pytest.mark.parametrize("order", [4, 8, 14])
def test_a_narrow_filter_keeps_its_digits_in_both_bands(order):
    sections = [from_delays(section[3:], section[:3]) for section in signal.butter(order, 0.005, output="sos")]
    tf = np.prod(sections)
    response = tf.frequency_response(omega=np.r_[0, np.geomspace(1e-3, np.pi, 40)])
    np.testing.assert_allclose(response.values[..., 0, 0], in_ball_arithmetic(tf, response), rtol=1e-12)
    b, a = (np.outer(c.ravel(), c.ravel()) for c in (tf.rational.num, tf.rational.den))
    square = ndsys.TransferFunction(b, a).frequency_response(omega=2 * response.omega)
    np.testing.assert_allclose(square.values[..., 0, 0], np.outer(response.values, response.values), rtol=1e-12)


@pytest.mark.parametrize("n", [16, 201, 1024])
def test_long_polynomials_go_through_the_fft(n):
    b = np.random.default_rng(0).standard_normal(300)
    response = from_delays([1, -0.5], b).frequency_response(n)
    expected = signal.freqz(b, [1, -0.5], worN=response.omega[0])[1]
    np.testing.assert_allclose(response.values[:, 0, 0], expected, atol=1e-10)


def test_multiple_zeros_on_the_grid_keep_their_digits():
    tf = from_delays([1], np.convolve(np.ones(60), np.convolve(np.ones(60), np.ones(60))))
    response = tf.frequency_response(omega=2 * np.pi * np.arange(12) / 60)
    assert np.abs(response.values[1:]).max() < 1e-30
    np.testing.assert_allclose(response.values[..., 0, 0], in_ball_arithmetic(tf, response), rtol=1e-12)


def test_a_pole_on_the_grid_is_infinite_there_and_harmless_elsewhere():
    table = ndsys.Roesser([[1, 1], [0, 1]], [1, 1], [1, 1], 1, orders=(1, 1))
    response = table.frequency_response(8)
    z1, z2 = points(response)
    regular = (z1 != 1) & (z2 != 1)
    assert np.isinf(response.values[~regular]).all()
    np.testing.assert_allclose(response.values[regular, 0, 0], 1 / (1 - 1 / z1[regular]) / (1 - 1 / z2[regular]))


def test_the_threads_do_not_change_the_result():
    for orders, shape in [((4, 4), 300), ((70, 60), 20)]:
        model = models.build(models.roesser(orders, scale=0.06))
        np.testing.assert_array_equal(*(model.frequency_response(shape, threads=n).values for n in (1, 3)))


def test_frequencies_may_be_laid_out_in_any_way():
    model, omega = make("roesser"), np.arange(5.0)
    expected = model.frequency_response(omega=(omega, omega)).values
    unaligned = np.frombuffer(b"\0" + omega.tobytes(), offset=1)
    for same in (omega.astype(">f4"), unaligned, np.repeat(omega, 2)[::2], range(5), list("01234")):
        np.testing.assert_array_equal(model.frequency_response(omega=[same, omega]).values, expected)
    assert model.frequency_response(omega=(0, omega)).values.shape == (1, 5, 1, 1)


def test_empty_grids_and_systems():
    assert make("roesser").frequency_response((0, 3)).values.shape == (0, 3, 1, 1)
    assert make("tf-1d").frequency_response(omega=[]).values.shape == (0, 1, 1)
    response = pickle.loads(pickle.dumps(ndsys.Roesser([], [], [], [[2, 0]], orders=(0,)).frequency_response(3)))
    assert response.values.tolist() == [[[2, 0]]] * 3


@pytest.mark.parametrize(
    "arguments",
    [{"shape": shape} for shape in (-1, 2.5, (4,), (4, None), None, "8", True)]
    + [{"omega": omega} for omega in (1, [[0.1]], [[np.nan], [0]], [[1j], [0]], np.zeros((2, 2, 2)), np.zeros(5))]
    + [{"threads": 0}],
    ids=str,
)
def test_a_bad_grid_is_refused(arguments):
    with pytest.raises(ndsys.InputError, match=next(iter(arguments))):
        make("roesser").frequency_response(**arguments)


@pytest.mark.parametrize("arguments", [{"shape": 10**5}, {"shape": (0, 10**30)}, {"omega": [range(10**7)] * 2}])
def test_a_grid_past_the_limit_is_refused(arguments):
    with pytest.raises(ndsys.LimitError):
        make("roesser").frequency_response(**arguments)
