"""Every route to a value of H, on the models that users build, against sections, closed forms and ball arithmetic."""

from fractions import Fraction

import flint
import numpy as np
import pytest
from scipy import linalg, signal

import ndsys
from ndsys import PolyMatrix, Roesser, SystemMatrix, TransferFunction

pytestmark = pytest.mark.filterwarnings("error")

NARROW = signal.butter(10, 0.01, output="sos")


def tf(num, den, **variables):
    return TransferFunction(num, den, powers="descending", **variables)


def cascade(sos, shape=(3,)):
    model = 1
    for section in sos:
        b, a = section.reshape(2, *shape)
        model = TransferFunction.from_difference_equation(b, a).to_roesser() * model
    return model


def transposed(model):
    return Roesser(model.A.T, model.C.T, model.B.T, model.D.T, orders=model.orders)


def in_mixed_units(model):
    units = 2.0 ** np.random.default_rng(0).integers(-60, 60, model.nstates)
    return model.replace(A=units[:, None] * model.A / units, B=units[:, None] * model.B, C=model.C / units)


def close(got, want, tol=1e-10):
    assert np.abs(got - np.asarray(want)).max() <= tol * np.abs(want).max()


def in_ball_arithmetic(model, z):
    def at(z):
        A, B, C, D = (flint.acb_mat(x.tolist()) for x in (model.A, model.B, model.C, model.D))
        shift = flint.acb_mat(np.diag(np.full(model.nstates, complex(z))).tolist())
        return complex((C * (shift - A).solve(B) + D)[0, 0])

    with flint.ctx.workprec(1500):
        return np.array([at(point) for point in z])


def both_routes(model, w):
    return model(np.exp(1j * w)).ravel(), model.frequency_response(omega=w).values.ravel()


@pytest.mark.parametrize("change", [lambda model: model, transposed, in_mixed_units])
def test_a_loop_of_cascades(change):
    sos, w = signal.butter(26, 0.1, output="sos"), np.linspace(0, 1, 64)
    h, model = signal.sosfreqz(sos, w)[1], cascade(sos)
    for got in both_routes(change(ndsys.feedback(model, model)), w):
        close(got, h / (1 + h * h))


def test_a_loop_of_cascades_in_two_dimensions():
    sos, w = signal.butter(24, 0.05, output="sos"), np.linspace(0, 0.3, 16)
    h, z = np.outer(*[signal.sosfreqz(sos, w)[1]] * 2), np.exp(1j * w)
    loop = ndsys.feedback(cascade(sos, (3, 1)) * cascade(sos, (1, 3)), 0.5)
    for got in (loop.frequency_response(omega=(w, w)).values, loop(z[:, None], z)):
        close(got[..., 0, 0], h / (1 + 0.5 * h))


@pytest.mark.parametrize("change", [lambda model: model, transposed])
@pytest.mark.parametrize("sos", [signal.cheby1(50, 1, 0.1, output="sos"), signal.butter(120, 0.3, output="sos")])
def test_long_cascades(sos, change):
    w = np.linspace(0, 3, 24)
    for got in both_routes(change(cascade(sos)), w):
        close(got, signal.sosfreqz(sos, w)[1])


def test_each_point_alone_and_off_the_circle():
    model = transposed(cascade(signal.cheby1(30, 1, 0.1, output="sos")))
    z = np.array([0, 0.3j, -0.99, 0.97 + 0.1j, 1.001, 40 - 3j, 1e-200, 1e200j])
    want = in_ball_arithmetic(model, z)
    for point, value in zip(z, want, strict=True):
        close(model(point), value)


def test_a_point_beside_a_pole_does_not_excuse_the_others():
    sos, w = signal.cheby1(50, 1, 0.1, output="sos"), np.linspace(0.01, 0.3, 9)
    model = transposed(cascade(sos)) + Roesser(1, 1, 1, orders=(1,))
    close(both_routes(model, np.r_[1e-30, w])[1][1:], signal.sosfreqz(sos, w)[1] + 1 / (np.exp(1j * w) - 1))


def test_a_companion_form_with_clustered_poles():
    A, B, C, D = signal.tf2ss([1], np.poly([1 - 2.0**-6] * 8))
    z = np.exp(1j * np.linspace(0, 0.1, 11))
    close(Roesser(A, B, C, D, orders=(8,))(z).ravel(), (z - 1 + 2.0**-6) ** -8)


def test_entries_that_no_double_holds():
    third = Roesser([[Fraction(1, 3)]], 1, 1, orders=(1,))
    close(third(1 / 3), float(1 / (Fraction(1 / 3) - Fraction(1, 3))))
    close(Roesser([[0.5]], [[Fraction(10**400)]], [[Fraction(1, 10**400)]], orders=(1,))(1), 2)


