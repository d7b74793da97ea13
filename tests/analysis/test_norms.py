"""Norms against closed forms, SciPy and local searches."""

import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.signal

import ndsys
from ndsys import InputError, Roesser, TransferFunction

parse = TransferFunction.parse


def assert_encloses(system, exact, rtol=1e-6):
    norm = system.norm("inf", rtol=rtol)
    lower, upper = norm.bounds
    assert lower <= exact <= upper <= lower * (1 + rtol)
    assert lower <= float(norm) <= upper
    return norm


def gain(system, omega):
    point = [1j * w if d == "continuous" else np.exp(1j * w) for w, d in zip(omega, system.domains, strict=True)]
    return np.linalg.norm(system(*point), 2)


def random_model(orders, shape, seed):
    rng, n = np.random.default_rng(seed), sum(orders)
    A = rng.standard_normal((n, n))
    B, C, D = (rng.standard_normal(size) for size in [(n, shape[1]), (shape[0], n), shape])
    return Roesser(0.95 * A / np.linalg.norm(A, 2), B, C, D, orders=orders)


@pytest.mark.parametrize(("a", "b"), [("1/2", "1/4"), ("-3/10", "3/5"), ("1/2", "-4999/10000")])
@pytest.mark.parametrize("rtol", [1e-3, 1e-11])
def test_closed_forms_in_2d(a, b, rtol):
    system = parse(f"1 / (1 - ({a})/z1 - ({b})/z2)", variables=("z1", "z2"))
    a, b = Fraction(a), Fraction(b)
    for route in system, system.to_roesser(), system.to_fornasini_marchesini("lag"), system.to_gss():
        assert_encloses(route, 1 / (1 - abs(a) - abs(b)), rtol)
    energy = ((1 + a + b) * (1 + a - b) * (1 - a + b) * (1 - a - b)) ** -0.5
    assert float(system.norm(2, rtol=rtol)) == pytest.approx(energy**0.5, rel=rtol)
    assert system.norm(2).bounds is None


def test_three_dimensions():
    system = parse("1 / (1 - 0.25/x + 0.125/y - 0.5/z)", variables=("x", "y", "z"))
    assert np.abs(assert_encloses(system, 8).omega) == pytest.approx([0, np.pi, 0], abs=1e-2)
    assert float(system.norm(2)) == pytest.approx(np.linalg.norm(system.impulse_response((60, 40, 90))), rel=1e-6)


@pytest.mark.parametrize("width", [Fraction(1, 10**5), Fraction(1, 10**11)])
def test_a_narrow_resonance(width):
    # 1 / (z² − 2 r cos θ z + r²) peaks at 1 / ((1 − r²) sin θ).
    r = 1 - width
    system = TransferFunction([1], [1, -2 * r * Fraction(3, 5), r * r], powers="descending", variables=("v",))
    peak = 1 / ((1 - r * r) * Fraction(4, 5))
    assert assert_encloses(system, peak).omega[0] == pytest.approx(math.acos(0.6), abs=float(width))
    energy = (1 + r * r) / ((1 - r * r) * ((1 + r * r) ** 2 - (2 * r * Fraction(3, 5)) ** 2))
    assert float(system.norm(2)) == pytest.approx(math.sqrt(energy), rel=1e-6)
    lag = parse("1 / (w - 0.5)", variables=("v", "w"))
    assert_encloses(system.embed(lag) * lag, 2 * peak)


@pytest.mark.parametrize("rate", [Fraction(1, 10**15), 1, 10**9])
def test_continuous_time_in_any_unit(rate):
    damping = Fraction(1, 10**5)
    system = TransferFunction([rate**2], [1, 2 * damping * rate, rate**2], powers="descending", domains="continuous")
    norm = system.norm("inf")
    lower, upper = map(Fraction, norm.bounds)
    assert lower**2 <= 1 / (4 * damping**2 * (1 - damping**2)) <= upper**2
    assert norm.omega[0] == pytest.approx(float(rate), rel=1e-6, abs=0)
    assert float(system.norm(2)) == pytest.approx(math.sqrt(rate / (4 * damping)), rel=1e-6, abs=0)


