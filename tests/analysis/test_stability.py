import pickle
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal

import ndsys
from reference import models
from tests.analysis.systems import CAUSAL, NOT_CAUSAL, exact, fractions, from_delays, make, times

ONE = Fraction(1)


def check(system, verdict, radius=None, *, tol=1e-12, slack=0, width=1e-6):
    """The verdict, bounds that hold `radius`, and a true witness."""
    result = system.stability(tol)
    lower, upper = result.spectral_radius
    assert result.verdict == verdict
    assert bool(result) == (verdict == "stable")
    assert 0 <= upper - lower <= width * upper
    if radius is not None:
        assert lower <= radius * (1 + slack) and radius * (1 - slack) <= upper
    assert (result.witness is not None) == (verdict == "unstable")
    if result.witness is not None:
        assert len(result.witness) == system.ndim
        assert all(1 <= abs(z) < np.inf for z in result.witness)
        tf = system if isinstance(system, ndsys.TransferFunction) else system.transfer_function()
        value, size = tf.den, np.abs(tf.den)
        for z in result.witness:
            value, size = np.polynomial.polynomial.polyval(z, value), np.polynomial.polynomial.polyval(abs(z), size)
        assert abs(value) < 1e-10 * size
    return result


def verdict_of(radius, tol=1e-12):
    return "stable" if radius < 1 - Fraction(tol) else "marginal" if radius < 1 + Fraction(tol) else "unstable"


def roesser_radius(model):
    """The largest spectral radius of diag(exp(jθ)) A, by LAPACK and a search."""

    def radius(angles):
        phases = np.exp(1j * np.repeat(np.insert(angles, 0, 0, axis=-1), model.orders, axis=-1))
        return np.abs(np.linalg.eigvals(phases[..., None] * model.A)).max(axis=-1)

    grid = np.random.default_rng(0).uniform(0, 2 * np.pi, (300, model.ndim - 1))
    options = {"xatol": 1e-7, "fatol": 1e-14}
    starts = grid[np.argsort(radius(grid))[-4:]]
    return max(-optimize.minimize(lambda x: -radius(x), x, method="Nelder-Mead", options=options).fun for x in starts)


def scaled_roesser(orders, seed, radius):
    model = models.build(models.roesser(orders, seed=seed))
    return model.replace(A=model.A * (radius / roesser_radius(model)))


def turned(radius):
    """A denominator whose radius is reached only at an irrational angle, where no bound from sizes is sharp.

    It is (1 - a u/z1 - b/z2) times its conjugate, for u = (3 + 4j)/5.
    """
    a, b = radius / 3, 2 * radius / 3
    re, im = fractions([[1, -b], [-a * 3 / 5, 0]]), fractions([[0, 0], [-a * 4 / 5, 0]])
    return times(re, re) + times(im, im)


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
@pytest.mark.parametrize("radius", [1, 1 - 1e-9, 1 + 1e-9, 0.5, 7])
def test_first_order_filter(radius, signs):
    a, b = 0.25 * signs[0], (radius - 0.25) * signs[1]
    check(from_delays([[1, -b], [-a, 0]]), verdict_of(radius), abs(Fraction(a)) + abs(Fraction(b)))


@pytest.mark.parametrize("ndim", [1, 2, 3, 8])
def test_the_summed_area_table_is_marginal(ndim):
    model = ndsys.Roesser(np.triu(np.ones((ndim, ndim))), np.ones(ndim), np.ones(ndim), 1, orders=(1,) * ndim)
    for system in (model, model.transfer_function()):
        check(system, "marginal", 1)
        check(system, "unstable", 1, tol=0)


@pytest.mark.parametrize("radius", [1 - 1e-6, 1 + 1e-6])
@pytest.mark.parametrize(("orders", "seed"), [((1, 1), 0), ((2, 3), 1), ((4, 4), 2), ((8, 8), 3), ((12, 2), 4)])
def test_random_roesser_models_beside_the_boundary(orders, seed, radius):
    check(scaled_roesser(orders, seed, radius), verdict_of(radius), radius, slack=1e-12)


@pytest.mark.parametrize("tol", [0, 1e-12, 0.25])
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("offset", [0, Fraction(1, 10**40), Fraction(-1, 10**40)])
def test_ties_with_a_threshold_are_decided_exactly(tol, side, offset):
    radius = 1 + side * Fraction(tol) + offset
    check(from_delays(turned(radius)), verdict_of(radius, tol), radius, tol=tol)
    check(from_delays([1, -radius * 6 / 5, radius**2]), verdict_of(radius, tol), radius, tol=tol)