def test_a_difference_that_cancels():
    model = cascade(signal.butter(6, 0.3, output="sos"))
    assert not (model - model)([1, 2j]).any()
    close((model + 1e-25 - model)(2j), (model + 1e-25 - model).transfer_function(rational=True)(2j))


def test_calling_transfer_functions_of_cascades_and_lags():
    close(cascade(NARROW).transfer_function(rational=True)(1), 1)
    poles = 1 - np.arange(1, 10).reshape(3, 3) / 300
    close(TransferFunction.from_entries([[tf([1 - p], [1, -p]) for p in row] for row in poles])(1), 1, 1e-12)


@pytest.mark.parametrize("A", [np.diag([1, 0.5]), [[0.75, 0.25], [0.25, 0.75]]])
def test_a_pole_spoils_only_its_own_entries(A):
    modes = np.eye(2) if A[0][0] == 1 else np.array([[1, 1], [1, -1]])
    model = Roesser(A, modes, np.linalg.inv(modes), orders=(2,))
    for system in (model, model.transfer_function()):
        for gain in (system(1.0), system.frequency_response(omega=[0.0]).values[0]):
            assert np.isinf(gain[0, 0]) and gain.ravel()[1:].tolist() == [0, 0, 2]


def test_a_line_of_poles_in_one_entry():
    model = Roesser(np.diag([1, 0.5]), np.eye(2), np.eye(2), orders=(1, 1))
    for system in (model, model.transfer_function()):
        response = system.frequency_response(4)
        assert np.isinf(response.values[2, :, 0, 0]).all()
        close(response.values[2, :, 1, 1], 1 / (np.exp(1j * response.omega[1]) - 0.5), 1e-14)


def test_the_stages_of_a_filter_cancel_poles_and_stay_in_range():
    running_sum = ndsys.Filter([1, 0, 0, -1], 1) * ndsys.Filter(1, [1, -1])
    close(running_sum.frequency_response(omega=[0, np.pi / 2]).values, [3, -1j], 1e-15)
    for gain in (1e200, 1e-200):
        sos = [[b, 0, 0, 1, -0.5, 0] for b in (gain, gain, 1 / gain, 1 / gain)]
        close(ndsys.Filter.from_sos(sos).frequency_response(omega=[0]).values, 16, 1e-14)


@pytest.mark.parametrize("scale", [0.1, 1])
def test_a_large_dense_model_beside_its_poles(scale):
    g = np.random.default_rng(0).standard_normal
    model = Roesser(scale * g((48, 48)), g(48), g(48), orders=(48,))
    z = np.linalg.eigvals(model.A)[0] + 10.0 ** -np.arange(2, 14, 2)
    np.testing.assert_allclose(model(z).ravel(), in_ball_arithmetic(model, z), rtol=1e-10)


def test_zero_over_zero_with_no_common_factor_has_no_value():
    assert np.isnan(TransferFunction([[0, 0, 1]], [[0], [1]])(0, 0)).all()


def test_a_pole_of_a_model_past_the_exact_budget():
    g = np.random.default_rng(0).standard_normal
    stable = Roesser(0.04 * g((96, 96)), g(96), g(96), orders=(16,) * 6)
    A, B, C = linalg.block_diag(1, stable.A), linalg.block_diag(1, stable.B), linalg.block_diag(1, stable.C)
    gain = Roesser(A, B, C, orders=(17,) + (16,) * 5)(*[1] * 6)
    assert np.isinf(gain[0, 0]) and gain[0, 1] == gain[1, 0] == 0
    close(gain[1, 1], stable.C @ np.linalg.solve(np.eye(96) - stable.A, stable.B))


def test_accuracy_out_of_reach_is_a_warning():
    g = np.random.default_rng(0).standard_normal
    model = Roesser(0.04 * g((48, 48)), g(48), g(48), orders=(6,) * 8)
    with pytest.warns(ndsys.AccuracyWarning, match="no correct digit"):
        (model - model)(*[1j] * 8)
    with pytest.warns(ndsys.AccuracyWarning, match="at 1 of the points"):
        (model - model).frequency_response(1)


@pytest.mark.parametrize(
    ("text", "point", "want"),
    [
        ("[s^60 + z, s^60; -1, 0]", (1e6, 1), 1),
        ("[s^60, s^60 z; -1, 0]", (1e-6, 3), 3),
        ("[s^60 z^60, 1; -1, 0]", (2.0**-30, 2.0**30), 1),
        ("[(s - 1)^9, z; -1, 0]", (1 + 2.0**-20, 1), 2.0**180),
        ("[s + z, -s^2; -1, s]", (1e30, 1), 1),
    ],
)
def test_powers_that_overflow_underflow_or_cancel(text, point, want):
    close(SystemMatrix.from_matrix(PolyMatrix.parse(text, ("s", "z")), 1)(*point), want, 1e-12)