def test_a_peak_at_infinite_frequency():
    lead = parse("(3 s + 1) / (s + 1)", variables=("s",), domains="continuous")
    assert assert_encloses(lead, 3).omega == (math.inf,)
    assert float(lead.norm(2)) == math.inf


@pytest.mark.parametrize("other", ["discrete", "spatial"])
def test_mixed_domains(other):
    system = parse("1 / (s + 3 - 2/z)", variables=("s", "z"), domains=("continuous", other))
    assert_encloses(system, 1)
    # The mean of 1 / (2 (3 − 2 cos ω)).
    assert float(system.norm(2)) == pytest.approx((2 * math.sqrt(5)) ** -0.5, rel=1e-6)


def test_two_continuous_variables_and_a_two_sided_response():
    system = parse("1 / ((s + 2) (p + 8))", variables=("s", "p"), domains="continuous")
    assert_encloses(system, Fraction(1, 16))
    assert float(system.norm(2)) == pytest.approx(1 / 8, rel=1e-6)
    assert_encloses(parse("z^3 / (z - 3)", variables=("z",), domains="spatial"), 0.5)


def test_a_cascade_of_narrow_sections():
    sections = scipy.signal.cheby1(16, 1, 0.01, output="sos")
    system = math.prod(TransferFunction(s[:3], s[3:], powers="descending").to_roesser() for s in sections)
    assert system.norm("inf").bounds == pytest.approx((1, 1), rel=2e-6)
    impulse = scipy.signal.sosfilt(sections, np.eye(1, 200_000)[0])
    assert float(system.norm(2)) == pytest.approx(np.linalg.norm(impulse), rel=1e-6)


@pytest.mark.parametrize(("orders", "shape"), [((12,), (1, 1)), ((6,), (3, 2)), ((3, 2), (2, 3)), ((2, 3), (2, 1))])
def test_the_bounds_hold_against_a_local_search(orders, shape):
    model = random_model(orders, shape, seed=sum(shape))
    response = model.frequency_response(96)
    gains = np.linalg.norm(response.values, 2, axis=(-2, -1))
    start = [w[i] for w, i in zip(response.omega, np.unravel_index(gains.argmax(), gains.shape), strict=True)]
    best = scipy.optimize.minimize(lambda omega: -gain(model, omega), start, method="Nelder-Mead", tol=1e-7)
    units = 2.0 ** np.linspace(-80, 80, model.nstates)[:, None]
    rescaled = model.replace(A=units * model.A / units.T, B=units * model.B, C=model.C / units.T)
    for route in model, rescaled, model.transpose():
        norm = route.norm()
        assert norm.bounds[0] * (1 - 1e-10) <= -best.fun <= norm.bounds[1]
        assert gain(model, norm.omega) == pytest.approx(float(norm), rel=1e-7)


def test_the_2_norm_is_that_of_lyapunovs_equation():
    model = random_model((8,), (2, 3), seed=1)
    P = scipy.linalg.solve_discrete_lyapunov(model.A, model.B @ model.B.T)
    assert float(model.norm(2)) ** 2 == pytest.approx(np.trace(model.C @ P @ model.C.T + model.D @ model.D.T))


@pytest.mark.parametrize("delay", ["x y", "x^2 z^3", "x y z^2"])
def test_a_ridge_along_a_slanted_line(delay):
    system = parse(f"1 / (y (1 + 0.99999 / ({delay})))", variables=("x", "y", "z"))
    assert gain(system, assert_encloses(system, 10**5).omega) == pytest.approx(1e5)
    assert float(system.norm(2)) == pytest.approx((1 - 0.99999**2) ** -0.5)


@pytest.mark.parametrize(("width", "outputs"), [(2**-7, [[1]]), (2**-12, [[1]]), (2**-8, [[3, 0], [4, 0.5**30]])])
def test_a_ridge_along_a_curve(width, outputs):
    # An all-pass in y bends the ridge, and leaves its height the same all along.
    ridge = parse(f"1 / (1 + (1 - {Fraction(width)}) (2 + y) / (x (2 y + 1)))", variables=("x", "y"))
    lower, upper = (ridge * np.array(outputs)).norm("inf").bounds
    assert lower <= np.linalg.norm(outputs, 2) / width <= upper <= lower * (1 + 1e-6)