@pytest.mark.parametrize("radius", [ONE - ONE / 10**9, ONE, ONE + ONE / 10**9])
@pytest.mark.parametrize("power", [2, 4])
def test_repeated_factors(radius, power):
    den = turned(radius)
    for _ in range(power // 2):
        den = times(den, den)
    check(from_delays(den), verdict_of(radius), radius)


@pytest.mark.parametrize("angle", [0.3, 1.234567, 2.9])
@pytest.mark.parametrize("peak", [0.99, 1.01])
@pytest.mark.parametrize("damping", [1e-6, 1e-9])
def test_a_narrow_resonance_is_not_missed(angle, peak, damping):
    # r(z1) - g/z2 is stable if and only if g < min |r| = (1 - ρ²) sin θ. The unstable band is 0.3 damping wide.
    resonator = [1, -2 * (1 - damping) * np.cos(angle), (1 - damping) ** 2]
    den = np.column_stack([resonator, [-peak * (1 - resonator[2]) * np.sin(angle), 0, 0]])
    for system in (from_delays(den), from_delays(den.T).to_roesser()):
        check(system, "stable" if peak < 1 else "unstable")


def test_a_peak_that_the_survey_cannot_see_is_found():
    # Both delays resonate, so the zeros leave the stable baseline only in a tiny patch of directions.
    first, second = (fractions([1, -(ONE - ONE / 10**7) * c, (ONE - ONE / 10**7) ** 2]) for c in (ONE * 6 / 5, ONE / 2))
    least = (1 - first[2]) * Fraction(4, 5) * (1 - second[2]) * Fraction(15**0.5 / 4)
    for gain, verdict in [(ONE / 2, "stable"), (5, "unstable")]:
        den = np.outer(first, second)
        den[1, 1] += gain * least
        check(from_delays(den), verdict)


@settings(max_examples=40)
@given(st.lists(st.integers(-3, 3), min_size=1, max_size=9), st.integers(1, 4), st.sampled_from([0, 1e-12]))
def test_one_dimension_agrees_with_certified_roots(tail, head, tol):
    roots = flint.fmpz_poly([head, *tail][::-1]).complex_roots()
    radius = max(float(abs(root)) for root, _ in roots)
    on_circle = "marginal" if tol else "unstable"
    check(
        from_delays([head, *tail]),
        on_circle if abs(radius - 1) < 1e-14 else verdict_of(radius),
        radius,
        tol=tol,
        slack=1e-15,
        width=1e-13,
    )


@settings(max_examples=40)
@given(st.lists(st.integers(-2, 2), min_size=16, max_size=16), st.integers(1, 3))
def test_small_integer_models_agree_with_a_search(entries, first):
    model = ndsys.Roesser(np.reshape(entries, (4, 4)) / 4, np.ones(4), np.ones(4), orders=(first, 4 - first))
    result = model.stability()
    lower, upper = result.spectral_radius
    # Defective eigenvalues cost LAPACK up to three quarters of its digits.
    assert abs(roesser_radius(model) - lower) < 3e-4
    check(model, verdict_of(upper if upper < 1 else lower))
    check(model.transfer_function(), result.verdict, lower, slack=1e-6)


def test_correct_rounding_makes_a_narrow_butterworth_filter_unstable():
    sections = [from_delays(section[3:], section[:3]) for section in signal.butter(8, 0.005, output="sos")]
    product = sections[0] * sections[1] * sections[2] * sections[3]
    check(product, "stable", np.abs(signal.butter(8, 0.005, output="zpk")[1]).max(), slack=1e-12)
    check(ndsys.TransferFunction(product.num, product.den, powers="ascending"), "unstable")
    with pytest.warns(ndsys.AccuracyWarning, match="could change"):
        product.to_roesser().transfer_function().stability()


def test_rounded_coefficients_warn_only_where_it_matters():
    for radius in (0.9, 1.1, 1 - 1e-6):
        for method in ("auto", "fast"):
            check(scaled_roesser((3, 3), 0, radius).transfer_function(method), verdict_of(radius), radius, slack=1e-9)
    double_pole = from_delays(times(turned(ONE), turned(ONE))).to_roesser()
    check(double_pole, "marginal", 1)
    with pytest.warns(ndsys.AccuracyWarning):
        double_pole.transfer_function().stability()


@pytest.mark.parametrize("radius", [ONE / 2, ONE, ONE + ONE / 10**9])
@pytest.mark.parametrize("ndim", [3, 5, 8])
def test_first_order_filter_in_many_dimensions(ndim, radius):
    den = np.zeros((2,) * ndim, object)
    den.flat[0] = 1
    den.flat[2 ** np.arange(ndim)] = [(-1) ** k * radius / ndim for k in range(ndim)]
    check(from_delays(den), verdict_of(radius), radius)


@pytest.mark.parametrize("radius", [0.999, 1, 1.001])
@pytest.mark.parametrize("orders", [(2, 2, 2), (1, 2, 1, 1)])
def test_branch_and_bound_encloses_the_radius(orders, radius):
    check(scaled_roesser(orders, 1, radius), verdict_of(radius), radius, slack=1e-12)


def test_branch_and_bound_says_when_it_runs_out_of_work():
    # A repeated factor is flat beside its zeros, so the patches there must be tiny.
    tf = scaled_roesser((1, 1, 1), 0, 1).transfer_function(rational=True)
    check(tf * tf, "undecided", 1, slack=1e-12, width=0.02)


def test_a_radius_that_is_the_same_in_every_direction():
    check(ndsys.Roesser([["3/5", "4/5"], ["-4/5", "3/5"]], [1, 1], [1, 1], orders=(1, 1)), "marginal", 1)


@pytest.mark.parametrize("kind", CAUSAL)
def test_every_form_of_a_system_has_the_same_radius(kind):
    system = make(kind, 6, 2, 1)
    result = system.stability()
    for form in (ndsys.TransferFunction(*exact(system), powers="ascending"), system.to_roesser()):
        check(form, result.verdict, result.spectral_radius[0], slack=1e-6)


@pytest.mark.parametrize("system", [*map(make, NOT_CAUSAL), ndsys.TransferFunction([[0, 1]], [[1]])], ids=str)
def test_a_system_without_a_recursion_has_no_stability(system):
    with pytest.raises(ndsys.NotCausalError):
        system.stability()


def test_hidden_states_count():
    model = ndsys.Roesser(np.diag([0.5, 2]), [1, 0], [1, 0], orders=(1, 1))
    check(model, "unstable", 2)
    check(model.reduce(), "stable", 0.5)


def test_a_system_without_poles_has_radius_zero():
    for system in (from_delays([[2]], [[1, 2], [3, 4]]), ndsys.Roesser([], [], [], orders=(0, 0, 0))):
        assert system.stability() == ndsys.Stability("stable", (0, 0), None)


@pytest.mark.parametrize("exponent", [-300, 300])
def test_radii_near_the_ends_of_the_range(exponent):
    radius = Fraction(10) ** exponent
    lower, upper = from_delays(turned(radius)).stability().spectral_radius
    assert lower <= radius <= upper <= lower * (1 + 1e-6)


def test_radii_past_the_range():
    assert from_delays([1, "1e-400"]).stability().spectral_radius == (0, 5e-324)
    with pytest.raises(ndsys.RangeError, match="unstable"):
        from_delays([1, "1e400"]).stability()


def test_a_long_comb_filter():
    check(from_delays([1, *[0] * 499, 0.5]), "stable", 0.5 ** (1 / 500), slack=1e-15)


@pytest.mark.parametrize("shape", [(10**6,), (300, 300)])
def test_degrees_past_the_limit_are_refused(shape):
    with pytest.raises(ndsys.LimitError, match="degrees"):
        ndsys.TransferFunction(1, np.ones(shape), powers="ascending").stability()


@pytest.mark.parametrize("tol", [-1e-9, 1, np.nan, None, [0.1]])
def test_a_bad_tolerance_is_refused(tol):
    with pytest.raises(ndsys.InputError, match="tol"):
        make("tf").stability(tol)


def test_the_result_reads_well_and_pickles():
    result = from_delays([[1, -1], [-1, 0]]).stability()
    assert str(result) == "unstable: the spectral radius is 2\nthe denominator vanishes at z = (2+0j, 2+0j)"
    assert pickle.loads(pickle.dumps(result)) == result