@pytest.mark.parametrize(
    ("a", "want"),
    [
        ([[1e-310, 1], [2e-310, 1]], -1e-310),
        ([[1, 1, 0], [0, 1e-310, 1], [0, 2e-310, 1]], -1e-310),
        ([[1e200, 1e200], [1e-200, 3e-200]], 2),
        ([[1e308, 1e308, 0], [-1e308, 1e308, 0], [0, 0, 1e-310]], 2e306),
    ],
)
def test_determinants_at_the_ends_of_the_range(a, want):
    close(ndsys.linalg.det(a), want, 1e-12)
    close(ndsys.linalg.det([np.eye(len(a)), a])[1], want, 1e-12)


def test_transforms_of_huge_values():
    close(ndsys.linalg.ifftn(np.full(4, 1e308)), [1e308, 0, 0, 0], 1e-15)
    close(ndsys.linalg.vandermonde_solve(np.full(4, 1e308)), [1e308, 0, 0, 0], 1e-15)


@pytest.mark.parametrize("change", [lambda model: model, transposed, lambda model: ndsys.feedback(model, 0.5)])
@pytest.mark.parametrize(
    "sos", [NARROW, signal.cheby1(24, 1, 0.2, output="sos"), signal.ellip(8, 1, 90, 0.05, output="sos")]
)
def test_fast_keeps_its_digits_on_cascades(sos, change):
    model = change(cascade(sos))
    exact = model.transfer_function()
    for fast in (model.transfer_function("fast"), *ndsys.transfer_functions([model] * 8, "fast")):
        close(fast.num, exact.num)
        close(fast.den, exact.den)
    for other in (model.transfer_function("charpoly"), model.transfer_function("dft")):
        close(other.num, exact.num, other.error)


def past_the_budget(model):
    """The same model to a double's precision, with fractions too long for the exact method."""
    A = model.rational.A.copy()
    A[np.diag_indices(len(A))] *= Fraction(2**300_000 + 1, 2**300_000)
    return model.replace(A=A)


def test_past_its_budget_the_default_method_retries_when_it_loses_digits():
    model = cascade(signal.cheby1(30, 1, 0.1, output="sos"))
    assert model.transfer_function("charpoly").error > 1e-3
    with pytest.warns(ndsys.AccuracyWarning, match="from floating point"):
        found = past_the_budget(model).transfer_function()
    close(found.num, model.transfer_function().num)
    close(found.den, model.transfer_function().den)


def test_fast_warns_when_no_affordable_method_keeps_its_digits():
    model = cascade(signal.cheby1(30, 1, 0.1, output="sos"))
    model = model.replace(A=model.A + np.diag(np.diag(model.A) == 0))
    with pytest.warns(ndsys.AccuracyWarning, match="lost digits"):
        found = past_the_budget(model).transfer_function("fast")
    assert 1e-10 < found.error < 1e-3
    close(found.num, model.transfer_function().num, found.error)


@pytest.mark.parametrize("poles", [[-1.0], [-1e-3, -1e6], [0, -2 + 300j, -2 - 300j]])
def test_the_default_grid_of_a_continuous_variable(poles):
    system = tf([1, 0.1], np.poly(poles), domains="continuous")
    sizes = np.abs([0.1, *filter(None, poles)])
    for response in (system.frequency_response(50), system.to_roesser().frequency_response(50)):
        (w,) = response.omega
        assert sizes.min() / 300 < w[0] <= sizes.min() / 5 and 5 * sizes.max() <= w[-1] < 300 * sizes.max()
        np.testing.assert_allclose(np.diff(np.log(w), 2), 0, atol=1e-12)
        np.testing.assert_allclose(response.values.ravel(), signal.freqs_zpk([-0.1], poles, 1, w)[1], rtol=1e-11)


def test_a_large_continuous_model():
    rates = np.geomspace(1e-2, 1e4, 260)
    model = Roesser(np.diag(-rates), rates, np.ones(260), orders=(260,), domains="continuous")
    response = model.frequency_response(40)
    (w,) = response.omega
    assert 1e-6 <= w[0] < 1e-2 and 1e4 < w[-1] <= 1e8
    np.testing.assert_allclose(response.values.ravel(), (rates / (1j * w[:, None] + rates)).sum(1), rtol=1e-10)


@pytest.mark.parametrize("domain", ["discrete", "spatial"])
def test_mixed_domains(domain):
    model = Roesser([[-2, 1], [-1, 0]], [1, 0], [1, 0], orders=(1, 1), domains=("continuous", domain), dt=0.1)
    for system in (model, model.transfer_function()):
        response = system.frequency_response((9, 8))
        s, z = 1j * response.omega[0][:, None], np.exp(1j * response.omega[1])
        assert response.omega[1][0] == -np.pi
        np.testing.assert_allclose(response.values[..., 0, 0], 1 / (s + 2 + 1 / z), rtol=1e-13)