def test_a_slight_rise_on_a_curved_ridge_is_not_missed():
    ridge = parse("1 / (1 + 1023/1024 (2 + y) / (x (2 y + 1)))", variables=("x", "y"))
    bump = parse("1 + (y^2 - 1) / (2^28 (y^2 - y + 1 - 1/2^13))", variables=("x", "y"))
    # The fraction is a resonator with the peak gain 2 / (1 - a₂), where it is real.
    assert_encloses(ridge * bump, 1024 * (1 + 2**-14))


# From AB13DD with a tolerance of 1e-13, and from AB13BD, through Slycot 0.7.1.
@pytest.mark.parametrize(
    ("n", "p", "m", "domain", "peak", "energy"),
    [
        (30, 1, 1, "discrete", 12.010208810019607, 4.800179182863144),
        (12, 2, 3, "discrete", 134.17473913146912, 16.376373064006806),
        (30, 1, 1, "continuous", 7.1092415001199845, 2.4516963465803965),
        (12, 3, 2, "continuous", 5.5028489570044865, 2.7413064037734465),
    ],
)
def test_the_norms_are_those_of_slicot(n, p, m, domain, peak, energy):
    def matrix(rows, columns, rate):
        i, j = np.ogrid[:rows, :columns]
        return np.sin(rate * (i + 1) * (j + 2) + i)

    A, D = matrix(n, n, 1), matrix(p, m, 4)
    A *= 0.98 / np.abs(np.linalg.eigvals(A)).max()
    if domain == "continuous":
        A, D = A - np.eye(n), 0 * D
    model = Roesser(A, matrix(n, m, 2), matrix(p, n, 3), D, orders=(n,)).with_variables(domains=domain)
    assert model.norm("inf", rtol=1e-10).bounds == pytest.approx((peak, peak), rel=1e-9)
    assert float(model.norm(2, rtol=1e-10)) == pytest.approx(energy, rel=1e-9)


def test_flat_responses():
    all_pass = parse("(1 - 0.5 z1 - 0.25 z2) / (z1 z2 - 0.5 z2 - 0.25 z1)", variables=("z1", "z2"))
    assert_encloses(all_pass, 1)
    assert_encloses(all_pass * np.eye(2), 1)
    assert_encloses(all_pass - all_pass, 0)
    constant = Roesser(np.zeros((0, 0)), np.zeros((0, 2)), np.zeros((1, 0)), [[3, 4]], orders=(0, 0))
    assert_encloses(constant, 5)
    assert float(constant.norm(2)) == pytest.approx(5)


@pytest.mark.parametrize("scale", [Fraction(1, 10**250), 10**250])
def test_gains_whose_squares_no_double_holds(scale):
    system = TransferFunction([scale], [1, Fraction(-3, 5)], powers="descending")
    assert_encloses(system, scale * Fraction(5, 2))
    assert float(system.norm(2)) / float(scale) == pytest.approx(1.25)
    with pytest.raises(ndsys.RangeError, match="overflows"):
        TransferFunction([10**400], [1, 0.5], powers="descending").norm()


@pytest.mark.parametrize("kind", ["inf", 2, np.inf])
@pytest.mark.parametrize("pole", [1, -2])
def test_the_norms_are_infinite_without_stability(kind, pole):
    assert Roesser(pole, 1, 1, orders=(1,)).norm(kind) == ndsys.Norm(math.inf, (math.inf, math.inf), None)


def test_bad_arguments():
    model = Roesser(0.5, 1, 1, orders=(1,))
    for kind in 1, "fro", None, [2]:
        with pytest.raises(InputError, match='kind must be "inf" or 2'):
            model.norm(kind)
    for rtol in 0, 1e-13, 1:
        with pytest.raises(InputError, match="rtol must be at least 1e-12"):
            model.norm(rtol=rtol)
    with pytest.raises(ndsys.NotCausalError):
        model.inv().norm()
